"""Find the places that carry an OpenStreetMap tag, such as amenity=cafe."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.network.sources import file_format, locate

_SHOWN_VALUES = 8


class Place(NamedTuple):
    id: str  # as in OpenStreetMap's addresses: "node/12", "way/34" or "relation/56"
    name: str
    lon: float
    lat: float
    tags: dict[str, str]


def find_places(source: object, selector: str) -> list[Place]:
    """The nodes, ways and areas of a network's source that match a selector, each as one point.

    A selector is "amenity=cafe", "amenity=cafe,bar" for either, or "shop" or "shop=*" for any.
    """
    key, _, text = (part.strip() for part in selector.partition("="))
    if not key:
        raise InputError(f"osm:{selector} names no tag. Write it as in osm:amenity=cafe.")
    # The whole text is a value too, since a name may hold a comma.
    spellings = dict.fromkeys(value.strip() for value in (text, *re.split("[,|]", text)))
    values = [] if text in ("", "*") else list(filter(None, spellings))

    where = locate(source) if isinstance(source, str | os.PathLike) else None
    if where is None or (isinstance(where, Path) and file_format(where) != "osm"):
        raise InputError(
            f"osm:{selector} needs a network from OpenStreetMap: an OSM file, a preset, place: or "
            "bbox:. A graph or a layer holds only streets, so give the stops in a file."
        )
    if isinstance(where, Path):
        places, others = _read(where, key, values)
    else:
        import shapely

        from georoute.network.downloads import download_places

        places, others = _read(download_places(where, key, values), key, values)
        if not where.is_box:
            places = [at for at in places if shapely.intersects_xy(where.shape, at.lon, at.lat)]
    if not places:
        common = sorted(others, key=lambda value: -others[value])[:_SHOWN_VALUES]
        hint = f"Its commonest values of {key} are {', '.join(common)}." if common else ""
        raise InputError(
            f"{source} has no place tagged {selector}. "
            + (hint or "Check the tag, or give the stops in a file.")
        )
    return places


def _read(path: Path, key: str, values: list[str]) -> tuple[list[Place], dict[str, int]]:
    """The places that match, and how often each other value of the key occurs."""
    from osmium.filter import IdFilter, KeyFilter

    from georoute.network.osm_file import open_osm, tags_of

    others: dict[str, int] = {}
    found: dict[str, tuple[dict[str, str], tuple[float, float] | None]] = {}

    def matches(item: Any) -> bool:
        value = item.tags[key]
        if not values or value in values:
            return True
        others[value] = others.get(value, 0) + 1
        return False

    with open_osm(path) as file:
        for node in filter(matches, file.nodes(KeyFilter(key))):
            point = (node.lon, node.lat) if node.location.valid() else None
            found[f"node/{node.id}"] = tags_of(node), point
        for way in filter(matches, file.ways(KeyFilter(key))):
            found[f"way/{way.id}"] = tags_of(way), _point_on([file.points(way)])
        relations = [
            (relation.id, tags_of(relation), [m.ref for m in relation.members if m.type == "w"])
            for relation in filter(matches, file.relations(KeyFilter(key)))
        ]
        if relations:
            members = {way for _, _, ways in relations for way in ways}
            # osmium's filter takes no negative id, which editors give to new ways.
            wanted = [IdFilter(members)] if min(members, default=1) > 0 else []
            lines = {way.id: file.points(way) for way in file.ways(*wanted) if way.id in members}
            for number, tags, ways in relations:
                outline = [lines[way] for way in ways if way in lines]
                found[f"relation/{number}"] = tags, _point_on(outline)
    if lost := [name for name, (_, point) in found.items() if point is None]:
        report.warn(
            f"{path.name} lacks the position of {len(lost)} matching places, so they are left "
            f"out: {', '.join(lost[:_SHOWN_VALUES])}."
        )
    places = [
        Place(name, tags.get("name", ""), round(point[0], 7), round(point[1], 7), tags)
        for name, (tags, point) in found.items()
        if point
    ]
    return places, others


def _point_on(outline: list[NDArray[np.float64]]) -> tuple[float, float] | None:
    """A point inside the area that some lines enclose, or else halfway along them."""
    import shapely

    lines = [known for line in outline if len(known := line[np.isfinite(line[:, 0])])]
    if not lines:
        return None
    shape = shapely.MultiLineString([line.repeat(2, axis=0) for line in lines])
    area = shapely.build_area(shapely.node(shape))
    point = area.point_on_surface() if area.area else shape.interpolate(0.5, normalized=True)
    return point.x, point.y
