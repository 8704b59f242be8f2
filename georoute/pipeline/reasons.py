"""Say why each stop is left out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import get_args

from georoute import report
from georoute.costs import Costs
from georoute.errors import InfeasibleError
from georoute.evaluate import Constraint, History, Violation, timetable, violations
from georoute.export.tables import clock
from georoute.export.wording import count, distance, duration
from georoute.model import Stop
from georoute.options.table import flag
from georoute.plans import Plan, PlannedStop
from georoute.problem import Problem
from georoute.scenario import Scenario
from georoute.wording import listed

_ORDER = get_args(Constraint)
_AT_A_STOP = ("skills", "window")
_RAISABLE = ("max_duration", "max_stops", "capacity", "max_depot_agents")
_NOTHING = {
    "flights": "No site can be flown to.",
    "coverage": "Nothing can be covered.",
    "air coverage": "Nothing can be covered.",
    "survey": "Nothing can be surveyed.",
}


def reasons(
    scenario: Scenario, problem: Problem, unserved: Sequence[int], now: float
) -> dict[str, str]:
    """Return for each stop what hinders the agent that comes nearest to serving it alone.

    The two stops of a pair are tried together.
    """
    kinds = {agent: number for number, agent in enumerate(problem.agents)}.values()
    missing = {scenario.stops[row].id for row in unserved}
    served = set(problem.stops) - set(unserved)
    top = max((problem.need_at(row).priority for row in served), default=-math.inf)
    in_levels = isinstance(problem.costs, Costs)
    unordered = replace(problem, precedence=())

    def attempts(rows: Sequence[int]) -> Iterator[Violation | None]:
        for number in kinds:
            for places in product(*({row, problem.twins.get(row, row)} for row in rows)):
                route = [problem.trip(number, places)]
                table = timetable(problem, route, history=History(now=now))
                yield next(violations(unordered, route, table), None)

    def reason(row: int) -> str:
        stop, other = scenario.stops[row], problem.partners.get(row)
        partner = None if other is None else scenario.stops[other]
        if other in served and partner:
            return f"its goods are on board since stop {partner.id}, but the limits leave no room"
        waits_for = [id for own in (stop, partner) if own for id in own.after if id in missing]
        if waits_for := [id for id in waits_for if id not in (stop.id, stop.pickup_from)]:
            who = "it" if waits_for[0] in stop.after else "its pair"
            return f"{who} comes after stop {waits_for[0]}, which is not served"
        rows = [row] if other is None else [row, other] if row in problem.pairs else [other, row]
        faults = []
        for fault in attempts(rows):
            if fault is None and problem.is_optional(row):
                return _does_not_pay([scenario.stops[each] for each in rows])
            if fault is None:
                return _no_room(scenario, stop, problem.need_at(row).priority < top, in_levels)
            faults.append(fault)
        nearest = max(faults, key=lambda f: (_ORDER.index(f.constraint), f.limit - f.value))
        at = scenario.stop_at(nearest.place) if nearest.constraint in _AT_A_STOP else stop
        words = scenario.explain(nearest) or _in_words(scenario, at, nearest)
        if partner is None:
            return words
        if at is partner:
            return f"it is paired with stop {partner.id}, which cannot be served: {words}"
        return f"paired with stop {partner.id}, {words}"

    return {scenario.stops[row].id: reason(row) for row in unserved}


def _does_not_pay(stops: Sequence[Stop]) -> str:
    prize, whose = (
        sum(stop.prize or 0 for stop in stops),
        "its" if len(stops) == 1 else "its pair's",
    )
    return f"it does not pay: to fit it in would cost more than {whose} prize of {prize:,.12g}"


def _no_room(scenario: Scenario, stop: Stop, is_outranked: bool, in_levels: bool) -> str:
    after = " after the stops of higher priority" if is_outranked else ""
    if in_levels:  # The clock may end the search before each stop is tried on each route.
        after += ", as far as the search went"
    if stop.agent:
        return f"the limits of agent {stop.agent}, to which it is pinned, leave no room{after}"
    if stop.after:
        return f"the limits leave no room for it on the route of stop {stop.after[0]}{after}"
    remedy = "add an agent" if scenario.fleet.is_listed else "try --agents auto"
    limits = [flag(name) for name in _RAISABLE if scenario.options.get(name) is not None]
    remedy += f", or raise {' or '.join(limits)}" if limits else ""
    return f"the limits leave no room for it{after}; {remedy}"


def _in_words(scenario: Scenario, stop: Stop, fault: Violation) -> str:
    who = (
        f"agent {stop.agent}"
        if stop.agent
        else "any agent" + " with its skills" * bool(stop.skills)
    )
    match fault.constraint:
        case "path":
            return "no route was found that reaches it from an agent's depot and returns"
        case "skills" if stop.agent:
            return f"it is pinned to agent {stop.agent}, which is not fit for it or not at work"
        case "skills":
            return f"no agent has the skills that it needs: {', '.join(stop.skills)}"
        case "capacity":
            return f"{_goods(scenario, stop, fault)} is more than {who} can carry"
        case "break":
            return "no agent can serve it and take its breaks as they are stated"
        case "stops" | "route stops":
            return f"{who} may serve only {count(int(fault.limit), 'stop')}"
        case "distance" | "travel time":
            say = distance if fault.constraint == "distance" else duration
            value, limit = (
                say(each / scenario.metric.units) if scenario.geographic else scenario.show(each)
                for each in (fault.value, fault.limit)
            )
            return f"serving it alone takes {value} of travel, and {who} may travel {limit}"
    return _too_late(scenario, stop, fault)


def _goods(scenario: Scenario, stop: Stop, fault: Violation) -> str:
    unit = ["", *scenario.load_units][fault.unit]
    demand = stop.more_demand.get(unit, 0) if unit else stop.demand
    pickup = stop.more_pickup.get(unit, 0) if unit else stop.pickup
    what, amount = ("demand", demand) if demand >= pickup else ("pickup", pickup)
    return f"its {what} of {amount:,} {unit}".strip()


def _too_late(scenario: Scenario, stop: Stop, fault: Violation) -> str:
    def time(value: float) -> str:
        if not scenario.geographic:
            return scenario.show(value)
        seconds = value / scenario.metric.units
        return clock(seconds, scenario.clock_s, seconds=True).removesuffix(":00")

    value, limit, ready = time(fault.value), time(fault.limit), ""
    if (release := scenario.on_the_clock(stop.release) or 0) > 0:
        ready = f"its goods are ready at {time(release * scenario.metric.units)}, "
    if fault.constraint == "window":
        closes = "may be late until" if stop.max_late_s else "closes at"
        return f"{ready}it {closes} {limit}, and no agent can be there before {value}"
    if fault.constraint == "shift":
        return f"{ready}serving it alone takes until {value}, and the shift ends at {limit}"
    if scenario.geographic:
        value = f"{fault.value / scenario.metric.units / 60:,.1f} min"
    what = "serving it" if scenario.fleet.agents[0].end else "there and back"
    return f"{what} alone takes {value}, more than --max-duration"


def nothing_served(mode: str, places: Sequence[PlannedStop]) -> InfeasibleError:
    return InfeasibleError(_NOTHING.get(mode, "No plan can meet the limits.") + _left_out(places))


def warn_of_unserved(plan: Plan) -> None:
    """An optional stop that is left out gets only a note."""
    if skipped := [plan.place[id] for id in plan.skipped]:
        report.note(f"Left out {count(len(skipped), 'optional stop')}:{_left_out(skipped)}")
    # A survey tells of the ground that is barred by its area.
    gaps = {p.id for p in plan.places if "part_of" in p.extras and "length_m" not in p.extras}
    if not (ids := plan.unserved.keys() - set(plan.skipped) - gaps):
        return
    what = f"{count(len(ids), 'site' if plan.kind == 'flights' else 'stop')} cannot be served"
    if plan.kind == "survey":
        what = f"{count(len(ids), 'part')} of the survey cannot be flown"
    if plan.kind == "coverage":
        metres = sum(plan.place[id].extras["length_m"] for id in ids)
        what = f"{count(len(ids), 'stretch')} ({distance(metres)}) cannot be covered"
    report.warn(f"{what}:{_left_out([place for place in plan.places if place.id in ids])}")


def _left_out(places: Sequence[PlannedStop]) -> str:
    def line(place: PlannedStop) -> str:
        about = [] if place.name in ("", place.id) else [place.name]
        if "length_m" in place.extras and place.point:
            lon, lat = place.point
            about += [distance(place.extras["length_m"]), f"at {lat:.5f},{lon:.5f}"]
        details = f" ({', '.join(about)})" if about else ""
        return f"{place.id}{details}: {place.reason}"

    return listed([line(place) for place in places if place.role == "stop" and place.reason])
