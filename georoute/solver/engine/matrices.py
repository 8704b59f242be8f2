"""Put a problem's matrices in the engine's form."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from georoute.problem import NO_PATH
from georoute.solver.engine.state import Array

_ROWS_AT_ONCE = 256
_STRIP = 64

Map = Callable[..., Iterator[Any]]
"""The built-in `map`, or that of a pool of threads."""


def scaled(matrices: Sequence[Array], places: Array, each: Map) -> tuple[list[Array], float]:
    """Return part of each matrix in whole units of at most 2**29, and the units to one of theirs.

    The scale is a power of two and values are rounded up, so whole numbers stay exact, and what
    keeps a limit here keeps it in the original.
    """
    results = [np.empty((len(places), len(places)), np.int32) for _ in matrices]
    rows = [slice(i, i + _ROWS_AT_ONCE) for i in range(0, len(places), _ROWS_AT_ONCE)]
    chunks = [(*pair, own) for pair in zip(matrices, results, strict=True) for own in rows]

    is_in_order = np.array_equal(places, np.arange(len(matrices[0])))

    def gather(matrix: Array, result: Array, chunk: slice) -> Array:
        own = places[chunk]
        values = result[chunk]
        if matrix.dtype != np.int32:
            values = np.empty(values.shape, matrix.dtype)
        if is_in_order:
            values[:] = matrix[chunk]
        else:
            matrix[own].take(places, axis=1, out=values, mode="clip")
        if matrix[own, own].any():
            values[own[:, None] == places] = 0
        return values

    def largest(matrix: Array, result: Array, chunk: slice) -> Any:
        values, gap = gather(matrix, result, chunk), _gap(matrix)
        return most if (most := values.max()) != gap else values.max(where=values != gap, initial=0)

    scale = 2.0 ** (29 - math.frexp(max(each(largest, *zip(*chunks, strict=True))) or 1)[1])

    def fill(matrix: Array, result: Array, chunk: slice) -> None:
        is_compact, gap = matrix.dtype == np.int32, _gap(matrix)
        values = result[chunk] if is_compact else gather(matrix, result, chunk)
        if is_compact and scale >= 1:
            is_leg = True if values.max() < gap else values < gap
            np.multiply(values, int(scale), out=values, where=is_leg)
        else:
            result[chunk] = np.where(values == gap, NO_PATH, np.ceil(values * scale))

    list(each(fill, *zip(*chunks, strict=True)))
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
    size = 2 * _STRIP
    return all(
        np.array_equal(matrix[i : i + size, j : j + size], matrix[j : j + size, i : i + size].T)
        for i in range(0, len(matrix), size)
        for j in range(i, len(matrix), size)
    )


def is_whole(matrix: Array, scale: int) -> bool:
    return not any((row[row != NO_PATH] & min(scale - 1, NO_PATH)).any() for row in matrix)
