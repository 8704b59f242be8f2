"""Tell an instance's format from its content, and read it."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from georoute.errors import InputError
from georoute.inputs.instances import listings, matrices
from georoute.inputs.instances.distances import Rounding
from georoute.inputs.instances.model import Instance
from georoute.inputs.instances.text import Line, is_number, lines_of, read_bytes
from georoute.inputs.instances.tsplib import read_tsplib


def read_instance(source: object, rounding: Rounding | None = None) -> Instance:
    """Return the instance in a file, an array or a data frame. Each format has its own rounding."""
    if isinstance(source, str | os.PathLike):
        instance = _read_file(Path(source).expanduser())
    elif hasattr(source, "columns") and hasattr(source, "index"):
        instance = matrices.from_frame(source)
    else:
        instance = matrices.from_array(source, "The matrix", "matrix")
    distances = instance.distances
    return replace(instance, distances=replace(distances, rounding=rounding or distances.rounding))


def _read_file(path: Path) -> Instance:
    name = Path(path.name.removesuffix(".gz")).stem
    if path.suffix.lower() == ".npy" and path.is_file():
        return matrices.read_npy(path, name)
    lines = lines_of(read_bytes(path), str(path))
    if not lines:
        raise InputError(f"{path} is empty. Give an instance file or a matrix.")
    return _reader(lines)(lines, name)


def _reader(lines: Sequence[Line]) -> Callable[[Sequence[Line], str], Instance]:
    opening = "\n".join(line.text[:200] for line in lines[:50]).upper()
    first, second = (line.text.split(maxsplit=5) for line in (lines[0], lines[:2][-1]))
    if re.search(r"^\W?(DIMENSAO|SECAO_COORD)", opening, re.MULTILINE):
        return listings.read_clustered
    if re.search(r"^\W?(DIMENSION|EDGE_WEIGHT_|NODE_COORD_|TYPE\s*:)", opening, re.MULTILINE):
        return read_tsplib
    if re.search(r"^NUMBER\s+CAPACITY", opening, re.MULTILINE):
        return listings.read_solomon
    if len(first) == 4 and len(second) == 2 and all(map(is_number, first)):
        return listings.read_cordeau
    if len(first) in (3, 4) and len(second) == 4 and not is_number(first[0]):
        counts = [int(word) for word in first[1:3] if word.isdecimal() and len(word) < 10]
        # A small table with ids on two sides begins alike, but has as many lines as columns.
        if len(counts) == 2 and (len(lines) != 4 or first[1] != second[0]):
            return listings.read_multi_depot
    if any(map(is_number, re.split(r'[\s,;"]+', lines[-1].text[-200:]))):
        return matrices.read_table
    raise InputError(
        f"{lines[0].source} is in no known format. Give a TSPLIB, VRPLIB, Solomon or Cordeau "
        "file, or a matrix as CSV or .npy."
    )
