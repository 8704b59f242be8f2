"""Territories in a run: draw new areas, or keep to those of an earlier plan or of a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from georoute import report
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.export.antimeridian import unwrapped
from georoute.export.wording import count, plural, stop_noun
from georoute.options import stated
from georoute.options.search import MethodOptions
from georoute.options.table import flag
from georoute.pipeline.locking import Solver
from georoute.pipeline.reading import reading_of
from georoute.pipeline.starts import Start
from georoute.pipeline.territories import binding, saved
from georoute.pipeline.territories.drawing import draw_areas, east_scale
from georoute.plans import Plan
from georoute.plans.territories import Areas, served_points, with_areas
from georoute.problem import Search
from georoute.scenario import Scenario
from georoute.solver import solve
from georoute.solver import territories as compact
from georoute.solver.fleet import FleetProblem, FleetSolution
from georoute.solver.territories.hulls import Points
from georoute.wording import listed, some

MAX_TERRITORIES = 200


class Territories:
    """What territories add to one run: pins, a way to search, and the areas of the plan."""

    def __init__(self, scenario: Scenario, start: Start | None) -> None:
        options, fleet = scenario.options, scenario.fleet
        source, areas = options["territories_from"], start.areas if start else ()
        self._are_binding = not options["territories"]
        self._areas: Areas = {}
        self._homes: list[str] = []
        self._pins: dict[str, int] = {}
        self._size: int | Literal["auto"] | None = fleet.size
        _require_fit(scenario, are_binding=self._are_binding)
        if source is not None:
            reading = replace(reading_of(options), columns={}, is_secondary=True)
            areas = saved.areas_from(source, reading)
        if not areas:
            return
        if not fleet.is_listed:
            areas = saved.numbered(areas)
        self._size = saved.fleet_size(areas, scenario)
        known = saved.matched(areas, fleet, self._size)
        self._areas = saved.apart(known)
        if not fleet.is_listed:
            self._homes = saved.homes(known, scenario, self._size)
        if self._are_binding:
            self._pins = binding.pins(scenario.stops, self._areas, _settled(scenario, start))

    def pinned(self, scenario: Scenario) -> Scenario:
        """Return a scenario in which the areas that bind have pinned their stops."""
        stops = binding.with_pins(scenario.stops, self._pins, scenario.fleet)
        fleet = replace(scenario.fleet, size=self._size, homes=self._homes)
        return replace(scenario, stops=stops, fleet=fleet)

    def search(
        self,
        scenario: Scenario,
        solve_freely: Callable[[Search], FleetSolution],
        fleet: FleetProblem,
        search: Search,
    ) -> FleetSolution:
        if self._are_binding:
            return solve_freely(search)

        def within_limit(part: Search) -> FleetSolution:
            _require_few(len((found := solve_freely(part)).problem.agents))
            return found

        return compact.solve_fleet_compactly(within_limit, fleet, search, _plane(scenario))

    def solver(self, scenario: Scenario) -> Solver:
        """Return the way to revise routes that drivers have already."""
        if self._are_binding:
            return solve
        if not self._areas:
            return partial(compact.mend_compactly, points=_plane(scenario))
        agents, row_of = binding.agents_by_area(scenario.stops, self._areas), scenario.row_of
        rows = {row_of[id]: number - 1 for id, number in agents.items() if id in row_of}
        return partial(compact.solve_in_areas, areas=rows)

    def finish(self, plan: Plan) -> Plan:
        """Add the areas, and say where the routes do not keep to them."""
        local = {agent.number for agent in plan.agents if not agent.level}
        areas = {number: shape for number, shape in self._areas.items() if number in local}
        areas = areas or draw_areas(*served_points(plan), geographic=plan.geographic)
        # The areas stay with the plan and pin its stops anew, so that other areas can follow them.
        places = [
            replace(place, extras={k: v for k, v in place.extras.items() if k != "pinned_to"})
            if place.id in self._pins
            else place
            for place in plan.places
        ]
        plan = with_areas(replace(plan, places=places), areas, are_binding=self._are_binding)
        self._warn(plan, areas)
        return plan

    def _warn(self, plan: Plan, areas: Areas) -> None:
        noun, share = stop_noun(plan.kind), plan.figures["hull_overlap_percent"]
        if bare := [a for a in plan.agents if not a.level and a.number not in areas]:
            is_idle = not (self._areas or any(plan.trips_of[agent.number] for agent in bare))
            why = " An agent that stays home gets none; --use-all sends it out." if is_idle else ""
            report.warn(f"There is no territory for {some(agent.title for agent in bare)}.{why}")
        if not self._areas and share > 100 * compact.MAX_OVERLAP:
            report.warn(
                f"{share:.0f}% of the {plural(noun)} lie in another agent's convex hull. The "
                "search found nothing more compact within the limits. Try a longer --time-limit."
            )
        titles = {agent.number: agent.title for agent in plan.agents}
        strays = [plan.place[id] for id in plan.figures["territories"]["stops_outside"]]
        owners = binding.agents_by_area(strays, areas)
        lines = [
            f"{stop.id}: {titles[plan.served[stop.id][0].agent]} serves it in "
            + (
                f"the territory of {titles[owners[stop.id]]}"
                if stop.id in owners
                else "no territory"
            )
            for stop in strays
        ]
        if lines:
            report.warn(
                f"Outside the agent's own territory, {count(len(lines), noun)}:{listed(lines)}"
            )
        if lost := self._pins.keys() & plan.unserved.keys():
            report.note(
                f"The territories pin {count(len(lost), noun)} that cannot be served. "
                "--territories draws new ones."
            )


def _require_fit(scenario: Scenario, *, are_binding: bool) -> None:
    option = flag("territories_from" if are_binding else "territories")
    if names := stated(scenario.options, MethodOptions):
        raise InputError(f"{option} is for the engine alone. Remove it or {flag(names[0])}.")
    if any(scenario.stops[row].point is None for row in scenario.rows("stop")):
        raise InputError(f"{option} needs a position for every stop, and a matrix has none.")
    if are_binding and scenario.options["place_depots"]:
        raise InputError(f"{option} needs to know the depots. Give them, and no --place-depots.")
    if are_binding:
        return
    if isinstance(scenario.metric.costs, Costs):
        raise InputError(
            "--territories needs all costs in a matrix, and this job has them on demand. "
            "Give --matrix full, or split the stops."
        )
    if isinstance(scenario.fleet.size, int):
        _require_few(scenario.fleet.size)


def _require_few(agents: int) -> None:
    if agents > MAX_TERRITORIES:
        raise InputError(
            f"--territories draws up to {MAX_TERRITORIES} areas, and this job has {agents:,} "
            "agents. Give fewer with --agents, or split the stops."
        )


def _settled(scenario: Scenario, start: Start | None) -> set[str]:
    """Return the stops that keep their agents: those that are done, locked or moved by hand."""
    if start is None:
        return set()
    rows = [*start.done, *(r for t in start.trips if t.agent in start.locked for r in t.stops)]
    return {scenario.stop_at(row).id for row in rows} | {move.stop for move in start.moves}


def _plane(scenario: Scenario) -> Points:
    """Return where the user put each stop: the areas must hold that, not its point on a street."""
    points = np.nan_to_num([(stop.lon, stop.lat) for stop in scenario.stops])
    if not scenario.geographic:
        return points
    usable = list(scenario.row_of.values())
    return unwrapped(points, points[usable[0], 0]) * east_scale(points[usable])
