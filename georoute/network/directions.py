"""Turn-by-turn directions for a path along edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph, Trait
from georoute.network.junctions import junctions_of

_STRAIGHT_DEGREES = 25
_SLIGHT_DEGREES = 55
_SHARP_DEGREES = 135
_U_TURN_DEGREES = 160
_FORK_DEGREES = 40  # Two arms that part by less than this need a word, even to go straight on.
_CROSSOVER_DM = 300  # Two turns to one side within this are one U-turn between carriageways.
_ROUNDABOUT, _GATE, _PUSHED = map(int, (Trait.ROUNDABOUT, Trait.GATE, Trait.PUSHED))


class Manoeuvre(NamedTuple):
    """One thing to do, and how far to go on after it."""

    move: str
    """"start", "straight", "u-turn", "roundabout", "ferry"; or "left" or "right", alone or after
    "slight ", "sharp " or "keep ". For a bike, ", push" or ", ride" may follow."""
    street: str
    distance_m: float
    exit: int = 0
    """Which exit of a roundabout to take, from 1; 0 if the leg ends on it."""


def directions(graph: StreetGraph, travelled: Sequence[tuple[int, int]]) -> tuple[Manoeuvre, ...]:
    """Return the manoeuvres of a path that travels so many decimetres of each edge."""
    return _guide(graph).directions(travelled)


@per_graph
def _guide(graph: StreetGraph) -> "_Guide":
    return _Guide(graph)


class _Guide:
    """Holds a graph's arrays as memory views, whose single items are quick to read."""

    def __init__(self, graph: StreetGraph) -> None:
        junctions = junctions_of(graph)
        self._arms, self._bearing, self._rank = (
            junctions.arms,
            junctions.bearing.data,
            junctions.rank.data,
        )
        self._tail, self._is_open, self._traits = (
            graph.tail.data,
            graph.is_open.data,
            graph.traits.data,
        )
        self._name, self._names = graph.name.data, graph.names
        self._is_ferry = (np.array(graph.highways) == "ferry")[graph.highway].data

    def directions(self, travelled: Sequence[tuple[int, int]]) -> tuple[Manoeuvre, ...]:
        steps: list[Manoeuvre] = []
        lengths_dm: list[int] = []
        before, last, exits = -1, -1, 0  # the edges before the last step, and before this edge
        for edge, length_dm in travelled:
            traits, name = self._traits[edge], self._names[self._name[edge >> 1]]
            move = "start" if last < 0 else ""
            if last >= 0 and self._traits[last] & _ROUNDABOUT and steps[-1].move == "roundabout":
                exits += self._has_exit(edge)
                if not traits & _ROUNDABOUT:
                    steps[-1] = steps[-1]._replace(street=name, exit=exits)
            elif traits & _ROUNDABOUT:
                move, exits = "roundabout", 0
            elif last >= 0 and not traits & _GATE:
                move = self._move(last, edge, name not in ("", steps[-1].street))
            is_soon = bool(move and steps and lengths_dm[-1] <= _CROSSOVER_DM)
            if is_soon and self._crosses_over(steps[-1].move, move, before, edge):
                steps[-1] = Manoeuvre("u-turn", name, 0)
            elif move:
                steps.append(Manoeuvre(move, name, 0))
                lengths_dm.append(0)
                before = last
            lengths_dm[-1] += length_dm
            if not traits & _GATE:
                last = edge
        return tuple(
            Manoeuvre(step.move, step.street, length / 10, step.exit)
            for step, length in zip(steps, lengths_dm, strict=True)
        )

    def _angle(self, came_by: int, onto: int) -> float:
        return (self._bearing[onto] - self._bearing[came_by ^ 1]) % 360 - 180

    def _has_exit(self, edge: int) -> bool:
        """Say whether a street leads off a roundabout where an edge starts."""
        arms = self._arms(self._tail[edge])
        return any(self._is_open[arm] and not self._traits[arm] & _ROUNDABOUT for arm in arms)

    def _move(self, came_by: int, onto: int, is_renamed: bool) -> str:
        """Return what to do between two edges, or "" if the road just goes on."""
        if onto == came_by ^ 1:
            return "u-turn"
        was_ferry = self._is_ferry[came_by >> 1]
        if self._is_ferry[onto >> 1]:
            return "" if was_ferry else "ferry"
        turn, is_pushed = self._turn(came_by, onto), self._traits[onto] & _PUSHED
        if is_pushed != self._traits[came_by] & _PUSHED:
            return f"{turn or 'straight'}, {'push' if is_pushed else 'ride'}"
        return turn or ("straight" if is_renamed or was_ferry else "")

    def _turn(self, came_by: int, onto: int) -> str:
        arms = self._arms(self._tail[onto])
        if len(arms) <= 2 and self._name[came_by >> 1] == self._name[onto >> 1]:
            return ""
        angle = self._angle(came_by, onto)
        side, size = "right" if angle > 0 else "left", abs(angle)
        if size > _U_TURN_DEGREES and not self._is_open[onto ^ 1]:
            return "u-turn"
        if size >= _SLIGHT_DEGREES:
            return f"sharp {side}" if size > _SHARP_DEGREES else side
        # A driveway or a lesser road beside the way ahead misleads nobody.
        rank, is_straightest = min(self._rank[onto], self._rank[came_by]), True
        for arm in arms:
            if arm != onto and self._is_open[arm] and self._rank[arm] >= rank:
                rival = self._angle(came_by, arm)
                if abs(rival - angle) < _FORK_DEGREES:
                    return "keep right" if angle > rival else "keep left"
                is_straightest &= abs(rival) > size
        return "" if size < _STRAIGHT_DEGREES or is_straightest else f"slight {side}"

    def _crosses_over(self, first: str, second: str, came_by: int, onto: int) -> bool:
        """Say whether two turns in a row lead back along the other carriageway."""
        side = second.rpartition(" ")[2]
        return (
            side in ("left", "right")
            and first.endswith(side)
            and not (self._is_open[came_by ^ 1] or self._is_open[onto ^ 1])
            and abs(self._angle(came_by, onto)) > _SHARP_DEGREES
        )
