"""`georoute calibrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from georoute.cli.options import Network, option, with_options
from georoute.cli.terminal import console
from georoute.options import CalibrateOptions, completed


@with_options(CalibrateOptions)
def command(
    network: Network,
    trips: Annotated[
        str,
        typer.Argument(
            help="GPX tracks, or a table with from_lat, from_lon, to_lat, to_lon, start, "
            "duration_s and perhaps distance_m.",
            metavar="TRIPS",
        ),
    ],
    *,
    out: Annotated[Path, option(None, "The table to write, for --traffic.", metavar="FILE.csv")],
    **options: Any,
) -> None:
    """Fit a table for --traffic to your own recorded trips, and say how well it foretells them."""
    from georoute.tools.calibrating import save_table

    found = save_table(network, trips, out, completed(CalibrateOptions, options))
    left_out = "".join(f"; {count:,} {reason}" for reason, count in found.left_out.items())
    lines = [
        f"Used {found.used:,} of {found.used + sum(found.left_out.values()):,} trips{left_out}.",
        f"On held-out trips, the median error is {found.median_error:.1%} and the median ratio to "
        f"the true time {found.median_ratio:.2f}.",
        f"With the times of empty streets: {found.empty_error:.1%} and {found.empty_ratio:.2f}.",
        f"Wrote {out}. Use it with --traffic and --start-time.",
    ]
    for line in lines:
        console().print(line)
