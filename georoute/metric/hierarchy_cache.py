"""Keep the hierarchy of a street graph in memory and on disk."""

import hashlib
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from georoute.cache import cache_folder, replacing
from georoute.metric.contraction import Hierarchy, contract
from georoute.network.turn_graph import TurnGraph

_FORMAT = 1
_SEAL_BYTES = 32

_in_memory: WeakKeyDictionary[TurnGraph, Hierarchy] = WeakKeyDictionary()


def hierarchy_of(turns: TurnGraph, max_steps: int) -> Hierarchy | None:
    """Return a turn graph's hierarchy, unless building it would take too many steps."""
    if turns not in _in_memory:
        shape = b"%d" % _FORMAT + turns.first_arc.tobytes() + turns.target.tobytes()
        path = cache_folder("hierarchies", hashlib.sha256(shape).hexdigest()[:32])
        hierarchy = _read(path, turns.node_count)
        if hierarchy is None:
            hierarchy = contract(turns.source, turns.target, turns.node_count, max_steps)
            if hierarchy is None:
                return None
            _write(path, hierarchy)
        _in_memory[turns] = hierarchy
    return _in_memory[turns]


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
