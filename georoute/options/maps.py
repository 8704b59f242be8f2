"""The options of map.html."""

from functools import partial
from typing import Annotated, TypedDict

from georoute.options.table import Option

_map = partial(Option, "The map")


class MapOptions(TypedDict, total=False):
    tiles: Annotated[str | None, _map("URL", usual="OpenStreetMap's, switched off", normal=str)]
    """The tile server for the background of map.html, as in
    https://tiles.example.org/{z}/{x}/{y}.png.
    """
    tiles_credit: Annotated[str | None, _map("TEXT", usual="the server's name", normal=str)]
    """The credit that the tile server asks for."""
