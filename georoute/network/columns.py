"""Find the class, direction and speed of each street in a layer's columns."""

from typing import Any, NamedTuple

from georoute.errors import InputError
from georoute.network.attributes import positive_number, texts
from georoute.network.profiles import PROFILES, WAY_KEYS
from georoute.network.sources import LayerOptions
from georoute.network.tags import KMH_PER_MPH, speed_kmh

_CLASS_COLUMNS = ("highway", "fclass", "class", "type")
_ONEWAY_COLUMNS = ("oneway", "one_way")
_SPEED_COLUMNS = ("speed_kph", "speed_kmh", "speed", "kph", "kmh", "speed_mph", "mph")
_OSM_CLASSES = {name for profile in PROFILES.values() for name in profile.class_kmh}
_CLOSED = "reversible"  # the one value of OpenStreetMap's tag that closes both directions
_GIVE_CODES = (
    "Give the codes for along the line, against it and both ways, as in --oneway-values F,T,B."
)
_ONEWAY_TAG = {
    **dict.fromkeys(("yes", "y", "1", "f", "ft", "forward"), "yes"),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward"), "-1"),
    **dict.fromkeys(("", "no", "n", "0", "b", "both", "alternating"), "no"),
    _CLOSED: _CLOSED,
}


class StreetRow(NamedTuple):
    tags: dict[str, Any]
    oneway: str  # as OpenStreetMap's tag
    kmh: float | None


def street_rows(frame: Any, label: str, options: LayerOptions) -> list[StreetRow]:
    """What each row of a GeoDataFrame says of its street."""
    headings = {str(name).lower(): name for name in getattr(frame, "columns", ())}

    def cells(heading: str | None) -> list[Any]:
        if heading not in headings:
            return [None] * len(frame)
        column = frame[headings[heading]].astype(object)
        return list(column.where(column.notna(), None))

    def find(chosen: str | None, usual: tuple[str, ...]) -> str | None:
        if chosen is None:
            return next((heading for heading in usual if heading in headings), None)
        if chosen.lower() not in headings:
            names = ", ".join(map(str, headings.values()))
            raise InputError(f"{label} has no column {chosen!r}. Its columns are {names}.")
        return chosen.lower()

    tags = {key: cells(key) for key in headings if key in WAY_KEYS or key in ("name", "ref")}
    classes = (_classes(cells(heading)) for heading in _CLASS_COLUMNS if heading in headings)
    tags["highway"] = next(filter(None, classes), cells(None))
    tags["tunnel"] = [_tunnel(cell) for cell in cells("tunnel")]

    oneway = find(options.oneway_column, _ONEWAY_COLUMNS)
    if oneway is None and options.oneway_values:
        raise InputError(f"{label} has no column called oneway. Name it with --oneway-column.")
    oneways = _oneways(cells(oneway), options.oneway_values, f"{label}, column {oneway}")
    speed = find(options.speed_column, _SPEED_COLUMNS)
    unit = KMH_PER_MPH if "mph" in (speed or "") else 1.0
    speeds = _speeds(cells(speed), unit, f"{label}, column {speed}", bool(options.speed_column))
    return [
        StreetRow(dict(zip(tags, values, strict=True)), oneway, kmh)
        for oneway, kmh, *values in zip(oneways, speeds, *tags.values(), strict=True)
    ]


def _word(cell: Any) -> str:
    word = ";".join(texts(cell)).lower()
    return {"true": "yes", "false": "no"}.get(word, word)


def _classes(cells: list[Any]) -> list[list[str]] | None:
    """The classes in a column, if they are OpenStreetMap's. Geofabrik writes "track_grade1"."""
    classes = [[name.lower().partition("_grade")[0] for name in texts(cell)] for cell in cells]
    named = [names[0] for names in classes if names]
    return classes if 2 * sum(name in _OSM_CLASSES for name in named) > len(named) else None


def _tunnel(cell: Any) -> Any:
    return None if _word(cell) in ("f", "n", "0") else cell


def _oneways(cells: list[Any], codes: str | None, where: str) -> list[str]:
    words = [_word(cell) for cell in cells]
    meaning = _usual_codes(set(words), where) if codes is None else _given_codes(codes)
    for number, word in enumerate(words, 1):
        if word not in meaning:
            raise InputError(
                f"{where}, row {number}: the one-way code {cells[number - 1]!r} is not known. "
                f"{_GIVE_CODES}"
            )
    return [meaning[word] for word in words]


def _usual_codes(used: set[str], where: str) -> dict[str, str]:
    if used - {""} and used <= {"t", "f", ""}:
        raise InputError(
            f"{where}: T and F may mean true and false, or to and from. "
            "Give --oneway-values T,,F for the first, or F,T,B for the second."
        )
    # Beside Esri's FT and TF, N is a street that nobody may use.
    return _ONEWAY_TAG | {"n": _CLOSED} if used & {"ft", "tf"} else _ONEWAY_TAG


def _given_codes(text: str) -> dict[str, str]:
    groups = text.split(",")
    pairs = [
        (_word(code), tag)
        for group, tag in zip(groups, ("yes", "-1", "no", _CLOSED), strict=False)
        for code in group.split("|")
        if code.strip()
    ]
    if len(groups) not in (3, 4) or len(dict(pairs)) < len(pairs):
        raise InputError(f"--oneway-values is {text!r}. {_GIVE_CODES}")
    return {"": "no"} | dict(pairs)


def _speeds(cells: list[Any], unit: float, where: str, is_chosen: bool) -> list[float | None]:
    """Each speed in km/h. With none, or 0, a street has the speed of its class."""
    speeds = []
    for number, word in enumerate(map(_word, cells), 1):
        plain = positive_number(word.replace(",", "."))
        speeds.append(plain * unit if plain else speed_kmh(word))
        if is_chosen and not speeds[-1] and word.strip("0123456789.,-"):
            raise InputError(
                f"{where}, row {number}: {word!r} is not a speed. Give km/h or nothing."
            )
    return speeds
