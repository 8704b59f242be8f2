"""Numbers and pictures as compact text. `unpack` in common.js reads the numbers."""

import base64
from pathlib import PurePath

import numpy as np
from numpy.typing import ArrayLike, NDArray

_IMAGE_TYPES = {".svg": "svg+xml", ".jpg": "jpeg"}


def pack(numbers: ArrayLike) -> str:
    """Return integers in base 64: seven bits a byte, lowest first, with the sign in bit 0."""
    signed = np.asarray(numbers, dtype=np.int64).ravel()
    values = (signed << 1) ^ (signed >> 63)
    sizes = 1 + np.searchsorted(128 ** np.arange(1, 6), values, side="right")
    ends = np.cumsum(sizes)
    shifts = 7 * (np.arange(sizes.sum()) - np.repeat(ends - sizes, sizes))
    groups = (np.repeat(values, sizes) >> shifts).astype(np.uint8) | np.uint8(128)
    groups[ends - 1] &= 127
    return base64.b64encode(groups.tobytes()).decode()


def pack_points(points: NDArray[np.float64], decimals: int) -> str:
    """Return longitudes and latitudes as the steps from each to the next."""
    return pack(np.diff(np.rint(points * 10**decimals), axis=0, prepend=0))


def data_url(name: str, image: bytes) -> str:
    suffix = PurePath(name).suffix.lower()
    kind = _IMAGE_TYPES.get(suffix, suffix[1:])
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
