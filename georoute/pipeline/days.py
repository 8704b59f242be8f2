"""Repeat visits: which stops are due together, the search for their days, and the joined plan."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from georoute import report
from georoute.errors import InputError
from georoute.options import Options
from georoute.options.fleet import MAX_AGENTS
from georoute.options.table import flag
from georoute.pipeline.formulation import Formulation
from georoute.pipeline.starts import Start
from georoute.plans import Plan
from georoute.plans.days import joined, visit_id
from georoute.plans.pricing import priced
from georoute.problem import Problem, Search
from georoute.scenario import Scenario
from georoute.solver.fleet import FleetProblem, FleetSolution, Method, solve_fleet
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.periodic import Due, Estimate, Periodic, of_stops, rank, stops_by_day

MAX_STOPS, MAX_VISITS = 5000, 50_000
_GLANCE, _SIZING = 0.05, 0.15
_BALANCING = 8.0
_NOT_WITH_DAYS = {
    "date": "each day would have its own rules. Without it, those of every day count",
    "resume": "such a search is not saved",
    "radial": "its limits are for one day",
    "territories": "they are drawn for one day's stops",
    "territories_from": "they are drawn for one day's stops",
    "centre": "the supply of the depots is planned for one day",
}

Days = list[FleetSolution]
Revise = Callable[[Formulation, Search, Start], FleetSolution]


@dataclass(frozen=True)
class DailySolutions(FleetSolution):
    """The routes of several days. The fields that it inherits are those of the busiest."""

    days: Sequence[FleetSolution] = ()

    @property
    def objective(self) -> float:
        return float(rank(self.problem, [day.solution for day in self.days])[1])


def check_days(options: Options) -> None:
    for name, why in _NOT_WITH_DAYS.items():
        if options["days"] and options.get(name) is not None and options.get(name) is not False:
            raise InputError(f"{flag(name)} does not go with --days, as {why}. Leave one out.")


def search_days(
    scenario: Scenario,
    formulation: Formulation,
    search: Search,
    start: Start | None,
    revise: Revise,
) -> DailySolutions:
    problem, fleet = formulation.problem, replace(formulation.fleet, on_best=None)
    dues = _dues(scenario, problem, start or Start((), ()))
    _require_supported(scenario, problem, fleet, dues)
    job = _Job(problem, dues, scenario.options["days"] or 1, search, scenario.method)
    if start and start.days:
        days = job.revised(scenario, start.days, revise)
    else:
        days = job.fewest(fleet) if fleet.agents is None else job.routed(fleet, 1)
    busiest = max(days, key=lambda day: day.longest)
    stopped = replace(busiest.solution, interrupted=any(d.solution.interrupted for d in days))
    return DailySolutions(busiest.problem, stopped, busiest.depots, days=days)


def plan_of_days(
    found: DailySolutions,
    scenario: Scenario,
    start: Start,
    draw: Callable[[FleetSolution, Start], tuple[Plan, Mapping[str, int]]],
) -> tuple[Plan, Mapping[str, int]]:
    """Return the plan, and the row of each visit. `draw` gives both for one day."""
    plans, rows = [], dict(scenario.row_of)
    for number, day in enumerate(found.days, 1):
        whole, own = draw(day, start.days[number - 1] if start.days else Start((), ()))
        due = {scenario.stops[row].id for row in day.problem.stops}
        places = [place for place in whole.places if place.role != "stop" or place.id in due]
        plans.append(replace(whole, places=places))
        rows |= {visit_id(id, number): own[id] for id in due}
    plan = joined(plans)
    places, first = list(plan.places), dict[str, int]()
    for at, place in enumerate(places):
        if place.role == "stop":
            began = first.setdefault(place.extras["visit_of"], place.extras["day"])
            if began > place.extras.get("every_days", began) and start.first_day > 1:
                extras = {**place.extras, "due_from_day": min(start.first_day, began)}
                places[at] = replace(place, extras=extras)
    places += [p for p in whole.places if p.role == "stop" and p.id not in first]
    return priced(replace(plan, places=places, lower_bound=0.0)), rows


def _dues(scenario: Scenario, problem: Problem, start: Start) -> list[Due]:
    """The stops of a pair or of an order share their days, and so do the lines of one area."""
    rows, stops, last = list(problem.stops), scenario.stops, scenario.options["days"] or 1
    links, areas = [*problem.pairs.items(), *problem.precedence], dict[str, int]()
    for row in (row for row in rows if stops[row].every_days):
        if area := scenario.extras.get(stops[row].id, {}).get("part_of"):
            links.append((areas.setdefault(area, row), row))
    ends = np.array(links, np.int64).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), tuple(ends)), (len(stops), len(stops)))
    labels, groups = connected_components(graph, directed=False)[1], defaultdict(list)
    for row in rows:
        groups[labels[row]].append(row)
    dues = []
    for group in groups.values():
        if len(asked := {stops[row].every_days for row in group}) > 1:
            fault = "is tied to a stop with another every_days. Give both the same."
            raise stops[group[0]].error(fault)
        every, first = asked.pop() or last, start.first_day - 1
        patterns = [
            tuple(range(day, last, every)) for day in range(first, min(first + every, last))
        ]
        known = (start.visits[id] for row in group if (id := stops[row].id) in start.visits)
        kept = [tuple(day - 1 for day in days) for days in known][:1]
        dues.append(Due(tuple(group), kept or patterns))
    return dues


def _require_supported(
    scenario: Scenario, problem: Problem, fleet: FleetProblem, dues: Sequence[Due]
) -> None:
    days = scenario.options["days"] or 1
    if fleet.centre is not None or "vroom" in scenario.inputs:
        what = "A centre" if fleet.centre is not None else "A problem in VROOM's JSON"
        raise InputError(f"{what} is planned for one day. Leave out --days.")
    if not isinstance(problem.costs, np.ndarray):
        raise InputError("--days needs a matrix. Leave out --matrix none, or split the stops.")
    sizes = {
        "stops": (len(problem.stops), MAX_STOPS),
        "visits": (sum(len(due.stops) * len(due.patterns[0]) for due in dues), MAX_VISITS),
        "agents' days": (days * (fleet.agents or 1), MAX_AGENTS),
    }
    for what, (size, most) in sizes.items():
        if size > most:
            raise InputError(
                f"With --days, {size:,} {what} are over the limit of {most:,}. Plan fewer."
            )
    if any((stop.every_days or 0) > days for stop in scenario.stops):
        report.note(f"A stop whose every_days is over {days} is visited once.")


class _Job:
    def __init__(
        self,
        problem: Problem,
        dues: Sequence[Due],
        days: int,
        search: Search,
        method: Method | None,
    ) -> None:
        self._problem, self._dues, self._days, self._method = problem, dues, days, method
        self._budget = SharedBudget(search, len(problem.stops))

    def _glance(self, share: float) -> Search:
        return replace(self._budget.take(share), on_progress=None)

    def routed(self, fleet: FleetProblem, share: float) -> Days:
        """The agents get their depots once, for all days."""
        placed = solve_fleet(self._problem, fleet, self._glance(_GLANCE * share))
        search = self._budget.take(share)
        days = Periodic(placed.problem, self._dues, self._days, search, self._method).solve()
        return [FleetSolution(problem, solution, placed.depots) for problem, solution in days]

    def fewest(self, fleet: FleetProblem) -> Days:
        """Size the fleet for the fullest of some even days, and then try its neighbours."""
        day = of_stops(self._problem, max(self._even_days(), key=len))
        size = len(solve_fleet(day, fleet, self._glance(_SIZING)).problem.agents)
        least = 1 if fleet.roster else max(sum(fleet.fixed.values()), fleet.place or 1)
        best = self.routed(fleet.of_size(size), self._budget.left / 2)
        for step in (1, -1):
            for other in count(size + step, step):
                missed = self._missed(best)
                is_possible = least <= other <= (len(fleet.roster) or MAX_AGENTS // self._days)
                if not is_possible or (step > 0 and not missed) or best[0].solution.interrupted:
                    break
                days = self.routed(fleet.of_size(other), self._budget.left / 2)
                if (self._missed(days), other) > (missed, len(best[0].problem.agents)):
                    break
                best = days
        return best

    def revised(self, scenario: Scenario, starts: Sequence[Start], revise: Revise) -> Days:
        days = []
        for stops, start in zip(self._even_days(), starts, strict=True):
            with report.withheld():  # It has told its notes already.
                own = Formulation(scenario, start)
            own.problem = of_stops(own.problem, stops)
            own.fleet = replace(own.fleet, on_best=None)
            days.append(revise(own, self._glance((1 - _GLANCE) / self._days), start))
        return days

    def _even_days(self) -> list[frozenset[int]]:
        estimate = Estimate(self._problem, self._dues, self._days, self._budget.random)
        choice = estimate.choose(_BALANCING, self._glance(_GLANCE))
        return stops_by_day(self._dues, choice, self._days)

    def _missed(self, days: Days) -> list[int]:
        return list(rank(self._problem, [day.solution for day in days])[0])
