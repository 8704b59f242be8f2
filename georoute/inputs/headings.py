"""What a column's heading means, in English, Russian, German, Spanish and French."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from georoute import report
from georoute.errors import InputError


@lru_cache(4096)
def plain(heading: str) -> str:
    """Return a heading without its case, accents, punctuation and unit: "Länge (°)" is "lange"."""
    text = unicodedata.normalize("NFKD", heading[:200]).casefold()
    text = re.sub(r"(?<=\w)\s*[(\[].*|[\s_,]+(deg|degrees|dd|wgs ?84)$", "", text)
    return "".join(filter(str.isalnum, text))


# An earlier spelling is preferred to a later one.
_WORDS = {
    "id": "id stop_id ид идентификатор",
    "name": "name stop_name название наименование имя nombre nom bezeichnung title label",
    "role": "role роль rolle rol",
    "lat": "lat latitude широта шир breitengrad geografische_breite geographische_breite latitud "
    "stop_lat gps_lat gps_latitude decimal_latitude breite",
    "lon": "lon lng longitude long долгота долг längengrad laengengrad geografische_länge "
    "geographische_länge longitud stop_lon gps_lon gps_lng gps_longitude decimal_longitude "
    "länge laenge",
    "x": "x easting rechtswert ostwert point_x x_coord coord_x x_koordinate coordenada_x х east",
    "y": "y northing hochwert nordwert point_y y_coord coord_y y_koordinate coordenada_y у north",
    "wkt": "wkt geometry geom the_geom wkt_geom геометрия geometrie geometría",
    "latlon": "lat_lon lat_lng lat_long latitude_longitude coordinates coords координаты "
    "широта_долгота koordinaten coordenadas coordonnées gps",
    "lonlat": "lon_lat lng_lat long_lat longitude_latitude долгота_широта",
    "address": "address адрес adresse anschrift dirección domicilio full_address",
}
SPELLINGS = {meaning: [plain(word) for word in words.split()] for meaning, words in _WORDS.items()}
KNOWN = frozenset(word for words in SPELLINGS.values() for word in words)


def find_columns(headings: Iterable[str], named: Mapping[str, str], label: str) -> dict[str, str]:
    """Return the heading for each meaning that has one. `named` holds the user's own choices."""
    free, found = list(headings), {}
    for meaning, wanted in named.items():
        matches = [h for h in free if h == wanted] or [h for h in free if plain(h) == plain(wanted)]
        if wanted and matches:
            found[meaning] = matches[0]
        elif wanted:
            report.warn(f"{label} has no column {wanted!r}, which --column names as {meaning}.")
    free = [heading for heading in free if heading not in found.values()]
    for meaning, words in SPELLINGS.items():
        if meaning in found or named.get(meaning) == "":
            continue
        word = next((word for word in words if word in map(plain, free)), None)
        matches = [heading for heading in free if plain(heading) == word]
        if len(matches) > 1 and meaning in ("lat", "lon", "x", "y"):
            raise InputError(
                f"{label} has two columns for {meaning}: {matches[0]!r} and {matches[1]!r}. "
                f'Choose one with --column "{meaning}={matches[0]}".'
            )
        if matches:
            found[meaning] = matches[0]
    return found
