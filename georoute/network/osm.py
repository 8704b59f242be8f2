"""Read OpenStreetMap files: PBF, or XML that is plain or packed with gzip or bzip2."""

import math
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import KeyFilter

from georoute.errors import InputError
from georoute.network.graph import StreetGraph
from georoute.network.profiles import Profile
from georoute.network.restrictions import read_restriction
from georoute.network.ways import OSM_CREDIT, Ways

_WKB_HEADER_BYTES = 9


class OsmFile:
    """A file whose nodes, ways and relations may come in any order.

    Read its nodes first: the ways that are read after them know where their nodes are.
    """

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            start = file.read(16)
        packing = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}.get(start[:2], "osm")
        self._file = osmium.io.File(
            str(path.resolve()), "pbf" if b"OSMHeader" in start else packing
        )
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()
        self._drawn: dict[int, tuple[float, float]] | None = None

    def nodes(self, wanted: Any) -> Iterator[Any]:
        return self._read(osmium.osm.NODE, self._locations, wanted)

    def ways(self, *wanted: Any) -> Iterator[Any]:
        return self._read(osmium.osm.WAY, *wanted, self._locations)

    def relations(self, wanted: Any) -> Iterator[Any]:
        return self._read(osmium.osm.RELATION, wanted)

    def points(self, way: Any) -> bytes:
        """The longitude and latitude of each node of a way, as doubles; NaN if it is absent."""
        try:
            line = self._wkb.create_linestring(way, osmium.geom.use_nodes.ALL)
        except (osmium.InvalidLocationError, RuntimeError):
            return array("d", [value for node in way.nodes for value in self._at(node)]).tobytes()
        return bytes.fromhex(line)[_WKB_HEADER_BYTES:]

    def _at(self, node: Any) -> tuple[float, float]:
        if node.location.valid():
            return node.lon, node.lat
        # Editors give new nodes negative ids, which osmium's index does not keep.
        if node.ref < 0 and self._drawn is None:
            nodes = (new for new in self._read(osmium.osm.NODE) if new.id < 0)
            self._drawn = {new.id: (new.lon, new.lat) for new in nodes if new.location.valid()}
        return (self._drawn or {}).get(node.ref, (math.nan, math.nan))

    def _read(self, kind: Any, *handlers: Any) -> Iterator[Any]:
        with osmium.io.Reader(self._file, kind) as reader:
            yield from osmium.OsmFileIterator(reader, *handlers)


@contextmanager
def open_osm(path: Path) -> Iterator[OsmFile]:
    """Open a file, and report whatever osmium cannot read in it as bad input."""
    try:
        yield OsmFile(path)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OSError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path} is not a whole OpenStreetMap file ({error}). Download or export it again."
        ) from error


def tags_of(item: Any) -> dict[str, str]:
    return {tag.k: tag.v for tag in item.tags}


def read_osm(path: Path, profile: Profile, label: str) -> StreetGraph:
    """The streets of an OpenStreetMap file."""
    ways = Ways(profile, label)
    with open_osm(path) as file:
        for node in file.nodes(KeyFilter("barrier", "highway", *profile.access_keys)):
            ways.add_node(node.id, tags_of(node))
        for way in file.ways(KeyFilter("highway", "route")):
            tags = tags_of(way)
            if (street := ways.judge(tags)) and way.visible:
                name = tags.get("name") or tags.get("ref", "")
                ways.add(street, name, [node.ref for node in way.nodes], file.points(way), way.id)
        if keys := profile.restriction_keys:
            for relation in file.relations(KeyFilter(*keys, *(f"{k}:conditional" for k in keys))):
                members = ((member.role, member.type, member.ref) for member in relation.members)
                if restriction := read_restriction(tags_of(relation), members, profile):
                    ways.restrictions.append(restriction)
    return ways.graph(OSM_CREDIT)
