"""Put a table of results between its markers in docs/benchmarks.md."""

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from cases import TABLES
from peers import PEERS

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "benchmarks.md"
OURS = "georoute"
CORES = 2

Rows = dict[str, dict[str, dict[str, Any]]]


def write_page(table: str, rows: Rows) -> None:
    lines = {"cores": _cores, "steps": _steps}.get(table, _gaps)(table, rows)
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
