"""The one builder: from the solver's rows and trips to a plan's places, agents and routes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from georoute.evaluate import History
from georoute.model import NO_END, Stop
from georoute.plans.model import Plan
from georoute.plans.parts import PlannedAgent, PlannedStop
from georoute.plans.pricing import priced
from georoute.plans.stated import extras_of, limits_of
from georoute.plans.timing import Routes
from georoute.scenario import Scenario
from georoute.solver.fleet import FleetSolution
from georoute.wording import free_id

_PRICE_ROUNDING = 1e-3


def planned_places(
    scenario: Scenario, found: FleetSolution, reasons: Mapping[str, str], done: Collection[int] = ()
) -> list[PlannedStop]:
    """Return every place, with what it asks for and what became of it."""
    reasons = {**scenario.reasons, **reasons}
    outcomes: dict[str, dict[str, Any]] = {}
    for trip in found.solution.trips:
        bearings = scenario.metric_of(trip.agent).bearings
        for row in trip.stops:
            outcome = {"bearing": bearings[row]} if bearings else {}
            outcomes[scenario.stop_at(row).id] = outcome | ({"done": True} if row in done else {})

    def planned(stop: Stop) -> PlannedStop:
        extras = {**_asked(scenario, stop), **scenario.extras.get(stop.id, {})}
        extras |= outcomes.get(stop.id, {})
        snap_m, reason = scenario.snap_m.get(stop.id), reasons.get(stop.id)
        return PlannedStop.of(stop, snap_m=snap_m, reason=reason, extras=extras)

    return [planned(stop) for stop in (*scenario.stops, *scenario.left_out)]


def _asked(scenario: Scenario, stop: Stop) -> dict[str, Any]:
    asked = extras_of(stop, scenario.clock_s or 0)
    if scenario.fleet.rows and (pin := scenario.pinned_to(stop)):  # The numbers have changed.
        asked["pinned_to"] = scenario.fleet.agents[pin[0]].name
    return asked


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
    plan = Plan(
        kind="coverage" if scenario.mode == "air coverage" else scenario.mode,
        travel="air" if scenario.flies else "streets" if scenario.geographic else "matrix",
        trips=Routes(scenario, found, depot_ids, has_loads=not is_plain).timed(history),
        places=[p for p in places if p.role != "depot" or p.id in depot_ids.values()],
        agents=agents,
        objective=scenario.objective,
        cost=scenario.metric.cost,
        lower_bound=found.lower_bound / scenario.objective_units,
        clock_s=scenario.clock_s,
        title=scenario.title,
        network=scenario.network,
        attribution=scenario.network.attribution if scenario.network else "",
    )
    plan = priced(plan)
    # The search rounds each price, so a bound that is met may lie a hair above the value.
    is_priced = plan.objective == "money" or "penalty" in plan.figures
    if is_priced and plan.value < plan.lower_bound <= plan.value * (1 + _PRICE_ROUNDING):
        return replace(plan, lower_bound=plan.value)
    return plan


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
            **limits_of(agent, scenario.clock_s or 0),
            depot=depot.id if fleet.is_listed and not scenario.geographic else None,
            no_return=agent.end.casefold() == NO_END or None,
            end=end and end.id,
        )
        yield PlannedAgent(index + 1, agent.name, limits=limits)
    for index in range((scenario.options["heavy_agents"] or 1) if found.supply else 0):
        centre = stops[found.supply[0].places[0]]
        limits = _given(capacity=scenario.options["heavy_capacity"], **limits_of(fleet.heavy, 0))
        limits |= shift([centre.opens], [centre.closes])
        yield PlannedAgent(len(local) + index + 1, level=1, limits=limits)
