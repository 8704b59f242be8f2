"""Run georoute and its peers on the public instances, and rewrite docs/benchmarks.md.

    python benchmarks/solver DATA [TABLE ...] [--peers-every N] [--resume] [--pause-after S]

DATA holds benchmarks/ and roads/, each with its best_known.csv. The tables are roads, set1, set2,
depots, tsp, atsp, cores, steps, solomon, cvrp, mdvrp and vans. The sets of variants are
heterogeneous_fleet, site_dependent, multi_depot_windows, multi_trip, prize_collecting, backhauls
and li_lim_pdptw; they take --seconds and --only.
"""

import argparse
import json
import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import delivery_solvers
import numpy as np
from cases import TABLES, Case, Routes, cases
from deliveries import READERS, Delivery, on_roads, published
from page import CORES, DELIVERY_SECONDS, OURS, ROOT, VAN_SECONDS, write_page
from peers import PEERS
from variant_runs import run_set
from variants import SETS

import georoute
from georoute.problem import Agent, Problem, Search
from georoute.solver import solve

RESULTS = ROOT / "outputs" / "benchmarks"
RECORDS = ROOT / "benchmarks" / "records"
PAUSED = 75
# Published values have two to six digits after the point; a smaller gain may be rounding.
LEAST_RECORD_GAIN = 1e-4
CORE_CASES = {
    "roads": ("milan_500", "porto_1000"),
    "set1": ("pcb1173-3", "pcb1173-5"),
    "set2": ("pr2392-5", "fnl4461-10"),
}

Result = dict[str, Any]


def result(case: Case, routes: Routes, seconds: float) -> Result:
    cost = case.longest(routes)
    return {"cost": cost, "gap": 100 * (cost / case.best_known - 1), "seconds": seconds}


def run_georoute(case: Case, seconds: float, threads: int = CORES, seed: int = 0) -> Result:
    began = time.perf_counter()
    plan = georoute.solve(
        case.file,
        agents=case.agents,
        objective="longest",
        rounding=case.rounding,
        time_limit=seconds,
        threads=threads,
        seed=seed,
    )
    took, row = time.perf_counter() - began, {id: row for row, id in enumerate(case.ids)}
    routes = [[row[id] for id in trip.stops] for trip in plan.trips]
    found = result(case, routes, took)
    if abs(found["cost"] - plan.longest) > 1e-6 * plan.longest:
        sys.exit(f"{case.name}: the plan says {plan.longest}, but costs {found['cost']}")
    if plan.lower_bound > min(found["cost"], case.best_known * (1 + LEAST_RECORD_GAIN)):
        sys.exit(f"{case.name}: the lower bound {plan.lower_bound} is above a known solution")
    keep_record(case, routes, found["cost"])
    return found | {"bound": 100 * plan.lower_bound / found["cost"], "best_known": case.best_known}


def keep_record(case: Case, routes: Routes, cost: float) -> None:
    path = RECORDS / f"{case.name}.json"
    to_beat = json.loads(path.read_text())["longest"] if path.exists() else case.best_known
    if cost < to_beat * (1 - LEAST_RECORD_GAIN):
        about = {"table": case.table, "best_known": case.best_known, "longest": round(cost, 4)}
        about["routes"] = [" ".join(case.ids[row] for row in route) for route in routes]
        RECORDS.mkdir(exist_ok=True)
        path.write_text(json.dumps(about, indent=1) + "\n")


def timed_peer(peer: str, case: Case, seconds: float, seed: int) -> Result:
    import sklearn.cluster  # noqa: F401  Its import is no part of the peer's time.

    _ = case.costs
    began = time.perf_counter()
    routes = PEERS[peer](case, seconds, seed)
    return result(case, routes, time.perf_counter() - began)


def side_by_side(*works: Callable[[], Result]) -> list[Result]:
    """Run each in a process of its own, all at once."""
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(len(works), multiprocessing.get_context("fork")) as pool:
        return [future.result() for future in [pool.submit(work) for work in works]]


def best_on_each_core(work: Callable[[int], Result]) -> Result:
    return min(side_by_side(*(partial(work, n) for n in range(CORES))), key=lambda run: run["cost"])


def run_peer(peer: str, case: Case, seconds: float) -> Result:
    return best_on_each_core(partial(timed_peer, peer, case, seconds))


def timed_delivery(
    solver: Callable[..., Routes], case: Delivery, seconds: float, *more: int
) -> Result:
    """A peer's routes that break a limit cost `inf`. Those of georoute stop the benchmark."""
    began = time.perf_counter()
    routes = solver(case, seconds, *more)
    took = time.perf_counter() - began
    try:
        total, longest = case.figures(routes)
    except ValueError:
        if solver.__name__.startswith(OURS):
            raise
        total = longest = np.inf
    return {"cost": total if case.file else longest, "seconds": took}


def run_beside_pyvrp(case: Delivery) -> Result:
    solvers = delivery_solvers.georoute_total, delivery_solvers.pyvrp_total
    ours, theirs = side_by_side(
        *(partial(timed_delivery, s, case, DELIVERY_SECONDS) for s in solvers)
    )
    return ours | {"PyVRP": theirs["cost"], "best_known": case.best_known}


def van_runs(case: Case) -> Iterator[tuple[str, str, Callable[[], Result]]]:
    vans = on_roads(case.name, case.costs, case.agents, case.best_known)
    ours, ortools, vroom = (
        partial(timed_delivery, getattr(delivery_solvers, f"{name}_longest"), vans, VAN_SECONDS)
        for name in (OURS, "ortools", "vroom")
    )
    yield case.name, OURS, partial(ours, CORES)
    yield case.name, "OR-Tools", partial(best_on_each_core, ortools)
    yield case.name, "VROOM", lambda: side_by_side(partial(vroom, CORES))[0]


def time_steps(stops: int) -> Result:
    """Time further steps on random points, apart from what it takes to set out."""
    x, y = np.random.default_rng(0).random((2, stops + 1))
    problem = Problem(np.hypot(x[:, None] - x, y[:, None] - y), range(stops), [Agent(stops)] * 5)
    seconds = []
    for steps in (600_000, 1_800_000):
        began = time.perf_counter()
        solve(problem, Search(iterations=steps, threads=1))
        seconds.append(time.perf_counter() - began)
    return {"microseconds": (seconds[1] - seconds[0]) / 1.2}


def runs(data: Path, table: str, every: int) -> Iterator[tuple[str, str, Callable[[], Result]]]:
    """Yield the row, the column and the work of each cell of a table."""
    if table == "steps":
        for stops in (500, 2000, 8000):
            yield f"{stops:,}", OURS, partial(time_steps, stops)
    elif table in READERS:
        for delivery in published(data, table):
            yield delivery.name, OURS, partial(run_beside_pyvrp, delivery)
    elif table == "vans":
        for case in cases(data, "roads"):
            yield from van_runs(case)
    elif table == "cores":
        for case in (
            c for t, names in CORE_CASES.items() for c in cases(data, t) if c.name in names
        ):
            for seed, threads in np.ndindex(3, CORES):
                work = partial(run_georoute, case, 3, threads + 1, seed)
                yield f"{case.name} {seed}", str(threads + 1), work
    else:
        seconds, listed = TABLES[table][1], cases(data, table)
        for index in range(len(listed)):
            case = listed.pop(0)  # Its matrix goes when its runs are over.
            yield case.name, OURS, partial(run_georoute, case, seconds)
            for peer in PEERS if every and index % every == every // 2 else ():
                yield case.name, peer, partial(run_peer, peer, case, seconds)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    every_table = [*TABLES, "cores", "steps", *READERS, "vans", *SETS]
    parser.add_argument("tables", nargs="*", default=every_table)
    parser.add_argument("--seconds", type=float, default=DELIVERY_SECONDS, help="for each variant")
    parser.add_argument("--only", nargs="+", default=(), help="run just these variants")
    parser.add_argument("--peers-every", type=int, default=1, help="run them on every Nth case")
    parser.add_argument("--resume", action="store_true", help="keep the cells already run")
    parser.add_argument("--pause-after", type=float, help=f"then exit with status {PAUSED}")
    arguments = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    georoute.solve(np.ones((4, 4)), iterations=100)  # Compiles, or loads the compiled code.
    began = time.perf_counter()
    for table in arguments.tables:
        if table in SETS:
            run_set(arguments.data, table, arguments.seconds, arguments.only, arguments.resume)
            continue
        path = RESULTS / f"{table}.json"
        rows = json.loads(path.read_text()) if arguments.resume and path.exists() else {}
        for row, column, work in runs(arguments.data, table, arguments.peers_every):
            if column not in rows.get(row, {}):
                if time.perf_counter() - began > (arguments.pause_after or np.inf):
                    return PAUSED
                rows.setdefault(row, {})[column] = cell = work()
                print(table, row, column, {k: round(v, 3) for k, v in cell.items()}, flush=True)
                path.write_text(json.dumps(rows))
        write_page(table, rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
