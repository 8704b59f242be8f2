"""The benchmarks' command keeps what it measures, and the pages say what the data files do."""

import subprocess
import sys

import pytest

from benchmarks.catalogue import BENCHMARKS
from benchmarks.harness import pages
from benchmarks.harness.model import RESULTS, ROOT
from benchmarks.harness.results import Results

# The run forks, so it gets a process that has no threads of other tests.
SCRIPT = """
import os, sys, time
from pathlib import Path
from benchmarks.harness import model, running, workers
from benchmarks.harness.model import Benchmark, Cell, Run

folder = model.RESULTS = Path(sys.argv[1])
os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")
running.warm_up, workers._GRACE_S = lambda: None, 0

def work(cell):
    with (folder / "log").open("a") as log:
        print(cell.case, file=log)
    if cell.case == "hangs":
        time.sleep(600)
    if cell.case == "compiles":
        (folder / "compiled" / "code").touch()
    if cell.case == "flaky" and not (folder / "mended").exists():
        raise ValueError("not yet")
    return {"cost": 1}

def cells(run):
    yield Cell("hangs", work, is_peer=True, is_alone=True)
    yield from (Cell(case, work, is_alone=True) for case in ("flaky", "compiles", "sound"))

def measure(resume):
    (folder / "log").write_text("")
    faults = running.measure([Benchmark("toy", cells, None)], Run(folder), resume=resume)
    print(faults, [case for case in (folder / "log").read_text().split() if case != "hangs"],
          file=(folder / "told").open("a"), flush=True)

(folder / "compiled").mkdir()
measure(resume=False)
(folder / "mended").touch()
measure(resume=True)
measure(resume=False)
"""


@pytest.mark.parametrize("page", pages.PAGES, ids=lambda page: page.name)
def test_a_page_agrees_with_the_data_files(page):
    text = page.read_text("utf-8")
    assert text == pages.refreshed(text, BENCHMARKS), "Run python benchmarks --pages."


def test_each_benchmark_stands_once_and_each_data_file_has_one():
    text = "".join(page.read_text("utf-8") for page in pages.PAGES)
    blocks = [names for _, kind, names in pages.BLOCK.findall(text) if kind == "measured"]
    assert sorted(" ".join(blocks).split()) == sorted(BENCHMARKS)
    assert {path.stem for path in RESULTS.glob("*.json")} <= BENCHMARKS.keys()


def test_a_block_says_what_is_missing(tmp_path):
    block = "<!-- measured: days -->\n7 of 7\n<!-- end -->"
    assert "has not been run" in pages.refreshed(block, BENCHMARKS, tmp_path)
    Results("days", 3, rows=[{"is_optimal": True}, {"is_optimal": False}]).save(tmp_path)
    text = " ".join(pages.refreshed(block, BENCHMARKS, tmp_path).split())
    assert "Of 2 random cases of 4 to 6 stops, 1 equal" in text
    assert "lacks 1 of its 3 runs" in text and "7 of 7" not in text


def test_a_run_outlives_failures_and_hangs_and_is_resumed(tmp_path):
    subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], cwd=ROOT, check=True, timeout=300)
    assert (tmp_path / "told").read_text().splitlines() == [
        "['FAILED toy, flaky, georoute on 1: ValueError: not yet'] "
        "['flaky', 'compiles', 'compiles', 'sound']",
        "[] ['flaky']",
        "[] ['flaky', 'compiles', 'sound']",
    ]
    results = Results.read(tmp_path, "toy")
    assert not results.missing and not results.is_superseded
    assert [row.get("cost") or row["fault"][:9] for row in results.rows] == ["no answer", 1, 1, 1]
