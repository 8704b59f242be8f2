"""A made-up street network, as an OpenStreetMap file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium
from pyproj import Proj

_ON_THE_GROUND = Proj(proj="aeqd", lon_0=11, lat_0=48, ellps="WGS84")


def lonlat(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.column_stack(_ON_THE_GROUND(x.ravel(), y.ravel(), inverse=True))


def _write(path: Path, lines: Iterator[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "town.opl")
        with text.open("w") as file:
            file.writelines(lines)
        with osmium.SimpleWriter(str(path), overwrite=True) as writer:
            osmium.apply(str(text), writer)


def _nodes(points: np.ndarray) -> Iterator[str]:
    return (f"n{n} x{lon:.7f} y{lat:.7f}\n" for n, (lon, lat) in enumerate(points.tolist(), 1))


def _way(number: int, tags: str, nodes: list[int]) -> str:
    return f"w{number} T{tags} N{','.join(f'n{node + 1}' for node in nodes)}\n"


def region(path: Path, side: int) -> None:
    """Write a region of side x side crossings, 100 m apart.

    It has towns of 4 by 4 km, joined by a road every 2 km. Each block has a bend in its streets and
    a building, and some streets are one-way.
    """
    random, (x, y) = np.random.default_rng(0), 100.0 * np.indices((side, side))
    shifts = [(0, 0), (50, 6), (6, 50), (30, 30), (60, 30), (60, 60), (30, 60)]
    points = np.concatenate([lonlat(x + east, y + north) for east, north in shifts])
    count, numbers = side * side, np.arange(side * side).reshape(side, side)

    def lines() -> Iterator[str]:
        yield from _nodes(points)
        way = 0
        for bends, streets in ((2 * count, numbers), (count, numbers.T)):
            for index, street in enumerate(streets.tolist()):
                is_main = index % 20 == 0
                for first in range(0, side - 1, 5):
                    own = street[first : first + 6]
                    if first % 40 == 35 and not is_main:
                        own = own[:-1]
                    kind = "primary" if is_main else "residential"
                    oneway = ",oneway=yes" * (first % 40 == 15 and random.random() < 0.3)
                    nodes = [node for crossing in own for node in (crossing, crossing + bends)]
                    way += 1
                    yield _way(way, f"highway={kind},name=S{way // 8}{oneway}", nodes[:-1])
        for block in range(count):
            corners = [block + corner * count for corner in (3, 4, 5, 6, 3)]
            yield _way(way + 1 + block, "building=yes", corners)

    _write(path, lines())
