"""Turn-by-turn directions for a path along edges."""

from collections.abc import Sequence
from typing import NamedTuple

from georoute.network.graph import StreetGraph, Trait
from georoute.network.junctions import junctions_of

_STRAIGHT_DEGREES = 25
_SLIGHT_DEGREES = 55
_SHARP_DEGREES = 135
_U_TURN_DEGREES = 160
_FORK_DEGREES = 40  # Two arms that part by less than this need a word, even to go straight on.
_CROSSOVER_M = 30  # Two turns to one side within this are one U-turn across a dual carriageway.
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
    steps: list[Manoeuvre] = []
    before, last, exits = -1, -1, 0
    for edge, length_dm in travelled:
        traits, metres = graph.traits.item(edge), length_dm / 10
        name = graph.names[graph.name.item(edge >> 1)]
        move = "start" if last < 0 else ""
        if last >= 0 and graph.traits.item(last) & _ROUNDABOUT and steps[-1].move == "roundabout":
            exits += _has_exit(graph, edge)
            if not traits & _ROUNDABOUT:
                steps[-1] = steps[-1]._replace(street=name, exit=exits)
        elif traits & _ROUNDABOUT:
            move, exits = "roundabout", 0
        elif last >= 0 and not traits & _GATE:
            move = _move(graph, last, edge, name != steps[-1].street)
        if move and steps and _crosses_over(graph, steps[-1], move, before, edge):
            steps[-1] = Manoeuvre("u-turn", name, steps[-1].distance_m + metres)
        elif move:
            steps.append(Manoeuvre(move, name, metres))
            before = last
        else:
            steps[-1] = steps[-1]._replace(distance_m=steps[-1].distance_m + metres)
        if not traits & _GATE:
            last = edge
    return tuple(step._replace(distance_m=round(step.distance_m, 1)) for step in steps)


def _angle(graph: StreetGraph, came_by: int, onto: int) -> float:
    bearing = junctions_of(graph).bearing
    return float((bearing.item(onto) - bearing.item(came_by ^ 1)) % 360 - 180)


def _has_exit(graph: StreetGraph, edge: int) -> bool:
    """Say whether a street leads off a roundabout where an edge starts."""
    arms = junctions_of(graph).arms(graph.tail.item(edge))
    return any(graph.is_open.item(arm) and not graph.traits.item(arm) & _ROUNDABOUT for arm in arms)


def _move(graph: StreetGraph, came_by: int, onto: int, is_renamed: bool) -> str:
    """Return what to do between two edges, or "" if the road just goes on."""
    if onto == came_by ^ 1:
        return "u-turn"
    was_ferry, is_ferry = (
        graph.highways[graph.highway.item(e >> 1)] == "ferry" for e in (came_by, onto)
    )
    if is_ferry:
        return "" if was_ferry else "ferry"
    turn = _turn(graph, came_by, onto)
    was_pushed, is_pushed = (graph.traits.item(edge) & _PUSHED for edge in (came_by, onto))
    if was_pushed != is_pushed:
        return f"{turn or 'straight'}, {'push' if is_pushed else 'ride'}"
    return turn or ("straight" if is_renamed or was_ferry else "")


def _turn(graph: StreetGraph, came_by: int, onto: int) -> str:
    junctions, junction = junctions_of(graph), graph.tail.item(onto)
    angle = _angle(graph, came_by, onto)
    side, size = "right" if angle > 0 else "left", abs(angle)
    arms = [arm for arm in junctions.arms(junction) if arm not in (onto, came_by ^ 1)]
    if not arms and graph.name.item(came_by >> 1) == graph.name.item(onto >> 1):
        return ""
    # A driveway or a lesser road beside the way ahead misleads nobody.
    rank = min(junctions.rank.item(onto), junctions.rank.item(came_by))
    rivals = [
        _angle(graph, came_by, arm)
        for arm in arms
        if graph.is_open.item(arm) and junctions.rank.item(arm) >= rank
    ]
    if size < _SLIGHT_DEGREES:
        if forks := [rival for rival in rivals if abs(rival - angle) < _FORK_DEGREES]:
            return "keep right" if angle > forks[0] else "keep left"
        is_plain = size < _STRAIGHT_DEGREES or all(abs(rival) > size for rival in rivals)
        return "" if is_plain else f"slight {side}"
    if size > _U_TURN_DEGREES and not graph.is_open.item(onto ^ 1):
        return "u-turn"
    return f"sharp {side}" if size > _SHARP_DEGREES else side


def _crosses_over(graph: StreetGraph, step: Manoeuvre, move: str, came_by: int, onto: int) -> bool:
    """Say whether a turn and the one just before it lead back along the other carriageway."""
    side = move.rpartition(" ")[2]
    return (
        side in ("left", "right")
        and step.move.endswith(side)
        and step.distance_m <= _CROSSOVER_M
        and not (graph.is_open.item(came_by ^ 1) or graph.is_open.item(onto ^ 1))
        and abs(_angle(graph, came_by, onto)) > _SHARP_DEGREES
    )
