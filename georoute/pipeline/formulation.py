"""From a scenario to the solver's numbers: a problem, and what is open about its fleet."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from georoute import report
from georoute.costs import Matrix, with_free_place
from georoute.errors import InputError
from georoute.model import NO_END
from georoute.options.table import flag
from georoute.pipeline.starts import Start
from georoute.pipeline.translation import Translation, room
from georoute.problem import Limits, Need, Problem, ProblemAgent, Profile, path_cost
from georoute.scenario import Metric, Scenario
from georoute.solver.depots import place_depots
from georoute.solver.fleet import FleetProblem
from georoute.solver.fleet.revising import homes_of


class Formulation:
    """`stated` is the problem as the user put it. The search sees `problem` and `fleet`."""

    def __init__(self, scenario: Scenario, start: Start | None = None) -> None:
        self._scenario, self._start = scenario, start or Start((), ())
        self._numbers = Translation(scenario, self._start.breaks)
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
        scenario, fleet, numbers = self._scenario, self._scenario.fleet, self._numbers
        costs, durations, distances = self._matrices(scenario.metric)
        coordinates = scenario.metric.coordinates
        if coordinates is not None and len(costs) > scenario.anywhere:
            coordinates = np.vstack([coordinates, coordinates.mean(axis=0)])
        rows, row_of, depots = scenario.rows("stop"), scenario.row_of, scenario.rows("depot")
        stops, no_need = [(row, scenario.stops[row]) for row in rows], Need()
        needs = ((row, numbers.need(stop)) for row, stop in stops)
        most_time, turnaround = numbers.limit(fleet.max_duration_s), numbers.limit(fleet.reload_s)
        return Problem(
            costs,
            rows,
            [numbers.agent(fleet.agents[0], depots[0] if len(depots) == 1 else None)],
            scenario.objective,
            scenario.options["use_all"],
            Limits(fleet.max_stops, most_time, durations, turnaround, distances),
            coordinates,
            needs={row: need for row, need in needs if need != no_need},
            twins=scenario.metric.searched_twins,
            pairs={row_of[s.pickup_from]: row for row, s in stops if s.pickup_from in row_of},
            precedence=[(row_of[id], row) for row, s in stops for id in s.after if id in row_of],
            profiles=[self._matrices(metric) for metric in numbers.profiles],
        )

    def _matrices(self, metric: Metric) -> Profile:
        def widened(matrix: Matrix | None) -> Matrix | None:
            return None if matrix is None else with_free_place(matrix)

        scenario, costs, durations = self._scenario, metric.costs, metric.durations
        if scenario.objective == "money" and scenario.metric.has_prices:
            costs, durations = costs if metric.prices is None else metric.prices, costs
        if not any(agent.end.casefold() == NO_END for agent in scenario.fleet.agents):
            return Profile(costs, durations, metric.distances)
        return Profile(with_free_place(costs), widened(durations), widened(metric.distances))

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
        for name in ("heavy_capacity", "heavy_fixed_cost", "heavy_hourly_cost", "heavy_km_cost"):
            if options.get(name) is not None and not centres:
                raise InputError(f"{flag(name)} is for agents from a centre. Give --centre.")
        fixed = {row: own for row in depots if (own := stops[row].agents) is not None}
        window = self._numbers.window
        hours = {row: window(stops[row].opens, stops[row].closes) for row in depots + centres}
        depots = depots or (scenario.rows("stop") if place else [self._central()])
        size, roster = scenario.fleet.size, self._roster(depots)
        if scenario.fleet.is_listed and fixed:
            raise InputError("--fleet gives each agent's depot. Remove the depots' agents column.")
        fleet = FleetProblem(
            depots=depots,
            agents=None if size == "auto" else scenario.most_agents,
            fixed=fixed,
            place=place,
            centre=centres[0] if centres else None,
            heavy_agents=options["heavy_agents"] or 1,
            radial=options["radial"],
            roster=roster if scenario.fleet.is_listed else (),
            hours=hours,
            heavy_capacity=room(options["heavy_capacity"]),
            heavy_tariff=self._numbers.tariff(scenario.fleet.heavy, scenario.metric),
            max_depot_agents=self._rooms(depots),
        )
        self._require_room(fleet)
        if not fleet.roster and (self._numbers.pins or self._start.breaks):
            fleet = replace(fleet, roster=self._numbered(fleet))
        if not fleet.roster:
            return fleet
        return replace(fleet.of_size(len(fleet.roster)), agents=fleet.agents)

    def _rooms(self, depots: Sequence[int]) -> dict[int, int]:
        stops, usual = self._scenario.stops, self._scenario.options["max_depot_agents"]
        rooms = {d: usual if stops[d].max_agents is None else stops[d].max_agents for d in depots}
        return {depot: most for depot, most in rooms.items() if most is not None}

    def _require_room(self, fleet: FleetProblem) -> None:
        for depot, agents in (Counter(a.depot for a in fleet.roster) or fleet.fixed).items():
            if agents > (most := fleet.max_depot_agents.get(depot, agents)):
                source = "--fleet" if fleet.roster else "its agents column"
                raise self._scenario.stops[depot].error(
                    f"has {agents} agents by {source}, but may have at most {most}. Take some "
                    "away, or raise its max_agents or --max-depot-agents."
                )

    def _numbered(self, fleet: FleetProblem) -> list[ProblemAgent]:
        """Return a roster of like agents, where pins or breaks that are over set them apart."""
        scenario, numbers = self._scenario, self._numbers
        if fleet.place:
            raise InputError(
                "A stop is pinned to an agent, whose depot --place-depots leaves open. Leave out "
                "one of the two."
            )
        homes: Sequence[int] = [depot for depot, own in fleet.fixed.items() for _ in range(own)]
        highest = max(map(max, numbers.pins), default=0)
        size = fleet.agents or min(
            highest + len(homes) + len(self.stated.stops), scenario.most_agents
        )
        if self._start.is_binding:
            homes = homes_of(fleet, size, self._start.trips)
        elif scenario.fleet.homes:
            homes = [scenario.row_of[id] for id in scenario.fleet.homes]
        else:
            homes = [*homes, *islice(cycle(fleet.free_depots), size - len(homes))]
            if len(fleet.free_depots) > 1:
                report.note(
                    "As stops are pinned to agents by number, the depots get their agents in turn. "
                    "A --fleet can say otherwise."
                )
        return [numbers.agent(scenario.fleet.agents[0], home, n) for n, home in enumerate(homes)]

    def _roster(self, depots: Sequence[int]) -> list[ProblemAgent]:
        """Return each listed agent at its depot; or else one of the usual kind at each depot."""
        fleet, stops = self._scenario.fleet, self._scenario.stops
        roster = (
            [] if fleet.is_listed else [replace(self.stated.agents[0], depot=d) for d in depots]
        )
        for index, agent in enumerate(fleet.agents if fleet.is_listed else ()):
            if (depot := self._numbers.bases.row(agent, "depot")) is None and len(depots) > 1:
                raise InputError(f"{agent.where}: there are several depots. Name this agent's.")
            roster.append(self._numbers.agent(agent, depots[0] if depot is None else depot, index))
        # An agent that reloads may have to drive from its depot to its end.
        for own in roster if fleet.reload_s is not None else ():
            home, end, costs = own.depot, own.end, self.stated.profile_of(own)[0]
            if end is not None and math.isinf(path_cost(costs, (home, end))):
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
