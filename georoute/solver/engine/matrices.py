"""Put a problem's matrices in the engine's form."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from georoute.problem import NO_PATH
from georoute.solver.engine.state import Array

_ROWS_AT_ONCE = 256
_STRIP = 64


def scaled(matrices: Sequence[Array], places: Array, pool: Executor) -> tuple[list[Array], float]:
    """Return part of each matrix in whole units of at most 2**29, and the units to one of theirs.

    The scale is a power of two and values are rounded up, so whole numbers stay exact, and what
    keeps a limit here keeps it in the original.
    """
    results = [np.empty((len(places), len(places)), np.int32) for _ in matrices]
    rows = [slice(i, i + _ROWS_AT_ONCE) for i in range(0, len(places), _ROWS_AT_ONCE)]
    chunks = [(*pair, own) for pair in zip(matrices, results, strict=True) for own in rows]

    def gather(matrix: Array, chunk: slice) -> Array:
        values = matrix[places[chunk]].take(places, axis=1)
        values[places[chunk, None] == places] = 0
        return values

    def largest(matrix: Array, result: Array, chunk: slice) -> Any:
        values, gap = gather(matrix, chunk), _gap(matrix)
        if matrix.dtype == np.int32:
            result[chunk] = values
        return most if (most := values.max()) != gap else values.max(where=values != gap, initial=0)

    scale = 2.0 ** (29 - math.frexp(max(pool.map(largest, *zip(*chunks, strict=True))) or 1)[1])

    def fill(matrix: Array, result: Array, chunk: slice) -> None:
        is_compact, gap = matrix.dtype == np.int32, _gap(matrix)
        values = result[chunk] if is_compact else gather(matrix, chunk)
        if is_compact and scale >= 1 and values.max() != gap:
            values *= int(scale)
        else:
            result[chunk] = np.where(values == gap, NO_PATH, np.ceil(values * scale))

    list(pool.map(fill, *zip(*chunks, strict=True)))
    return results, scale


def _gap(matrix: Array) -> float:
    return np.inf if matrix.dtype.kind == "f" else NO_PATH


def transposed(matrix: Array) -> Array:
    """In strips, which is several times as fast as in one go."""
    result = np.empty_like(matrix)
    for first in range(0, len(matrix), _STRIP):
        result[:, first : first + _STRIP] = matrix[first : first + _STRIP].T
    return result


def is_symmetric(matrix: Array) -> bool:
    size = _ROWS_AT_ONCE
    return all(
        np.array_equal(matrix[i : i + size, j : j + size], matrix[j : j + size, i : i + size].T)
        for i in range(0, len(matrix), size)
        for j in range(i, len(matrix), size)
    )


def is_whole(matrix: Array, scale: int) -> bool:
    return not any((row[row != NO_PATH] & min(scale - 1, NO_PATH)).any() for row in matrix)
