"""The parts of a survey that the search shares out: pieces of lines, and the gaps between them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
import shapely

from georoute import report
from georoute.errors import InputError
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.coverage.arcs import RequiredArc, shared_out
from georoute.modes.coverage.chains import agents_to_expect
from georoute.modes.coverage.segments import are_clear, barred_arc
from georoute.modes.survey.job import Job
from georoute.modes.survey.laying import Layout, Line, cut, left_by, points_of
from georoute.modes.survey.regions import Region, in_frame, needs_of

MAX_PARTS = 2500
_ENOUGH_PARTS = 1200
# Short pieces let a sortie use nearly all its battery, and let drones share a small area.
_SHARE_OF_A_BATTERY = 1 / 12
_SHARE_OF_THE_RANGE = 1 / 4
_PIECES_EACH = 8
_SHORTEST_CUT_M = 50.0


@dataclass
class Parts:
    pieces: list[RequiredArc] = field(default_factory=list)
    """Each has its id in `asked`. One with a reason cannot be flown."""
    gaps: list[Stop] = field(default_factory=list)
    """Ground that is barred, each with its `shape`."""
    region_of: dict[str, str] = field(default_factory=dict)
    """By id."""


def laid_out(job: Job) -> Parts:
    with report.stage("Laying lines"):
        cutter = _Cutter(job, ())
        wanted = list(zip(job.regions, _without_overlaps(job.regions), strict=True))
        return cutter.finished(
            [(region, shape, needs_of(region.asked)) for region, shape in wanted]
        )


def laid_again(job: Job, earlier: Parts) -> Parts:
    """Return a plan's parts under the zones of today. What is still clear stays as it was."""
    with report.stage("Laying lines"):
        cutter, frame = _Cutter(job, earlier.region_of), job.sky.frame
        regions = {region.asked.id: region for region in job.regions}
        for piece in earlier.pieces:
            cutter.keep(piece, regions[earlier.region_of[piece.asked.id]])
        gaps = [
            (regions[earlier.region_of[gap.id]], in_frame(gap.shape, frame), gap)
            for gap in earlier.gaps
        ]
        return cutter.finished(gaps)


def why_barred(shape: Any, job: Job) -> str:
    """Return why a piece of ground in the frame may not be flown over."""
    barred = shape.intersection(job.sky.airspace.obstacles)
    point = shapely.get_coordinates((barred if barred.area else shape).representative_point())
    [reason] = job.sky.objections(job.sky.frame.lonlat(point))
    return reason or "at the edge of a zone, the fence or the terrain"


def _without_overlaps(regions: Sequence[Region]) -> Iterator[Any]:
    """Yield each region's shape, less what an earlier area with the same needs has of it."""

    def terms(region: Region) -> object:
        asked = region.asked
        return replace(needs_of(asked), name="", where=""), asked.spacing_m, asked.line_angle

    tree = shapely.STRtree([region.shape for region in regions])
    for number, region in enumerate(regions):
        others = [regions[n] for n in tree.query(region.shape, "intersects") if n < number]
        same = [o.shape for o in others if not o.centre_lines and terms(o) == terms(region)]
        is_area = same and not region.centre_lines
        yield region.shape.difference(shapely.union_all(same)) if is_area else region.shape


class _Cutter:
    def __init__(self, job: Job, taken: Iterable[str]) -> None:
        self._job, self._frame, self._parts = job, job.sky.frame, Parts()
        self._layout = Layout(
            job.regions, job.design, job.sky, crosshatch=job.options["crosshatch"]
        )
        self._taken = {*taken, *(place.id for place in (*job.depots, *job.sites))}
        self._numbers = {region.asked.id: count(1) for region in job.regions}

    def keep(self, piece: RequiredArc, region: Region) -> None:
        """Keep a piece, in several if a zone now cuts it. The longest has its id."""
        sky, points = self._job.sky, self._frame.xy(piece.line)
        if all(are_clear(points, sky)):
            self._add([replace(piece, reason=None)], region)
            return
        whole = shapely.LineString(points)
        clear = [self._arc(points_of(line.shape)) for line in self._layout.flyable([Line(whole)])]
        barred = shapely.get_parts(whole.intersection(self._layout.barred))
        rest = [shapely.get_coordinates(part) for part in barred if part.length > 1] or [points]
        arcs = sorted(clear, key=lambda arc: -arc.length_m) + [barred_arc("", p, sky) for p in rest]
        first, *others = shared_out(piece.asked, arcs, [0.0] * len(arcs))
        self._add([replace(first, asked=replace(first.asked, id=piece.asked.id)), *others], region)

    def finished(self, wanted: Sequence[tuple[Region, Any, Stop]]) -> Parts:
        """Lay lines on some ground of each region, with what it asks for, and return all parts."""
        laid = [self._layout.lines(region, shape) for region, shape, _ in wanted]
        most_m = self._longest_piece([line for lines in laid for line in lines])
        speed = self._job.sky.drone.least_speed
        for (region, shape, asked), lines in zip(wanted, laid, strict=True):
            arcs = [self._arc(points) for line in lines for points in cut(line, most_m)]
            self._require_few(len(arcs))
            bare = replace(asked, shape=None)
            self._add(shared_out(bare, arcs, (arc.length_m / speed for arc in arcs)), region)
            self._add_gaps(region, shape, lines, asked)
        self._require_few(0)
        metres = sum(piece.length_m for piece in self._parts.pieces)
        report.progress(1, f"{metres / 1000:,.1f} km")
        return self._parts

    def _longest_piece(self, lines: Sequence[Line]) -> float:
        job, metres = self._job, sum(line.shape.length for line in lines)
        battery_m = (
            min(drone.battery_s for drone in job.drones.values()) * job.sky.drone.least_speed
        )
        most_m = min(
            battery_m * _SHARE_OF_A_BATTERY, (job.sky.max_range or np.inf) * _SHARE_OF_THE_RANGE
        )
        if (drones := agents_to_expect(job.fleet)) > 1:
            most_m = min(most_m, metres / drones / _PIECES_EACH)
        room = max(_ENOUGH_PARTS - len(lines), _ENOUGH_PARTS / 4)
        return max(most_m, min(metres / room, 3 * battery_m * _SHARE_OF_A_BATTERY), _SHORTEST_CUT_M)

    def _require_few(self, more: int) -> None:
        if len(self._parts.pieces) + len(self._job.sites) + more > MAX_PARTS:
            raise InputError(
                f"The survey has more than the limit of {MAX_PARTS:,} pieces of line and sites. "
                "Survey a part at a time."
            )

    def _arc(self, points: Points) -> RequiredArc:
        length = float(np.hypot(*np.diff(points, axis=0).T).sum())
        return RequiredArc("", self._frame.lonlat(points), length)

    def _add(self, arcs: Iterable[RequiredArc], region: Region) -> None:
        for arc in arcs:
            asked = replace(arc.asked, id=arc.asked.id or self._new_id(region, ""))
            self._parts.pieces.append(replace(arc, asked=asked, name=asked.name))
            self._parts.region_of[asked.id] = region.asked.id

    def _add_gaps(self, region: Region, shape: Any, lines: Sequence[Line], asked: Stop) -> None:
        sight, barred = self._job.design.sight(region.spacing), self._layout.barred
        if not barred.intersects(shape):
            return
        gaps = [
            gap for gap in left_by(lines, shape, sight, region.spacing) if barred.intersects(gap)
        ]
        for number, gap in enumerate(gaps):
            id = asked.id if asked.id and not number else self._new_id(region, "gap-")
            [[lon, lat]] = self._frame.lonlat(shapely.get_coordinates(gap.representative_point()))
            outline = shapely.transform(gap, self._frame.unwrapped)
            own = replace(asked, id=id, lat=float(lat), lon=float(lon), shape=outline)
            # Its load and its time were shared among the lines, if there are any.
            self._parts.gaps.append(replace(own, demand=0, service_s=0) if lines else own)
            self._parts.region_of[id] = region.asked.id

    def _new_id(self, region: Region, kind: str) -> str:
        ids = (
            f"{region.asked.id}-{kind}{n}"
            for n in (count(1) if kind else self._numbers[region.asked.id])
        )
        self._taken.add(id := next(id for id in ids if id not in self._taken))
        return id
