"""`georoute matrix`."""

from pathlib import Path
from typing import Annotated, Any

from georoute.cli.options import Network, Stops, option, with_options
from georoute.cli.summary import EMPTY_STREETS
from georoute.cli.terminal import console
from georoute.options import MatrixOptions, completed


@with_options(MatrixOptions)
def command(
    network: Network,
    stops: Stops = None,
    *,
    out: Annotated[Path, option(None, "The file to write.", metavar="FILE.npy|FILE.csv")],
    **options: Any,
) -> None:
    """Write the seconds or metres of the best path between every two stops; inf where none."""
    from georoute.tools.matrix import save_matrix

    size = save_matrix(network, stops, out, completed(MatrixOptions, options))
    unit = "metres" if options.get("cost") == "distance" else "seconds"
    console().print(f"Wrote {out}: {size:,} x {size:,}, in {unit}; a row is where a path starts.")
    if unit == "seconds" and "traffic" not in options:
        console().print(EMPTY_STREETS)
