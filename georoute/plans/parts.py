"""What a plan is made of. Times are seconds on the plan's clock, which all agents share.

An instance file has no metres or seconds: its own units stand in the same fields.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.model import Stop
from georoute.network.directions import Manoeuvre


@dataclass(frozen=True)
class PlannedStop:
    """A stop, a depot, a centre or the end of routes, where the user put it."""

    id: str
    point: tuple[float, float] | None = None
    """Longitude and latitude; x and y in a plan with no geography."""
    name: str = ""
    role: str = "stop"
    columns: Mapping[str, Any] = field(default_factory=dict)
    """The user's other columns."""
    snap_m: float | None = None
    """How far it is from the point on the street where it is served."""
    reason: str | None = None
    """Why it is not served, or a depot not used."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    """What the job knows of it, such as `cluster`, `demand`, `open_s` and `close_s`."""

    @classmethod
    def of(cls, stop: Stop, **outcome: Any) -> "PlannedStop":
        """Return an input stop with its `snap_m`, `reason` and `extras`."""
        return cls(stop.id, stop.point, stop.name, stop.role, stop.columns, **outcome)

    @property
    def title(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class PlannedAgent:
    """One van, crew or drone, whether or not it has a route."""

    number: int
    """From 1, and unique over both levels."""
    name: str = ""
    level: int = 0
    limits: Mapping[str, Any] = field(default_factory=dict)
    """Its own limits and costs, such as `capacity`, `shift_end_s`, `breaks` and `km_cost`."""

    @property
    def title(self) -> str:
        return self.name or f"{'Supply' if self.level else 'Agent'} {self.number}"


Agent = PlannedAgent


@dataclass(frozen=True, eq=False)
class Leg:
    """The way from one visit to the next."""

    distance_m: float
    duration_s: float | None = None
    line: NDArray[np.float64] | None = None
    """Longitude and latitude of every vertex, with both ends."""
    streets: Sequence[str] = ()
    """The names along it, in order."""
    directions: Sequence[Manoeuvre] = ()
    roads: Sequence[tuple[str, float]] = ()
    """The classes of road along it, each with its seconds on empty streets. They are not saved."""
    price: float = 0.0
    """In money, where a matrix gives that."""


@dataclass(frozen=True)
class PlannedBreak:
    """A break as it is taken."""

    number: int
    """From 1, among the `breaks` in its agent's limits."""
    start_s: float
    duration_s: float
    done: bool = False
    """Whether it had begun when the plan was made again."""

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


@dataclass(frozen=True)
class Visit:
    """An agent at a stop or a depot."""

    stop: str
    leg: Leg | None = None
    """How it came here. Only the first visit of a trip has none."""
    arrival_s: float | None = None
    waiting_s: float = 0.0
    service_s: float = 0.0
    load: float | None = None
    """What is on board as it leaves; at the end of a trip, as it arrives."""
    more_load: Mapping[str, float] = field(default_factory=dict, hash=False)
    """The same in further units, by the unit's name."""
    setup_s: float = 0.0
    """The first part of `service_s`."""
    late_s: float = 0.0
    """How long after closing its stay begins."""
    breaks: tuple[PlannedBreak, ...] = ()
    """Those on the way here, which delay the arrival; at the start of a trip, those before it."""
    breaks_after: tuple[PlannedBreak, ...] = ()
    """Those that delay nothing: after the route's end, or done and counted in a stay."""

    @property
    def all_breaks(self) -> tuple[PlannedBreak, ...]:
        return self.breaks + self.breaks_after

    @property
    def departure_s(self) -> float | None:
        return None if self.arrival_s is None else self.arrival_s + self.waiting_s + self.service_s


@dataclass(frozen=True)
class Route:
    """One trip of one agent, with its depot at each end that has one."""

    agent: int
    visits: Sequence[Visit]
    trip: int = 1
    level: int = 0
    """0 serves stops; 1 supplies depots."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    """Further figures, such as `battery_percent`."""

    @classmethod
    def along(
        cls, agent: int, stops: Sequence[str], legs: Sequence[Leg], start_s: float = 0, **more: Any
    ) -> "Route":
        """Return the route that sets out at `start_s` and never stands still."""
        clock = start_s if all(leg.duration_s is not None for leg in legs) else None
        visits = [Visit(stops[0], None, clock)]
        for stop, leg in zip(stops[1:], legs, strict=True):
            clock = None if clock is None else clock + (leg.duration_s or 0)
            visits.append(Visit(stop, leg, clock))
        return cls(agent, tuple(visits), **more)

    @property
    def stops(self) -> list[str]:
        return [visit.stop for visit in self.visits]

    @property
    def legs(self) -> list[Leg]:
        return [visit.leg for visit in self.visits if visit.leg]

    @cached_property
    def distance_m(self) -> float:
        return math.fsum(leg.distance_m for leg in self.legs)

    @cached_property
    def travel_s(self) -> float:
        return math.fsum(leg.duration_s or 0 for leg in self.legs)

    @property
    def start_s(self) -> float | None:
        return self.visits[0].departure_s

    @property
    def end_s(self) -> float | None:
        return self.visits[-1].departure_s

    @property
    def duration_s(self) -> float | None:
        """From setting out to the end: travel, waiting and service."""
        return None if self.start_s is None or self.end_s is None else self.end_s - self.start_s

    @property
    def line(self) -> NDArray[np.float64]:
        """The legs joined up: two points or more, and no point twice in a row otherwise."""
        return self._joined[0]

    @property
    def vertices(self) -> list[int]:
        """Where on the line each visit is."""
        return self._joined[1]

    @cached_property
    def _joined(self) -> tuple[NDArray[np.float64], list[int]]:
        lines = [leg.line for leg in self.legs if leg.line is not None]
        points = np.concatenate(lines).round(8)
        moves = np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])
        ends = (np.cumsum(moves) - 1)[np.cumsum([len(line) for line in lines]) - 1]
        return points[moves] if moves.sum() > 1 else points[[0, 0]], [0, *ends.tolist()]


@dataclass(frozen=True)
class Layer:
    """More shapes for the map, under a toggle of their own: no-fly zones, closed streets."""

    name: str
    features: Sequence[Mapping[str, Any]]
    """GeoJSON features. A click shows their properties. One may have a `colour` of its own."""
    colour: str = "#d92d20"
    dashed: bool = False
    filled: bool = True
    shown: bool = True
