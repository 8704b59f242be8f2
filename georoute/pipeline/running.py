"""The run itself: formulate a scenario, search, build the plan, and say what was not kept."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from georoute import report
from georoute.cores import cores
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.evaluate import NO_HISTORY
from georoute.export.map.tiles import tile_layer
from georoute.export.wording import count
from georoute.options import Options
from georoute.pipeline.breaks import with_breaks_taken, with_possible_breaks
from georoute.pipeline.days import DailySolutions, check_days, plan_of_days, search_days
from georoute.pipeline.echelons import reasons_in_both, tell_of_depots
from georoute.pipeline.formulation import Formulation
from georoute.pipeline.links import linked
from georoute.pipeline.locking import Solver, around_locks
from georoute.pipeline.methods import check_method, scheme_for
from georoute.pipeline.prices import check_prices
from georoute.pipeline.reasons import nothing_served, warn_of_unserved
from georoute.pipeline.settings import saved_inputs, saved_settings
from georoute.pipeline.sides import with_best_sides
from georoute.pipeline.starts import (
    Checkpointer,
    Start,
    carried_over,
    folder_of,
    start_from_folder,
    start_from_routes,
)
from georoute.pipeline.support import warn_of_idle_limits
from georoute.plans import Plan
from georoute.plans.build import build, planned_places
from georoute.plans.checks.limits import broken_limits
from georoute.problem import PartExecutor, Problem, Search, Trip
from georoute.scenario import Scenario
from georoute.solver import solve
from georoute.solver.budget import usual_seconds
from georoute.solver.fleet import FleetSolution, Method, solve_fleet
from georoute.solver.fleet.floors import bounded_afterwards
from georoute.solver.fleet.resuming import Earlier
from georoute.solver.fleet.revising import revise
from georoute.solver.fleet.sizing import most_useful_first
from georoute.wording import listed

if TYPE_CHECKING:
    from georoute.pipeline.territories import Territories

_RETRY_SHARE = 0.25


def require_ready(options: Options) -> None:
    """Refuse a run whose method, cluster or earlier search will not do, before the work begins."""
    check_method(options)
    check_days(options)
    credit = options["tiles_credit"]
    if tile_layer(options["tiles"], credit)["credit"] != credit and credit:
        report.warn("--tiles-credit has no effect, as --tiles names no other server.")
    folder_of(options)
    with _executor(options["scheduler"], options):
        pass


def run(
    scenario: Scenario,
    start: Start | None = None,
    watched: Callable[[Method], Method] | None = None,
) -> Plan:
    """Return the plan for a scenario. `watched` wraps the method, to see its search."""
    warn_of_idle_limits(scenario.stops, scenario.fleet, scenario.options)
    if territories := _territories(scenario, start):
        scenario = territories.pinned(scenario)
    check_prices(scenario)
    done = {scenario.stop_at(row).id for row in start.done} if start else set()
    link = partial(linked, done=done, is_revision=bool(start and start.is_binding))
    scenario, formulation = _formulated(link(with_possible_breaks(scenario)), start)
    scheme = None if start else scheme_for(scenario)
    method = scheme or scenario.method
    if scheme and scenario.options["days"]:
        raise InputError("--days goes with no method and no cluster column. Leave one out.")
    if scheme:
        formulation.fleet = scheme.staffed(formulation.problem, formulation.fleet)
    if folder := folder_of(scenario.options):
        formulation.fleet = replace(formulation.fleet, on_best=Checkpointer(scenario, folder))
    if folder and scenario.options["resume"]:
        if method:
            raise InputError(
                "This search cannot be resumed: it is not the engine's. Omit --resume."
            )
        start = start_from_folder(scenario, folder)
    elif any(scenario.first_routes) and not (start or method):
        start = start_from_routes(scenario, [agent.depot for agent in formulation.fleet.roster])
    method = watched(method or solve) if watched else method
    sound: list[tuple[Plan, Callable[[], None]]] = []
    for retries in range(scenario.max_retries + 1):
        share = _RETRY_SHARE if retries else 1
        searched = _search(scenario, formulation, start, method, share, territories)
        with report.withheld() as release:
            plan, rows = _plan(scenario, formulation, searched, start or Start((), ()))
            plan = scenario.finish(scheme.finish(plan) if scheme else plan, rows)
        if not (start and start.is_binding):
            plan = _with_least_bound(plan, scenario, formulation, searched)
        is_last = retries == scenario.max_retries or searched.solution.interrupted
        if is_last or not (harder := scenario.retry(scenario, plan)):
            break
        if not (method or scenario.fleet.size == "auto" or (start and start.is_binding)):
            start = Start(searched.solution.trips, searched.supply)
        if harder.is_optional:
            sound.append((plan, release))
        harder = territories.pinned(harder) if territories else harder
        harder = link(harder)
        start = start and carried_over(start, scenario, harder)
        with report.withheld():
            scenario, formulation = harder, Formulation(harder, start)
        if scheme:
            formulation.fleet = scheme.staffed(formulation.problem, formulation.fleet)
    if sound:
        plan, release = min([(plan, release), *sound], key=lambda each: _rank(each[0]))
    release()
    plan = territories.finish(plan) if territories else plan
    warn_of_unserved(plan)
    if faults := list(broken_limits(plan)):
        report.warn(f"The plan could not keep every limit:{listed(faults)}")
    return plan


def _territories(scenario: Scenario, start: Start | None) -> "Territories | None":
    options = scenario.options
    if options["territories"] or options["territories_from"] is not None or (start and start.areas):
        from georoute.pipeline.territories import Territories

        return Territories(scenario, start)
    return None


def _rank(plan: Plan) -> tuple[object, ...]:
    """Return what orders the plans of one job, the best first."""
    required = plan.unserved.keys() - set(plan.skipped)
    missed = sorted((plan.place[id].extras.get("priority", 0) for id in required), reverse=True)
    is_broken = next(broken_limits(plan), None) is not None
    return is_broken, missed, len(plan.agents), plan.value


def _formulated(scenario: Scenario, start: Start | None) -> tuple[Scenario, Formulation]:
    """Where the fewest of a listed fleet are wanted, put the most useful agents first."""
    formulation, fleet = Formulation(scenario, start), scenario.fleet
    if not (fleet.is_listed and fleet.size == "auto"):
        return scenario, formulation
    order = most_useful_first(formulation.problem, formulation.fleet.roster)
    roster = [formulation.fleet.roster[n] for n in order]
    formulation.fleet = replace(formulation.fleet, roster=roster)
    agents = [replace(fleet.agents[n], name=fleet.agents[n].name or f"Row {n + 1}") for n in order]
    return replace(scenario, fleet=replace(fleet, agents=agents, rows=order)), formulation


def _search(
    scenario: Scenario,
    formulation: Formulation,
    start: Start | None,
    method: Method | None,
    share: float,
    territories: "Territories | None",
) -> FleetSolution:
    options, problem, fleet = scenario.options, formulation.problem, formulation.fleet
    scheduler, unseen = options["scheduler"], formulation.unseen_cost()
    if scheduler is not None and not isinstance(problem.costs, Costs):
        report.note("This job fits a matrix, so it is solved here and not on the cluster.")
        scheduler = None

    def show(spent: float, best: float) -> None:
        value = scenario.show_objective(best + unseen) if best < math.inf else ""
        report.progress(spent, value and f"{scenario.objective} {value}")

    seconds, steps = options["time_limit"], options["iterations"]
    if share < 1 and steps is not None:
        steps = int(steps * share)
    elif share < 1:
        seconds = share * (usual_seconds(len(problem.stops)) if seconds is None else seconds)
    with _executor(scheduler, options) as executor, report.stage("Searching"):
        search = Search(seconds, steps, options["seed"], options["threads"], show, crew=executor)
        found: FleetSolution
        if options["days"]:
            revise_day = partial(_revised, scenario, solver=solve)
            found = search_days(scenario, formulation, search, start, revise_day)
        elif start and start.is_binding:
            solver = territories.solver(scenario) if territories else solve
            found = _revised(scenario, formulation, search, start, solver)
        else:
            earlier = Earlier(start.trips, start.supply) if start else None
            freely = partial(solve_fleet, problem, fleet, method=method, earlier=earlier)
            found = (
                territories.search(scenario, freely, fleet, search)
                if territories
                else freely(search)
            )
            if not found.lower_bound:
                found = bounded_afterwards(found, problem, fleet, search)
        # The solution's figure leaves out how long the done stops held their agents.
        show(1, math.inf if start and start.history.holds else found.objective)
    if found.solution.interrupted:
        report.note("The search was stopped early. This is the best plan found by then.")
    return found


def _with_least_bound(
    plan: Plan, scenario: Scenario, formulation: Formulation, found: FleetSolution
) -> Plan:
    """Bound a plan whose mode has found the search's bound not to hold for it."""
    options, least_costs = scenario.options, scenario.metric.least_costs
    if plan.lower_bound or not least_costs or options["days"]:
        return plan
    # A mode may give the stops new ids, so they are known by where they are.
    served = {plan.place[id].point for id in plan.served}
    unserved = tuple(row for row in found.problem.stops if scenario.stops[row].point not in served)
    if len(found.problem.stops) - len(unserved) != len(plan.served):
        return plan
    found = replace(found, solution=replace(found.solution, unserved=unserved))
    problem = replace(formulation.stated, costs=least_costs())
    search = Search(options["time_limit"], options["iterations"], threads=1)
    bound = bounded_afterwards(found, problem, formulation.fleet, search).lower_bound
    bound /= scenario.objective_units
    return replace(plan, lower_bound=bound if bound <= plan.value else 0.0)


def _revised(
    scenario: Scenario, formulation: Formulation, search: Search, start: Start, solver: Solver
) -> FleetSolution:
    from georoute.solver.schemes.keeping import solve_in_clusters

    in_clusters = partial(solve_in_clusters, clusters=start.clusters, in_order=start.is_in_order)

    def revised(problem: Problem, trips: Sequence[Trip], solver: Solver) -> FleetSolution:
        return revise(
            problem,
            formulation.fleet,
            search,
            trips,
            start.supply,
            start.done,
            history=start.history if scenario.metric.has_times else NO_HISTORY,
            carries_on=not scenario.flies,  # A drone has landed, but a van has the goods on board.
            solver=solver,
        )

    solver = in_clusters if start.clusters else solver
    return around_locks(scenario, formulation.problem, start, solver, revised)


def _plan(
    scenario: Scenario, formulation: Formulation, found: FleetSolution, start: Start
) -> tuple[Plan, Mapping[str, int]]:
    """Return the plan, and the row at which each of its places is passed."""
    draw, days = partial(_drawn, scenario, formulation), [found]
    with report.stage("Drawing routes"):
        if isinstance(found, DailySolutions):
            (plan, rows), days = plan_of_days(found, scenario, start, draw), list(found.days)
        else:
            plan, rows = draw(found, start)
    optional = [day.problem.is_optional(row) for day in days for row in day.solution.unserved]
    may_stay_home = optional and all(optional)
    if not (may_stay_home or any(trip.stops for day in days for trip in day.solution.trips)):
        raise nothing_served(scenario.mode, plan.places)
    if formulation.fleet.place and not scenario.flies:
        chosen = "; ".join(scenario.stops[row].title for row in found.depots)
        report.note(f"Placed {count(len(found.depots), 'depot')}, at {chosen}.")
    tell_of_depots(scenario, formulation.fleet, found)
    if formulation.fleet.agents is None:
        size = count(len(found.problem.agents), "agent")
        report.note(f"The fewest found to meet the limits: {size}.")
    return replace(plan, inputs=saved_inputs(scenario), settings=saved_settings(scenario)), rows


def _drawn(
    scenario: Scenario, formulation: Formulation, searched: FleetSolution, start: Start
) -> tuple[Plan, Mapping[str, int]]:
    found = with_best_sides(scenario, searched, start)
    unserved = found.solution.unserved
    now, is_kept = start.history.now, start.is_binding
    why = reasons_in_both(scenario, formulation.fleet, found, now, is_kept=is_kept)
    places = planned_places(scenario, found, why, start.done)
    stated = replace(found.problem, needs=formulation.stated.needs)
    bound = found.lower_bound and found.lower_bound + formulation.unseen_cost(unserved)
    found = replace(found, problem=stated, lower_bound=bound)
    plan = with_breaks_taken(build(scenario, found, places, start.history), start.breaks)
    passed = (row for trip in found.solution.trips for row in trip.stops)
    return plan, scenario.row_of | {scenario.stop_at(row).id: row for row in passed}


def _executor(scheduler: object, options: Options) -> AbstractContextManager[PartExecutor | None]:
    if scheduler is None:
        return nullcontext()
    if find_spec("distributed") is None:
        raise InputError('--scheduler needs Dask. Install it with: pip install "georoute[dask]"')
    from georoute.solver.levels.dask_executor import dask_executor

    return dask_executor(scheduler, options["threads"] or cores())
