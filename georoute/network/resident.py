"""Keep the last few graphs in memory, in a process that plans many times."""

from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path

from georoute.network.graph import StreetGraph
from georoute.network.stored import parts_of

_graphs: OrderedDict[object, StreetGraph] = OrderedDict()
_room = 0


def keep_loaded(count: int) -> None:
    """From now on, keep so many graphs, and with them all that was worked out from them."""
    global _room
    _room = count


def keeps_graphs() -> bool:
    return _room > 0


def resident_graph(path: Path, settings: str, read: Callable[[], StreetGraph]) -> StreetGraph:
    """The graph that `read` makes of a file, from memory if file and settings are unchanged."""
    if not _room:
        return read()
    stamps = tuple((stat.st_mtime_ns, stat.st_size) for stat in map(Path.stat, parts_of(path)))
    key = path.resolve(), stamps, settings
    if key not in _graphs:
        while len(_graphs) >= _room:
            _graphs.popitem(last=False)
        _graphs[key] = read()
    _graphs.move_to_end(key)
    return _graphs[key]
