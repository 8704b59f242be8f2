"""Read the streets, barriers and turn restrictions of an OpenStreetMap file."""

import functools
import re
from pathlib import Path

import numpy as np
from osmium.filter import KeyFilter

from georoute.network.graph import StreetGraph
from georoute.network.osm_file import OsmFile, open_osm, tags_of
from georoute.network.profiles import WAY_KEYS, Profile, Street
from georoute.network.restrictions import read_restriction
from georoute.network.ways import OSM_CREDIT, Ways

_ESCAPE = re.compile("%([0-9a-f]+)%")
_SEPARATORS = str.maketrans("Nnxy,", "     ")


def read_osm(path: Path, profile: Profile, label: str) -> StreetGraph:
    """The streets of an OpenStreetMap file."""
    ways = Ways(profile, label)
    with open_osm(path) as file:
        for node in file.nodes(KeyFilter("barrier", "highway", *profile.access_keys)):
            ways.add_node(node.id, tags_of(node))
        _add_ways(file, ways)
        if keys := profile.restriction_keys:
            for relation in file.relations(KeyFilter(*keys, *(f"{k}:conditional" for k in keys))):
                members = ((member.role, member.type, member.ref) for member in relation.members)
                if restriction := read_restriction(tags_of(relation), members, profile):
                    ways.restrictions.append(restriction)
    del file  # Its index of all nodes is as large as the graph.
    return ways.graph(OSM_CREDIT)


def _add_ways(file: OsmFile, ways: Ways) -> None:
    @functools.lru_cache(maxsize=50_000)
    def read_tags(text: str) -> tuple[Street | None, str]:
        tags = dict(tag.split("=") for tag in text[1:].split(","))
        street = ways.judge({key: _unescaped(tags[key]) for key in tags if key in WAY_KEYS})
        return street, _unescaped(tags.get("name") or tags.get("ref", ""))

    seen = set()  # Merged extracts list the ways on their border twice.
    for batch in file.ways_as_text(KeyFilter("highway", "route")):
        texts = []
        for way, tags, nodes in batch:
            street, name = read_tags(tags)
            if street and "," in nodes and (number := int(way[1:])) not in seen:
                seen.add(number)
                ways.add(street, name, nodes.count(",") + 1, number)
                texts.append(nodes)
        text = "".join(texts).replace("xy", "x999y999").translate(_SEPARATORS)
        table = np.fromstring(text, sep=" ").reshape(-1, 3)
        ids, points = table[:, 0].astype(np.int64), table[:, 1:]
        for lacking in np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1)):
            points[lacking] = file.drawn(int(ids[lacking]))
        ways.extend(ids, points)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text
