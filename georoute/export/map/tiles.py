"""The server of the map's optional background, and the credit that it is owed."""

import os
import re
from typing import Any
from urllib.parse import urlsplit

from georoute.errors import InputError

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_CREDIT = "© OpenStreetMap contributors"
_FIELDS = {"x", "y", "-y", "z", "s", "r"}


def checked_tiles(url: str) -> str:
    """Return the address of a tile server, or refuse one that a page could not fill in."""
    fields = set(re.findall(r"\{([^{}]*)\}", url))
    is_whole = {"x", "z"} <= fields <= _FIELDS and fields & {"y", "-y"}
    if not (is_whole and re.match(r"https?://[^\s/\[]+/|https?://\[[\da-f:]+\]", url)):
        raise InputError(
            f"The tile server {url!r:.120} cannot be used. Give an http or https address with "
            "{z}, {x} and {y}, such as https://tiles.example.org/{z}/{x}/{y}.png."
        )
    return url


def tile_layer(url: str | None, credit: str | None) -> dict[str, Any]:
    """Return what the page needs of the tiles. They show at once only if a server was named."""
    if not url and (url := os.environ.get("GEOROUTE_TILES_URL")):
        credit = credit or os.environ.get("GEOROUTE_TILES_CREDIT")
    host = urlsplit(checked_tiles(url or _OPENSTREETMAP)).hostname or ""
    layer = {"url": url or _OPENSTREETMAP, "shown": bool(url)}
    if host.endswith("tile.openstreetmap.org"):
        return layer | {"credit": _CREDIT}
    return layer | {"credit": credit or f"Tiles: {host.removeprefix('{s}.')}"}
