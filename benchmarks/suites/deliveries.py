"""Loads, windows and the other variants of vehicle routing, against PyVRP, VROOM and OR-Tools."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from statistics import mean

import georoute
from benchmarks.cases.deliveries import Delivery, Routes, on_roads, published
from benchmarks.cases.tours import Case, cases
from benchmarks.cases.variants import PAIRS, SETS, Listed, listed
from benchmarks.harness.model import CORES, OURS, Benchmark, Cell, Row, Rows, Run, require, timed
from benchmarks.harness.tables import (
    grid,
    grouped,
    limits,
    mean_gap,
    over_ours,
    percent,
    where,
)
from benchmarks.peers.deliveries import ortools_longest, pyvrp_total, vroom_longest
from benchmarks.peers.variants import with_pyvrp, with_vroom
from georoute.problem import Agent, Need, Problem, Search
from georoute.solver import solve

# For each set: its title, and the seconds for a case.
CLASSIC = {"solomon": ("Solomon", 2), "cvrp": ("CVRP, X", 6), "mdvrp": ("Cordeau's depots", 3)}
VARIANT_SECONDS, VAN_SECONDS, HOMBERGER_SECONDS = 7, 5, 60
VARIANT_PEERS = {"PyVRP": with_pyvrp, "VROOM": with_vroom}
VAN_PEERS = {"OR-Tools": ortools_longest, "VROOM": vroom_longest}


def _judged(cost: Callable[[], float]) -> Row:
    """Routes that break a limit have a fault in place of a cost."""
    try:
        return {"cost": cost()}
    except ValueError as fault:
        return {"fault": str(fault)}


def run_listed(entry: Listed, cell: Cell) -> Row:
    case, figures = entry.read(), {"best_known": entry.best_known}
    if cell.is_peer:
        seconds, routes = timed(VARIANT_PEERS[cell.solver], entry, case, cell.limit)
    else:
        # Only Gehring and Homberger's files do not say how their values are rounded.
        rounding = {"rounding": "dimacs"} if entry.set == "homberger_1000" else {}
        seconds, plan = timed(georoute.solve, entry.file, **rounding, **cell.search)
        row = {id: row for row, id in enumerate(case.ids)}
        routes = [(trip.agent - 1, [row[id] for id in trip.stops]) for trip in plan.trips]
        figures["lower_bound"] = plan.lower_bound / entry.divisor
        require(figures["lower_bound"] <= entry.best_known * 1.0001, "the bound is too high")
    figures |= {"stops": len(case.ids) - case.depots, "vehicles": len(dict(routes))}
    return figures | _judged(lambda: case.cost(routes) / entry.divisor) | {"seconds": seconds}


def _run_belgium(entry: Listed, filo2: Row, cell: Cell) -> Row:
    return run_listed(entry, cell) | filo2


def _belgium(run: Run) -> Iterator[Cell]:
    """The longest come first, and the runs on one core last, so that no core waits long."""
    timed_entries = []
    for entry in run.few(listed(run.data, "belgium_xxl")):
        excess, seconds = re.search(r"FILO2 .*?\+([\d.]+)% in (\d+) s", entry.note).groups()
        timed_entries.append((entry, {"filo2_gap": float(excess) / 100, "filo2_s": int(seconds)}))
    for cores in CORES, 1:
        for entry, filo2 in sorted(timed_entries, key=lambda pair: -pair[1]["filo2_s"]):
            work = partial(_run_belgium, entry, filo2)
            yield Cell(entry.name, work, filo2["filo2_s"], 2, cores=cores)


def _belgium_means(rows: Rows) -> list[str]:
    filo2 = mean(own[0]["filo2_gap"] for own in grouped(rows, "case").values())
    return [percent(filo2), *(mean_gap(where(rows, cores=cores)) for cores in (1, CORES))]


def _belgium_table(rows: Rows) -> list[str]:
    def outcome(own: Rows) -> str:
        return "".join(f"{mean_gap([row])} in {row['seconds']:.0f} s" for row in own)

    body = [
        [
            name,
            f"{own[0]['stops']:,}",
            limits(own),
            f"{percent(own[0]['filo2_gap'])} in {own[0]['filo2_s']} s",
            *(outcome(where(own, cores=cores)) for cores in (1, CORES)),
        ]
        for name, own in grouped(sorted(rows, key=lambda row: row["stops"]), "case").items()
    ]
    headings = ["Case", "Stops", "Time limit", "FILO2, published", "One core", "Two cores"]
    return grid(headings, [*body, ["Mean", "", "", *_belgium_means(rows)]])


def _belgium_headline(rows: Rows) -> str:
    filo2, on_one, on_two = _belgium_means(rows)
    stops = [row["stops"] for row in rows]
    return (
        f"On the Belgium deliveries of {min(stops):,} to {max(stops):,} stops, after "
        f"{limits(rows)}, the mean gap to the best known is {on_one} on one core and {on_two} on "
        f"two. FILO2's published gap for its short runs is {filo2}."
    )


def _beside_peers(entry: Listed, seconds: float) -> Iterator[Cell]:
    name = f"{entry.set}/{entry.name}"  # Some names are in two sets.
    for solver in OURS, *(VARIANT_PEERS if entry.set == PAIRS else ["PyVRP"]):
        yield Cell(name, partial(run_listed, entry), seconds, 0.7, solver, solver != OURS)


def _homberger(run: Run) -> Iterator[Cell]:
    for entry in run.few(listed(run.data, "homberger_1000")):
        yield from _beside_peers(entry, HOMBERGER_SECONDS)


def _homberger_table(rows: Rows) -> list[str]:
    body = [
        [
            name.rpartition("/")[2],
            limits(own),
            *(mean_gap(where(own, solver=solver)) for solver in (OURS, "PyVRP")),
        ]
        for name, own in (grouped(rows, "case") | {"Mean": rows}).items()
    ]
    return grid(["Case", "Time", OURS, "PyVRP"], body)


def _homberger_headline(rows: Rows) -> str:
    ours, theirs = (mean_gap(where(rows, solver=solver)) for solver in (OURS, "PyVRP"))
    return (
        f"On 1,000 stops with time windows, after {limits(rows)} on one core, the mean gap is "
        f"{ours}, and PyVRP's {theirs}."
    )


def _variants(run: Run) -> Iterator[Cell]:
    """Of each set, the first case, the middle one and the last. Most sets are listed by size."""
    for name in SETS:
        entries = list(listed(run.data, name))
        for entry in run.few([entries[0], entries[len(entries) // 2], entries[-1]]):
            yield from _beside_peers(entry, VARIANT_SECONDS)


def run_classic(case: Delivery, cell: Cell) -> Row:
    if cell.is_peer:
        seconds, routes = timed(pyvrp_total, case, cell.limit)
    else:
        seconds, plan = timed(georoute.solve, case.file, **cell.search)
        row = {id: row for row, id in enumerate(case.ids)}
        routes = [[row[id] for id in trip.stops] for trip in plan.trips]
    figures = {"best_known": case.best_known, "seconds": seconds}
    return _judged(lambda: case.figures(routes)[0]) | figures


def _classic(run: Run) -> Iterator[Cell]:
    for name, (_, seconds) in CLASSIC.items():
        for case in run.few(published(run.data, name)):
            for solver in OURS, "PyVRP":
                work = partial(run_classic, case)
                yield Cell(f"{name}/{case.name}", work, seconds, 0.2, solver, solver != OURS)


def _sets_table(rows: Rows) -> list[str]:
    rows, body = [row | {"set": row["case"].partition("/")[0]} for row in rows], []
    for name, own in grouped(rows, "set").items():
        gaps = (mean_gap(where(own, solver=solver)) for solver in (OURS, *VARIANT_PEERS))
        body.append([(CLASSIC | SETS)[name][0], len(grouped(own, "case")), limits(own), *gaps])
    return grid(["Set", "Cases", "Time", OURS, *VARIANT_PEERS], body)


def _variants_headline(rows: Rows) -> str:
    return (
        "With mixed fleets, several depots, reloads, prizes, backhauls or pairs, PyVRP's excess "
        f"over georoute's cost averages {over_ours(rows, 'PyVRP')}, "
        f"after {limits(rows)} on one core."
    )


def _georoute_longest(case: Delivery, seconds: float) -> Routes:
    columns = zip(case.demand, case.service, case.opens, case.closes, strict=True)
    needs = {row: Need(int(load), *map(float, rest)) for row, (load, *rest) in enumerate(columns)}
    vans = [Agent(0, capacity=case.capacity, shift=(0, needs.pop(0).closes))] * case.vehicles
    problem = Problem(case.costs, list(needs), vans, needs=needs)
    return [list(trip.places) for trip in solve(problem, Search(seconds, threads=1)).trips]


def _run_vans(roads: Case, cell: Cell) -> Row:
    case = on_roads(roads.name, roads.costs, roads.agents, roads.best_known)
    seconds, routes = timed(VAN_PEERS.get(cell.solver, _georoute_longest), case, cell.limit)
    return _judged(lambda: case.figures(routes)[1]) | {"seconds": seconds}


def _vans(run: Run) -> Iterator[Cell]:
    for case in run.few(cases(run.data, "roads")):
        for solver in OURS, *VAN_PEERS:
            yield Cell(case.name, partial(_run_vans, case), VAN_SECONDS, 1, solver, solver != OURS)


def _vans_table(rows: Rows) -> list[str]:
    figures = len(grouped(rows, "case")), limits(rows), *(over_ours(rows, p) for p in VAN_PEERS)
    return grid(["Cases", "Time", *VAN_PEERS], [figures], words=0)


THOUSANDS_OF_STOPS = [
    Benchmark("belgium", _belgium, _belgium_table, _belgium_headline),
    Benchmark("homberger", _homberger, _homberger_table, _homberger_headline),
]
BENCHMARKS = [
    Benchmark("variants", _variants, _sets_table, _variants_headline),
    Benchmark("classic", _classic, _sets_table),
    Benchmark("vans", _vans, _vans_table),
]
