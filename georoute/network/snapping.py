"""Put stops and depots on the streets, where an agent can stop, come from its depot and return."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from georoute.errors import InputError
from georoute.network.graph import StreetGraph
from georoute.network.islands import Islands, islands_of
from georoute.network.junctions import junctions_of
from georoute.network.ruler import Floats, Indices, ruler_of
from georoute.network.turn_graph import turn_graph

MAX_SNAP_M = 500.0

# A place keeps this far from a junction with a turn restriction, so that it is on one definite arm.
_CLEARANCE_DM = 10


@dataclass(frozen=True, eq=False)
class Places:
    """Points on the streets. One that cannot be served has a reason, and -1 or nan elsewhere."""

    piece: Indices
    offset_dm: Indices  # from the first point of the piece
    lonlat: Floats
    snap_m: Floats
    island: Indices  # equal for places that reach each other
    reasons: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.piece)

    @property
    def served(self) -> NDArray[np.bool_]:
        return self.piece >= 0

    def take(self, rows: ArrayLike) -> "Places":
        """Return the places in these rows, or under this mask."""
        index = np.asarray(rows)
        index = np.flatnonzero(index) if index.dtype == np.bool_ else index.astype(np.int64)
        arrays = (self.piece, self.offset_dm, self.lonlat, self.snap_m, self.island)
        piece, offset_dm, lonlat, snap_m, island = (array[index] for array in arrays)
        reasons = tuple(self.reasons[row] for row in index)
        return Places(piece, offset_dm, lonlat, snap_m, island, reasons)  # type: ignore[arg-type]


def snap(
    graph: StreetGraph,
    lonlat: ArrayLike,
    depots: Sequence[int] = (),
    max_snap: float = MAX_SNAP_M,
) -> Places:
    """Move each point to the nearest stopping place that is linked to a depot, both ways.

    `depots` are rows of `lonlat`. With none, or none near a street, the points go to the connected
    streets that are nearest to most of them.
    """
    points = _checked(lonlat, max_snap)
    islands, ruler = islands_of(graph), ruler_of(graph)
    homes = islands.homes(points[list(depots)], max_snap)
    linked_to = "the depot" if len(depots) == 1 else "any depot"
    if not (homes >= 0).any():
        homes, linked_to = np.array([islands.favourite(points, max_snap)]), "the other stops"
    homes = homes[homes >= 0]

    piece, offset, metres = islands.nearest(points, homes)
    piece, offset = _on_best_arms(graph, islands, piece, offset)
    offset = _clear_of_rules(graph, piece, offset)
    positions = ruler.positions(piece, offset)
    snap_m = ruler.metres_apart(points, positions)
    island = islands.of_piece[piece]
    lost = metres > max_snap
    reasons = np.full(len(points), None)
    reasons[lost] = _reasons(islands, points[lost], max_snap, linked_to)
    piece[lost] = offset[lost] = island[lost] = -1
    positions[lost] = snap_m[lost] = np.nan
    return Places(piece, offset, positions, snap_m, island, tuple(reasons))


def sample_points(
    graph: StreetGraph,
    count: int,
    seed: int = 0,
    depots: ArrayLike | None = None,
    max_snap: float = MAX_SNAP_M,
) -> Floats:
    """Return longitudes and latitudes drawn evenly along the public streets linked to the depots.

    With no depot they lie on the largest connected part of the network.
    """
    islands = islands_of(graph)
    homes = islands.homes(_checked(() if depots is None else depots, max_snap), max_snap)
    homes = homes[homes >= 0]
    pieces = islands.pieces(homes if len(homes) else np.array([islands.largest]))
    public = ~graph.restricted.reshape(-1, 2)[pieces].any(axis=1)
    pieces = pieces[public] if public.any() else pieces
    lengths = graph.length_dm[2 * pieces].astype(np.int64)
    ends = lengths.cumsum()
    marks = np.random.default_rng(abs(seed)).integers(ends[-1], size=count)
    chosen = np.searchsorted(ends, marks, "right")
    return ruler_of(graph).positions(pieces[chosen], marks - (ends - lengths)[chosen])


def _checked(lonlat: ArrayLike, max_snap: float) -> Floats:
    if not max_snap >= 0:
        raise InputError(f"The snapping limit is {max_snap}. Give 0 metres or more.")
    points = np.asarray(lonlat, np.float64).reshape(-1, 2)
    broken = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if len(broken):
        raise InputError(f"Point {broken[0] + 1} has no position. Give its latitude and longitude.")
    return points


def _on_best_arms(
    graph: StreetGraph, islands: Islands, piece: Indices, offset: Indices
) -> tuple[Indices, Indices]:
    """Put each place on a junction on the arm by which most routes pass it."""
    piece, offset = piece.copy(), offset.copy()
    for row in np.flatnonzero((offset == 0) | (offset == graph.length_dm[2 * piece])).tolist():
        junctions, own = junctions_of(graph), 2 * piece.item(row) + (offset.item(row) > 0)
        if not turn_graph(graph).has_rules[graph.tail[own]]:
            arms = junctions.arms(graph.tail.item(own))
            ways_in = [arm for arm in arms if graph.is_ridden[arm ^ 1]]
            best = max(
                (arm for arm in arms if islands.of_piece[arm >> 1] == islands.of_piece[own >> 1]),
                key=lambda arm: (
                    not graph.restricted[arm],
                    ways_in == [arm],
                    junctions.is_main[arm],
                    graph.is_ridden[arm] and graph.is_ridden[arm ^ 1],
                    arm == own,
                ),
            )
            piece[row], offset[row] = best >> 1, graph.length_dm[best] if best & 1 else 0
    return piece, offset


def _clear_of_rules(graph: StreetGraph, piece: Indices, offset: Indices) -> Indices:
    length = graph.length_dm[2 * piece]
    at_start, at_end = turn_graph(graph).has_rules[graph.ends[piece]].T
    clearance = np.minimum(_CLEARANCE_DM, length // 2)
    cleared: Indices = offset.clip(clearance * at_start, length - clearance * at_end)
    return cleared


def _reasons(islands: Islands, points: Floats, max_snap: float, linked_to: str) -> list[str]:
    _, _, as_given = islands.nearest(points)
    _, _, if_swapped = islands.nearest(points[:, ::-1])
    reasons = []
    for metres, swapped in zip(as_given, if_swapped, strict=True):
        if metres <= max_snap:
            reasons.append(f"no street links it to {linked_to} and back")
        elif swapped <= max_snap:
            reasons.append("far from every street: its latitude and longitude look swapped")
        else:
            away = f"{metres:,.0f} m" if metres < 10_000 else f"about {metres / 1000:,.0f} km"
            reasons.append(f"the nearest usable street is {away} away (limit {max_snap:g} m)")
    return reasons
