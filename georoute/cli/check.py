"""`georoute check`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from georoute.cli.options import option
from georoute.cli.terminal import console

PlanFolder = Annotated[Path, typer.Argument(help="The folder of a plan.", metavar="PLAN")]

_MAX_SHOWN = 20


def command(
    plan: PlanFolder,
    network: Annotated[
        str | None,
        option(None, "The streets to check against.", metavar="FILE", show_default="the plan's"),
    ] = None,
) -> None:
    """Verify a saved plan. The exit status is 1 if it has a fault."""
    from georoute.export.wording import count
    from georoute.plans.checks import check

    findings = check(plan, network)
    screen, width = console(), max(8, *map(len, [*findings.checked, *findings.skipped])) + 1
    for heading, faults in findings.checked.items():
        verdict = (count(len(faults), "fault"), "bold red") if faults else ("ok", "green")
        screen.print(Text.assemble(f"{heading:<{width}}", verdict))
        for fault in faults[:_MAX_SHOWN]:
            screen.print(f"  {fault}")
        if len(faults) > _MAX_SHOWN:
            screen.print(f"  and {len(faults) - _MAX_SHOWN:,} more")
    for heading, reason in findings.skipped.items():
        screen.print(Text.assemble(f"{heading:<{width}}", (f"not checked: {reason}", "yellow")))
    screen.print(count(len(findings.faults), "fault"))
    if not findings:
        raise typer.Exit(1)
