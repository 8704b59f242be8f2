"""Run a set of variants, a job on each core, and keep its rows in variants.json."""

import json
import multiprocessing
import os
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from page import CORES, OURS, write_page
from variant_solvers import SOLVERS
from variants import PAIRS, Listed, listed

ROWS = Path(__file__).with_name("variants.json")


def timed(entry: Listed, solver: str, seconds: float) -> dict[str, Any]:
    """Routes that break a limit have a fault in place of a cost."""
    case = entry.read()
    began = time.perf_counter()
    routes = SOLVERS[solver](entry, case, seconds)
    cell = {"seconds": round(time.perf_counter() - began, 1), "vehicles": len(dict(routes))}
    try:
        return cell | {"cost": round(case.cost(routes) / entry.divisor, 3)}
    except ValueError as fault:
        return cell | {"fault": str(fault)}


def run_set(data: Path, name: str, seconds: float, only: Sequence[str], resume: bool) -> None:
    """With `resume`, the peers' cells that had the same time are kept."""
    os.environ["OMP_NUM_THREADS"] = "1"
    sets = json.loads(ROWS.read_text()) if ROWS.exists() else {}
    rows, jobs = sets.setdefault(name, {}), []
    for entry in listed(data, name):
        if only and entry.name not in only:
            continue
        if not (resume and rows.get(entry.name, {}).get("limit") == seconds):
            rows[entry.name] = {"best_known": entry.best_known, "limit": seconds}
        peers = ["PyVRP", "VROOM"] if name == PAIRS else ["PyVRP"]
        jobs += [(entry, s) for s in (OURS, *peers) if s == OURS or s not in rows[entry.name]]
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("fork")) as pool:
        futures = [pool.submit(timed, *job, seconds) for job in jobs]
        for (entry, solver), future in zip(jobs, futures, strict=True):
            rows[entry.name][solver] = cell = future.result()
            gap = f"{cell['cost'] / entry.best_known - 1:.2%}" if "cost" in cell else ""
            print(name, entry.name, solver, gap, cell, flush=True)
    ROWS.write_text(json.dumps(sets, indent=1) + "\n")
    write_page("variants", sets)
