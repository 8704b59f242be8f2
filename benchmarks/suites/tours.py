"""Tours and min-max tours, against the best known values and the peers."""

import json
from collections.abc import Iterator
from functools import partial
from statistics import mean
from typing import NamedTuple

import georoute
from benchmarks.cases.tours import Case, Routes, cases
from benchmarks.harness.model import OURS, ROOT, Benchmark, Cell, Row, Rows, Run, require, timed
from benchmarks.harness.tables import (
    gap,
    grid,
    grouped,
    limits,
    mean_gap,
    over_ours,
    percent,
    where,
)
from benchmarks.peers.tours import PEERS

RECORDS = ROOT / "benchmarks" / "records"
# Published values have two to six digits after the point; a smaller gain may be rounding.
LEAST_RECORD_GAIN = 1e-4


class Set(NamedTuple):
    title: str
    seconds: float
    peers_every: int = 0
    overhead: float = 0.2
    peer_overhead: float = 0.5


SETS = {
    "roads": Set("Road matrices", 10, 1, 0.5, 1.5),
    "set2": Set("Min-max Set II", 24, 9, 0.7, 10),
    "set1": Set("Min-max Set I", 5, 9),
    "depots": Set("Min-max, several depots", 3, 6),
    "tsp": Set("TSP, up to 3,000 cities", 3, 9),
    "large_tsp": Set("TSP, over 10,000 cities", 25, overhead=2),
    "atsp": Set("Asymmetric TSP", 1.5, 6),
}


def run_georoute(case: Case, cell: Cell) -> Row:
    options = {"agents": case.agents, "objective": "longest", "rounding": case.rounding}
    seconds, plan = timed(georoute.solve, case.file, **options, **cell.search)
    row = {id: row for row, id in enumerate(case.ids)}
    routes = [[row[id] for id in trip.stops] for trip in plan.trips]
    cost = case.longest(routes)
    require(abs(cost - plan.longest) <= 1e-6 * cost, f"the plan says {plan.longest}, not {cost}")
    known = min(cost * (1 + 1e-9), case.best_known * (1 + LEAST_RECORD_GAIN))
    require(plan.lower_bound <= known, f"the bound {plan.lower_bound} is above a known solution")
    _keep_record(case, routes, cost)
    figures = {"cost": cost, "best_known": case.best_known, "lower_bound": plan.lower_bound}
    return figures | {"seconds": seconds}


def _keep_record(case: Case, routes: Routes, cost: float) -> None:
    path = RECORDS / f"{case.name}.json"
    to_beat = json.loads(path.read_text())["longest"] if path.exists() else case.best_known
    if cost < to_beat * (1 - LEAST_RECORD_GAIN):
        about = {"table": case.table, "best_known": case.best_known, "longest": round(cost, 4)}
        about["routes"] = [" ".join(case.ids[row] for row in route) for route in routes]
        path.write_text(json.dumps(about, indent=1) + "\n")


def _run_peer(case: Case, cell: Cell) -> Row:
    _ = case.costs  # The matrix is no part of the peer's time.
    seconds, routes = timed(PEERS[cell.solver], case, cell.limit, cell.seed)
    return {"cost": case.longest(routes), "best_known": case.best_known, "seconds": seconds}


def _cells(name: str, run: Run) -> Iterator[Cell]:
    _, seconds, every, overhead, peer_overhead = SETS[name]
    for index, case in enumerate(run.few(cases(run.data, name))):
        yield Cell(case.name, partial(run_georoute, case), seconds, overhead)
        if every and run.pick(index % every == every // 2, case.size < 200):
            for peer in PEERS:
                yield Cell(case.name, partial(_run_peer, case), seconds, peer_overhead, peer, True)


def _table(rows: Rows) -> list[str]:
    body = []
    for name, own in grouped(rows, "benchmark").items():
        ours = where(own, solver=OURS)
        bound = mean(1 - row["lower_bound"] / row["cost"] for row in ours)
        shared = {row["case"] for row in own if row["solver"] != OURS}
        figures = mean_gap(ours), percent(max(map(gap, ours))), percent(bound, 1)
        peers = len(shared) or "", *(over_ours(own, peer) for peer in PEERS)
        body.append([SETS[name].title, len(ours), limits(ours), *figures, *peers])
    return grid(["Set", "Cases", "Time", "Mean gap", "Worst", "Bound", "With peers", *PEERS], body)


def _on_roads(rows: Rows) -> str:
    peers = ", ".join(f"{over_ours(rows, peer)} longer with {peer}" for peer in PEERS)
    return (
        f"On {len(grouped(rows, 'case'))} road matrices, with {limits(rows)} and one core each, "
        f"the longest route is on average {peers}."
    )


def _on_set2(rows: Rows) -> str:
    ours = where(rows, solver=OURS)
    return (
        f"On the published min-max mTSP Set II, the mean gap to the best known is "
        f"{mean_gap(ours)}, after {limits(ours)} on one core."
    )


_HEADLINES = {"roads": _on_roads, "set2": _on_set2}
BENCHMARKS = [Benchmark(name, partial(_cells, name), _table, _HEADLINES.get(name)) for name in SETS]
