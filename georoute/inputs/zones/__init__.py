"""No-fly zones as authorities publish them, and plain polygons."""

import os
import re
import zipfile
from collections import Counter
from dataclasses import replace
from itertools import groupby

from georoute import report
from georoute.errors import InputError
from georoute.inputs.decoding import decode
from georoute.inputs.files import opened_zip, read_bytes
from georoute.inputs.sources import label_of, split_source
from georoute.inputs.zones import eurocae, features, openair
from georoute.inputs.zones.model import Volume
from georoute.inputs.zones.polygons import read_zones

__all__ = ["Volume", "read_volumes", "read_zones"]

_OPENAIR = re.compile(rb"(?ims)^\W{0,3}AC[ \t]+\w.*?^[ \t]*D[PCABY][ \t]")


def read_volumes(source: object) -> list[Volume]:
    """Return all that some files, data frames or shapes hold, each with its limits and dates.

    A mark with no extent is returned too, with a point as its shape.
    """
    zones: list[list[Volume]] = []
    for part in source if isinstance(source, list | tuple) else [source]:
        found = _published(part)
        if found is None:
            found = features.volumes(part)
        if not found and isinstance(part, str | os.PathLike):
            raise InputError(f"{label_of(part)} holds no polygons. Give a file with at least one.")
        if found and not any(volume.shape.area for volume in found):
            raise InputError(
                f"{found[0].where} is a Point with no area. Draw a polygon, or add a column "
                "radius_m."
            )
        zones += [list(zone) for _, zone in groupby(found, lambda volume: volume.where)]
    return _named(zones)


def _published(source: object) -> list[Volume] | None:
    """Read the formats of aviation, which no GIS reader takes whole."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = split_source(source)[0]
    if not path.is_file():  # A pipe can be read only once.
        return None
    data, label = read_bytes(path), str(path)
    if data.startswith(b"PK\x03\x04"):
        with opened_zip(data, label) as archive:
            data = _only_text(archive)
    if data.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\x00" in data[:2]:
        data = decode(data, label).encode()
    if re.search(rb"<(\w+:)?NetworkLink[\s>]", data):
        report.warn(f"{label} links to other files, which are not read. Give each with --no-fly.")
    if re.match(rb"(\xef\xbb\xbf)?\s*[\[{]", data):
        return eurocae.volumes(decode(data, label), label)
    if _OPENAIR.search(data[:200_000].replace(b"\r", b"\n")):
        return openair.volumes(decode(data, label), label)
    return None


def _only_text(archive: zipfile.ZipFile) -> bytes:
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.", name)]
    if maps := [name for name in names if name.lower().endswith(".kml")]:
        return archive.read(maps[0])
    if len(names) == 1 and names[0].lower().endswith((".json", ".geojson", ".txt", ".air")):
        return archive.read(names[0])
    return b""


def _named(zones: list[list[Volume]]) -> list[Volume]:
    """Number the zones that have no name, or one that they share, so that each can be lifted."""
    shared = Counter(zone[0].name for zone in zones if zone[0].shape.area)
    named = []
    for number, zone in enumerate(zones, 1):
        name, aliases = zone[0].name or str(number), zone[0].aliases
        if zone[0].name and shared[name] > 1:
            name, aliases = f"{name} #{number}", (name, *aliases)
        named += [replace(volume, name=name, aliases=aliases) for volume in zone]
    return named
