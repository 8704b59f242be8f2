"""Files that name other files. A request must not reach by them what it cannot name itself."""

import json
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from georoute import report
from georoute.inputs.fleet import read_fleet
from georoute.inputs.layers import SIGNATURES
from georoute.inputs.reading import Reading
from georoute.network.sources import file_format
from georoute.server.folder import ServedFolder
from georoute.server.refusals import Refusal

_HEAD = 1 << 16
# GDAL knows its formats of reference by these words, wherever they stand at the head of a file.
_VIRTUAL = re.compile(rb"OGRVRT|gdal_streamed_alg")


def check_fleet(folder: ServedFolder, fleet: object, reading: Reading) -> None:
    """A fleet may name a file for each aircraft, also one that lies beside its own."""
    with report.withheld():
        agents = read_fleet(fleet, reading)
    for name in {agent.aircraft for agent in agents} - {""}:
        folder.confined(name)
        if isinstance(fleet, str):
            folder.confined(str(Path(fleet).parent / name))


def check_streets(path: Path) -> None:
    """GDAL opens a layer of any format, and some formats only point to other files or hosts."""
    if path.is_file() and file_format(path) == "layer" and not _is_self_contained(path):
        raise Refusal(
            400,
            f"{path.name} cannot be read as streets here. Give OpenStreetMap data, GraphML, a "
            "GeoPackage, a zipped Shapefile, FlatGeobuf, or GeoJSON that links to nothing.",
        )


def _is_self_contained(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if _VIRTUAL.search(head):
        return False
    if head.startswith(b"PK"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            # Only an archive of one file is opened as whatever that file is.
            return {".shp", ".shx", ".dbf"} <= {Path(n).suffix.lower() for n in archive.namelist()}
    if head.startswith(SIGNATURES):
        return True
    with suppress(ValueError, RecursionError):
        return isinstance(json.loads(path.read_bytes(), object_pairs_hook=_without_link), dict)
    return False


def _without_link(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """Old GeoJSON may give its coordinate system as an address to fetch."""
    for key, value in members:
        if key.lower() == "crs" and isinstance(value, Mapping):
            kinds = (str(kind).lower() for name, kind in value.items() if name.lower() == "type")
            if any(kind.startswith(("link", "url")) for kind in kinds):
                raise ValueError(key)
    return dict(members)
