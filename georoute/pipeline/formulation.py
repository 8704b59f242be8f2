"""From a scenario to the solver's numbers: a problem, and what is open about its fleet."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from georoute import report
from georoute.costs import with_free_place
from georoute.errors import InputError
from georoute.model import NO_END, Agent, Stop
from georoute.pipeline.bases import Bases
from georoute.problem import Limits, Need, Problem, ProblemAgent, path_cost
from georoute.scenario import LOAD_UNITS, Scenario
from georoute.solver.depots import place_depots
from georoute.solver.fleet import FleetProblem

MAX_SKILLS = 62


class Formulation:
    """`stated` is the problem as the user put it. The search sees `problem` and `fleet`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._units = scenario, scenario.metric.units
        self._bases = Bases(scenario.stops, scenario.options)
        skills = sorted({name for stop in scenario.stops for name in stop.skills})
        if len(skills) > MAX_SKILLS:
            raise InputError(
                f"{len(skills)} skills are over the limit of {MAX_SKILLS}. Merge some."
            )
        self._skill_bits = {name: 1 << bit for bit, name in enumerate(skills)}
        priorities = sorted({0, *(stop.priority for stop in scenario.stops)})
        self._ranks = dict(zip(priorities, count(-priorities.index(0)), strict=False))
        self.stated = self._problem()
        self.fleet = self._fleet()
        is_alone = self.fleet.agents == 1 and not scenario.fleet.needs_times(scenario.stops)
        self._is_summed = scenario.objective == "total" or is_alone
        self.problem = self.stated
        if not is_alone and (scenario.objective == "longest" or self._is_limited()):
            # Time spent along a street counts as service does, towards the limits and `longest`.
            needs, visits = dict(self.stated.needs), scenario.metric.visit_costs
            for row in visits.keys() & set(self.stated.stops):
                need = self.stated.need_at(row)
                needs[row] = replace(need, service=need.service + visits[row])
            self.problem = replace(self.stated, needs=needs)

    def unseen_cost(self, unserved: Sequence[int] = ()) -> float:
        """Return the part of the objective that the search does not count, as it cannot change."""
        visits = self._scenario.metric.visit_costs if self._is_summed else {}
        return sum(visits[row] for row in visits.keys() & set(self.stated.stops) - set(unserved))

    def _is_limited(self) -> bool:
        return self._scenario.fleet.has_deadlines(self._scenario.stops)

    def _problem(self) -> Problem:
        scenario, metric, fleet = self._scenario, self._scenario.metric, self._scenario.fleet
        costs, durations, coordinates = metric.costs, metric.durations, metric.coordinates
        if any(agent.end.casefold() == NO_END for agent in fleet.agents):
            costs = with_free_place(costs)
            durations = None if durations is None else with_free_place(durations)
            if coordinates is not None:
                coordinates = np.vstack([coordinates, coordinates.mean(axis=0)])
        stops, no_need = scenario.rows("stop"), Need()
        needs = ((row, self._need(scenario.stops[row])) for row in stops)
        most_time, turnaround = self._scaled(fleet.max_duration_s), self._scaled(fleet.reload_s)
        return Problem(
            costs,
            stops,
            [self._agent(fleet.agents[0], 0)],
            scenario.objective,
            scenario.options["use_all"],
            Limits(fleet.max_stops, most_time, durations, turnaround),
            coordinates,
            needs={row: need for row, need in needs if need != no_need},
            twins=metric.searched_twins,
        )

    def _fleet(self) -> FleetProblem:
        scenario, options, stops = self._scenario, self._scenario.options, self._scenario.stops
        centres, depots, place = (
            scenario.rows("centre"),
            scenario.rows("depot"),
            options["place_depots"],
        )
        if len(centres) > 1:
            ids = ", ".join(stops[row].id for row in centres)
            raise InputError(
                f"There are several centres ({ids}). Keep one, and make the rest depots."
            )
        if options["heavy_agents"] and not centres:
            raise InputError(
                "--heavy-agents start from a centre. Give --centre, or that role to a row."
            )
        if options["heavy_capacity"] is not None and not centres:
            raise InputError("--heavy-capacity is for agents from a centre. Give --centre.")
        fixed = {row: own for row in depots if (own := stops[row].agents) is not None}
        hours = {row: self._window(stops[row].opens, stops[row].closes) for row in depots + centres}
        depots = depots or (scenario.rows("stop") if place else [self._central()])
        size, roster = scenario.fleet.size, self._roster(depots)
        if scenario.fleet.is_listed and fixed:
            raise InputError("--fleet gives each agent's depot. Remove the depots' agents column.")
        usual = place or sum(fixed.values()) + len(depots) - len(fixed)
        fleet = FleetProblem(
            depots=depots,
            agents=None if size == "auto" else size or max(usual, 1),
            fixed=fixed,
            place=place,
            centre=centres[0] if centres else None,
            heavy_agents=options["heavy_agents"] or 1,
            radial=options["radial"],
            roster=roster if scenario.fleet.is_listed else (),
            hours=hours,
            heavy_capacity=_room(options["heavy_capacity"]),
            max_depot_agents=options["max_depot_agents"],
        )
        return replace(fleet.of_size(len(roster)), agents=fleet.agents) if fleet.roster else fleet

    def _roster(self, depots: Sequence[int]) -> list[ProblemAgent]:
        """Return each listed agent at its depot; or else one of the usual kind at each depot."""
        fleet, stops = self._scenario.fleet, self._scenario.stops
        roster = (
            [] if fleet.is_listed else [replace(self.stated.agents[0], depot=d) for d in depots]
        )
        for agent in fleet.agents if fleet.is_listed else ():
            if (depot := self._bases.row(agent, "depot")) is None and len(depots) > 1:
                raise InputError(f"{agent.where}: there are several depots. Name this agent's.")
            roster.append(self._agent(agent, depots[0] if depot is None else depot))
        # An agent that reloads may have to drive from its depot to its end.
        for home, end in {(own.depot, own.end) for own in roster if fleet.reload_s is not None}:
            if end is not None and math.isinf(path_cost(self.stated.costs, (home, end))):
                ids = stops[home].id, stops[end].id
                raise InputError(f"No street leads from {ids[0]} to {ids[1]}. Move that end.")
        return roster

    def _central(self) -> int:
        scenario, seed = self._scenario, self._scenario.options["seed"]
        [row] = place_depots(self.stated.costs, self.stated.stops, 1, seed=seed)
        stop = scenario.stops[row]
        where = f" ({stop.lat:.6f},{stop.lon:.6f})" if stop.point else ""
        report.note(f"No depot was given, so one is put at a central stop: {stop.title}{where}.")
        return row

    def _need(self, stop: Stop) -> Need:
        return Need(
            math.ceil(round(stop.demand * LOAD_UNITS, 6)),
            round(stop.stay_s * self._units, 9),
            *self._window(stop.opens, stop.closes),
            priority=self._ranks[stop.priority],
            skills=self._skills(stop.skills),
        )

    def _agent(self, agent: Agent, depot: int) -> ProblemAgent:
        scenario, end = self._scenario, self._bases.row(agent, "end")
        closings = [agent.shift_end, None if end is None else scenario.stops[end].closes]
        home_by = min((time for time in closings if time is not None), default=None)
        most, rates = scenario.fleet.max_route_duration_s, scenario.fleet.rates
        speed, longest_trip = rates(agent) if rates else (agent.speed_factor, None)
        return ProblemAgent(
            depot,
            end=scenario.anywhere if agent.end.casefold() == NO_END else end,
            capacity=_room(agent.capacity),
            shift=self._window(scenario.fleet.shift_start(agent), home_by),
            speed=speed,
            max_duration=self._scaled(longest_trip),
            skills=self._skills(agent.skills),
            max_route_duration=None if most is None else self._scaled(most - scenario.buffer_s),
        )

    def _window(self, opens: float | None, closes: float | None) -> tuple[float, float]:
        start, end = (self._scaled(self._scenario.on_the_clock(time)) for time in (opens, closes))
        buffer = self._scenario.buffer_s * self._units
        return max(start or 0.0, 0.0), math.inf if end is None else end - buffer

    def _scaled(self, seconds: float | None) -> float | None:
        return None if seconds is None else round(seconds * self._units, 9)

    def _skills(self, names: Sequence[str]) -> int:
        return sum(self._skill_bits.get(name, 0) for name in set(names))


def _room(capacity: float | None) -> int | None:
    return None if capacity is None else math.floor(round(capacity * LOAD_UNITS, 6))
