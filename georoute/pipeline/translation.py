"""One stop or one agent in the solver's numbers."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from georoute.model import NO_END, Agent, Break, Stop
from georoute.pipeline.bases import Bases
from georoute.pipeline.breaks import BreaksTaken
from georoute.problem import Need, ProblemAgent, ProblemBreak, Tariff, Window
from georoute.scenario import LOAD_UNITS, Metric, Rates, Scenario


class Translation:
    """Numbers the skills, priorities, doors, types and profiles of a scenario."""

    def __init__(self, scenario: Scenario, taken: Mapping[int, BreaksTaken]) -> None:
        self._scenario, self._units, self._taken = scenario, scenario.metric.units, taken
        self.bases, stops = Bases(scenario.stops, scenario.options), scenario.stops
        # A pin is a skill that only its agent has.
        pins = {scenario.pinned_to(stop) for stop in stops if stop.agent} - {()}
        skills = [*sorted({name for stop in stops for name in stop.skills}), *sorted(pins)]
        self._bits = {skill: 1 << bit for skill, bit in _numbered(skills, 0).items()}
        self.pins = pins
        priorities = sorted({0, *(stop.priority for stop in stops)})
        self._ranks = dict(zip(priorities, count(-priorities.index(0)), strict=False))
        self._doors = _shared_doors(stops)
        self._types = _numbered(sorted({agent.type for agent in scenario.fleet.agents} - {""}), 1)
        metrics = {id(own): own for own in scenario.metric.of_agent.values()}
        self.profiles: list[Metric] = list(metrics.values())
        self._profile_numbers = _numbered(metrics, 1)

    def need(self, stop: Stop) -> Need:
        scenario, units = self._scenario, self._scenario.load_units
        price = scenario.price_unit * scenario.objective_units
        minute = self._units * (60 if scenario.geographic else 1)
        may_be_late = stop.late_cost is not None or stop.max_late_s is not None
        windows = [self.window(*each) for each in stop.windows] if len(stop.windows) > 1 else []
        return Need(
            _goods(stop.demand),
            self.scaled(stop.stay_s),
            *self.window(stop.opens, stop.closes),
            priority=self._ranks[stop.priority],
            skills=self._skills([*stop.skills, scenario.pinned_to(stop)]),
            pickup=_goods(stop.pickup),
            more_demand=_more_goods(stop.more_demand, units),
            more_pickup=_more_goods(stop.more_pickup, units),
            windows=tuple(w for w in windows if w[0] <= w[1]) or tuple(windows[-1:]),
            setup=self.scaled(stop.setup_s),
            door=self._doors.get(_door(stop)),
            stays=tuple(
                (self._types[type], self.scaled(setup), self.scaled(service))
                for type, (setup, service) in stop.stays.items()
                if type in self._types
            ),
            release=self.window(stop.release, None)[0],
            late_cost=(stop.late_cost or 0) * price / minute if may_be_late else None,
            max_late=math.inf if stop.max_late_s is None else self.scaled(stop.max_late_s),
            prize=None if stop.prize is None else round(stop.prize * price, 9),
        )

    def agent(self, agent: Agent, depot: int | None, index: int | None = None) -> ProblemAgent:
        """Return the agent at an index of the fleet; with None, the pattern of all."""
        scenario, end = self._scenario, self.bases.row(agent, "end")
        closings = [agent.shift_end, None if end is None else scenario.stops[end].closes]
        home_by = min((time for time in closings if time is not None), default=None)
        most, rates = scenario.fleet.max_route_duration_s, scenario.fleet.rates
        speed, longest_trip = rates(agent) if rates else (agent.speed_factor, None)
        leaves, returns = self.window(scenario.fleet.shift_start(agent), home_by)
        taken = self._taken.get(-1 if index is None else index, BreaksTaken((), 0.0))
        if taken.is_at_home and taken.over:
            leaves = max(leaves, self.scaled(taken.over[-1].end_s))
        home = None if depot is None else scenario.stops[depot]
        metric = scenario.metric if index is None else scenario.metric_of(index)
        return ProblemAgent(
            depot or 0,
            end=scenario.anywhere if agent.end.casefold() == NO_END else end,
            capacity=room(agent.capacity),
            shift=(leaves, returns),
            speed=speed,
            max_duration=self.limit(longest_trip),
            skills=self._skills([*agent.skills, *(pin for pin in self.pins if index in pin)]),
            max_route_stops=agent.max_stops,
            max_route_duration=None if most is None else self.scaled(most - scenario.buffer_s),
            more_capacity=_rooms(agent.more_capacity, scenario.load_units),
            max_distance=self.limit(agent.max_distance_m),
            max_travel=self.limit(agent.max_travel_s),
            breaks=tuple(
                self._break(b, taken.next_from_s) for b in agent.breaks[len(taken.over) :]
            ),
            tariff=self.tariff(agent, metric),
            profile=self._profile_numbers.get(id(metric), 0),
            type=self._types.get(agent.type, 0),
            door=self._doors.get(_door(home)) if home and home.role == "depot" else None,
        )

    def _break(self, pause: Break, from_s: float) -> ProblemBreak:
        windows = [self.window(*each) for each in pause.windows] or [(0.0, math.inf)]
        earliest = self.scaled(from_s)
        ahead = [window for window in windows if earliest <= window[1]] or windows[-1:]
        return ProblemBreak(
            self.scaled(pause.duration_s),
            tuple((min(max(opens, earliest), closes), closes) for opens, closes in ahead),
            _rooms(pause.max_load, ["", *self._scenario.load_units]),
        )

    def tariff(self, agent: Agent, metric: Metric) -> Tariff:
        """Under another objective, the search need not know what an agent costs."""
        if self._scenario.objective != "money":
            return Tariff()
        fixed, *rates = Rates.of(vars(agent), geographic=self._scenario.geographic)
        return Tariff(
            fixed, float(metric.prices is not None), *(rate / self._units for rate in rates)
        )

    def window(self, opens: float | None, closes: float | None) -> Window:
        start, end = (self.limit(self._scenario.on_the_clock(time)) for time in (opens, closes))
        buffer = self._scenario.buffer_s * self._units
        return max(start or 0.0, 0.0), math.inf if end is None else end - buffer

    def scaled(self, amount: float) -> float:
        """Return seconds or metres in the unit of the matrices."""
        return round(amount * self._units, 9)

    def limit(self, amount: float | None) -> float | None:
        return None if amount is None else self.scaled(amount)

    def _skills(self, skills: Sequence[object]) -> int:
        return sum(self._bits.get(skill, 0) for skill in set(skills))


def room(capacity: float | None) -> int | None:
    return None if capacity is None else math.floor(round(capacity * LOAD_UNITS, 6))


def _rooms(capacities: Mapping[str, float], units: Sequence[str]) -> tuple[int | None, ...]:
    return tuple(room(capacities.get(unit)) for unit in units) if capacities else ()


def _goods(amount: float) -> int:
    return math.ceil(round(amount * LOAD_UNITS, 6))


def _more_goods(amounts: Mapping[str, float], units: Sequence[str]) -> tuple[int, ...]:
    return tuple(_goods(amounts.get(unit, 0)) for unit in units) if amounts else ()


def _door(stop: Stop) -> object:
    return stop.door or stop.point


def _shared_doors(stops: Sequence[Stop]) -> dict[object, int]:
    """Number the doors at which there is a set-up to save."""
    doors = dict.fromkeys(_door(stop) for stop in stops if stop.setup_s or stop.stays)
    places = Counter(map(_door, stops if doors else ()))
    return _numbered((door for door in doors if door is not None and places[door] > 1), 0)


def _numbered(items: Iterable[object], first: int) -> dict[object, int]:
    return {item: number for number, item in enumerate(items, first)}
