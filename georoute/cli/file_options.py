"""The options that settle what a file of stops leaves open."""

from typing import Annotated

from georoute.cli.options import option

FILES = "Reading files"

Text = str | None


def files(
    crs: Annotated[
        Text,
        option(
            FILES, "The coordinate system of a file that states none.", "--crs", metavar="EPSG:N"
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        option(
            FILES,
            "The column for id, name, role, lat, lon, x, y, latlon, lonlat, wkt or address, "
            "as in lat=North. Repeat for several.",
            metavar="MEANING=HEADING",
        ),
    ] = None,
    encoding: Annotated[
        Text, option(FILES, "The encoding of text that is not Unicode: cp1251.", metavar="NAME")
    ] = None,
    separator: Annotated[
        Text, option(FILES, "What parts a table's cells: a character, or tab.", metavar="CHAR")
    ] = None,
    sheet: Annotated[Text, option(FILES, "The workbook's sheet to read.", metavar="NAME")] = None,
    layer: Annotated[Text, option(FILES, "The GIS file's layer to read.", metavar="NAME")] = None,
    geocode: Annotated[
        bool,
        option(
            FILES,
            "Send the addresses of rows without a position to Nominatim. Not for confidential "
            "data; read https://operations.osmfoundation.org/policies/nominatim/ first.",
            "--geocode",
        ),
    ] = False,
) -> None:
    """The keywords of `FileSettings`."""
