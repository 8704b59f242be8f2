"""What is to be surveyed: areas and corridors, and the sites beside them."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.inputs import read_stops
from georoute.inputs.reading import Reading
from georoute.inputs.sources import label_of
from georoute.inputs.zones.outlines import extent, simple_parts
from georoute.metric.airspace import Frame, Points
from georoute.model import Stop
from georoute.modes.survey.design import Design
from georoute.options import Options
from georoute.options.table import tables
from georoute.pipeline.support import STOP_COLUMNS
from georoute.wording import free_id, some

# An edge is straight in degrees, and so a little bent in the frame.
_EDGE_DEGREES = 0.005
_NO_AREA = "is a polygon with no area. Draw it again."
_OF_A_REGION = ("width_m", "spacing_m", "line_angle")
_OF_ITS_LINES = (
    *("demand", "service_s", "opens", "closes", "priority", "skills", "every_days"),
    *("agent", "prize", "pickup", "more_demand", "more_pickup"),
    *("windows", "release", "late_cost", "max_late_s"),
)


class Region(NamedTuple):
    """An area or a corridor, in the frame."""

    asked: Stop
    shape: Any
    centre_lines: Sequence[Any]
    """Those of a corridor."""

    @property
    def spacing(self) -> float:
        assert self.asked.spacing_m
        return self.asked.spacing_m


def read_features(sources: object, reading: Reading, corridor: float | None) -> list[Stop]:
    """Return the rows of all the sources. An area or a line has its `shape`."""
    found: dict[str, Stop] = {}
    for table in tables(sources):
        numbers = (str(n) for n in count(len(found) + 1))
        if not (stops := read_stops(table, reading, spare_ids=numbers, taken_ids=found)):
            raise InputError(f"{label_of(table)} holds nothing to survey. Give areas or sites.")
        for stop in stops:
            id = free_id(stop.id, found)
            found[id] = replace(stop, id=id, shape=_surveyed(stop, corridor))
    return list(found.values())


def _surveyed(stop: Stop, corridor: float | None) -> Any:
    """Return valid polygons, or else lines. A line that closes and has no width is an outline."""
    if stop.shape is not None and not hasattr(stop.shape, "geom_type"):
        raise stop.error("has a shape that is no shapely geometry. Give a polygon or a line.")
    if stop.shape is None or stop.role != "stop" or not stop.shape.length:
        return None
    parts = [shapely.force_2d(part) for part in simple_parts(stop.shape) if part.length]
    areas = [part for part in parts if part.geom_type == "Polygon"]
    if areas and len(areas) < len(parts):
        report.warn(f"{stop.where}: {stop.label} is an area. Its lines are not used.")
    if not areas and (stop.width_m or corridor or not all(part.is_closed for part in parts)):
        return shapely.line_merge(shapely.MultiLineString([part.coords for part in parts]))
    shape = extent(shapely.GeometryCollection(areas or parts), None, stop.where)
    if areas and not shapely.area(shapely.make_valid(areas)).any():
        raise stop.error(_NO_AREA)
    return shape


def with_options(features: Sequence[Stop], design: Design, options: Options) -> list[Stop]:
    """Return the areas and lines with the options in their blanks, and without what is no use."""
    settled = []
    for stop in features:
        if design.spacing is None and stop.spacing_m is None:
            raise InputError(
                "Say how far apart the lines are: give --camera, such as m3e, or --spacing M."
            )
        own: dict[str, Any] = dict.fromkeys(_OF_A_REGION)
        own["spacing_m"] = design.spacing or stop.spacing_m
        if stop.shape.area:
            own["line_angle"] = options["angle"] if stop.line_angle is None else stop.line_angle
        else:
            own["width_m"] = stop.width_m or options["corridor"]
        settled.append(replace(stop, **own))
    for name in _OF_A_REGION:
        pairs = zip(features, settled, strict=True)
        lost = [old for old, new in pairs if getattr(old, name) not in (None, getattr(new, name))]
        why = "as the options set the lines" if name == "spacing_m" else "for that kind of shape"
        warn_of_unused(lost, name, why)
    blank = Stop("")
    for name in (field.name for field in fields(Stop) if field.name in STOP_COLUMNS):
        if name not in (*_OF_A_REGION, *_OF_ITS_LINES):
            having = [stop for stop in settled if getattr(stop, name) != getattr(blank, name)]
            warn_of_unused(having, name, "for an area or a line")
    if bare := [stop.title for stop in settled if not (stop.shape.area or stop.width_m)]:
        report.note(
            f"A line with no width is flown once: {some(bare)}. For a corridor, give --corridor M. "
            "For an area, close the line."
        )
    return settled


def warn_of_unused(stops: Sequence[Stop], field: str, why: str) -> None:
    if stops:
        first = stops[0].where or stops[0].label
        report.warn(f"The {STOP_COLUMNS[field].name} column is not used {why} (first at {first}).")


def needs_of(stop: Stop) -> Stop:
    """Return what each line of an area or a corridor asks for."""
    own = {name: getattr(stop, name) for name in _OF_ITS_LINES}
    return Stop("", name=stop.name, where=stop.where, stated=stop.stated, **own)


def outline_points(features: Sequence[Stop]) -> Points:
    """Return longitudes and latitudes round all that may be flown over."""
    found = [np.empty((0, 2))]
    for stop in features:
        points = shapely.get_coordinates(stop.shape or shapely.Point(stop.point))
        frame, spare = Frame(*points[0]), (stop.width_m or 0) / 2 + (stop.spacing_m or 0)
        hull = shapely.multipoints(frame.xy(points)).envelope
        found.append(frame.lonlat(shapely.get_coordinates(hull.buffer(spare).envelope)))
    return np.concatenate(found)


def in_frame(shape: Any, frame: Frame) -> Any:
    # A shape across longitude 180 has one edge that seems to go round the world.
    near = shapely.transform(shape, lambda points: frame.unwrapped(frame.xy(points)))
    flat = shapely.transform(near.segmentize(_EDGE_DEGREES), frame.xy)
    return shapely.make_valid(flat, method="structure", keep_collapsed=False)


def region_of(stop: Stop, frame: Frame, design: Design, simplify: float) -> Region:
    shape = in_frame(stop.shape, frame)
    if stop.shape.area:
        if shape.area < 1:
            raise stop.error(_NO_AREA)
        return Region(stop, shape, ())
    lines = shapely.get_parts(shape.simplify(simplify))
    width = stop.width_m or 2 * design.inset(stop.spacing_m or 0)
    strips = shapely.buffer(lines, width / 2, cap_style="flat")
    return Region(replace(stop, width_m=width), shapely.union_all(strips), list(lines))
