"""Download an area from Overpass into the cache, as an OpenStreetMap file."""

import hashlib
import json
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import osmium
from osmium.osm.mutable import Node, Relation, Way

from georoute import report
from georoute.cache import cache_folder, replacing
from georoute.errors import InputError
from georoute.network.areas import Area, Box
from georoute.network.ascii_paths import scratch_folder
from georoute.web import OVERPASS, BadReply, fetch

MARGIN_M = 500.0  # so that a stop near the border keeps the streets that lead to it
OLD_AFTER_DAYS = 180
MAX_SPLITS = 3

_SETTINGS = "[out:json][timeout:120];"
_STREET_WAYS = (
    '["highway"]',
    '["route"="ferry"]',
    '["route"="shuttle_train"]',
    '["man_made"="pier"]',
    '["railway"="platform"]',
    '["public_transport"="platform"]',
)
_STREET_RELATIONS = ('["route"="ferry"]', '["type"="multipolygon"]["highway"]')
_KINDS = ("node", "way", "relation")
_DIGEST_LENGTH = 12
_OVERRUN = re.compile("timed out|out of memory", re.IGNORECASE)
_Query = Callable[[str], str]
"""Gives the query for the sides of a box."""


class _TooLarge(Exception):
    """A query ran out of time or memory. The same one would do so again."""


def download_streets(area: Area) -> Path:
    """The file of an area's streets, ferries and turn restrictions, for every profile."""

    def query(box: str) -> str:
        areas = "".join(f"rel{test}({box});" for test in _STREET_RELATIONS)
        ways = "".join(f"way{test}({box});" for test in _STREET_WAYS)
        return (
            f"{_SETTINGS}({areas})->.a;({ways}way(r.a);)->.w;"
            'rel(bw.w)["type"~"^restriction"]->.r;(.w;node(w.w);.r;.a;);out body;'
        )

    return _download(area.label, "streets", query, area.pieces(MARGIN_M))


def download_places(area: Area, key: str, values: Sequence[str]) -> Path:
    """The file of all that has the tag `key` in an area: with one of `values`, if any are given."""
    tests = [f"[{_quoted(key)}={_quoted(value)}]" for value in values] or [f"[{_quoted(key)}]"]

    def query(box: str) -> str:
        return f"{_SETTINGS}({''.join(f'nwr{test}({box});' for test in tests)});(._;>;);out body;"

    return _download(area.label, f"{key}={values[0]}" if values else key, query, area.pieces(0.0))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # Overpass escapes its strings as JSON does.


def _sides(box: Box) -> str:
    west, south, east, north = box
    return f"{south:.6f},{west:.6f},{north:.6f},{east:.6f}"


def _download(label: str, subject: str, query: _Query, boxes: list[Box]) -> Path:
    title = re.sub(r"[^\w.,=]+", "-", f"{label} {subject}")[:50]
    stem = f"{title}.{_digest(''.join(query(_sides(box)) for box in boxes).encode())}"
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
        for number, box in enumerate(boxes, 1):
            report.progress((number - 1) / len(boxes), f"piece {number} of {len(boxes)}")
            for piece, data in _pieces(f"{stem}-piece{number}", query, box, MAX_SPLITS):
                pieces.append(piece)
                size += merged.add_buffer(data, "pbf")
    with scratch_folder() as folder:
        whole = folder / "whole.osm.pbf"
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


def _pieces(stem: str, query: _Query, box: Box, splits: int) -> Iterator[tuple[Path, bytes]]:
    """Yield the file of a box, or those of its quarters if it is too much for the server."""
    piece, data = _find_whole(stem), b""
    with suppress(FileNotFoundError):  # Another run may have just finished with it.
        data = piece.read_bytes() if piece else b""
    if piece and data:
        yield piece, data
        return
    was_split = splits and any(cache_folder("downloads").glob(f"{stem}-*.osm.pbf"))
    if not was_split:
        try:
            data = fetch(OVERPASS, "interpreter", {"data": query(_sides(box))}, _as_pbf, post=True)
        except _TooLarge as fault:
            if not splits:
                raise OVERPASS.failure(fault) from None
            report.note(f"Overpass {fault}. Trying again in quarters.")
        else:
            yield _keep(stem, data), data
            return
    west, south, east, north = box
    columns, rows = (pairwise((a, (a + b) / 2, b)) for a, b in ((west, east), (south, north)))
    for number, ((w, e), (s, n)) in enumerate(product(columns, rows), 1):
        yield from _pieces(f"{stem}-{number}", query, (w, s, e, n), splits - 1)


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
        fault = f"stopped before the end ({remark[:200]!r})"
        raise _TooLarge(fault) if _OVERRUN.search(remark) else BadReply(fault)
    elements = [element for element in reply["elements"] if element["type"] in _KINDS]
    elements.sort(key=lambda element: (_KINDS.index(element["type"]), element["id"]))
    nodes = {element["id"] for element in elements if element["type"] == "node"}
    if not all(nodes.issuperset(element.get("nodes", ())) for element in elements):
        raise BadReply("sent ways without all their nodes")
    with scratch_folder() as folder:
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
