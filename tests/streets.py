"""Tiny street maps for tests, given as points or drawn in text.

A point (x, y) is in metres east and north of latitude 48, longitude 11. Streets are two-way and
residential unless tagged otherwise, and join where they share a listed point.

    streets = Streets()
    main = streets.way((0, 0), (100, 0))
    side = streets.way((100, 0), (100, 100), oneway="yes")
    streets.restrict("no_left_turn", main, (100, 0), side)
    streets.graph("car")  # or streets.save(tmp_path / "town.osm")

In a drawing each letter or digit is a point, and all else is decoration. A column or a row is
`step` metres, and the lower left corner is (0, 0).

    streets = Streets('''
        a-b
          |
          c
    ''')
    streets.way("abc")
    streets.lonlat("c")
"""

import tempfile
import textwrap
from pathlib import Path

import osmium
from osmium.osm.mutable import Node, Relation, Way

from georoute.network.osm import read_osm
from georoute.network.profiles import PROFILES


def lonlat(x, y):
    return 11 + x / 74404, 48 + y / 111195


def latlon(x, y):
    return lonlat(x, y)[::-1]


def xy(lon, lat):
    return (lon - 11) * 74404, (lat - 48) * 111195


def _tags(tags):
    """`oneway__bicycle` stands for `oneway:bicycle`, and None leaves a tag out."""
    return {key.replace("__", ":"): str(value) for key, value in tags.items() if value is not None}


class Streets:
    def __init__(self, drawing="", step=100):
        rows = textwrap.dedent(drawing).strip("\n").rstrip().splitlines()
        self.at = {
            mark: (column * step, row * step)
            for row, line in enumerate(reversed(rows))
            for column, mark in enumerate(line)
            if mark.isalnum()
        }
        self._ids, self._node_tags, self._ways, self._relations = {}, {}, [], []

    def lonlat(self, point):
        return lonlat(*self.at.get(point, point))

    def node(self, point, **tags):
        """Tag a point, on a street or not, and return its id."""
        node = self._ids.setdefault(self.at.get(point, point), len(self._ids) + 1)
        self._node_tags.setdefault(node, {}).update(_tags(tags))
        return node

    def way(self, *points, highway="residential", **tags):
        """Add a way through points, or through the letters of a string, and return its id."""
        points = points[0] if isinstance(points[0], str) and len(points) == 1 else points
        way = len(self._ways) + 1
        nodes = [self.node(point) for point in points]
        self._ways.append(Way(id=way, nodes=nodes, tags=_tags({"highway": highway, **tags})))
        return way

    def relation(self, members, **tags):
        """Add a relation of (type, id, role) members."""
        self._relations.append(
            Relation(id=len(self._relations) + 1, members=members, tags=_tags(tags))
        )

    def restrict(self, kind, start, via, end, **tags):
        """Restrict the move from way(s) `start`, via a point or a list of ways, to way(s) `end`."""

        def ways(ids, role):
            return [("w", way, role) for way in (ids if isinstance(ids, list) else [ids])]

        through = ways(via, "via") if isinstance(via, list) else [("n", self.node(via), "via")]
        members = ways(start, "from") + through + ways(end, "to")
        self.relation(members, **{"type": "restriction", "restriction": kind, **tags})

    def save(self, path):
        """Write .osm, .osm.pbf, .osm.gz or .osm.bz2, and return the path."""
        with osmium.SimpleWriter(str(path), overwrite=True) as writer:
            for point, node in self._ids.items():
                writer.add_node(Node(id=node, location=lonlat(*point), tags=self._node_tags[node]))
            for way in self._ways:
                writer.add_way(way)
            for relation in self._relations:
                writer.add_relation(relation)
        return path

    def graph(self, profile="car"):
        with tempfile.TemporaryDirectory() as folder:
            return read_osm(self.save(Path(folder, "map.osm")), PROFILES[profile], "map.osm")


def streets_through(*lines):
    """A map of plain streets, one through each list of points."""
    streets = Streets()
    for points in lines:
        streets.way(*points)
    return streets
