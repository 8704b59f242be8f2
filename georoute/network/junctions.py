"""The shape of the junctions: their arms, the angle of each turn, and the time that it takes."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph, Trait
from georoute.network.ruler import Floats, ruler_of

Edges = NDArray[np.integer]

# Traffic on a road gives way to that on one of a higher rank.
_RANKS = {"motorway": 6, "trunk": 5, "primary": 4, "secondary": 3, "tertiary": 2}
_RANKS |= dict.fromkeys(("unclassified", "residential", "road"), 1)
_LOWEST_MAIN_RANK = _RANKS["secondary"]
_SIGHT_DM = 100  # An arm's bearing is taken this far out, past the kinks of the drawing.
_SHARPEST_PRICED_DEGREES = 130
_HAIRPIN_DEGREES = 155


class TurnTimes(NamedTuple):
    """Seconds lost at a junction."""

    near_side: float  # a right angle that crosses no oncoming lane
    far_side: float
    crossing: float  # meeting a road of the same rank
    giving_way: float
    dead_end: float  # turning round where there is usually room for it
    u_turn: float  # doing so in the street


TURN_TIMES = {
    "car": TurnTimes(2.0, 5.0, 0.5, 1.0, 15.0, 40.0),
    "truck": TurnTimes(4.0, 8.0, 1.0, 2.0, 45.0, 90.0),
    "bike": TurnTimes(1.0, 3.0, 0.5, 1.0, 5.0, 5.0),
    "foot": TurnTimes(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
}


class Junctions:
    """An *arm* of a junction is an edge that leaves it, whether open or not."""

    def __init__(self, graph: StreetGraph) -> None:
        self._tail, self._is_open, self._drives_left = graph.tail, graph.is_open, graph.drives_left
        self.times = TURN_TIMES[graph.profile]
        self.arm_count = np.bincount(graph.tail, minlength=graph.junction_count)
        ranks = [_RANKS.get(name.removesuffix("_link"), 0) for name in graph.highways]
        self.rank = np.array(ranks, np.int8)[graph.highway].repeat(2)
        """For each edge."""
        self.is_main = self.rank >= _LOWEST_MAIN_RANK
        """For each edge: whether it is a main road, on which nobody turns round."""
        self._top_rank = np.zeros(graph.junction_count, np.int8)
        np.maximum.at(self._top_rank, graph.tail, self.rank)
        self.on_main_road = self._top_rank >= _LOWEST_MAIN_RANK
        """For each junction."""
        self._top_arms = np.bincount(graph.tail, self.rank == self._top_rank[graph.tail])
        self._circles = graph.has(Trait.ROUNDABOUT)
        self._is_gate = graph.has(Trait.GATE)
        self.bearing = _bearings(graph)
        """For each edge: the degrees east of north in which it leaves its junction."""

    @cached_property
    def _arms(self) -> tuple[memoryview, memoryview]:
        return np.append(0, self.arm_count.cumsum()).data, np.argsort(
            self._tail, kind="stable"
        ).data

    def arms(self, junction: int) -> list[int]:
        first, edges = self._arms
        return edges[first[junction] : first[junction + 1]].tolist()

    def angles(self, came_by: Edges, onto: Edges) -> Floats:
        """Return the degrees by which an agent turns to its right, from -180 to 180."""
        angle = (self.bearing[onto] - self.bearing[came_by ^ 1]) % 360 - 180
        return np.where(self._is_gate[came_by] | self._is_gate[onto], 0.0, angle)

    def turns(self, came_by: Edges, onto: Edges) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
        """Return the tenths of a second that each turn takes, and whether it is a U-turn.

        A U-turn has the time of one at a dead end.
        """
        is_u_turn = onto == came_by ^ 1
        seconds = np.zeros(len(onto))
        real = np.flatnonzero((self.arm_count > 2)[self._tail[onto]] & ~is_u_turn)
        came_by, onto, times = came_by[real], onto[real], self.times
        junction, angle = self._tail[onto], self.angles(came_by, onto)
        circles = self._circles[came_by] | self._circles[onto]
        crosses = ((angle > 0) == self._drives_left) & ~circles
        sharpness = (np.minimum(np.abs(angle), _SHARPEST_PRICED_DEGREES) / 90) ** 2
        meeting = np.where(self._top_arms[junction] > 2, times.crossing, 0.0)
        meeting[self.rank[came_by] < self._top_rank[junction]] = times.giving_way
        seconds[real] = meeting + sharpness * np.where(crosses, times.far_side, times.near_side)
        # Round the tip of a traffic island, from one carriageway of a main road to the other.
        is_carriageway = self.is_main & ~self._is_open[np.arange(len(self._is_open)) ^ 1]
        is_hairpin = is_carriageway[came_by] & is_carriageway[onto] & ~circles
        is_u_turn[real] = is_hairpin & (np.abs(angle) > _HAIRPIN_DEGREES)
        seconds[is_u_turn] = times.dead_end
        return np.rint(10 * seconds).astype(np.int32), is_u_turn


def _bearings(graph: StreetGraph) -> Floats:
    pieces, length = np.arange(graph.piece_count), graph.length_dm[::2].astype(np.int64)
    sight, ruler = np.minimum(length, _SIGHT_DM), ruler_of(graph)
    first, last = graph.points[graph.point_start[:-1]], graph.points[graph.point_start[1:] - 1]
    along = bearing(first, ruler.positions(pieces, sight))
    against = bearing(last, ruler.positions(pieces, length - sight))
    return np.column_stack([along, against]).ravel()


def bearing(origins: Floats, goals: Floats) -> Floats:
    """Return the degrees east of north from each position to one nearby."""
    east, north = (goals - origins).T
    degrees: Floats = np.degrees(np.arctan2(east * np.cos(np.radians(origins[:, 1])), north))
    return degrees


@per_graph
def junctions_of(graph: StreetGraph) -> Junctions:
    """Return the junctions of a street graph."""
    return Junctions(graph)
