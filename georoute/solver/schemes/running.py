"""Follow a recipe from the problem to the refined routes, within one budget."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georoute import clock, report
from georoute.cores import cores
from georoute.errors import InputError
from georoute.evaluate import keeps_limits
from georoute.problem import Problem, Search, Solution
from georoute.solver import clustering, strategies
from georoute.solver.budget import Budget
from georoute.solver.clustering import CLUSTERERS, find_clusters, members
from georoute.solver.clustering.sites import Array
from georoute.solver.naming import name_of
from georoute.solver.schemes import consistency
from georoute.solver.schemes.building import Builder
from georoute.solver.schemes.consistency import rank
from georoute.solver.schemes.recipe import Outcome, Recipe
from georoute.solver.schemes.table import CostTable
from georoute.solver.solving import solve
from georoute.solver.strategies.construction import grow
from georoute.solver.strategies.run_budget import RunBudget

_USUAL_CLUSTERER = "kmedoids"
# The share of the time that goes to the first tours, if the consistency step follows.
_BUILDING_SHARE, _CHOOSING_SHARE = 0.05, 0.25
_SECONDS_TO_PROVE = 120


def run(recipe: Recipe, problem: Problem, search: Search) -> Outcome:
    """Return the routes of a recipe. Agents have their depots already."""
    _check(recipe, problem)
    table = CostTable.of(problem)
    if not len(table.stops):
        return Outcome(problem.solution([]), problem.solution([]), None, {})
    builders = _builders(recipe, problem, table, search)
    seconds = search.time_limit
    if seconds is None:
        seconds = min(1 + len(table.stops) / 100, 60)
    run_budget = RunBudget(_budget(recipe, search, seconds), np.random.default_rng(search.seed))
    with run_budget.budget.cancelled_by_ctrl_c():
        first = _best_of(builders, problem, run_budget)
    if run_budget.unproved:
        report.warn("The time ran out before every tour was proved optimal. Raise --time-limit.")
    elif _is_exact(recipe, problem) and not first.solution.unserved:
        bound = rank(problem, first.solution)[1]
        first = replace(first, solution=replace(first.solution, lower_bound=bound))
    if run_budget.budget.cancelled.is_set():
        return replace(first, solution=replace(first.solution, interrupted=True))
    if search.on_progress:
        search.on_progress(float(not recipe.refine), rank(problem, first.solution)[1])
    if not recipe.refine:
        return first
    if search.iterations is None:
        search = replace(search, time_limit=max(seconds - clock.now() + run_budget.budget.began, 0))
    return _refined(recipe, problem, search, first)


def agents_by_depot(
    recipe: Recipe, problem: Problem, depots: Sequence[int], agents: int, seed: int
) -> dict[int, int]:
    """Scheme D: cluster, and count an agent for each cluster at its nearest depot."""
    table = CostTable.of(problem, depots)
    if recipe.clusterer == "given":
        labels = np.array([recipe.given[place] for place in table.places[table.stops]])
    else:
        clusterer = clustering.load(_candidates(recipe)[0])
        labels = find_clusters(clusterer, table.sites(seed=seed % 2**32), agents, exact=True)
    nearest = table.remoteness([table.stops[group] for group in members(labels)]).argmin(axis=1)
    counts = np.bincount(np.resize(nearest, agents), minlength=table.depot_count)
    return dict(zip(table.places[: table.depot_count].tolist(), counts.tolist(), strict=True))


def _check(recipe: Recipe, problem: Problem) -> None:
    agents = len(problem.agents)
    if recipe.is_one_tour and (agents > 1 or problem.limits.turnaround is not None):
        raise InputError(
            f"Scheme {recipe.scheme} makes a single tour. Give one agent and one depot, without "
            "--radial, or choose scheme C or D."
        )
    if len(recipe.strategies) not in (1, agents):
        raise InputError(
            f"--strategy names {len(recipe.strategies)} strategies. Name one for all agents, or "
            f"one for each of the {agents}."
        )
    given = len({recipe.given.get(stop) for stop in problem.stops})
    if recipe.clusterer == "given" and not recipe.is_one_tour and given > agents:
        raise InputError(f"The {given} given clusters need an agent each. Raise --agents.")
    if not recipe.is_one_tour and recipe.levels == 1 and len(recipe.strategies) == 1:
        strategies.require_size(recipe.strategies[0], math.ceil(len(problem.stops) / agents) + 1)


def _candidates(recipe: Recipe) -> list[Any]:
    if recipe.clusterer == "auto":
        return sorted(CLUSTERERS, key=lambda name: name != _USUAL_CLUSTERER)
    return [_USUAL_CLUSTERER if recipe.clusterer in (None, "given") else recipe.clusterer]


def _builders(
    recipe: Recipe, problem: Problem, table: CostTable, search: Search
) -> dict[str, Builder]:
    """Import and compile all that is needed, before the clock starts."""
    loaded = [(choice, strategies.load(choice)) for choice in recipe.strategies]
    if recipe.scheme == "A":
        strategies.load("ils")
    # A user's code need not be safe to run in threads.
    is_ours = all(isinstance(c, str) for c in (*recipe.strategies, *_candidates(recipe)))
    threads = (search.threads or cores()) if is_ours else 1
    each, seed = loaded * (len(problem.agents) // len(loaded)), search.seed % 2**32
    return {
        name_of(choice): Builder(recipe, table, clustering.load(choice), each, seed, threads)
        for choice in _candidates(recipe)
    }


def _budget(recipe: Recipe, search: Search, seconds: float) -> Budget:
    """Return the budget of the first tours. In steps, it is the same with and without refining."""
    patience = _SECONDS_TO_PROVE if search.time_limit is None else search.time_limit
    deadline = clock.now() + patience
    if search.iterations is not None:
        deadline = deadline if _has_exact_strategy(recipe) else math.inf
        return Budget(search.iterations, in_seconds=False, deadline=deadline)
    share = _CHOOSING_SHARE if recipe.clusterer == "auto" else _BUILDING_SHARE
    return Budget(seconds * (share if recipe.refine else 1), in_seconds=True, deadline=deadline)


def _best_of(builders: dict[str, Builder], problem: Problem, run_budget: RunBudget) -> Outcome:
    """Build with each clusterer, while there is time, and keep the routes that cost least."""
    outcomes: list[Outcome] = []
    budget, refusal = run_budget.budget, None
    for tried, (name, builder) in enumerate(builders.items()):
        if outcomes and (run_budget.seconds_left <= 0 or (budget.in_seconds and budget.is_spent)):
            break
        share = (1 - budget.progress) / (len(builders) - tried * budget.in_seconds)
        try:
            outcomes.append(_build(name, builder, problem, run_budget.share(share)))
        except InputError as error:  # Another clusterer may suit an exact strategy.
            refusal = error
    if refusal and not outcomes:
        raise refusal
    return min(outcomes, key=lambda outcome: rank(problem, outcome.solution))


def _build(name: str, builder: Builder, problem: Problem, run_budget: RunBudget) -> Outcome:
    recipe, table, agents = builder.recipe, builder.table, len(problem.agents)
    used: str | None = "given" if recipe.clusterer == "given" else name
    if _grows_together(recipe):
        tours, used = _grown(recipe, table, problem), None
        labels = np.full(len(table.places), -1)
        for agent, tour in tours.items():
            labels[tour] = agent
        labels = labels[table.stops]
    else:
        labels = builder.labels(table.sites(seed=builder.seed, reach=recipe.reach), agents)
        rest = run_budget.share(1 - run_budget.budget.progress)
        if recipe.is_one_tour:
            tours = {0: builder.in_stretches(labels, _home_label(recipe, problem), rest)}
        else:
            tours = builder.for_each_agent(problem, labels, rest)
            used = used if agents > 1 or recipe.levels > 1 else None
    pairs = zip(table.places[table.stops].tolist(), labels.tolist(), strict=True)
    clusters = {stop: label for stop, label in pairs if label >= 0}
    solution = _as_solution(problem, {a: table.places[tour[1:]] for a, tour in tours.items()})
    if not keeps_limits(problem, solution.trips):
        mending = Search(iterations=0, seed=builder.seed)
        if recipe.is_one_tour:
            whole = {**recipe.given, **clusters}
            solution = consistency.solve_unbroken(
                problem, mending, solution, whole, recipe.in_order
            )
        else:
            solution = solve(problem, mending, solution.trips)
        solution = replace(solution, lower_bound=0.0)
    return Outcome(solution, solution, used, clusters)


def _grows_together(recipe: Recipe) -> bool:
    """Say whether the strategy shares out the stops itself, as two of them can."""
    is_free = recipe.scheme == "auto" and recipe.clusterer is None and recipe.levels == 1
    return is_free and list(recipe.strategies) in (["nearest"], ["insertion"])


def _grown(recipe: Recipe, table: CostTable, problem: Problem) -> dict[int, Array]:
    limits, homes = problem.limits, table.homes(problem)

    def fits(tour: Array) -> bool:
        trip = problem.trip(homes.index(tour[0]), table.places[tour[1:]].tolist())
        return keeps_limits(problem, [trip])

    is_limited = (limits.max_stops, limits.max_duration) != (None, None) or bool(problem.needs)
    check = fits if is_limited and limits.turnaround is None else None
    insert = recipe.strategies[0] == "insertion"
    return dict(enumerate(grow(table.costs, homes, table.stops, insert=insert, fits=check)))


def _home_label(recipe: Recipe, problem: Problem) -> int | None:
    depot = problem.agents[0].depot
    return None if depot in problem.stops else recipe.given.get(depot)


def _as_solution(problem: Problem, routes: dict[int, Array]) -> Solution:
    """Return each agent's stops as one trip, or as several if it may return for more."""
    limits, trips = problem.limits, []
    for agent, stops in routes.items():
        size = (limits.max_stops if limits.turnaround is not None else None) or max(len(stops), 1)
        for start in range(0, len(stops), size):
            ends = {"first": start == 0, "last": start + size >= len(stops)}
            trips.append(problem.trip(agent, stops[start : start + size].tolist(), **ends))
    return problem.solution(trips)


def _is_exact(recipe: Recipe, problem: Problem) -> bool:
    """Say whether the first tour is the optimum of the whole problem."""
    limits, agent = problem.limits, problem.agents[0]
    is_free = (limits.max_duration, limits.turnaround, agent.start, agent.end) == (None,) * 4
    is_plain = is_free and agent.shift[1] == math.inf and not (problem.needs or problem.twins)
    is_whole = len(problem.agents) == recipe.levels == 1 and not recipe.is_one_tour
    return is_plain and is_whole and _has_exact_strategy(recipe)


def _has_exact_strategy(recipe: Recipe) -> bool:
    return any(choice in list(strategies.EXACT) for choice in recipe.strategies)


def _refined(recipe: Recipe, problem: Problem, search: Search, first: Outcome) -> Outcome:
    start, moved = first.solution, 0
    if start.lower_bound:
        return first
    if recipe.is_one_tour and recipe.clusterer == "given":
        found = consistency.solve_unbroken(problem, search, start, recipe.given, recipe.in_order)
        if not consistency.is_unbroken(problem, found, recipe.given, recipe.in_order):
            found = replace(start, interrupted=found.interrupted)
    else:
        found = solve(problem, search, start.trips)
    # The engine rounds costs that are not whole, so it can lose by a hair.
    if rank(problem, start) < rank(problem, found):
        found = replace(start, lower_bound=found.lower_bound, interrupted=found.interrupted)
    if not recipe.is_one_tour:
        moved = consistency.left_their_route(problem, found, first.clusters)
    elif recipe.clusterer != "given":
        moved = consistency.left_their_stretch(problem, found, first.clusters)
    return replace(first, solution=found, moved=moved)
