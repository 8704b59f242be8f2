"""Open OpenStreetMap files: PBF, or XML that is plain or packed with gzip or bzip2."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.network.ascii_paths import readable, scratch_folder

_BATCH_BYTES = 4_000_000
_MAX_BYTES_INDEXED_IN_MEMORY = 200_000_000
_DELETED = re.compile(rb"<([nwr])[a-z]+ id=.(-?\d+).[^>]* action=.delete")


class OsmFile:
    """A file whose nodes, ways and relations may come in any order.

    Read its nodes first: the ways that are read after them know where their nodes are.
    """

    def __init__(self, path: Path, scratch: Path) -> None:
        with path.open("rb") as file:
            start = file.read(512)
            file.seek(0)
            # JOSM saves what was deleted too, under a mark that osmium does not read.
            marks = (mark for line in file for mark in _DELETED.findall(line))
            self._deleted = (
                {b"".join(mark).decode() for mark in marks} if b"JOSM" in start else set()
            )
        packing = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}.get(start[:2], "osm")
        self._file = osmium.io.File(
            str(readable(path, scratch)), "pbf" if b"OSMHeader" in start[:16] else packing
        )
        self._scratch = scratch
        # Most nodes belong to no street, so those of a large file are indexed on disk.
        is_large = path.stat().st_size > _MAX_BYTES_INDEXED_IN_MEMORY and "," not in str(scratch)
        index = f"sparse_file_array,{scratch / 'nodes'}" if is_large else "flex_mem"
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map(index))
        self._locations.ignore_errors()

    def nodes(self, wanted: Any) -> Iterator[Any]:
        return self._read(osmium.osm.NODE, self._locations, wanted)

    def ways(self, *wanted: Any) -> Iterator[Any]:
        return self._read(osmium.osm.WAY, *wanted, self._locations)

    def relations(self, wanted: Any) -> Iterator[Any]:
        return self._read(osmium.osm.RELATION, wanted)

    def ways_as_text(self, wanted: Any) -> Iterator[list[list[str]]]:
        """Batches of ways in osmium's OPL: ["w7", "Thighway=path,name=A%20%B", "Nn1x11y48,..."].

        osmium writes this text and numpy parses it several times faster than Python visits nodes.
        """
        path = self._scratch / "ways.opl"
        text = osmium.io.File(str(path), "opl,add_metadata=false,locations_on_ways=true")
        with (
            osmium.SimpleWriter(text) as writer,
            osmium.io.Reader(self._file, osmium.osm.WAY) as reader,
        ):
            osmium.apply(reader, wanted, self._locations, writer)
        with path.open(encoding="utf-8", errors="replace", newline="\n") as file:
            while lines := file.readlines(_BATCH_BYTES):
                ways = (line.split(" ") for line in lines)
                yield [way for way in ways if way[0] not in self._deleted]

    def points(self, way: Any) -> NDArray[np.float64]:
        """The longitude and latitude of each node of a way; NaN if the file lacks it."""
        points = [(n.lon, n.lat) if n.location.valid() else self.drawn(n.ref) for n in way.nodes]
        return np.array(points).reshape(-1, 2)

    def drawn(self, node: int) -> tuple[float, float]:
        """The position of a node with a negative id. Editors give these; osmium drops them."""
        return (self._drawn if node < 0 else {}).get(node, (math.nan, math.nan))

    @cached_property
    def _drawn(self) -> dict[int, tuple[float, float]]:
        nodes = (node for node in self._read(osmium.osm.NODE) if node.id < 0)
        return {node.id: (node.lon, node.lat) for node in nodes if node.location.valid()}

    def _read(self, kind: Any, *handlers: Any) -> Iterator[Any]:
        with osmium.io.Reader(self._file, kind) as reader:
            for item in osmium.OsmFileIterator(reader, *handlers):
                if not self._deleted or f"{item.type_str()}{item.id}" not in self._deleted:
                    yield item


@contextmanager
def open_osm(path: Path) -> Iterator[OsmFile]:
    """Open a file, and report whatever osmium cannot read in it as bad input."""
    try:
        with scratch_folder() as scratch:
            yield OsmFile(path, scratch)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OSError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path} is not a whole OpenStreetMap file ({error}). Download or export it again."
        ) from error


def tags_of(item: Any) -> dict[str, str]:
    return {tag.k: tag.v for tag in item.tags}
