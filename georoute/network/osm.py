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
from georoute.network.window import Window

_ESCAPE = re.compile("%([0-9a-f]+)%")
_SEPARATORS = str.maketrans("Nnxy,", "     ")


def read_osm(path: Path, profile: Profile, label: str, window: Window | None = None) -> StreetGraph:
    """The streets of an OpenStreetMap file, or those that reach into a window."""
    ways = Ways(profile, f"{label}, round the stops," if window else label)
    with open_osm(path) as file:
        for node in file.nodes(KeyFilter("barrier", "highway", *profile.access_keys)):
            ways.add_node(node.id, tags_of(node))
        read = _add_ways(file, ways, window)
        if keys := profile.restriction_keys:
            for relation in file.relations(KeyFilter(*keys, *(f"{k}:conditional" for k in keys))):
                members = ((member.role, member.type, member.ref) for member in relation.members)
                restriction = read_restriction(tags_of(relation), members, profile)
                if restriction and not (window and read.isdisjoint(restriction.from_ways)):
                    ways.restrictions.append(restriction)
    del file, read  # Its index of all nodes is as large as the graph.
    return ways.graph(OSM_CREDIT)


def _add_ways(file: OsmFile, ways: Ways, window: Window | None) -> set[int]:
    """Add the streets, and return their ids."""

    @functools.lru_cache(maxsize=50_000)
    def read_tags(text: str) -> tuple[Street | None, str]:
        tags = dict(tag.split("=") for tag in text[1:].split(","))
        street = ways.judge({key: _unescaped(tags[key]) for key in tags if key in WAY_KEYS})
        return street, _unescaped(tags.get("name") or tags.get("ref", ""))

    seen = set()  # Merged extracts list the ways on their border twice.
    for batch in file.ways_as_text(KeyFilter("highway", "route")):
        judged = ((*read_tags(tags), int(way[1:]), nodes) for way, tags, nodes in batch)
        streets = [way for way in judged if way[0] and "," in way[3]]
        if not streets:
            continue
        text = "".join(way[3] for way in streets).replace("xy", "x999y999").translate(_SEPARATORS)
        table = np.fromstring(text, sep=" ").reshape(-1, 3)
        ids, points = table[:, 0].astype(np.int64), table[:, 1:]
        for lacking in np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1)):
            points[lacking] = file.drawn(int(ids[lacking]))
        sizes = np.array([way[3].count(",") + 1 for way in streets])
        kept = window.meets(points, sizes.cumsum() - sizes) if window else sizes > 0
        for index in np.flatnonzero(kept).tolist():
            street, name, number, _ = streets[index]
            if street and number not in seen:
                seen.add(number)
                ways.add(street, name, sizes.item(index), number)
            else:
                kept[index] = False
        ways.extend(ids[kept.repeat(sizes)], points[kept.repeat(sizes)])
    return seen


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text
