"""Download an area from Overpass into the cache, as an OpenStreetMap file."""

import hashlib
import json
import re
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import osmium
from osmium.osm.mutable import Node, Relation, Way

from georoute import report
from georoute.cache import cache_folder, replacing
from georoute.errors import InputError
from georoute.network.areas import Area
from georoute.web import OVERPASS, BadReply, fetch

MARGIN_M = 500.0  # so that a stop near the border keeps the streets that lead to it
OLD_AFTER_DAYS = 180

_SETTINGS = "[out:json][timeout:120];"
_KINDS = ("node", "way", "relation")
_DIGEST_LENGTH = 12


def download_streets(area: Area) -> Path:
    """The file of an area's streets, ferries and turn restrictions, for every profile."""
    queries = [
        f'{_SETTINGS}(way["highway"]({box});way["route"="ferry"]({box});)->.w;'
        'rel(bw.w)["type"~"^restriction"]->.r;(.w;node(w.w);.r;);out body;'
        for box in _boxes(area, MARGIN_M)
    ]
    return _download(area.label, "streets", queries)


def download_places(area: Area, key: str, values: Sequence[str]) -> Path:
    """The file of all that has the tag `key` in an area: with one of `values`, if any are given."""
    tests = [f"[{_quoted(key)}={_quoted(value)}]" for value in values] or [f"[{_quoted(key)}]"]
    queries = [
        f"{_SETTINGS}({''.join(f'nwr{test}({box});' for test in tests)});(._;>;);out body;"
        for box in _boxes(area, 0.0)
    ]
    return _download(area.label, f"{key}={values[0]}" if values else key, queries)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # Overpass escapes its strings as JSON does.


def _boxes(area: Area, margin_m: float) -> list[str]:
    return [f"{s:.6f},{w:.6f},{n:.6f},{e:.6f}" for w, s, e, n in area.pieces(margin_m)]


def _download(label: str, subject: str, queries: list[str]) -> Path:
    title = re.sub(r"[^\w.,=]+", "-", f"{label} {subject}")[:50]
    stem = f"{title}.{_digest(''.join(queries).encode())}"
    if path := _find_whole(stem):
        days = (time.time() - path.stat().st_mtime) / 86400
        if days > OLD_AFTER_DAYS:
            report.note(
                f"The download of {label} is {days:.0f} days old. Delete {path} to renew it."
            )
        return path

    # Whole pieces are kept until all have come, so that a run that fails can be taken up again.
    merged, pieces, size = osmium.MergeInputReader(), [], 0
    with report.stage(f"Downloading {subject}"):
        for number, query in enumerate(queries, 1):
            report.progress((number - 1) / len(queries), f"piece {number} of {len(queries)}")
            piece_stem = f"{stem}-piece{number}"
            piece, data = _find_whole(piece_stem), b""
            with suppress(FileNotFoundError):  # Another run may have just finished with it.
                data = piece.read_bytes() if piece else b""
            if not (piece and data):
                data = fetch(OVERPASS, "interpreter", {"data": query}, _as_pbf, post=True)
                piece = _keep(piece_stem, data)
            pieces.append(piece)
            size += merged.add_buffer(data, "pbf")
    with tempfile.TemporaryDirectory() as folder:
        whole = Path(folder, "whole.osm.pbf")
        with osmium.SimpleWriter(str(whole)) as writer:
            merged.apply(writer, simplify=True)
        path = _keep(stem, whole.read_bytes()) if size else None
    for piece in pieces:
        piece.unlink(missing_ok=True)
    if path is None:
        raise InputError(
            f"OpenStreetMap has no {subject} in {label}. Check the spelling and the area; "
            "a box gives longitude first."
        )
    return path


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGEST_LENGTH]


def _keep(stem: str, data: bytes) -> Path:
    # The name holds a digest of the contents, since a PBF file that is cut short may still parse.
    path = cache_folder("downloads", f"{stem}.{_digest(data)}.osm.pbf")
    with replacing(path) as draft:
        draft.write_bytes(data)
    return path


def _find_whole(stem: str) -> Path | None:
    for path in cache_folder("downloads").glob(f"{stem}.*.osm.pbf"):
        with suppress(FileNotFoundError):
            if path.name == f"{stem}.{_digest(path.read_bytes())}.osm.pbf":
                return path
            path.unlink()
    return None


def _as_pbf(reply: Any) -> bytes:
    remark = str(reply.get("remark", ""))
    if "error" in remark.lower():
        raise BadReply(f"stopped before the end ({remark[:200]!r})")
    elements = [element for element in reply["elements"] if element["type"] in _KINDS]
    elements.sort(key=lambda element: (_KINDS.index(element["type"]), element["id"]))
    nodes = {element["id"] for element in elements if element["type"] == "node"}
    if not all(nodes.issuperset(element.get("nodes", ())) for element in elements):
        raise BadReply("sent ways without all their nodes")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "piece.osm.pbf")
        with osmium.SimpleWriter(str(path)) as writer:
            for element in elements:
                try:
                    _write(writer, element)
                except RuntimeError as error:
                    raise ValueError(element) from error
        return path.read_bytes()


def _write(writer: osmium.SimpleWriter, element: dict[str, Any]) -> None:
    common = {"id": element["id"], "tags": element.get("tags", {})}
    if element["type"] == "node":
        writer.add_node(Node(location=(element["lon"], element["lat"]), **common))
    elif element["type"] == "way":
        writer.add_way(Way(nodes=element["nodes"], **common))
    else:
        members = [(each["type"][0], each["ref"], each["role"]) for each in element["members"]]
        writer.add_relation(Relation(members=members, **common))
