"""The areas that `bbox:` and `place:` name, and the pieces in which they are downloaded."""

import math
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.network.geometry import metres_per_degree
from georoute.web import search_nominatim

Box = tuple[float, float, float, float]

PIECE_KM = 20
MAX_PIECES = 36


class Area(NamedTuple):
    label: str
    shape: Any  # a shapely polygon, in degrees
    is_box: bool

    def pieces(self, margin_m: float) -> list[Box]:
        """Boxes that cover the area and a margin round it, each small enough for one request."""
        metres = metres_per_degree(np.array(self.shape.centroid.y))
        margin = margin_m / metres
        low = np.maximum(self.shape.bounds[:2] - margin, (-180, -90))
        high = np.minimum(self.shape.bounds[2:] + margin, (180, 90))
        counts = np.ceil((high - low) * metres / (1000 * PIECE_KM)).astype(int).clip(1)
        # The area alone shows a whole country to be too large, with no need to tile it.
        if self.shape.area * metres.prod() <= MAX_PIECES * (1000 * PIECE_KM) ** 2:
            columns, rows = (
                pairwise(np.linspace(*side).round(6).tolist())
                for side in zip(low, high, counts + 1, strict=True)
            )
            boxes = [(w, s, e, n) for (w, e), (s, n) in product(columns, rows)]
            shapely.prepare(self.shape)
            is_near = shapely.dwithin(self.shape, shapely.box(*np.transpose(boxes)), margin.max())
            if is_near.sum() <= MAX_PIECES:
                return [box for box, near in zip(boxes, is_near, strict=True) if near]
        raise InputError(
            f"{self.label} is too large to download: the limit is {MAX_PIECES} pieces of "
            f"{PIECE_KM} by {PIECE_KM} km. Get an .osm.pbf extract, from "
            "https://download.geofabrik.de for one, and give that file as the network."
        )


def area_of_box(text: str, label: str) -> Area:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        west = south = east = north = math.nan
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"{label} is not a box. Give west, south, east and north in degrees, longitude "
            "first, as in bbox:33.68,44.38,34.35,44.60."
        )
    return Area(label, shapely.box(west, south, east, north), is_box=True)


def area_of_place(name: str, label: str) -> Area:
    if not name:
        raise InputError('place: needs a name, as in "place:Piedmont, California".')
    matches = search_nominatim(name, polygon_geojson="1", limit="10")
    if not matches:
        raise InputError(
            f"Nominatim knows no place called {name!r}. Check the spelling, add the region or the "
            "country, or give bbox:W,S,E,N."
        )
    for match in matches:
        if (outline := _outline(match)) is not None:
            report.note(f"{label} is {match.get('display_name', name)}.")
            return Area(label, outline, is_box=False)
    lon, lat = matches[0]["lon"], matches[0]["lat"]
    around = ",".join(f"{value:.3f}" for value in (lon - 0.03, lat - 0.02, lon + 0.03, lat + 0.02))
    raise InputError(
        f"{name!r} is a point or a line, not an area ({matches[0].get('display_name', name)}). "
        f"Name the town or district that holds it, or give the box round it: bbox:{around}"
    )


def _outline(match: dict[str, Any]) -> Any:
    try:
        shape = shapely.geometry.shape(match["geojson"])
    except (LookupError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        return None
    return shapely.make_valid(shape) if shape.area > 0 else None
