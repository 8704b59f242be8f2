"""The street graph that every source becomes: plain arrays, for one profile.

A *piece* is a street between two junctions. Piece `p` has two directed *edges*: `2 * p` runs along
its points and `2 * p + 1` against them, so `edge ^ 1` is the way back and `edge >> 1` the piece.
"""

import hashlib
from dataclasses import dataclass, field, fields
from enum import IntFlag
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

# What the search pays to enter a restricted edge from one that is not. It is never reported.
ENTRY_PENALTY_DM = 50_000


class Trait(IntFlag):
    """What else is known of an edge."""

    ROUNDABOUT = 1
    OFF_GROUND = 2  # a bridge, a tunnel or a ferry, which does not follow the terrain
    PRIVATE = 4  # a place is served from it only if no public street is about as near
    GATE = 8  # of no length: it joins the two sides of a barrier that is not open to all
    PUSHED = 16  # a bike is pushed along it
    CONTRAFLOW = 32  # and that against a one-way street


@dataclass(frozen=True, eq=False, repr=False)
class StreetGraph:
    """The streets that one kind of agent may use.

    Each piece is open in at least one direction. It may be a loop, and several may join the same
    two junctions. A barrier that blocks the agent is already cut: the pieces on its sides end at
    separate junctions.
    """

    # For each piece.
    ends: NDArray[np.int32]  # (pieces, 2): the junctions at its first and last point
    point_start: NDArray[np.int64]  # its points are points[point_start[p] : point_start[p + 1]]
    can_stop: NDArray[np.bool_]  # false on motorways, in tunnels, on ferries and the like
    name: NDArray[np.int32]  # index into names
    highway: NDArray[np.int32]  # index into highways

    # For each edge.
    is_open: NDArray[np.bool_]
    length_dm: NDArray[np.int32]  # decimetres on the ellipsoid; at least 1, and equal both ways
    time_ds: NDArray[np.int32]  # tenths of a second; at least 1
    restricted: NDArray[np.bool_]  # for access only (destination, private): see ENTRY_PENALTY_DM

    # For each junction.
    delay_ds: NDArray[np.int32]  # true time lost in passing through it: a gate or a signal

    points: NDArray[np.float64]  # (points, 2): longitude and latitude, both ends of each piece too

    # No path may hold banned_edges[banned_start[b] : banned_start[b + 1]] in a row. Two edges make
    # a banned turn (or U-turn); more make a restriction through via ways. All of them are open.
    banned_start: NDArray[np.int64]
    banned_edges: NDArray[np.int32]

    names: tuple[str, ...]  # "" for a street with no name
    highways: tuple[str, ...]  # OpenStreetMap's classes, such as "residential", and "ferry"
    profile: str
    attribution: str = ""
    notes: tuple[str, ...] = ()  # whole sentences that the user should see
    warnings: tuple[str, ...] = ()  # the same, for faults in the source that can spoil a plan
    traits: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8))  # of each edge
    drives_left: bool = False
    vehicle: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # as stated: see vehicle.py
    has_size_limits: bool = False
    has_slopes: bool = False  # whether its times follow the terrain
    conditions: tuple[str, ...] = ()  # those of time or weather on which any street depends
    timed_rules: tuple[str, ...] = ()  # see timed.py

    def __post_init__(self) -> None:
        if not len(self.traits):
            object.__setattr__(self, "traits", np.zeros(len(self.is_open), np.uint8))

    def has(self, trait: Trait) -> NDArray[np.bool_]:
        """Mark the edges with a trait."""
        return (self.traits & int(trait)).astype(np.bool_)

    @cached_property
    def is_ridden(self) -> NDArray[np.bool_]:
        """The open edges, less those on which a bike is pushed against a one-way street."""
        return self.is_open & ~self.has(Trait.CONTRAFLOW)

    @property
    def piece_count(self) -> int:
        return len(self.ends)

    @property
    def junction_count(self) -> int:
        return len(self.delay_ds)

    @property
    def tail(self) -> NDArray[np.int32]:
        """The junction that each edge leaves."""
        return self.ends.reshape(-1)

    @cached_property
    def head(self) -> NDArray[np.int32]:
        """The junction that each edge reaches."""
        return self.ends[:, ::-1].flatten()

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        lon, lat = self.points.T
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The median longitude and latitude of the streets."""
        lon, lat = np.median(self.points[self.point_start[:-1]], axis=0)
        return float(lon), float(lat)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all the arrays: graphs that share it give the same paths."""
        digest = hashlib.sha256()
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, np.ndarray):
                digest.update(f"{each.name}{value.shape}".encode())
                digest.update(value.tobytes())
        return digest.hexdigest()[:32]

    def edge_points(self, edge: int) -> NDArray[np.float64]:
        """The points of an edge, in the order of travel."""
        piece = edge >> 1
        points = self.points[self.point_start[piece] : self.point_start[piece + 1]]
        return points[::-1] if edge & 1 else points

    def banned_sequences(self) -> list[tuple[int, ...]]:
        """Each banned sequence of edges."""
        edges = self.banned_edges.tolist()
        return [tuple(edges[start:end]) for start, end in pairwise(self.banned_start.tolist())]

    def to_osmnx(self) -> Any:
        """Return the streets as an osmnx graph, which can hold no turn restrictions.

        Returns
        -------
        networkx.MultiDiGraph
            Nodes have `x` and `y` in degrees. Edges have `length` in metres, `travel_time` in
            seconds, `speed_kph`, `name`, `highway`, `oneway` and `geometry`. The numbers of the
            nodes, and `osmid`, are this graph's own and not OpenStreetMap's.
        """
        from georoute.network.to_osmnx import osmnx_graph

        return osmnx_graph(self)

    def __repr__(self) -> str:
        return (
            f"<StreetGraph for {self.profile}: {self.junction_count:,} junctions, "
            f"{self.piece_count:,} pieces>"
        )
