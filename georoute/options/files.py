"""The options that settle what a file leaves open."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, TypedDict

from georoute.options.table import Option

_files = partial(Option, "Reading files")


class EncodingOptions(TypedDict, total=False):
    encoding: Annotated[str | None, _files("NAME")]
    """The encoding of text that is not Unicode: cp1251."""


class FileOptions(EncodingOptions, total=False):
    crs: Annotated[object, _files("EPSG:N")]
    """The coordinate system of a file that states none."""
    column: Annotated[
        Mapping[str, str] | Sequence[str] | None, _files("MEANING=HEADING", repeats=True)
    ]
    """The column that has a meaning, of the stops or of the fleet, as in lat=North, demand=Peso or
    capacity=Nutzlast. MEANING=none leaves a meaning unread.
    """
    separator: Annotated[str | None, _files("CHAR")]
    """What parts a table's cells: a character, or tab."""
    sheet: Annotated[str | None, _files("NAME")]
    """The workbook's sheet to read."""
    skip_hidden: Annotated[bool, _files(default=False)]
    """Leave out a workbook's hidden and filtered rows."""
    layer: Annotated[str | None, _files("NAME")]
    """The GIS file's layer to read."""
    geocode: Annotated[bool, _files(default=False)]
    """Send the addresses of rows without a position to Nominatim. Not for confidential data; read
    https://operations.osmfoundation.org/policies/nominatim/ first.
    """
