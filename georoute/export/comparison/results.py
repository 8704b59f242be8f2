"""The runs of a comparison."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from georoute.export.outputs import put

if TYPE_CHECKING:
    import pandas

    from georoute.plans import Plan

_COLUMNS = (
    *("method", "agents", "before_refine", "cost", "above_best", "longest", "total"),
    *("changed_cluster", "unserved", "seconds", "remark"),
)


@dataclass(frozen=True)
class Trial:
    """One method with one number of agents."""

    method: str
    agents: int
    plan: Plan | None
    """None if the method refused the problem. The remark then says why."""
    trace: Sequence[tuple[float, float]]
    """Seconds, and the cost reached by then."""
    remark: str = ""

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"method": self.method, "agents": self.agents, "remark": self.remark}
        if self.plan:
            row |= self.plan.summary | {"cost": self.plan.summary[self.plan.objective]}
            row |= {"unserved": len(self.plan.unserved), "seconds": round(self.trace[-1][0], 3)}
        return row


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `georoute.compare` returns."""

    title: str
    trials: Sequence[Trial]
    points: Mapping[str, NDArray[np.float64]]
    """Where to draw each place, by id."""
    merges: NDArray[np.float64]
    """The dendrogram of the stops, as a linkage matrix of scipy."""
    linkage: str

    @property
    def table(self) -> pandas.DataFrame:
        """A row for each run. `above_best` is a share of the least cost with as many agents."""
        import pandas

        table = pandas.DataFrame([trial.row() for trial in self.trials], columns=_COLUMNS)
        best = table.groupby(["agents", "unserved"]).cost.transform("min")
        table["above_best"] = ((table.cost - best) / best.where(best != 0, 1)).round(6)
        return table.astype({"changed_cluster": "Int64", "unserved": "Int64"})

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write comparison.csv and the figures, and return their paths."""
        from georoute.export.comparison import figures

        contents = {
            "comparison.csv": self.table.to_csv(index=False).encode(),
            "routes.png": figures.grid(self),
            "dendrogram.png": figures.tree(self),
            "cost-time.png": figures.cost_against_time(self),
        }
        return put(Path(folder).expanduser(), contents, _is_of_a_comparison)

    def __repr__(self) -> str:
        return str(self.table.drop(columns="remark").to_string(index=False))


def _is_of_a_comparison(path: Path) -> bool:
    with path.with_name("comparison.csv").open(encoding="utf-8") as table:
        return table.readline(1000).startswith(",".join(_COLUMNS[:3]))
