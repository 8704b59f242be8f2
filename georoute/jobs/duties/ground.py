"""A ground whose stops have needs and whose agents have limits of their own."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from georoute.costs import with_free_place
from georoute.errors import InputError
from georoute.jobs.duties.terms import Terms
from georoute.jobs.ground import Ground
from georoute.jobs.schedule import scheduled
from georoute.jobs.settings import FleetSettings, PlanSettings
from georoute.plans import Plan
from georoute.problem import Agent, Need, Problem, path_cost
from georoute.solver.fleet import Deployment, Fleet

_PARTS = 1000  # The engine counts goods in whole thousandths.


@dataclass(frozen=True, kw_only=True)
class DutyGround(Ground):
    terms: Terms
    settings: PlanSettings
    bearings: Sequence[int] = ()
    """The direction of travel at each row, under driving rules."""

    def problem(self, settings: FleetSettings) -> Problem:
        problem, needs = super().problem(settings), self.terms.needs
        reload = (self.settings.reload_min or 0) * self.minute if self.settings.reload else None
        return replace(
            problem,
            agents=[self._agent(0, self.terms.limits[0])],
            needs={row: self._need(needs[row]) for row in problem.stops if needs[row]},
            limits=replace(problem.limits, turnaround=reload),
        )

    def staff(self, fleet: Fleet) -> Fleet:
        needs, heavy = self.terms.needs, self.settings.heavy_capacity
        if heavy is not None and fleet.centre is None:
            raise InputError("--heavy-capacity is for agents from a centre. Give --centre.")
        hours = {row: self._hours(needs[row], "open_s", "close_s") for row in self.rows("depot")}
        fleet = replace(fleet, hours=hours, heavy_capacity=_room(heavy))
        if self.settings.fleet is None:
            self._require_ends([self._agent(row, self.terms.limits[0]) for row in fleet.depots])
            return fleet
        if fleet.fixed:
            raise InputError("--fleet gives each agent's depot. Remove the depots' agents column.")
        roster = []
        terms = zip(self.settings.members, self.terms.depots, self.terms.limits, strict=True)
        for member, depot, limits in terms:
            if depot is None and len(fleet.depots) > 1:
                raise InputError(f"{member.where}: there are several depots. Name this agent's.")
            roster.append(self._agent(fleet.depots[0] if depot is None else depot, limits))
        self._require_ends(roster)
        staff = Counter(agent.depot for agent in roster)
        return replace(fleet, fixed={row: staff[row] for row in fleet.depots}, roster=roster)

    def complete(self, plan: Plan, deployment: Deployment) -> Plan:
        agents, heavy = [], self.settings.heavy_capacity
        for index, agent in enumerate(plan.agents):
            if agent.level:
                agents.append(replace(agent, limits={} if heavy is None else {"capacity": heavy}))
                continue
            own = 0 if self.settings.fleet is None else index
            depot = self.places[deployment.problem.agents[index].depot]
            limits = _within(self.terms.limits[own], depot.extras if depot.role == "depot" else {})
            agents.append(replace(agent, name=self.settings.members[own].name, limits=limits))
        rows = (row for trip in deployment.solution.trips for row in trip.stops)
        bearing = {self.place_at(row).id: self.bearings[row] for row in rows if self.bearings}
        places = [
            replace(p, extras={**p.extras, "bearing": bearing[p.id]}) if p.id in bearing else p
            for p in plan.places
        ]
        plan = replace(plan, agents=agents, places=places)
        return scheduled(plan, 60 * (self.settings.reload_min or 0))

    def rows_in(self, earlier: Plan) -> dict[str, int]:
        rows = super().rows_in(earlier)
        for row, twin in self.twins.items():
            before = earlier.place.get(self.places[row].id)
            if before and before.extras.get("bearing") == self.bearings[twin]:
                rows[before.id] = twin
        return rows

    def _require_ends(self, agents: Sequence[Agent]) -> None:
        """An agent that reloads may have to drive from its depot to its end."""
        for agent in agents if self.settings.reload else ():
            if agent.end is not None and math.isinf(
                path_cost(self.costs, (agent.depot, agent.end))
            ):
                depot, end = self.places[agent.depot].id, self.places[agent.end].id
                raise InputError(f"No street leads from {depot} to {end}. Move that end.")

    def _need(self, terms: Mapping[str, Any]) -> Need:
        return Need(
            math.ceil(round(terms.get("demand", 0) * _PARTS, 6)),
            terms.get("service_s", 0) * self.units,
            *self._hours(terms, "open_s", "close_s"),
            priority=terms.get("priority", 0),
            skills=self._skills(terms),
        )

    def _agent(self, depot: int, limits: Mapping[str, Any]) -> Agent:
        ends = (row for row, place in enumerate(self.places) if place.id == limits["end"])
        end = next(ends) if "end" in limits else self.anywhere if "no_return" in limits else None
        return Agent(
            depot,
            end=end,
            capacity=_room(limits.get("capacity")),
            shift=self._hours(limits, "shift_start_s", "shift_end_s"),
            speed=limits.get("speed_factor", 1),
            skills=self._skills(limits),
        )

    def _hours(self, terms: Mapping[str, Any], start: str, end: str) -> tuple[float, float]:
        return max(terms.get(start, 0), 0) * self.units, terms.get(end, math.inf) * self.units

    def _skills(self, terms: Mapping[str, Any]) -> int:
        return sum(self.terms.skill_bits.get(name, 0) for name in terms.get("skills", ()))


def with_duties(
    ground: Ground, terms: Terms, settings: PlanSettings, bearings: Sequence[int]
) -> Ground:
    """Return the ground with these terms, or as it is if there are none."""
    options = (terms.clock_s, settings.fleet, settings.heavy_capacity)
    is_plain = not (any(terms.needs) or any(terms.limits) or bearings or settings.reload)
    if is_plain and all(option is None for option in options):
        return ground
    pairs = zip(ground.places, terms.needs, strict=True)
    blank = replace(
        ground.blank,
        places=[replace(place, extras=need) for place, need in pairs],
        clock_s=terms.clock_s,
        settings={"start_time": terms.start_time},
    )
    parts = {field.name: getattr(ground, field.name) for field in fields(ground)}
    if any("no_return" in limits for limits in terms.limits):
        assert ground.coordinates is not None
        parts["anywhere"] = len(ground.costs)
        parts["costs"] = with_free_place(ground.costs)
        parts["durations"] = None if ground.durations is None else with_free_place(ground.durations)
        parts["coordinates"] = np.vstack([ground.coordinates, ground.coordinates.mean(axis=0)])
    parts["blank"] = blank
    return DutyGround(**parts, terms=terms, settings=settings, bearings=bearings)


def _room(capacity: float | None) -> int | None:
    return None if capacity is None else math.floor(round(capacity * _PARTS, 6))


def _within(limits: Mapping[str, Any], depot: Mapping[str, Any]) -> dict[str, Any]:
    """Return an agent's limits, with its shift cut to its depot's hours."""
    cut = dict(limits)
    if depot.get("open_s", 0) > cut.get("shift_start_s", 0):
        cut["shift_start_s"] = depot["open_s"]
    if depot.get("close_s", math.inf) < cut.get("shift_end_s", math.inf):
        cut["shift_end_s"] = depot["close_s"]
    return cut
