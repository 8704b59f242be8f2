"""Write the blocks of measured figures in the README and the manual from the data files.

A block lies between `<!-- measured: NAME ... -->` and `<!-- end -->`, and is the table of the first
benchmark named, made of the rows of all. `<!-- headlines: NAME ... -->` has a bullet for each.
"""

import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.harness.model import RESULTS, ROOT, Benchmark
from benchmarks.harness.results import Results

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(<!-- (measured|headlines): ([\w ]+) -->)$.*?^<!-- end -->", re.S | re.M)
_WIDTH = 110


def _wrapped(line: str) -> str:
    if line.startswith("|"):
        return line
    indent = "  " if line.startswith("- ") else ""
    whole_words = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(line, _WIDTH, subsequent_indent=indent, **whole_words)


def _table(benchmarks: Sequence[Benchmark], folder: Path) -> list[str]:
    read = {each.name: Results.read(folder, each.name) for each in benchmarks}
    found = [results for results in read.values() if results]
    rows = [row | {"benchmark": results.name} for results in found for row in results.rows]
    lines, notes = [], []
    if found:
        try:
            lines = [*benchmarks[0].table(rows), ""]
        except (LookupError, ValueError):
            # Only a run that is unfinished, or that found no plan, may lack what its table needs.
            if not any(results.missing for results in found) and all(
                "fault" not in r for r in rows
            ):
                raise
            notes.append("There are too few results for a table.")
        names = " ".join(results.name for results in found)
        where = "; ".join(dict.fromkeys(f"{results.machine}, {results.date}" for results in found))
        notes.append(f"Measured by `python benchmarks DATA {names}`: {where}.")
    notes += [f"`{r.name}` lacks {r.missing} of its {r.cells} runs." for r in found if r.missing]
    if absent := " ".join(name for name, results in read.items() if not results):
        notes.append(f"`python benchmarks DATA {absent}` has not been run.")
    return [*lines, " ".join(notes)]


def _headlines(benchmarks: Sequence[Benchmark], folder: Path) -> list[str]:
    lines, absent = [], []
    for benchmark in benchmarks:
        results = Results.read(folder, benchmark.name)
        try:
            if not results or results.missing:
                raise LookupError
            lines.append(f"- {benchmark.headline(results.rows)}")
        except (LookupError, ValueError):
            absent.append(f"`{benchmark.name}`")
    return lines + ([f"- These have not been run in full: {', '.join(absent)}."] if absent else [])


def refreshed(text: str, benchmarks: Mapping[str, Benchmark], folder: Path = RESULTS) -> str:
    def block(found: re.Match[str]) -> str:
        write = _table if found[2] == "measured" else _headlines
        lines = write([benchmarks[name] for name in found[3].split()], folder)
        return "\n".join([found[1], *map(_wrapped, lines), "", "<!-- end -->"])

    return BLOCK.sub(block, text)


def rewrite(benchmarks: Mapping[str, Benchmark]) -> None:
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8"), benchmarks), "utf-8")


def show(benchmarks: Sequence[Benchmark], folder: Path) -> None:
    """Print what the pages would say."""
    for benchmark in benchmarks:
        headline = _headlines([benchmark], folder) if benchmark.headline else []
        print("", *_table([benchmark], folder), *headline, sep="\n")
