"""How long a whole command takes: with nothing compiled, and from the raw map."""

from collections.abc import Iterator
from functools import partial

from benchmarks import first_run
from benchmarks.harness.commands import planned, served
from benchmarks.harness.model import CORES, Benchmark, Cell, Row, Rows, Run
from benchmarks.harness.tables import grid, limits


def _run(job: tuple[object, ...], cell: Cell) -> Row:
    figures, plan = planned("plan", *job, **cell.search)
    return figures | {"stops": served(plan)}


def _cells(run: Run) -> Iterator[Cell]:
    name = run.pick("porto_1000", "monaco_100")
    job = run.streets(name), run.stops(name), "--agents=8"
    yield Cell(f"{job[0].name} {job[1].name} {job[2]}", partial(_run, job), 10, 6, cores=CORES)
    job = "helsinki", "random:20", "--agents=2"
    yield Cell(" ".join(job), partial(_run, job), 0, 2, cores=CORES)


def _table(rows: Rows) -> list[str]:
    body = [
        [
            f"`georoute plan {row['case']} --time-limit={row['limit']:g}`",
            f"{row['seconds']:.1f} s",
            f"{row['peak_mb']} MB",
        ]
        for row in rows
    ]
    return grid(["Command", "Time", "Peak memory"], body)


def _headline(rows: Rows) -> str:
    return (
        f"A thousand stops in Porto take {rows[0]['seconds']:.0f} s on two cores, from the raw map "
        f"to the plan, with {limits(rows[:1])} of search ([speed](docs/planning.md#speed))."
    )


def _first_run(_: Cell) -> Row:
    return first_run.measure()


def _first_run_cells(_: Run) -> Iterator[Cell]:
    yield Cell("demo", _first_run, overhead=50, cores=CORES)


def _first_run_text(rows: Rows) -> str:
    first, second = rows[0]["first_s"], rows[0]["second_s"]
    return (
        f"With nothing compiled, `georoute demo` takes {first:.0f} s on two cores. That is "
        f"{first / second:.1f} times as long as the second run, of {second:.1f} s."
    )


BENCHMARKS = [
    Benchmark("first_run", _first_run_cells, lambda rows: [_first_run_text(rows)], _first_run_text),
    Benchmark("speed", _cells, _table, _headline),
]
