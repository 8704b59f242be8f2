"""`georoute compare`."""

import inspect
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from rich import box
from rich.table import Table

import georoute
from georoute import report
from georoute.cli import options
from georoute.cli.file_options import files
from georoute.cli.method_options import METHOD, methods
from georoute.cli.options import FLEET, option, with_options
from georoute.cli.summary import destination
from georoute.cli.terminal import console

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


def _lists(
    scheme: Annotated[str, option(METHOD, "auto, A, B, C or D.", metavar="NAME,...")] = "auto",
    cluster: Annotated[
        str, option(METHOD, "Clusterers, as in `plan --help`.", metavar="NAME,...")
    ] = "kmeans,sweep",
    strategy: Annotated[
        str, option(METHOD, "Strategies, as in `plan --help`.", metavar="NAME,...")
    ] = "ils",
) -> None:
    """The method's options that take lists here."""


@with_options(methods, _lists, options.streets, options.search, files)
def command(
    source: Annotated[
        str, typer.Argument(help="An instance file; or with STOPS, a network.", metavar="INPUT")
    ],
    stops: options.Stops = None,
    out: options.Out = None,
    agents: Annotated[str, option(FLEET, "The numbers of agents.", metavar="N,...")] = "2,3,4,5",
    depot: Annotated[
        list[str] | None,
        option(
            FLEET,
            "LAT,LON on streets. On an instance, ids; or mass for the node at the centre of mass.",
            "--depot",
            metavar="PLACE",
        ),
    ] = None,
    objective: Annotated[
        Literal["longest", "total"] | None, option(FLEET, "Minimise the longest route, or the sum.")
    ] = None,
    rounding: Annotated[
        Literal["none", "tsplib", "dimacs"] | None, option(None, "As in `solve --help`.")
    ] = None,
    **settings: Any,
) -> None:
    """Run methods against numbers of agents, and write a table and figures."""
    folder, usual = destination(out, "compare"), inspect.signature(command).parameters
    settings |= {"objective": objective, "rounding": rounding}
    chosen = {name: value for name, value in settings.items() if value != usual[name].default}
    comparison = georoute.compare(source, stops, agents=agents, depot=depot, **chosen)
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
