"""Pack an AequilibraE links table as an OpenStreetMap file, which is smaller and quicker to read.

python cities/pack_links.py LINKS.gpkg CITY.osm.pbf
"""

import sys

import osmium
import pyogrio
from osmium.osm.mutable import Node, Way


def pack(links_file: str, osm_file: str) -> None:
    links = pyogrio.read_dataframe(links_file).to_crs(4326)
    nodes: dict[object, Node] = {}
    ways = []
    for number, link in enumerate(links.itertuples(), 1):
        points = list(link.geometry.coords)
        # Links join at their numbered ends alone.
        keys = [link.a_node, *((number, bend) for bend in range(len(points) - 2)), link.b_node]
        for key, point in zip(keys, points, strict=True):
            nodes.setdefault(key, Node(id=len(nodes) + 1, location=point))
        tags = {"highway": link.highway, "oneway": "yes" if link.oneway else "no"}
        if isinstance(link.name, str) and link.name:
            tags["name"] = link.name
        if link.speed_ab > 0:
            tags["maxspeed"] = f"{link.speed_ab:g}"
        ways.append(Way(id=number, nodes=[nodes[key].id for key in keys], tags=tags))
    file = osmium.io.File(osm_file, "pbf,add_metadata=false")
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for node in nodes.values():
            writer.add_node(node)
        for way in ways:
            writer.add_way(way)


if __name__ == "__main__":
    pack(*sys.argv[1:])
