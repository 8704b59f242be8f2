"""`georoute matrix`."""

from pathlib import Path
from typing import Annotated, Any

from georoute.cli import options
from georoute.cli.file_options import files
from georoute.cli.options import option, with_options
from georoute.cli.terminal import console


@with_options(options.streets, options.extract, files)
def command(
    network: options.Network,
    stops: options.Stops = None,
    *,
    out: Annotated[Path, option(None, "The file to write.", metavar="FILE.npy|FILE.csv")],
    **settings: Any,
) -> None:
    """Write the seconds or metres of the best path between every two stops; inf where none."""
    from georoute.jobs.matrix import save_matrix
    from georoute.jobs.settings import ExtractSettings

    size = save_matrix(network, stops, out, ExtractSettings(**settings))
    unit = "seconds" if settings["cost"] == "time" else "metres"
    console().print(f"Wrote {out}: {size:,} x {size:,}, in {unit}; a row is where a path starts.")
