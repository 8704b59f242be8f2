"""Put a table of results between its markers in docs/benchmarks.md."""

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from cases import TABLES
from deliveries import READERS
from peers import PEERS
from variants import PAIRS, SETS

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "benchmarks.md"
OURS = "georoute"
CORES = 2
DELIVERY_SECONDS = 30
VAN_SECONDS = 10

Rows = dict[str, dict[str, dict[str, Any]]]


def write_page(table: str, rows: Rows) -> None:
    writers = {"cores": _cores, "steps": _steps, "vans": _vans, **dict.fromkeys(READERS, _totals)}
    lines = (writers | {"variants": _variants}).get(table, _gaps)(table, rows)
    start, text = f"<!-- {table} -->", "\n".join(lines)
    page = PAGE.read_text("utf-8")
    block = re.compile(rf"{start}.*?<!-- end -->", re.DOTALL)
    PAGE.write_text(block.sub(f"{start}\n{text}\n\n<!-- end -->", page), "utf-8")


def _grid(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    return [f"| {' | '.join(line)} |" for line in lines]


def _percent(gap: float) -> str:
    return f"{round(gap, 2) + 0.0:.2f}%"


def _gaps(table: str, rows: Rows) -> list[str]:
    seconds, gaps = TABLES[table][1], [row[OURS]["gap"] for row in rows.values()]
    shared = [row for row in rows.values() if all(peer in row for peer in PEERS)]
    peers = list(PEERS) if shared else []

    def peer_cell(row: dict[str, Any], peer: str) -> str:
        if peer not in row:
            return ""
        cell = _percent(row[peer]["gap"])
        cell = f"**{cell}**" if row[peer]["cost"] < row[OURS]["cost"] * (1 - 1e-9) else cell
        late = row[peer]["seconds"] > 1.2 * seconds
        return f"{cell} in {row[peer]['seconds']:.0f} s" if late else cell

    body = []
    for name, row in rows.items():
        ours = row[OURS]
        known = f"{ours['best_known']:,.2f}".removesuffix(".00")
        cells = [known, _percent(ours["gap"]), f"{ours['seconds']:.1f}", f"{ours['bound']:.1f}%"]
        body.append([name, *cells, *(peer_cell(row, peer) for peer in peers)])
    if shared:
        means = [_percent(mean(row[name]["gap"] for row in shared)) for name in (OURS, *peers)]
        body.append([f"Mean of the {len(shared)} with peers", "", means[0], "", "", *means[1:]])
    summary = (
        f"{len(rows)} cases, {seconds} s each. georoute's mean gap is "
        f"**{_percent(mean(gaps))}**, and its worst {_percent(max(gaps))}."
    )
    return [summary, "", *_grid(["Case", "Best known", OURS, "Seconds", "Bound", *peers], body)]


def _cores(_: str, rows: Rows) -> list[str]:
    names = dict.fromkeys(name.split()[0] for name in rows)

    def gap(name: str, threads: str) -> str:
        runs = (row for key, row in rows.items() if key.split()[0] == name)
        return _percent(mean(row[threads]["gap"] for row in runs))

    return _grid(["Case", "1 core", "2 cores"], [[n, gap(n, "1"), gap(n, "2")] for n in names])


def _steps(_: str, rows: Rows) -> list[str]:
    times = [[stops, f"{row[OURS]['microseconds']:.1f} µs"] for stops, row in rows.items()]
    return _grid(["Stops", "A step"], times)


def _totals(_: str, rows: Rows) -> list[str]:
    runs = {name: row[OURS] for name, row in rows.items()}
    gaps = {
        name: [100 * (run[key] / run["best_known"] - 1) for key in ("cost", "PyVRP")]
        for name, run in runs.items()
    }
    body = [[n, f"{runs[n]['best_known']:,g}", *map(_percent, own)] for n, own in gaps.items()]
    body.append(["Mean", "", *(_percent(mean(own)) for own in zip(*gaps.values(), strict=True))])
    ratio = mean(run["cost"] / run["PyVRP"] for run in runs.values())
    summary = f"On average, georoute's cost is **{ratio:.4f}** times PyVRP's."
    return [summary, "", *_grid(["Case", "Best known", OURS, "PyVRP"], body)]


def _vans(_: str, rows: Rows) -> list[str]:
    def cell(run: dict[str, Any], ours: float) -> str:
        text = "no plan" if run["cost"] == float("inf") else f"{run['cost'] / ours:.3f}"
        return f"{text} in {run['seconds']:.0f} s" if run["seconds"] > 1.2 * VAN_SECONDS else text

    peers = ["OR-Tools", "VROOM"]
    body = [
        [
            name,
            f"{row[OURS]['cost'] / 60:.1f} min",
            *(cell(row[p], row[OURS]["cost"]) for p in peers),
        ]
        for name, row in rows.items()
    ]
    return _grid(["Case", OURS, *peers], body)


def _variants(_: str, sets: Rows) -> list[str]:
    body = []
    for name in filter(sets.__contains__, SETS):
        rows = list(sets[name].values())
        limits = "/".join(f"{limit:g}" for limit in sorted({row["limit"] for row in rows}))
        about = [SETS[name][0], str(len(rows)), f"{limits} s"]
        for solver in (OURS, "PyVRP", *(["VROOM"] if name == PAIRS else [])):
            body.append([*about, solver, *_means(rows, solver)])
            about = [""] * len(about)
    headings = ["Solver", "Mean cost", "Mean gap", "Vehicles", "georoute ÷ it"]
    return _grid(["Set", "Cases", "Time", *headings], body)


def _means(rows: list[dict[str, Any]], solver: str) -> list[str]:
    """The means are over the cases for which the solver found a plan that keeps every limit."""
    solved = [row for row in rows if "cost" in row[solver]]
    if not solved:
        return ["no plan", "", "", ""]
    cost = f"{mean(row[solver]['cost'] for row in solved):,.1f}"
    shared = [row for row in solved if solver != OURS and "cost" in row[OURS]]
    ours, theirs = (sum(row[name]["cost"] for row in shared) for name in (OURS, solver))
    return [
        cost if solved == rows else f"{cost} on {len(solved)}",
        _percent(mean(100 * (row[solver]["cost"] / row["best_known"] - 1) for row in solved)),
        f"{mean(row[solver]['vehicles'] for row in solved):.1f}",
        f"{ours / theirs:.4f}" if shared else "",
    ]
