"""`georoute serve`."""

import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from georoute.cli.options import option
from georoute.cli.terminal import console
from georoute.server.settings import Settings

_ACCESS, _LIMITS = "Access", "Limits"


def command(
    network: Annotated[
        str | None,
        typer.Argument(
            help="Streets to keep loaded, for VROOM's clients and as the planner's first choice.",
            metavar="[NETWORK]",
        ),
    ] = None,
    port: Annotated[
        int | None,
        option(None, "0 takes any free one.", metavar="N", min=0, max=65535, show_default="3000"),
    ] = None,
    no_browser: Annotated[bool, option(None, "Do not open the planner.", "--no-browser")] = False,
    folder: Annotated[
        Path,
        option(
            None, "Holds the uploads, the plans, and all that a request can name.", metavar="DIR"
        ),
    ] = Settings.folder,
    host: Annotated[
        str,
        option(_ACCESS, "The address to listen on. Any but loopback needs a token.", metavar="IP"),
    ] = Settings.host,
    token: Annotated[
        str | None,
        option(
            _ACCESS,
            "What each request must carry.",
            metavar="TEXT",
            envvar="GEOROUTE_TOKEN",
            show_default="none on loopback, else a random one",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        option(_ACCESS, "Another name of this machine. Repeat for several.", metavar="NAME"),
    ] = None,
    workers: Annotated[
        int, option(_LIMITS, "Searches that run at once.", metavar="N", min=1, max=64)
    ] = Settings.workers,
    max_waiting: Annotated[
        int, option(_LIMITS, "Jobs that may wait for their turn.", metavar="N", min=1)
    ] = Settings.max_waiting,
    max_search: Annotated[
        float, option(_LIMITS, "Seconds that a search may take.", metavar="S", min=0)
    ] = Settings.max_search_s,
    max_memory: Annotated[
        int | None,
        option(_LIMITS, "Megabytes that a job may take, on Linux.", metavar="MB", min=500),
    ] = None,
) -> None:
    """Open the planner in a browser, and answer VROOM's clients and others over HTTP."""
    from georoute.server.running import serve

    def announce(address: str) -> None:
        console().print(f"The planner is at {address}")
        console().print(f"Plans are saved in {folder.resolve() / 'outputs'}. Ctrl-C stops it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    settings = Settings(
        folder=folder,
        network=network,
        host=host,
        port=port,
        host_names=allow_host or (),
        token=token,
        workers=workers,
        max_waiting=max_waiting,
        max_search_s=max_search,
        max_memory_mb=max_memory,
    )
    serve(settings, announce)
