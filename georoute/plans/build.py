"""The one builder: from the solver's rows and trips to a plan's places, agents and routes."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any, NamedTuple

from georoute.evaluate import NO_HISTORY, History, Travel, by_agent, timetable
from georoute.model import NO_END, Stop
from georoute.plans.model import Plan
from georoute.plans.parts import Leg, PlannedAgent, PlannedStop, Route, Visit
from georoute.problem import Need, Problem, ProblemAgent, Trip
from georoute.scenario import LOAD_UNITS, Scenario
from georoute.solver.fleet import FleetSolution
from georoute.traffic import Traffic
from georoute.wording import free_id

OWN_KEYS = ("cluster", "agents", "altitude_m", "hover_s", "heading", "gimbal_pitch", "alias")
NEED_KEYS = ("demand", "service_s", "priority", "skills")
"""Both are fields of a Stop that a place's extras hold under the same names."""


def planned_places(
    scenario: Scenario, found: FleetSolution, reasons: Mapping[str, str], done: Collection[int] = ()
) -> list[PlannedStop]:
    """Return every place, with what it asks for and what became of it."""
    bearings, reasons = scenario.metric.bearings, {**scenario.reasons, **reasons}
    outcomes: dict[str, dict[str, Any]] = {}
    for row in (row for trip in found.solution.trips for row in trip.stops):
        outcome = outcomes[scenario.stop_at(row).id] = (
            {"bearing": bearings[row]} if bearings else {}
        )
        if row in done:
            outcome["done"] = True

    def planned(stop: Stop) -> PlannedStop:
        extras = {**_asked(scenario, stop), **scenario.extras.get(stop.id, {})}
        extras |= outcomes.get(stop.id, {})
        snap_m, reason = scenario.snap_m.get(stop.id), reasons.get(stop.id)
        return PlannedStop.of(stop, snap_m=snap_m, reason=reason, extras=extras)

    return [planned(stop) for stop in (*scenario.stops, *scenario.left_out)]


def _asked(scenario: Scenario, stop: Stop) -> dict[str, Any]:
    keys = (key for key in (*NEED_KEYS, *OWN_KEYS) if getattr(stop, key) != getattr(Stop, key))
    asked = {key: list(stop.skills) if key == "skills" else getattr(stop, key) for key in keys}
    opens, closes = scenario.on_the_clock(stop.opens), scenario.on_the_clock(stop.closes)
    return asked | _given(open_s=opens, close_s=closes)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def build(
    scenario: Scenario, found: FleetSolution, places: list[PlannedStop], history: History
) -> Plan:
    """Return the plan of a deployment, with every visit timed."""
    depot_ids = _establish_depots(places, found.depots, beside=scenario.geographic)
    agents = list(_agents(scenario, found))
    is_plain = not (
        found.problem.needs
        or any(agent.limits for agent in agents)
        or scenario.fleet.is_listed
        or scenario.options["kerb"] != "any"
        or scenario.options["u_turns"] == "dead-ends"
        or scenario.options["reload"]
        or scenario.clock_s is not None
    )
    return Plan(
        kind="coverage" if scenario.mode == "air coverage" else scenario.mode,
        travel="air" if scenario.flies else "streets" if scenario.geographic else "matrix",
        trips=_Routes(scenario, found, depot_ids, has_loads=not is_plain).timed(history),
        places=[p for p in places if p.role != "depot" or p.id in depot_ids.values()],
        agents=agents,
        objective=scenario.objective,
        cost=scenario.metric.cost,
        lower_bound=found.lower_bound / scenario.metric.units,
        clock_s=scenario.clock_s,
        title=scenario.title,
        network=scenario.network,
        attribution=scenario.network.attribution if scenario.network else "",
    )


def _establish_depots(
    places: list[PlannedStop], depots: Sequence[int], *, beside: bool
) -> dict[int, str]:
    """Return each depot's id. One put at a stop is a new place `beside` it, or else replaces it."""
    ids = {}
    for number, row in enumerate(depots, 1):
        place = places[row]
        if place.role == "stop" and beside:
            id = free_id(f"depot-{number}" if len(depots) > 1 else "depot", {p.id for p in places})
            name = f"Depot at {place.title}"
            place = PlannedStop(id, place.point, name, "depot", snap_m=place.snap_m)
            places.append(place)
        elif place.role == "stop":
            places[row] = replace(place, role="depot", reason=None)
        ids[row] = place.id
    return ids


def _agents(scenario: Scenario, found: FleetSolution) -> Iterator[PlannedAgent]:
    fleet, stops, local = scenario.fleet, scenario.stops, found.problem.agents

    def shift(starts: Sequence[float | None], ends: Sequence[float | None]) -> dict[str, Any]:
        start = max((time for time in starts if time is not None), default=None)
        end = min((time for time in ends if time is not None), default=None)
        start = max(scenario.on_the_clock(start) or 0, 0) or None
        return _given(shift_start_s=start, shift_end_s=scenario.on_the_clock(end))

    for index, placed in enumerate(local):
        agent = fleet.agents[index if fleet.is_listed else 0]
        depot = stops[placed.depot] if stops[placed.depot].role == "depot" else Stop("")
        end = None if placed.end in (None, scenario.anywhere) else stops[placed.end or 0]
        limits = _given(
            capacity=agent.capacity,
            **shift(
                [fleet.shift_start(agent), depot.opens],
                [agent.shift_end, depot.closes, end.closes if end else None],
            ),
            speed_factor=None if agent.speed_factor == 1 else agent.speed_factor,
            skills=list(agent.skills) or None,
            aircraft=agent.aircraft or None,
            no_return=agent.end.casefold() == NO_END or None,
            end=end and end.id,
        )
        yield PlannedAgent(index + 1, agent.name, limits=limits)
    for index in range((scenario.options["heavy_agents"] or 1) if found.supply else 0):
        centre = stops[found.supply[0].places[0]]
        limits = _given(capacity=scenario.options["heavy_capacity"])
        limits |= shift([centre.opens], [centre.closes])
        yield PlannedAgent(len(local) + index + 1, level=1, limits=limits)


class _Routes:
    """Gives the solver's trips their legs, and times them along those."""

    def __init__(
        self,
        scenario: Scenario,
        found: FleetSolution,
        depot_ids: dict[int, str],
        *,
        has_loads: bool,
    ) -> None:
        self._scenario, self._found = scenario, found
        self._depot_ids, self._has_loads = depot_ids, has_loads
        self._local = [
            trips for own in by_agent(found.solution.trips) if (trips := self._made(own))
        ]
        trips = [*found.supply, *(trip for route in self._local for trip in route)]
        pairs = [pair for trip in trips for pair in pairwise(self._rows(trip))]
        self._legs = iter(scenario.metric.legs(pairs))

    def timed(self, history: History) -> list[Route]:
        problem, scenario, units = self._found.problem, self._scenario, self._scenario.metric.units
        handed_out: Counter[int] = Counter()
        for trip in (trip for route in self._local for trip in route):
            handed_out[trip.places[0]] += sum(problem.need_at(row).demand for row in trip.stops)
        supply, supplied = list[Route](), dict[int, float]()
        for trip in self._found.supply:
            opens = scenario.on_the_clock(scenario.stops[trip.places[0]].opens) or 0.0
            heavy = ProblemAgent(trip.places[0], release=0.0, shift=(max(opens, 0) * units, 0.0))
            needs = {row: Need(demand) for row, demand in handed_out.items()}
            upper = replace(problem, agents=[heavy] * (trip.agent + 1), needs=needs)
            supply += self._route(upper, [trip], NO_HISTORY, level=1)
            times = (units * (visit.arrival_s or 0.0) for visit in supply[-1].visits)
            supplied |= zip(trip.places, times, strict=True)
        agents = [
            replace(a, release=0.0, shift=(max(a.shift[0], supplied.get(a.depot, 0.0)), a.shift[1]))
            for a in problem.agents
        ]
        problem = replace(problem, agents=agents)
        return [r for trips in self._local for r in self._route(problem, trips, history)] + supply

    def _made(self, trips: Sequence[Trip]) -> list[Trip]:
        """Return an agent's trips that serve a stop, or that take it on to its end after that."""
        scenario, goal = self._scenario, self._found.problem.agents[trips[0].agent].end
        made: list[Trip] = []
        for trip in trips:
            start, end = trip.places[0], trip.places[-1]
            # In an instance, a depot that was put at a stop has taken its place.
            stops = [r for r in trip.stops if scenario.geographic or r not in self._depot_ids]
            if stops or (made and start != end and goal != scenario.anywhere):
                made.append(replace(trip, places=(start, *stops, end)))
        if goal is not None and made:
            # Where the goal costs nothing from the depot, the solver may name the depot for it.
            made[-1] = replace(made[-1], places=(*made[-1].places[:-1], goal))
        return made

    def _rows(self, trip: Trip) -> Sequence[int]:
        return trip.places[:-1] if trip.places[-1] == self._scenario.anywhere else trip.places

    def _route(
        self, problem: Problem, trips: Sequence[Trip], history: History, level: int = 0
    ) -> Iterator[Route]:
        scenario, units = self._scenario, self._scenario.metric.units
        speed = problem.agents[trips[0].agent].speed
        legs = [
            [_at_speed(leg, speed) for leg in islice(self._legs, len(self._rows(trip)) - 1)]
            for trip in trips
        ]
        # The last 0 is for the leg to anywhere, on a route with no return.
        travel = [
            [*(self._travel(leg, speed) for leg in own), 0.0][: len(trip.places) - 1]
            for trip, own in zip(trips, legs, strict=True)
        ]
        # A drone that took off at the last moment could not wait for its launch site to be clear.
        table = timetable(
            problem, trips, travel, history, "late for each trip" if scenario.flies else "late"
        )
        agent = trips[0].agent + 1 + (len(self._found.problem.agents) if level else 0)
        for number, (trip, own, calls) in enumerate(zip(trips, legs, table, strict=True), 1):
            visits, is_timed = [], all(leg.duration_s is not None for leg in own)
            for index, (call, leg) in enumerate(zip(calls, [None, *own], strict=False)):
                id = scenario.stop_at(call.place).id
                if level or not 0 < index <= len(trip.stops):
                    id = self._depot_ids.get(call.place, id)
                if leg and scenario.metric.traffic:
                    spent = (call.arrival - calls[index - 1].departure) / units
                    leg = replace(leg, duration_s=round(spent, 9))
                service = call.departure - call.arrival - call.waiting
                times = [round(t / units, 9) + 0.0 for t in (call.arrival, call.waiting, service)]
                load = _amount(call.load) if self._has_loads else None
                visits.append(
                    Visit(id, leg, times[0] if is_timed else None, times[1], times[2], load)
                )
            yield Route(agent, tuple(visits), number, level)

    def _travel(self, leg: Leg, speed: float) -> Travel:
        metric = self._scenario.metric
        if metric.traffic is None:
            return metric.units * (leg.duration_s or 0)
        return _LegInTraffic(
            leg, speed, metric.traffic, self._scenario.clock_s or 0.0, metric.units
        )


class _LegInTraffic(NamedTuple):
    """Gives the timetable a leg's times, in its units and on its clock."""

    leg: Leg
    speed: float
    traffic: Traffic
    clock_s: float
    units: float

    def arrival(self, departure: float) -> float:
        leaves = self.clock_s + departure / self.units
        return (
            self.traffic.arrival(self.leg.roads, leaves, self.speed) - self.clock_s
        ) * self.units

    def departure(self, arrival: float) -> float:
        arrives = self.clock_s + arrival / self.units
        return (
            self.traffic.departure(self.leg.roads, arrives, self.speed) - self.clock_s
        ) * self.units


def _at_speed(leg: Leg, speed: float) -> Leg:
    return leg if speed == 1 else replace(leg, duration_s=(leg.duration_s or 0) / speed)


def _amount(load: int) -> float:
    return load / LOAD_UNITS if load % LOAD_UNITS else load // LOAD_UNITS
