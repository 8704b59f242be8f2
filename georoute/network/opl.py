"""Parse the nodes of ways in osmium's OPL text, such as "Nn1x11.5y48,n-2xy"."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import in_place

_ZERO, _NINE, _MINUS, _POINT, _WAY, _X, _Y = b"09-.Nxy"


def parse_nodes(
    lists: Sequence[str],
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64]]:
    """Return each node's id and position, NaN if it has none, and each way's number of nodes."""
    text = ("".join(lists) + "\n").encode()
    count = text.count(b"n")
    ids, points = np.empty(count, np.int64), np.full((count, 2), np.nan)
    sizes = np.zeros(len(lists), np.int64)
    _scan(np.frombuffer(text, np.uint8), ids, points, sizes)
    return ids, points, sizes


@in_place
def _scan(
    text: NDArray[np.uint8],
    ids: NDArray[np.int64],
    points: NDArray[np.float64],
    sizes: NDArray[np.int64],
) -> None:
    way = node = -1
    field, number, sign, scale, has_digits = 0, 0, 1, 0, False
    for letter in text:
        if _ZERO <= letter <= _NINE:
            number, scale, has_digits = 10 * number + (letter - _ZERO), 10 * scale, True
        elif letter == _MINUS:
            sign = -1
        elif letter == _POINT:
            scale = 1
        else:
            if has_digits and field in (_X, _Y):
                points[node, field - _X] = sign * number / max(scale, 1)
            elif has_digits:
                node += 1
                ids[node] = sign * number
                sizes[way] += 1
            way += letter == _WAY
            field, number, sign, scale, has_digits = letter, 0, 1, 0, False
