"""The builder's routes: the solver's trips with their legs, timed along those."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from georoute.evaluate import NO_HISTORY, Call, History, Rest, Travel, by_agent, timetable
from georoute.evaluate.calls import arrival_by
from georoute.plans.parts import Leg, PlannedBreak, Route, Visit
from georoute.problem import Need, Problem, ProblemAgent, Trip
from georoute.scenario import LOAD_UNITS, Metric, Scenario
from georoute.solver.fleet import FleetSolution
from georoute.traffic import Traffic


class Routes:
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
        # Each metric finds all its legs at once.
        driven = [(scenario.metric, trip) for trip in found.supply]
        driven += [(scenario.metric_of(trip.agent), trip) for own in self._local for trip in own]
        metrics = {id(metric): metric for metric, _ in driven}
        pairs: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for metric, trip in driven:
            pairs[id(metric)] += pairwise(self._rows(trip))
        self._legs = {key: iter(metric.legs(pairs[key])) for key, metric in metrics.items()}

    def timed(self, history: History) -> list[Route]:
        problem, scenario, units = self._found.problem, self._scenario, self._scenario.metric.units
        made = tuple(trip for route in self._local for trip in route)
        found = replace(self._found, solution=replace(self._found.solution, trips=made))
        supply, supplied = list[Route](), dict[int, float]()
        for trip, drops in zip(found.supply, found.drops, strict=True):
            opens = scenario.on_the_clock(scenario.stops[trip.places[0]].opens) or 0.0
            heavy = ProblemAgent(trip.places[0], release=0.0, shift=(max(opens, 0) * units, 0.0))
            needs = dict(zip(trip.stops, map(Need, drops), strict=True))
            upper = replace(problem, agents=[heavy] * (trip.agent + 1), needs=needs, pairs={})
            [route] = self._route(upper, [trip], NO_HISTORY, level=1)
            dropped = dict(zip(route.stops[1:-1], map(_amount, drops), strict=True))
            supply.append(replace(route, extras={"drops": dropped}) if any(drops) else route)
            for depot, visit in zip(trip.stops, route.visits[1:], strict=False):
                supplied[depot] = max(units * (visit.arrival_s or 0.0), supplied.get(depot, 0.0))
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
        metric = scenario.metric if level else scenario.metric_of(trips[0].agent)
        speed, found = problem.agents[trips[0].agent].speed, self._legs[id(metric)]
        legs = [
            [_at_speed(leg, speed) for leg in islice(found, len(self._rows(trip)) - 1)]
            for trip in trips
        ]
        # The last 0 is for the leg to anywhere, on a route with no return.
        travel = [
            [*(self._travel(metric, leg, speed) for leg in own), 0.0][: len(trip.places) - 1]
            for trip, own in zip(trips, legs, strict=True)
        ]
        # A drone that took off at the last moment could not wait for its launch site to be clear.
        table = timetable(
            problem, trips, travel, history, "late for each trip" if scenario.flies else "late"
        )
        agent = trips[0].agent + 1 + (len(self._found.problem.agents) if level else 0)
        first_break = 1 if level else self._first_break(trips[0].agent)
        for number, (trip, own, calls) in enumerate(zip(trips, legs, table, strict=True), 1):
            visits, is_timed = [], all(leg.duration_s is not None for leg in own)
            for index, (call, leg) in enumerate(zip(calls, [None, *own], strict=False)):
                place = scenario.stop_at(call.place).id
                if level or not 0 < index <= len(trip.stops):
                    place = self._depot_ids.get(call.place, place)
                if leg and metric.traffic:
                    left = calls[index - 1].departure
                    spent = arrival_by(travel[number - 1][index - 1], left) - left
                    leg = replace(leg, duration_s=round(spent / units, 9))
                if index == len(own) and len(calls) > index + 1:  # The route ends at this stop.
                    call = replace(call, last_rests=calls[-1].rests + calls[-1].last_rests)
                visit = self._visit(place, leg, call, first_break)
                visits.append(visit if is_timed else replace(visit, arrival_s=None))
            yield Route(agent, tuple(visits), number, level)

    def _first_break(self, agent: int) -> int:
        """Return the number of the first break that the search saw. Those before it are over."""
        fleet = self._scenario.fleet
        stated = fleet.agents[agent if fleet.is_listed else 0].breaks
        return len(stated) - len(self._found.problem.agents[agent].breaks) + 1

    def _visit(self, place: str, leg: Leg | None, call: Call, first_break: int) -> Visit:
        def seconds(time: float) -> float:
            return round(time / self._scenario.metric.units, 9) + 0.0

        def taken(rests: Sequence[Rest]) -> tuple[PlannedBreak, ...]:
            return tuple(
                PlannedBreak(first_break + number, seconds(begins), seconds(ends - begins))
                for number, begins, ends in rests
            )

        return Visit(
            place,
            leg,
            seconds(call.arrival),
            seconds(call.waiting),
            seconds(call.departure - call.arrival - call.waiting),
            _amount(call.load) if self._has_loads else None,
            dict(zip(self._scenario.load_units, map(_amount, call.more_load), strict=False)),
            seconds(call.setup),
            seconds(call.late),
            taken(call.rests),
            taken(call.last_rests),
        )

    def _travel(self, metric: Metric, leg: Leg, speed: float) -> Travel:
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
