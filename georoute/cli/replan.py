"""`georoute replan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import georoute
from georoute.cli import options
from georoute.cli.file_options import files
from georoute.cli.options import option, with_options
from georoute.cli.summary import deliver, destination

if TYPE_CHECKING:
    from georoute.plans import Plan


@with_options(options.search, options.cluster, files)
def command(
    plan: Annotated[Path, typer.Argument(help="A plan's folder.", metavar="PLAN")],
    add: Annotated[Path | None, option(None, "New stops.", metavar="FILE")] = None,
    remove: Annotated[list[str] | None, option(None, "Stops to drop.", metavar="ID,...")] = None,
    done: Annotated[
        list[str] | None, option(None, "Stops already served: they stay put.", metavar="ID,...")
    ] = None,
    agents: Annotated[
        int | None, option(None, "The new number of agents.", metavar="N", show_default="as before")
    ] = None,
    network: Annotated[
        str | None, option(None, "The streets or matrix, if moved.", metavar="NETWORK")
    ] = None,
    avoid: options.Avoid = None,
    out: options.Out = None,
    **settings: Any,
) -> None:
    """Add, remove or tick off stops, or change the fleet, and alter a plan as little as pays."""
    folder = destination(out, "replan")
    result = georoute.replan(
        plan,
        add=add,
        remove=remove or (),
        done=done or (),
        agents=agents,
        avoid=avoid,
        network=network,
        **settings,
    )
    deliver(result, folder, _changes(result))


def _changes(plan: "Plan") -> list[str]:
    from georoute.export.wording import count
    from georoute.jobs.ground import show_cost
    from georoute.jobs.wording import listed

    def agent(number: int | None) -> str:
        return "unserved" if number is None else f"agent {number}"

    changes = plan.figures["changes"]
    longest, total = (show_cost(plan, changes[f"{name}_before"]) for name in ("longest", "total"))
    lines = [f"Before: longest route {longest}; total {total}."]
    for kind in ("added", "removed", "moved"):
        rows = [
            f"{row['id']}: {', then '.join(agent(row[key]) for key in row if key != 'id')}"
            for row in changes[kind]
        ]
        lines.append(
            f"{kind.title()} {count(len(rows), 'stop')}{':' if rows else '.'}{listed(rows)}"
        )
    if changes["reordered"]:
        lines.append(f"A new order of stops for {', '.join(map(agent, changes['reordered']))}.")
    return lines
