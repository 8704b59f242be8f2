"""`georoute compare`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.table import Table

import georoute
from georoute import report
from georoute.cli.options import Out, Stops, with_options
from georoute.cli.summary import destination
from georoute.cli.terminal import console
from georoute.options import CompareOptions

if TYPE_CHECKING:
    import pandas

_SHOWN = {
    "method": ("Method", "{}"),
    "agents": ("Agents", "{}"),
    "before_refine": ("Unrefined", "{:,.1f}"),
    "cost": ("Cost", "{:,.1f}"),
    "above_best": ("Over best", "{:.1%}"),
    "changed_cluster": ("Moved", "{:,.0f}"),
    "seconds": ("Seconds", "{:.2f}"),
}


@with_options(CompareOptions)
def command(
    source: Annotated[
        str, typer.Argument(help="An instance file; or with STOPS, a network.", metavar="INPUT")
    ],
    stops: Stops = None,
    out: Out = None,
    **options: Any,
) -> None:
    """Run methods against numbers of agents, and write a table and figures."""
    folder = destination(out, "compare")
    comparison = georoute.compare(source, stops, **options)
    with report.stage("Drawing figures"):
        paths = comparison.save(folder)
    console().print(_table(comparison.table))
    for trial in comparison.trials:
        if trial.remark:
            report.warn(f"{trial.method}, {trial.agents}: {trial.remark}")
    console().print(f"Wrote {folder}: {', '.join(path.name for path in paths)}")


def _table(results: "pandas.DataFrame") -> Table:
    results = results[list(_SHOWN)].dropna(axis=1, how="all").sort_values("agents", kind="stable")
    table = Table(box=box.SIMPLE_HEAD)
    for name in results:
        table.add_column(_SHOWN[name][0], justify="left" if name == "method" else "right")
    for row in results.astype(object).where(results.notna(), None).to_dict("records"):
        table.add_row(*("" if v is None else _SHOWN[name][1].format(v) for name, v in row.items()))
    return table
