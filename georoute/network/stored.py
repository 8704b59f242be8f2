"""Keep the graph of each file in the cache, so that a file is read only once."""

import hashlib
import json
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from georoute import __version__
from georoute.cache import cache_folder, replacing
from georoute.network.graph import StreetGraph

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError, zipfile.BadZipFile)


def stored_graph(path: Path, settings: str, read: Callable[[], StreetGraph]) -> StreetGraph:
    """The graph that `read` makes of a file, from the cache if file and settings are unchanged."""
    entry = cache_folder("networks", f"{_digest(parts_of(path), settings)}.npz")
    # Any change to the code that reads files makes every entry stale.
    reader = _digest(sorted(Path(__file__).parent.glob("*.py")), __version__)
    with suppress(*_DAMAGE):
        if graph := _load(entry, reader):
            return graph
    graph = read()
    # A cache that is full or read-only costs only time.
    with suppress(OSError), replacing(entry) as draft:
        _save(graph, draft, reader)
    return graph


def parts_of(path: Path) -> list[Path]:
    """The files that a source is made of."""
    if path.is_dir():
        return sorted(part for part in path.iterdir() if part.is_file())
    suffixes = _SHAPEFILE_PARTS if path.suffix.lower() in _SHAPEFILE_PARTS else ()
    beside = [path.with_suffix(case(end)) for end in suffixes for case in (str.lower, str.upper)]
    # A GeoPackage that is open in a GIS keeps its latest edits in a log beside it.
    return [part for part in (path, *beside, Path(f"{path}-wal")) if part.is_file()]


def _digest(paths: list[Path], text: str) -> str:
    digest = hashlib.sha256(ascii(text).encode())
    for path in paths:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:32]


def _save(graph: StreetGraph, path: Path, reader: str) -> None:
    values = {field.name: getattr(graph, field.name) for field in fields(graph)}
    arrays: dict[str, Any] = {
        name: value for name, value in values.items() if isinstance(value, np.ndarray)
    }
    texts = {name: value for name, value in values.items() if name not in arrays}
    about = np.frombuffer(json.dumps([reader, texts]).encode(), np.uint8)
    with path.open("wb") as file:
        np.savez(file, about=about, **arrays)


def _load(path: Path, reader: str) -> StreetGraph | None:
    with zipfile.ZipFile(path) as archive:
        if archive.testzip():
            return None
    with np.load(path) as file:
        written_by, texts = json.loads(file["about"].tobytes())
        if written_by != reader:
            return None
        values = {name: file[name] for name in file.files if name != "about"}
    values |= {
        name: tuple(text) if isinstance(text, list) else text for name, text in texts.items()
    }
    return StreetGraph(**values)
