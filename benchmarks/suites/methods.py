"""The paper's strategies and clusterers, and its four claims."""

import time
from functools import partial
from itertools import pairwise, product

import numpy as np

import georoute
from benchmarks.cases.tours import cases
from benchmarks.harness.model import Benchmark, Cell
from benchmarks.harness.tables import gap, grid, grouped, limits, one, percent
from georoute.inputs.instances import read_instance
from georoute.problem import Agent, Problem, Search
from georoute.solver import schemes, solve
from georoute.solver.clustering import CLUSTERERS
from georoute.solver.schemes import Recipe
from georoute.solver.schemes.consistency import left_their_route
from georoute.solver.strategies import EXACT, STRATEGIES, load

CHANGES = {
    "fresh_legs": "Fresh: new legs",
    "fresh_moved": "Fresh: stops moved",
    "warm_legs": "From the old: new legs",
    "warm_cost": "From the old: cost",
    "cold_cost": "From nothing: cost",
}


def tsplib(data, name, agents, depot="first", size=None):
    instance = read_instance(data / "benchmarks" / "tsplib" / f"{name}.tsp")
    costs, points = instance.distances.matrix()[:size, :size], instance.points[:size]
    offsets = np.linalg.norm(points - points.mean(axis=0), axis=1)
    home = int({"first": 0, "middle": offsets.argmin(), "edge": offsets.argmax()}[depot])
    stops = [row for row in range(len(costs)) if row != home]
    return Problem(costs, stops, [Agent(home)] * agents, coordinates=points)


def named(run, table, name):
    return next(case for case in cases(run.data, table) if case.name == name)


def crossed(rows, corner, text):
    """Return a table with a line for each case, and a column for each solver."""
    solvers = list(grouped(rows, "solver"))
    body = [
        [case, *(text(one(own, solver=solver), own) for solver in solvers)]
        for case, own in grouped(rows, "case").items()
    ]
    return grid([corner, *(f"`{solver}`" for solver in solvers)], body)


def with_method(case, cell, **method):
    plan = georoute.solve(case.file, agents=case.agents, **method, **cell.search)
    row = {id: row for row, id in enumerate(case.ids)}
    cost = case.longest([[row[id] for id in trip.stops] for trip in plan.trips])
    before = {"unrefined": plan.summary["before_refine"]} if "cluster" in method else {}
    return {"cost": cost, "best_known": case.best_known, **before}


def strategy_cells(run):
    for case in run.few([named(run, "tsp", "kroA100"), named(run, "atsp", "ftv70")]):
        for name in STRATEGIES:
            if name not in EXACT:
                work = partial(with_method, case, strategy=name, refine=False)
                yield Cell(case.name, work, 0.5, 0.1, name)


def strategy_table(rows):
    return crossed(rows, limits(rows), lambda row, _: percent(gap(row), 1))


def refinement_cells(run):
    for name in run.pick(["malta_300", "milan_500"], ["monaco_100"]):
        for cluster in CLUSTERERS:
            work = partial(with_method, named(run, "roads", name), scheme="C", cluster=cluster)
            yield Cell(name, work, 1.5, solver=cluster)


def refinement_table(rows):
    def text(row, _):
        return f"{percent(row['unrefined'] / row['best_known'] - 1, 0)} → {percent(gap(row), 1)}"

    return crossed(rows, limits(rows), text)


def clustered(data, name, depot, cell):
    problem = tsplib(data, name, 4, depot)
    recipe = Recipe(scheme="C", clusterer=cell.solver, refine=False)
    search = Search(iterations=100 * len(problem.stops), threads=1)
    return {"cost": schemes.run(recipe, problem, search).solution.longest}


def clusterer_cells(run):
    """Claim 1: the longest route from each clusterer, unrefined."""
    for name, depot in run.few(product(["kroA100", "lin318", "pcb442"], ["middle", "edge"])):
        for cluster in CLUSTERERS:
            yield Cell(
                f"{name}, {depot}", partial(clustered, run.data, name, depot), solver=cluster
            )


def clusterer_table(rows):
    def text(row, own):
        best = min(other["cost"] for other in own)
        return "**best**" if row["cost"] == best else percent(row["cost"] / best - 1, 0)

    return crossed(rows, "", text)


def halved(data, size, cell):
    recipe = Recipe(scheme="C", clusterer="sweep", strategies=[cell.solver], refine=False)
    load(cell.solver)
    schemes.run(recipe, tsplib(data, "kroA100", 2, size=11), Search(threads=1))  # Loads the rest.
    figures = {}
    for count in (2, 4):
        problem, began = tsplib(data, cell.case, count, "middle", size), time.process_time()
        schemes.run(recipe, problem, Search(threads=1))
        figures[f"with_{count}_s"] = time.process_time() - began
    return figures | {"stops": len(problem.stops)}


def agent_cells(run):
    """Claim 2: seconds of one core for two agents and for four, with sweep."""
    sizes = [("held-karp", "kroA100", 41), ("ilp", "kroA100", None)]
    sizes += [("insertion", "pr2392", None), ("2opt", "pr2392", None)]
    for strategy, name, size in run.few(sizes):
        yield Cell(name, partial(halved, run.data, size), overhead=1.5, solver=strategy)


def agent_table(rows):
    body = [
        [
            f"`{row['solver']}`",
            f"{row['stops']:,} of {row['case']}",
            *(f"{row[key]:.3f}" for key in ("with_2_s", "with_4_s")),
            f"{row['with_2_s'] / row['with_4_s']:.1f}",
        ]
        for row in rows
    ]
    return grid(["Strategy", "Stops", "2 agents", "4 agents", "Ratio"], body, words=2)


def nested(data, name, agents, depth, cell):
    problem, search = tsplib(data, name, agents, "middle"), Search(cell.limit, threads=1)
    if not depth:
        return {"cost": solve(problem, search).longest}
    recipe = Recipe(clusterer="kmeans", strategies=["ils"], levels=depth, refine=False)
    return {"cost": schemes.run(recipe, problem, search).solution.longest}


def nesting_cells(run):
    """Claim 3: the longest route at equal time, with levels of clusters and without."""
    for agents, depth in product(run.few([1, 4]), [1, 2, 3, 0]):
        work = partial(nested, run.data, run.pick("fnl4461", "pcb442"), agents, depth)
        yield Cell(str(agents), work, 2, 1, f"--levels {depth}" if depth else "engine")


def nesting_table(rows):
    return crossed(rows, f"Agents; {limits(rows)}", lambda row, _: f"{row['cost']:,.0f}")


def added(data, name, agents, times, _):
    """Add one stop, several times. Medians for a fresh solve, and for 2% of its steps."""
    whole = tsplib(data, name, agents, "middle")
    steps, shares = 1000 * len(whole.stops), []
    full, brief = Search(iterations=steps, threads=1), Search(iterations=steps // 50, threads=1)
    fresh, cold = solve(whole, full), solve(whole, brief)
    for stop in np.random.default_rng(0).choice(whole.stops, times, replace=False):
        fewer = Problem(whole.costs, [s for s in whole.stops if s != stop], whole.agents)
        earlier = solve(fewer, full)
        warm = solve(whole, brief, earlier.trips)
        costs = [found.longest / fresh.longest - 1 for found in (warm, cold)]
        shares.append([*_change(whole, earlier, fresh), _change(whole, earlier, warm)[0], *costs])
    return dict(zip(CHANGES, np.median(shares, axis=0), strict=True))


def _change(problem, earlier, later):
    """Return the shares of the legs that are new, and of the stops that have another agent."""
    old, new = (
        {frozenset(leg) for trip in solution.trips for leg in pairwise(trip.places)}
        for solution in (earlier, later)
    )
    owners = {stop: trip.agent for trip in earlier.trips for stop in trip.stops}
    return len(new - old) / len(new), left_their_route(problem, later, owners) / len(owners)


def addition_cells(run):
    """Claim 4."""
    for name, agents, seconds in run.few([("kroA100", 1, 2), ("kroA100", 4, 3), ("lin318", 4, 7)]):
        work = partial(added, run.data, name, agents, run.pick(5, 1))
        yield Cell(f"{name}, {agents}", work, overhead=seconds)


def addition_table(rows):
    body = [[row["case"], *(percent(row[key], 1) for key in CHANGES)] for row in rows]
    return grid(["Case, agents", *CHANGES.values()], body)


BENCHMARKS = [
    Benchmark("strategies", strategy_cells, strategy_table),
    Benchmark("refinement", refinement_cells, refinement_table),
    Benchmark("clusterers", clusterer_cells, clusterer_table),
    Benchmark("agents", agent_cells, agent_table),
    Benchmark("nesting", nesting_cells, nesting_table),
    Benchmark("additions", addition_cells, addition_table),
]
