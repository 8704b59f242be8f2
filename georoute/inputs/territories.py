"""Polygons that each belong to an agent."""

from typing import Any, NamedTuple

import shapely

from georoute.errors import InputError
from georoute.inputs.limits import require_within
from georoute.inputs.numbers import as_text
from georoute.inputs.reading import Reading
from georoute.inputs.rows import Row
from georoute.inputs.sources import label_of, read_shapes
from georoute.inputs.zones.polygons import polygons_of

# A placemark in KML has only a name.
_HEADINGS = ("agent", "agent_id", "driver", "vehicle", "van", "crew", "drone", "name")
MAX_AREAS = 10_000


class Area(NamedTuple):
    agent: str
    """Its number or its name, as the file has it. It may be blank."""
    agent_name: str
    """The name that the agent had when georoute drew the area."""
    depot: str
    """And the id of its depot then."""
    shape: Any
    where: str


def read_areas(source: object, reading: Reading) -> list[Area]:
    """Return the areas of a GIS file or a data frame, in longitude and latitude."""
    rows = read_shapes(source, reading, kinds=("Polygon",))
    if not rows:
        raise InputError(f"{label_of(source)} holds no polygons. Give a file with at least one.")
    require_within(label_of(source), len(rows), MAX_AREAS, "areas")
    headings = (h for h in _HEADINGS if any(row.get(h) is not None for row in rows))
    if (heading := next(headings, None)) is None:
        raise InputError(
            f"{label_of(source)} does not say whose each area is. "
            "Add a column called agent, with the agent's number or name."
        )
    return [area_of(row, heading) for row in rows]


def area_of(row: Row, heading: str) -> Area:
    agent, name, depot = (as_text(row.get(key)) for key in (heading, "agent_name", "depot"))
    return Area(agent, name, depot, shapely.union_all(polygons_of(row)), row.where)
