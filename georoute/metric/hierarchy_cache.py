"""Keep the hierarchy of a street graph in memory and on disk."""

import hashlib
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from georoute.cache import cache_folder, replacing
from georoute.metric.contraction import Hierarchy, Int32s, contract, expanded
from georoute.network.graph import StreetGraph
from georoute.network.headings import Headings, headings_of
from georoute.network.turn_graph import TurnGraph

_FORMAT = 1
_SEAL_BYTES = 32

_in_memory: WeakKeyDictionary[TurnGraph | Headings, Hierarchy] = WeakKeyDictionary()


def hierarchy_of(turns: TurnGraph, max_steps: int) -> Hierarchy | None:
    """Return a turn graph's hierarchy, unless building it would take too many steps."""
    if turns not in _in_memory:
        hierarchy = _stored(turns.source, turns.target, turns.node_count, max_steps)
        if hierarchy is None:
            return None
        _in_memory[turns] = hierarchy
    return _in_memory[turns]


def edge_hierarchy_of(graph: StreetGraph, max_steps: int) -> Hierarchy | None:
    """Return the hierarchy of the edge-based graph, unless it would take too many steps.

    The nodes of a piece have much the same neighbours, so pieces are contracted in their place.
    That is several times quicker, and has room for a U-turn anywhere.
    """
    headings = headings_of(graph)
    if headings not in _in_memory:
        pieces = _stored(*_meeting_pieces(graph), graph.piece_count, max_steps)
        if pieces is None:
            return None
        _in_memory[headings] = expanded(pieces, headings.came_by >> 1)
    return _in_memory[headings]


def _meeting_pieces(graph: StreetGraph) -> tuple[Int32s, Int32s]:
    """Return every two pieces that share a junction."""
    arms = np.argsort(graph.tail, kind="stable").astype(np.int32)
    junction, earlier = graph.tail[arms], np.arange(len(arms))
    firsts, seconds = [], []
    for step in range(1, np.bincount(junction).max() + 1):
        earlier = earlier[earlier + step < len(arms)]
        earlier = earlier[junction[earlier + step] == junction[earlier]]
        firsts.append(arms[earlier] >> 1)
        seconds.append(arms[earlier + step] >> 1)
    return np.concatenate(firsts), np.concatenate(seconds)


def _stored(source: Int32s, target: Int32s, count: int, max_steps: int) -> Hierarchy | None:
    shape = b"%d %d" % (_FORMAT, count) + source.tobytes() + target.tobytes()
    path = cache_folder("hierarchies", hashlib.sha256(shape).hexdigest()[:32])
    hierarchy = _read(path, count)
    if hierarchy is None and (hierarchy := contract(source, target, count, max_steps)):
        _write(path, hierarchy)
    return hierarchy


def _seal(path: Path, body: bytes) -> bytes:
    """A digest that fits only these contents, and only for the graph that names the file."""
    return hashlib.sha256(path.name.encode() + body).digest()


def _read(path: Path, node_count: int) -> Hierarchy | None:
    try:
        contents = path.read_bytes()
    except OSError:
        return None
    seal, body = contents[:_SEAL_BYTES], contents[_SEAL_BYTES:]
    if seal != _seal(path, body):
        return None
    numbers = np.frombuffer(body, "<i4").astype(np.int32)
    return Hierarchy(*np.split(numbers, [node_count, 2 * node_count + 1]))


def _write(path: Path, hierarchy: Hierarchy) -> None:
    body = np.concatenate(hierarchy).astype("<i4").tobytes()
    with suppress(OSError), replacing(path) as draft:  # Without a cache, each run builds its own.
        draft.write_bytes(_seal(path, body) + body)
