"""A VROOM problem on streets: the options that it settles, and vehicles that have no start."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georoute.costs import Matrix, Rows
from georoute.errors import InputError
from georoute.inputs.times import time_text
from georoute.inputs.vroom import Vroom
from georoute.inputs.vroom.places import is_free_start
from georoute.model import Stop
from georoute.options import Options, PlanOptions, completed, stated
from georoute.options.table import flag
from georoute.plans import Leg, Plan
from georoute.scenario import Metric, Scenario

_SETTLED = ("depot", "end", "no_return", "fleet", "start_time")


def options_with(problem: Vroom, options: Options) -> Options:
    """Return the user's options with the problem's fleet."""
    if problem.matrices:
        raise InputError(
            f"{problem.label} has matrices, so it needs no streets. Use georoute solve."
        )
    values: Any = options
    given = {name: values[name] for name in stated(options, PlanOptions)}
    for name in given:
        if name in _SETTLED or (name == "agents" and given[name] == "auto"):
            raise InputError(f"The VROOM problem's vehicles settle {flag(name)}. Leave it out.")
    profiles = {agent.profile or options["profile"] for agent in problem.agents}
    usual = profiles.pop() if len(profiles) == 1 else options["profile"]
    fleet = [replace(a, profile="") if a.profile == usual else a for a in problem.agents]
    given |= {"fleet": fleet, "profile": usual, "start_time": "00:00"}
    return completed(PlanOptions, ({"objective": "money"} if problem.is_priced else {}) | given)


def stops_of(problem: Vroom) -> list[Stop]:
    """Return the stops with their needs as columns too, for the GIS, as a table's stops have."""

    def clock(time: float | None) -> str | None:
        return None if time is None else time_text(time)

    def columns(stop: Stop) -> dict[str, Any]:
        cells: dict[str, Any] = {"demand": stop.demand, "service_min": stop.service_s / 60}
        cells |= {"priority": stop.priority, "open": clock(stop.opens), "close": clock(stop.closes)}
        cells |= {"skills": ";".join(stop.skills), **stop.columns}
        return {heading: cell for heading, cell in cells.items() if cell}

    return [replace(stop, columns=columns(stop)) for stop in problem.stops]


def with_free_starts(scenario: Scenario) -> Scenario:
    """Let an agent with no start leave from its first stop, to which its depot is then moved."""
    rows = [row for row in scenario.rows("depot") if is_free_start(scenario.stops[row].columns)]
    if not rows:
        return scenario
    options = scenario.options
    if options["reload"] or options["radial"] or scenario.rows("centre"):
        raise InputError("A vehicle with no start has no depot to load at. Give it a start.")

    def finish(plan: Plan, passed: Mapping[str, int]) -> Plan:
        places = dict(plan.place)
        for depot, first, *_ in (trip.stops for trip in plan.trips):
            if is_free_start(places[depot].columns):
                at = places[first]
                places[depot] = replace(places[depot], point=at.point, snap_m=at.snap_m)
        return scenario.finish(replace(plan, places=list(places.values())), passed)

    return replace(scenario, metric=_from_anywhere(scenario.metric, rows), finish=finish)


def _from_anywhere(metric: Metric, rows: Sequence[int]) -> Metric:
    def freed(matrix: Matrix) -> Matrix:
        if not isinstance(matrix, np.ndarray):
            raise InputError(
                "A vehicle with no start needs a matrix. Give --matrix full, or a start."
            )
        own = matrix.copy()
        own[list(rows)] = 0
        return own

    def legs(pairs: list[tuple[int, int]]) -> Sequence[Leg]:
        return metric.legs([(goal if origin in rows else origin, goal) for origin, goal in pairs])

    def street_costs(origins: Rows, goals: Rows) -> Any:
        assert metric.street_costs is not None
        return np.where(np.isin(origins, rows), 0, metric.street_costs(origins, goals))

    return replace(
        metric,
        costs=freed(metric.costs),
        durations=None if metric.durations is None else freed(metric.durations),
        distances=None if metric.distances is None else freed(metric.distances),
        legs=legs,
        street_costs=metric.street_costs and street_costs,
    )
