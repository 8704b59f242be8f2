"""Read the streets, barriers and turn restrictions of an OpenStreetMap file."""

import functools
import re
from collections.abc import Collection
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osmium.filter import IdFilter, KeyFilter

from georoute.network.graph import StreetGraph
from georoute.network.opl import parse_nodes
from georoute.network.osm_file import OsmFile, open_osm, tags_of
from georoute.network.profiles import WAY_KEYS, Profile
from georoute.network.restrictions import Restriction, read_restrictions
from georoute.network.tags import Tags
from georoute.network.vehicle import LIMITS
from georoute.network.ways import OSM_CREDIT, Ways
from georoute.network.window import Window

_ESCAPE = re.compile("%([0-9a-f]+)%")


class _Member(NamedTuple):
    """What a way takes from a relation: that of a ferry, or the area of a square or a pier."""

    relation: int
    tags: Tags


def read_osm(path: Path, profile: Profile, label: str, window: Window | None = None) -> StreetGraph:
    """The streets of an OpenStreetMap file, or those that reach into a window."""
    ways = Ways(profile, f"{label}, round the stops," if window else label)
    with open_osm(path) as file:
        rules = (*profile.access_keys, *LIMITS, "maxheight:physical", "maxwidth:physical")
        for node in file.nodes(KeyFilter("barrier", "highway", *_with_conditional(rules))):
            ways.add_node(node.id, tags_of(node))
        restrictions, members = _read_relations(file, ways)
        read = _add_ways(file, ways, window, members)
        read |= _add_members(file, ways, window, members)
    del file  # Its index of all nodes is as large as the graph.
    ways.restrictions = [r for r in restrictions if not (window and read.isdisjoint(r.from_ways))]
    del read
    return ways.graph(OSM_CREDIT)


def _with_conditional(keys: tuple[str, ...]) -> list[str]:
    return [*keys, *(f"{key}:conditional" for key in keys)]


def _read_relations(file: OsmFile, ways: Ways) -> tuple[list[Restriction], dict[int, _Member]]:
    restrictions: list[Restriction] = []
    members: dict[int, _Member] = {}
    keys = (*_with_conditional(ways.profile.restriction_keys), *ways.profile.way_filter)
    for relation in file.relations(KeyFilter(*keys)):
        kind = relation.tags.get("type", "")
        if kind.startswith("restriction"):
            listed = ((member.role, member.type, member.ref) for member in relation.members)
            restrictions += read_restrictions(tags_of(relation), listed, ways.judge)
        elif kind == "multipolygon" or relation.tags.get("route") == "ferry":
            tags = tags_of(relation) | ({"area": "yes"} if kind == "multipolygon" else {})
            if ways.street(tags):
                for member in relation.members:
                    if member.type == "w" and not member.role.startswith(("platform", "stop")):
                        members.setdefault(member.ref, _Member(relation.id, tags))
    return restrictions, members


def _add_members(
    file: OsmFile, ways: Ways, window: Window | None, members: dict[int, _Member]
) -> set[int]:
    """Add the ways of relations, and return their ids. A way's own tags come first."""
    added: set[int] = set()
    # osmium's filter takes no negative id, which editors give to new ways.
    wanted = [IdFilter(members)] if min(members, default=0) > 0 else []
    for way in file.ways(*wanted) if members else ():
        if way.id not in members or way.id in added or len(way.nodes) < 2:
            continue
        own, (relation, inherited) = tags_of(way), members[way.id]
        tags = own if "highway" in own or "barrier" in own else {**inherited, **own}
        street, points = ways.street(tags), file.points(way)
        if street and (window is None or window.meets(points, np.zeros(1, np.int64))[0]):
            added.add(way.id)
            crossing = 0 if "duration" in own else relation
            ways.add(street, tags.get("name") or tags.get("ref", ""), len(points), way.id, crossing)
            ways.extend(np.array([node.ref for node in way.nodes]), points)
    return added


def _add_ways(
    file: OsmFile, ways: Ways, window: Window | None, left_out: Collection[int]
) -> set[int]:
    """Add the streets, and return their ids."""

    @functools.lru_cache(maxsize=50_000)
    def read_tags(text: str) -> tuple[int, str]:
        tags = dict(tag.split("=") for tag in text[1:].split(","))
        kind = kind_of(tuple([tag for tag in tags.items() if tag[0] in WAY_KEYS]))
        return kind, _unescaped(tags.get("name") or tags.get("ref", "")) if kind >= 0 else ""

    @functools.cache
    def kind_of(tags: tuple[tuple[str, str], ...]) -> int:
        street = ways.street({key: _unescaped(value) for key, value in tags})
        return ways.kind(street) if street else -1

    seen = set(left_out)  # Merged extracts list the ways on their border twice.
    for batch in file.ways_as_text(KeyFilter(*ways.profile.way_filter)):
        streets = [
            (*found, int(way[1:]), nodes)
            for way, tags, nodes in batch
            if (found := read_tags(tags))[0] >= 0 and "," in nodes
        ]
        if not streets:
            continue
        kinds, names, numbers, texts = zip(*streets, strict=True)
        ids, points, sizes = parse_nodes(texts)
        for lacking in np.flatnonzero(~(np.abs(points) <= (180, 90)).all(axis=1)):
            points[lacking] = file.drawn(int(ids[lacking]))
        is_near = window.meets(points, sizes.cumsum() - sizes) if window else sizes > 0
        kept = is_near.tolist()
        for index, number in enumerate(numbers):
            if number in seen:
                kept[index] = False
            elif kept[index]:
                seen.add(number)
        ways.add_all(*(compress(each, kept) for each in (kinds, names, sizes.tolist(), numbers)))
        is_kept = np.repeat(kept, sizes)
        ways.extend(ids[is_kept], points[is_kept])
    return seen.difference(left_out)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text
