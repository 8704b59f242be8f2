"""What a benchmark is: cells to measure, and a table to make of their rows."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

ROOT = Path(__file__).resolve().parents[2]
RESULTS = ROOT / "benchmarks" / "results"
OURS = "georoute"
CORES = 2

Row = dict[str, Any]
Rows = list[Row]
T = TypeVar("T")


class Run(NamedTuple):
    """What the command was asked for."""

    data: Path
    scale: float = 1
    is_trial: bool = False
    osrm_python: Path | None = None

    @property
    def results(self) -> Path:
        return ROOT / "outputs" / "benchmarks" if self.is_trial else RESULTS

    def pick(self, usual: T, in_a_trial: T) -> T:
        return in_a_trial if self.is_trial else usual

    def few(self, cases: Iterable[T]) -> Sequence[T]:
        """Return all the cases, or in a trial the first."""
        return list(cases)[: self.pick(None, 1)]

    def streets(self, name: str) -> Path:
        """Return the map of a city, or of a list of stops such as `porto_1000`."""
        return self.data / "streets" / f"{name.partition('_')[0]}.osm.pbf"

    def stops(self, name: str) -> Path:
        return self.data / "roads" / f"{name}.csv"


@dataclass(frozen=True, eq=False)
class Cell:
    """One solver on one case. It gets a process, an empty folder and an empty cache of streets."""

    case: str
    work: Callable[["Cell"], Row]
    """Returns the figures. A `fault` among them says why the solver has no lawful plan."""
    limit: float | None = None
    """The seconds of search."""
    overhead: float = 0.3
    """About how many seconds it takes besides."""
    solver: str = OURS
    is_peer: bool = False
    cores: int = 1
    is_alone: bool = False
    """Whether the other core must be idle meanwhile."""
    seed: int = 0

    @property
    def label(self) -> Row:
        return {name: getattr(self, name) for name in ("case", "solver", "cores", "limit", "seed")}

    @property
    def search(self) -> dict[str, Any]:
        """The options for georoute."""
        limit = {} if self.limit is None else {"time_limit": self.limit}
        return {**limit, "threads": self.cores, "seed": self.seed}

    @property
    def seconds(self) -> float:
        return (self.limit or 0) + self.overhead

    @property
    def cores_held(self) -> int:
        return CORES if self.is_alone else self.cores


class Benchmark(NamedTuple):
    name: str
    cells: Callable[[Run], Iterable[Cell]]
    table: Callable[[Rows], list[str]]
    """The lines of its block in the manual. They are made of the rows alone."""
    headline: Callable[[Rows], str] | None = None


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[float, T]:
    began = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - began, result


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(f"Check failed: {fault}")
