"""The tables of docs/method.md, as Markdown.

    python benchmarks/methods.py TABLE DATA [--only NAME,...] [--instance NAME]

DATA holds roads/CITY_N.atsp.gz with best_known.csv, and benchmarks/tsplib/ and benchmarks/atsp/.
"""

import argparse
import csv
import time
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np

import georoute
from georoute.inputs.instances import read_instance
from georoute.metric.lines import planar
from georoute.problem import Agent, Problem, Search
from georoute.solver import solve
from georoute.solver.clustering import CLUSTERERS
from georoute.solver.schemes import Recipe, run
from georoute.solver.schemes.consistency import left_their_route
from georoute.solver.strategies import EXACT, STRATEGIES, load


def show(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def over(cost, best):
    return f"{cost / best - 1:.1%}"


def tsplib(data, name, agents, depot="first", size=None):
    instance = read_instance(data / "benchmarks" / "tsplib" / f"{name}.tsp")
    costs, points = instance.distances.matrix()[:size, :size], instance.points[:size]
    offsets = np.linalg.norm(points - points.mean(axis=0), axis=1)
    home = int({"first": 0, "middle": offsets.argmin(), "edge": offsets.argmax()}[depot])
    stops = [row for row in range(len(costs)) if row != home]
    return Problem(costs, stops, [Agent(home)] * agents, coordinates=points)


def roads(data):
    """Yield each road matrix by name, as a problem, with its best known longest route."""
    with (data / "roads" / "best_known.csv").open() as file:
        known = list(csv.DictReader(file))
    for row in known:
        name = row["instance"]
        costs = read_instance(data / "roads" / f"{name}.atsp.gz").distances.matrix()
        lonlat = np.loadtxt(
            data / "roads" / f"{name}.csv", delimiter=",", skiprows=1, usecols=(2, 1)
        )
        agents = [Agent(0)] * int(row["agents"])
        problem = Problem(costs, range(1, len(costs)), agents, coordinates=planar(lonlat))
        yield name, problem, float(row["best_known"])


def strategies(data, options):
    """Each heuristic against the optimum: kroA100 at 5 s, and the asymmetric ftv70 at 1 s."""
    cases = (("tsplib/kroA100.tsp", 21282, 5), ("atsp/ftv70.atsp", 1950, 1))
    for name in options.only or [name for name in STRATEGIES if name not in EXACT]:
        cells = []
        for file, optimum, seconds in cases:
            path = data / "benchmarks" / file
            plan = georoute.solve(path, strategy=name, refine=False, time_limit=seconds)
            cells.append(over(plan.total, optimum))
        show(name, *cells)


def exact(data, options):
    for name, file in (
        ("held-karp", "atsp/br17.atsp"),
        *(("ilp", file) for file in ("atsp/br17.atsp", "atsp/ftv33.atsp", "tsplib/berlin52.tsp")),
    ):
        load(name)
        began = time.monotonic()
        plan = georoute.solve(data / "benchmarks" / file, strategy=name, refine=False)
        show(name, file, plan.total, f"{time.monotonic() - began:.2f} s")


def refinement(data, options):
    """Scheme C on the road matrices at 10 s: over the best known, before and after the step."""
    for name, problem, best in roads(data):
        if options.instance in (None, name):
            path, agents = data / "roads" / f"{name}.atsp.gz", len(problem.agents)
            for cluster in options.only or CLUSTERERS:
                plan = georoute.solve(
                    path, agents=agents, scheme="C", cluster=cluster, time_limit=10
                )
                before, moved = plan.summary["before_refine"], plan.summary["changed_cluster"]
                show(name, cluster, over(before, best), over(plan.longest, best), moved)


def clusterers(data, options):
    """Claim 1: the longest route from each clusterer, unrefined, over the best of them."""
    cases = [
        (f"{name}, {depot}", tsplib(data, name, 4, depot))
        for name in ("kroA100", "lin318", "pcb442")
        for depot in ("middle", "edge")
    ]
    show("", *CLUSTERERS)
    for name, problem in [*cases, *(case[:2] for case in roads(data))]:
        search = Search(iterations=100 * len(problem.stops))
        recipes = [Recipe(scheme="C", clusterer=name, refine=False) for name in CLUSTERERS]
        costs = [run(recipe, problem, search).solution.longest for recipe in recipes]
        show(name, *("**best**" if c == min(costs) else f"{c / min(costs) - 1:.0%}" for c in costs))


def agents(data, options):
    """Claim 2: seconds of one core for two agents and for four, with sweep; median of three."""
    for strategy, name, size in (
        ("held-karp", "kroA100", 41),
        ("ilp", "kroA100", None),
        ("ilp", "lin318", 201),
        ("insertion", "pr2392", None),
        ("2opt", "pr2392", None),
    ):
        recipe = Recipe(scheme="C", clusterer="sweep", strategies=[strategy], refine=False)
        load(strategy)
        times = []
        for count in (2, 4):
            problem, spent = tsplib(data, name, count, "middle", size), []
            for _ in range(3):
                began = time.process_time()
                run(recipe, problem, Search(threads=1))
                spent.append(time.process_time() - began)
            times.append(median(spent))
        cells = f"{times[0]:.3f}", f"{times[1]:.3f}", f"{times[0] / times[1]:.1f}"
        show(strategy, name, len(problem.stops), *cells)


def levels(data, options):
    """Claim 3: the longest route on fnl4461 at equal time, with levels of clusters and without."""
    for count in (1, 4):
        problem = tsplib(data, "fnl4461", count, "middle")
        for strategy in ("ils", "genetic"):
            costs = []
            for depth in (1, 2, 3):
                recipe = Recipe(
                    clusterer="kmeans", strategies=[strategy], levels=depth, refine=False
                )
                costs.append(run(recipe, problem, Search(time_limit=3)).solution.longest)
            show(count, strategy, *(f"{cost:,.0f}" for cost in costs))
        show(count, "engine", f"{solve(problem, Search(time_limit=3)).longest:,.0f}")


def additions(data, options):
    """Claim 4: add one stop, ten times. Medians for a fresh solve, and for 2% of its steps."""
    for name, count in (("kroA100", 1), ("kroA100", 4), ("lin318", 4)):
        whole = tsplib(data, name, count, "middle")
        steps, rows = 1000 * len(whole.stops), []
        fresh = solve(whole, Search(iterations=steps))
        for stop in np.random.default_rng(0).choice(whole.stops, 10, replace=False):
            fewer = Problem(whole.costs, [s for s in whole.stops if s != stop], whole.agents)
            earlier = solve(fewer, Search(iterations=steps))
            brief = Search(iterations=steps // 50)
            warm, cold = solve(whole, brief, earlier.trips), solve(whole, brief)
            costs = [found.longest / fresh.longest - 1 for found in (warm, cold)]
            rows.append([*_change(whole, earlier, fresh), *_change(whole, earlier, warm), *costs])
        show(name, count, *(f"{share:.1%}" for share in np.median(rows, axis=0)))


def _change(problem, earlier, later):
    """Return the shares of the legs that are new, and of the stops that have another agent."""
    old, new = (
        {frozenset(leg) for trip in solution.trips for leg in pairwise(trip.places)}
        for solution in (earlier, later)
    )
    owners = {stop: trip.agent for trip in earlier.trips for stop in trip.stops}
    return len(new - old) / len(new), left_their_route(problem, later, owners) / len(owners)


if __name__ == "__main__":
    tables = (strategies, exact, refinement, clusterers, agents, levels, additions)
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=by_name)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", type=lambda text: text.split(","))
    parser.add_argument("--instance")
    arguments = parser.parse_args()
    by_name[arguments.table](arguments.data, arguments)
