"""Tell an instance's format from its content, and read it."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from georoute.errors import InputError
from georoute.inputs.instances import echelons, listings, matrices
from georoute.inputs.instances.distances import Rounding
from georoute.inputs.instances.model import Instance
from georoute.inputs.instances.points import read_points
from georoute.inputs.instances.text import Line, lines_of, read_bytes, respaced
from georoute.inputs.instances.tsplib import read_tsplib
from georoute.inputs.instances.vroom import from_vroom
from georoute.inputs.vroom import IN_A_DICT, is_vroom, parsed, read_vroom

_KNOWN = (
    "Give a TSPLIB, VRPLIB, Solomon, Cordeau, Li and Lim or two-echelon file, VROOM's JSON, a "
    "table with x and y, or a square matrix as CSV or .npy."
)


def read_instance(
    source: object, rounding: Rounding | None = None, encoding: str | None = None
) -> Instance:
    """Return the instance in a file, an array or a data frame. Each format has its own rounding."""
    if isinstance(source, str | os.PathLike):
        instance = _read_file(Path(source).expanduser(), encoding)
    elif isinstance(source, Mapping):
        instance = _from_json(source, IN_A_DICT, "VROOM problem")
    elif hasattr(source, "columns") and hasattr(source, "index"):
        headings, labels = (
            {str(n).upper() for n in side} for side in (source.columns, source.index)
        )
        is_points = {"X", "Y"} <= headings - labels
        instance = read_points(source, "points", None) if is_points else matrices.from_frame(source)
    else:
        instance = matrices.from_array(source, "The matrix", "matrix")
    distances = instance.distances
    if instance.profiles and rounding not in (None, "none", "tsplib"):
        raise InputError("A VROOM problem's matrices count as they stand. Leave out --rounding.")
    return replace(instance, distances=replace(distances, rounding=rounding or distances.rounding))


def _read_file(path: Path, encoding: str | None) -> Instance:
    name = Path(path.name.removesuffix(".gz")).stem
    if path.suffix.lower() == ".npy" and path.is_file():
        return matrices.read_npy(path, name)
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        return read_points(path, name, encoding)
    content = read_bytes(path)
    if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", content):
        return _from_json(parsed(content, str(path)), str(path), name)
    lines = lines_of(content, str(path), encoding)
    if not lines:
        raise InputError(f"{path} is empty. Give an instance file or a matrix.")
    if any(echelons.HEADING.match(line.text) for line in lines[:50]):
        return echelons.read_echelons(lines, name)
    opening = [re.sub(r'[\s,;"]+', " ", line.text[:200]).strip().upper() for line in lines[:50]]
    reader = _reader(opening)
    if reader and (words := respaced(lines)):
        return reader(words, name)
    # In a matrix whose ids include x and y, each of them also opens a line.
    has_axes = any({"X", "Y"} <= set(line.split()) for line in opening)
    if has_axes and not {"X", "Y"} <= {line.partition(" ")[0] for line in opening}:
        return read_points(path, name, encoding)
    has_numbers = any(
        re.search(r"(^|[\s,;\"])\d", line.text[:200]) for line in lines[1:50] or lines
    )
    if has_numbers and not opening[0].startswith(("<", "[")) and matrices.is_squarish(lines):
        return matrices.read_table(lines, name)
    raise InputError(f"{path} is in no known format. {_KNOWN}")


def _from_json(document: object, label: str, name: str) -> Instance:
    if not is_vroom(document):
        raise InputError(f"{label} is in no known format: it has no `vehicles`. {_KNOWN}")
    return from_vroom(read_vroom(document, label), name)


def _reader(opening: Sequence[str]) -> Callable[[Sequence[Line], str], Instance] | None:
    """Return the reader for a file that opens with these lines, unless it is a bare table."""
    text = "\n".join(opening)
    if re.search(r"^(DIMENSAO|SECAO_COORD)", text, re.MULTILINE):
        return listings.read_clustered
    if re.search(r"^(DIMENSION\b|EDGE_WEIGHT_|NODE_COORD_|TYPE ?:)", text, re.MULTILINE):
        return read_tsplib
    if re.search(r"^NUMBER CAPACITY", text, re.MULTILINE):
        return listings.read_solomon
    if re.match(r"\d+ \d+( [\d.]+)?\n0 (\S+ ){2,4}0 (\S+ ){3,6}0 0\n", text):
        return listings.read_li_and_lim
    if re.match(r"\d+ \d+ \d+ \d+\n\S+ \S+\n", text):
        return listings.read_cordeau
    # A table with ids on two sides can begin alike, but then its first id opens its second line.
    head = re.match(r"[A-Z]\S* (\d+) \d+( [\d. ]+)?\n1 (\S+ ){2,4}\d+\n", text)
    return listings.read_multi_depot if head and head[1] != "1" else None
