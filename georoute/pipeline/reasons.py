"""Say why each stop is left out."""

import math
from collections.abc import Iterator, Sequence
from typing import get_args

from georoute import report
from georoute.errors import InfeasibleError
from georoute.evaluate import Constraint, History, Violation, timetable, violations
from georoute.export.tables import clock
from georoute.export.wording import count, distance
from georoute.model import Stop
from georoute.options.table import flag
from georoute.plans import Plan, PlannedStop
from georoute.problem import Problem
from georoute.scenario import Scenario
from georoute.wording import listed

_ORDER = get_args(Constraint)
_RAISABLE = ("max_duration", "max_stops", "capacity")
_NOTHING = {
    "flights": "No site can be flown to.",
    "coverage": "Nothing can be covered.",
    "air coverage": "Nothing can be covered.",
    "survey": "Nothing can be surveyed.",
}


def reasons(
    scenario: Scenario, problem: Problem, unserved: Sequence[int], now: float
) -> dict[str, str]:
    """Return for each stop what hinders the agent that comes nearest to serving it alone."""
    kinds = {agent: number for number, agent in enumerate(problem.agents)}.values()
    served = set(problem.stops) - set(unserved)
    top = max((problem.need_at(row).priority for row in served), default=-math.inf)

    def attempts(row: int) -> Iterator[Violation | None]:
        for number in kinds:
            for place in {row, problem.twins.get(row, row)}:
                route = [problem.trip(number, [place])]
                table = timetable(problem, route, history=History(now=now))
                yield next(violations(problem, route, table), None)

    def reason(row: int) -> str:
        faults = []
        for fault in attempts(row):
            if fault is None:
                return _no_room(scenario, problem.need_at(row).priority < top)
            faults.append(fault)
        nearest = max(faults, key=lambda f: (_ORDER.index(f.constraint), f.limit - f.value))
        return scenario.explain(nearest) or _in_words(scenario, scenario.stops[row], nearest)

    return {scenario.stops[row].id: reason(row) for row in unserved}


def _no_room(scenario: Scenario, is_outranked: bool) -> str:
    after = " after the stops of higher priority" if is_outranked else ""
    remedy = "add an agent" if scenario.fleet.is_listed else "try --agents auto"
    limits = [flag(name) for name in _RAISABLE if scenario.options.get(name) is not None]
    remedy += f", or raise {' or '.join(limits)}" if limits else ""
    return f"the limits leave no room for it{after}; {remedy}"


def _in_words(scenario: Scenario, stop: Stop, fault: Violation) -> str:
    def time(value: float) -> str:
        if not scenario.geographic:
            return scenario.show(value)
        seconds = value / scenario.metric.units
        return clock(seconds, scenario.clock_s, seconds=True).removesuffix(":00")

    if fault.constraint == "path":
        return "no route was found that reaches it from an agent's depot and returns"
    if fault.constraint == "skills":
        return f"no agent has the skills that it needs: {', '.join(stop.skills)}"
    if fault.constraint == "capacity":
        who = "any agent with its skills" if stop.skills else "any agent"
        return f"its demand of {stop.demand:,} is more than {who} can carry"
    value, limit = time(fault.value), time(fault.limit)
    if fault.constraint == "window":
        return f"it closes at {limit}, and no agent can be there before {value}"
    if fault.constraint == "shift":
        return f"serving it alone takes until {value}, and the shift ends at {limit}"
    if scenario.geographic:
        value = f"{fault.value / scenario.metric.units / 60:,.1f} min"
    what = "serving it" if scenario.fleet.agents[0].end else "there and back"
    return f"{what} alone takes {value}, more than --max-duration"


def nothing_served(mode: str, places: Sequence[PlannedStop]) -> InfeasibleError:
    return InfeasibleError(_NOTHING.get(mode, "No plan can meet the limits.") + _left_out(places))


def warn_of_unserved(plan: Plan) -> None:
    if not (ids := plan.unserved):
        return
    what = f"{count(len(ids), 'site' if plan.kind == 'flights' else 'stop')} cannot be served"
    if plan.kind == "survey":
        what = f"{count(len(ids), 'part')} of the survey cannot be flown"
    if plan.kind == "coverage":
        metres = sum(plan.place[id].extras["length_m"] for id in ids)
        what = f"{count(len(ids), 'stretch')} ({distance(metres)}) cannot be covered"
    report.warn(f"{what}:{_left_out(plan.places)}")


def _left_out(places: Sequence[PlannedStop]) -> str:
    def line(place: PlannedStop) -> str:
        about = [] if place.name in ("", place.id) else [place.name]
        if "length_m" in place.extras and place.point:
            lon, lat = place.point
            about += [distance(place.extras["length_m"]), f"at {lat:.5f},{lon:.5f}"]
        details = f" ({', '.join(about)})" if about else ""
        return f"{place.id}{details}: {place.reason}"

    return listed([line(place) for place in places if place.role == "stop" and place.reason])
