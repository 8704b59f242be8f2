"""Distances between nodes: by one of TSPLIB's rules from coordinates, or from a table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Formula, Neighbours, Rows
from georoute.errors import InputError
from georoute.problem import NO_PATH

Floats = NDArray[np.float64]
Rounding = Literal["none", "tsplib", "dimacs", "thousandths"]

MAX_ROWS = 20_000
"""Of a matrix. At 4 bytes a cell, that is 1.6 GB."""
LARGEST = 1e15
"""Of any number in an instance. Whole numbers are exact up to here."""

_CELLS_AT_ONCE = 2**18
_CELLS_WORTH_COMPILING = 2**16
# TSPLIB's published optima depend on these very digits.
_PI, _EARTH_RADIUS = 3.141592, 6378.388


def _squared(a: Floats, b: Floats) -> Any:
    return sum((a[..., axis] - b[..., axis]) ** 2 for axis in range(a.shape[-1]))


def _euclidean(a: Floats, b: Floats) -> Any:
    return np.sqrt(_squared(a, b))


def _pseudo_euclidean(a: Floats, b: Floats) -> Any:
    return np.ceil(np.sqrt(_squared(a, b) / 10))


def _degrees(coordinates: Floats) -> Floats:
    """Return GEO's degrees and minutes, written DDD.MM, as degrees."""
    whole = np.trunc(coordinates)
    return whole + 5 * (coordinates - whole) / 3


def drawn(rule: str, coordinates: Floats) -> Floats:
    """Return x and y for a picture. GEO gives the latitude first."""
    return _degrees(coordinates)[:, ::-1] if rule == "GEO" else coordinates[:, :2]


def _geographical(a: Floats, b: Floats) -> Any:
    a, b = _PI * _degrees(a) / 180, _PI * _degrees(b) / 180
    across = np.cos(a[..., 1] - b[..., 1])
    apart, together = np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    cosine = 0.5 * ((1 + across) * apart - (1 - across) * together)
    return np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)


def _on_sphere(coordinates: Floats) -> Floats:
    lat, lon = (_PI * _degrees(coordinates) / 180).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


RULES: dict[str, Callable[[Floats, Floats], Any]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D", "CEIL_2D"), _euclidean),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda a, b: np.abs(a - b).sum(axis=-1)),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda a, b: np.abs(a - b).max(axis=-1)),
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
}
# That of DIMACS keeps a tenth that binary fractions hold a hair too low.
_NUDGES = {"tsplib": 0.5, "thousandths": 0.5, "dimacs": 1e-9}
_ALWAYS_WHOLE = ("ATT", "GEO")
_NORMS = {"MAN": 1, "MAX": np.inf}


@dataclass(frozen=True, eq=False)
class Distances(Formula):
    """The distance from any row to any other, worked out when it is asked for."""

    rule: str
    """One of `RULES`, or EXPLICIT."""
    values: NDArray[Any]
    """A row of coordinates for each node; under EXPLICIT the table, with `inf` for no path."""
    rounding: Rounding = "tsplib"

    @property
    def units(self) -> int:
        """How many of the units here make one of the file's. Whole ones keep windows exact."""
        return {"dimacs": 10, "thousandths": 1000}.get(self.rounding, 1)

    def between(self, origins: Rows, goals: Rows) -> Floats:
        """Return the distances in `units`. The two arrays are broadcast against each other."""
        if self.rule == "EXPLICIT":
            exact = self.values[origins, goals].astype(np.float64)
        else:
            exact = RULES[self.rule](self.values[origins], self.values[goals])
        return np.where(origins == goals, 0.0, self._rounded(exact))

    def _rounded(self, exact: Floats) -> Floats:
        if self.units > 1:
            return np.floor(exact * self.units + _NUDGES[self.rounding])
        if self.rounding == "none" or self.rule == "EXPLICIT":
            return exact
        return np.ceil(exact) if self.rule == "CEIL_2D" else np.floor(exact + 0.5)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dtype(self) -> np.dtype[Any]:  # type: ignore[override]
        """int32 where the distances fit, with NO_PATH."""
        return np.dtype(np.int32 if self._is_compact else np.float64)

    def pairs(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        distances = self.between(origins, goals)
        return np.minimum(distances, NO_PATH).astype(np.int32) if self._is_compact else distances

    def block(self, origins: Rows, goals: Rows) -> NDArray[Any]:
        is_large = len(origins) * len(goals) > _CELLS_WORTH_COMPILING
        if not (is_large and self.rule == "EUC_2D" and self._is_compact):
            return super().block(origins, goals)
        from georoute.inputs.instances.plane import fill_distances

        table = np.empty((len(origins), len(goals)), np.int32)
        starts, ends = (
            np.array(self.values[rows].T, float, order="C") for rows in (origins, goals)
        )
        fill_distances(table, starts, ends, self.units, _NUDGES[self.rounding])
        return table

    @property
    def shortcut(self) -> float:
        """Every rule gives a metric, and so does rounding up. Other rounding gains up to a unit."""
        if self.rule == "EXPLICIT":
            return np.inf
        is_rounded_up = self.rule in _ALWAYS_WHOLE or (self.rule, self.units) == ("CEIL_2D", 1)
        return 0.0 if self.rounding == "none" or is_rounded_up else 1.0

    def nearest(self, places: Rows, count: int, *, backwards: bool) -> Iterator[Neighbours] | None:
        if self.rule == "EXPLICIT":
            return None
        points = _on_sphere(self.values) if self.rule == "GEO" else self.values
        return self._nearest_points(points, places, count, _NORMS.get(self.rule[:3], 2))

    def matrix(self) -> NDArray[Any]:
        require_room(len(self))
        return super().matrix()

    @cached_property
    def _is_compact(self) -> bool:
        if self.rule == "EXPLICIT":
            rows = np.arange(len(self.values))
            blocks = (self.between(rows[chunk, None], rows) for chunk in chunks(len(rows)))
            return all(((b == np.floor(b)) & (b < NO_PATH) | np.isinf(b)).all() for b in blocks)
        is_whole = self.rounding != "none" or self.rule in _ALWAYS_WHOLE
        return is_whole and bool(np.ptp(self.values, axis=0).sum() * self.units + 1 < NO_PATH)


def chunks(size: int) -> list[slice]:
    """Return runs of a square matrix's rows, each small enough to work on at once."""
    step = max(_CELLS_AT_ONCE // max(size, 1), 1)
    return [slice(first, first + step) for first in range(0, size, step)]


def require_room(size: int) -> None:
    if size > MAX_ROWS:
        raise InputError(
            f"The instance has {size:,} nodes, and a matrix holds at most {MAX_ROWS:,}. "
            "Split it; or give coordinates, and neither --matrix full nor a method."
        )


def explicit(table: NDArray[Any], source: str) -> Distances:
    """Return the distances in a square table, once checked. Its diagonal means nothing."""
    for chunk in chunks(len(table)):
        block = table[chunk].astype(np.float64)
        np.fill_diagonal(block[:, chunk], 0)
        faults = np.argwhere(~((block >= 0) & (block <= LARGEST) | (block == np.inf)))
        if len(faults):
            row, column = faults[0]
            raise InputError(
                f"{source}: row {chunk.start + row + 1}, column {column + 1} (counting from 1) is "
                f"{block[row, column]:g}. Give costs from 0 to {LARGEST:g}, and inf for no path."
            )
    return Distances("EXPLICIT", table)
