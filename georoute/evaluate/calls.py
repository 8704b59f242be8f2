"""What a timetable is made of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise, zip_longest
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from georoute.problem import Problem, Trip

FLOAT_NOISE = 1e-6

Loads = tuple[int, ...]


class Rest(NamedTuple):
    """A break as it is taken."""

    number: int
    """Its index among the agent's breaks."""
    begins: float
    ends: float


@dataclass(frozen=True)
class Call:
    """An agent at one place of a trip."""

    place: int
    arrival: float
    waiting: float
    departure: float
    load: int
    """What is on board as it leaves; at the end of a trip, as it arrives."""
    more_load: Loads = ()
    """The same, in each further unit."""
    setup: float = 0.0
    """The part of its stay that comes before the service."""
    late: float = 0.0
    """How long after closing the stay begins."""
    rests: tuple[Rest, ...] = ()
    """The breaks on the way here; at the start of a trip, those before it sets out."""
    last_rests: tuple[Rest, ...] = ()
    """At the end of a route, the breaks that are taken after it."""

    @property
    def loads(self) -> Loads:
        return (self.load, *self.more_load)


@dataclass(frozen=True)
class History:
    """What has happened already, and so cannot be moved."""

    departures: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """For each agent, when it set out on each trip that it has begun."""
    holds: Mapping[int, float] = field(default_factory=dict)
    """For a stop that is done, a time before which its agent did not leave it."""
    now: float = 0.0
    """No other trip sets out before this."""


NO_HISTORY = History()


class TimedLeg(Protocol):
    """A leg whose time depends on when it is driven. To leave later is never to arrive earlier."""

    def arrival(self, departure: float) -> float: ...

    def departure(self, arrival: float) -> float: ...


Travel = float | TimedLeg


def arrival_by(leg: Travel, departure: float) -> float:
    return departure + leg if isinstance(leg, int | float) else leg.arrival(departure)


def departure_by(leg: Travel, arrival: float) -> float:
    return arrival - leg if isinstance(leg, int | float) else leg.departure(arrival)


def by_agent(trips: Sequence["Trip"]) -> list[list["Trip"]]:
    """Return each agent's route. Its trips must follow one another in `trips`."""
    return [list(route) for _, route in groupby(trips, lambda trip: trip.agent)]


def stays(problem: "Problem", trip: "Trip") -> list[tuple[float, float]]:
    """Return the set-up time and the service time at each stop of a trip."""
    agent, needs = problem.agents[trip.agent], [problem.need_at(place) for place in trip.stops]
    doors = [agent.door, *(need.door for need in needs)]
    times = (need.stay_of(agent) for need in needs)
    return [
        (0.0 if door is not None and door == before else setup, service)
        for (before, door), (setup, service) in zip(pairwise(doors), times, strict=True)
    ]


def loads_on_legs(problem: "Problem", trip: "Trip") -> list[Loads]:
    """Return what is on board on each leg of a trip, in every unit."""
    needs, agent = [problem.need_at(place) for place in trip.stops], problem.agents[trip.agent]
    goods = [problem.goods_at(place) for place in trip.stops] if problem.pairs else None
    goods = goods or [(need.demands, need.pickups) for need in needs]
    carried = agent.carried if trip.places[0] == agent.start else ()
    columns = []
    for unit in range(problem.load_units):
        drops, lifts = ([_nth(own[side], unit) for own in goods] for side in (0, 1))
        changes = (lift - drop for drop, lift in zip(drops, lifts, strict=True))
        columns.append(accumulate(changes, initial=sum(drops) + _nth(carried, unit)))
    return list(zip(*columns, strict=True))


def _nth(amounts: Sequence[int], unit: int) -> int:
    return amounts[unit] if unit < len(amounts) else 0


def overloads(loads: Loads, room: Sequence[int | None]) -> Iterable[tuple[int, int, int]]:
    """Yield the unit, the load and the room, for each unit in which a load is too large."""
    for unit, (load, most) in enumerate(zip_longest(loads, room)):
        if load is not None and most is not None and load > most:
            yield unit, load, most
