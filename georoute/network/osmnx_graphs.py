"""Read osmnx graphs, in memory or as GraphML: simplified or not, projected or not."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.network.attributes import at_speed, judge, positive_number, street_name, texts
from georoute.network.geometry import to_degrees
from georoute.network.graph import StreetGraph
from georoute.network.profiles import Car, Profile, Street
from georoute.network.ways import OSM_CREDIT, Ways

_NO_RESTRICTIONS = (
    "osmnx graphs hold no turn restrictions. To obey them, use an OSM file or place:."
)


def read_graphml(path: Path) -> Any:
    import networkx

    faults = (SyntaxError, ValueError, LookupError, TypeError, OSError, EOFError, zlib.error)
    try:
        return networkx.read_graphml(path, force_multigraph=True)
    except (networkx.NetworkXError, *faults) as error:
        raise InputError(
            f"{path} is not a whole GraphML file ({error}). Save it again with osmnx.save_graphml."
        ) from error


def read_graph(graph: Any, profile: Profile, label: str) -> StreetGraph:
    """The streets of a graph. An edge and its twin the other way become one piece."""
    ways = Ways(profile, label)
    numbers = {node: number for number, node in enumerate(graph)}
    places = {node: _place(node, data, label) for node, data in graph.nodes(data=True)}
    for node, data in graph.nodes(data=True):
        tags = {key: found[0] for key, value in data.items() if (found := texts(value))}
        ways.add_node(numbers[node], tags)

    pieces: dict[tuple[int, int, bytes], tuple[Street, str]] = {}
    for tail, head, data, oneway in _edges(graph):
        if street := judge(ways, data, oneway):
            street = at_speed(street, _own_speed(data) if isinstance(profile, Car) else None)
            line = _line(data, places[tail], places[head], f"{label}, edge {tail} to {head}")
            twin = (numbers[head], numbers[tail], line[::-1].tobytes())
            if twin in pieces:
                pieces[twin] = _both_ways(pieces[twin][0], street), pieces[twin][1]
            else:
                key = (numbers[tail], numbers[head], line.tobytes())
                pieces.setdefault(key, (street, street_name(data)))

    nodes: list[int] = []
    for (tail, head, line_bytes), (street, name) in pieces.items():
        size, first_bend = len(line_bytes) // 16, len(numbers) + len(nodes)
        ways.add(street, name, size)
        nodes += [tail, *range(first_bend, first_bend + size - 2), head]
    points = np.frombuffer(b"".join(line_bytes for _, _, line_bytes in pieces)).reshape(-1, 2)
    crs = graph.graph.get("crs", "EPSG:4326")
    ways.extend(np.array(nodes, np.int64), to_degrees(points, crs, label))
    is_osm = any("osmid" in data for _, _, data in graph.edges(data=True))
    streets = ways.graph(OSM_CREDIT if is_osm else "")
    return replace(streets, notes=(_NO_RESTRICTIONS,)) if isinstance(profile, Car) else streets


def _place(node: Any, data: Mapping[str, Any], label: str) -> tuple[float, float]:
    try:
        return float(data["x"]), float(data["y"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{label}: node {node!r} has no position. Each node needs x and y, as osmnx gives them."
        ) from None


def _edges(graph: Any) -> Iterator[tuple[Any, Any, Mapping[str, Any], str]]:
    """Each edge, with the `oneway` tag that says which ways a car may take it."""
    for tail, head, data in graph.edges(data=True):
        if graph.is_directed():
            yield tail, head, data, "yes"
        elif "from" in data and str(data.get("oneway")) == "True":
            # osmnx keeps the direction of an undirected edge in "from" and "to".
            yield tail, head, data, "yes" if str(data["from"]) == str(tail) else "-1"
        else:
            yield tail, head, data, "no"


def _own_speed(data: Mapping[str, Any]) -> float | None:
    length_m, time_s = positive_number(data.get("length")), positive_number(data.get("travel_time"))
    return (
        3.6 * length_m / time_s if length_m and time_s else positive_number(data.get("speed_kph"))
    )


def _line(
    data: Mapping[str, Any], tail: tuple[float, float], head: tuple[float, float], where: str
) -> NDArray[np.float64]:
    """An edge's points from its tail to its head, whichever way its geometry was drawn."""
    shape = data.get("geometry")
    if isinstance(shape, str) and shape:
        shape = shapely.from_wkt(shape, on_invalid="ignore")
        if shape is None:
            raise InputError(f"{where} has a geometry that is not WKT. Save the graph again.")
    if not isinstance(shape, shapely.Geometry) or shape.is_empty:
        return np.array([tail, head])
    line = shapely.get_coordinates(shape)
    ends = line[[0, -1]]
    if np.abs(ends - (head, tail)).sum() < np.abs(ends - (tail, head)).sum():
        line = line[::-1]
    # Text rounds the ends off; a merged junction may really lie away from them.
    is_close: NDArray[np.bool_] = np.isclose(line[[0, -1]], (tail, head), rtol=1e-9, atol=1e-7)
    at_tail, at_head = map(all, is_close.tolist())
    return np.vstack([tail, line[at_tail : len(line) - at_head], head])


def _both_ways(street: Street, twin: Street) -> Street:
    return street._replace(
        kmh=(street.kmh[0] or twin.kmh[1], twin.kmh[0] or street.kmh[1]),
        restricted=(street.restricted[0], twin.restricted[0]),
    )
