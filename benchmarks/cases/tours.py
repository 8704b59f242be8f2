"""Tours and min-max tours, read and costed with none of georoute's code."""

import gzip
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases.distances import Distances
from benchmarks.cases.listing import best_known

# For each table, its set in best_known.csv.
_SETS = {
    "roads": "roads",
    "set1": "mtsp_set1",
    "set2": "mtsp_set2",
    "depots": "mtsp_multidepot",
    "tsp": "tsplib",
    "large_tsp": "tsplib",
    "atsp": "atsp",
}
_CITIES = {"tsp": range(3000), "large_tsp": range(10_000, 10**6)}

Routes = list[list[int]]
"""Rows of the matrix, with the depot at both ends."""


@dataclass
class Case:
    table: str
    file: Path
    agents: int
    best_known: float

    @property
    def name(self) -> str:
        stem = self.file.name.partition(".")[0]
        return f"{stem}-{self.agents}" if self.table.startswith("set") else stem

    @property
    def rounding(self) -> str:
        return "none" if self.table in ("set1", "set2", "depots") else "tsplib"

    @cached_property
    def text(self) -> str:
        data = self.file.read_bytes()
        return (gzip.decompress(data) if self.file.suffix == ".gz" else data).decode()

    @cached_property
    def _lines(self) -> list[list[str]]:
        return [line.split() for line in self.text.splitlines() if line.strip()]

    def _key(self, name: str) -> str:
        found = re.search(rf"{name}\s*:\s*(\S+)", self.text)
        return found[1] if found else ""

    def _section(self, name: str) -> NDArray[np.float64]:
        body = re.search(rf"{name}_SECTION([-+.\deE\s]*\d)", self.text)
        return np.array(body[1].split() if body else [], float)

    @property
    def size(self) -> int:
        return len(self._lines) - 1 if self.table == "depots" else int(self._key("DIMENSION"))

    @cached_property
    def depots(self) -> list[int]:
        """The depot of each agent."""
        if self.table != "depots":
            return [0] * self.agents
        rows = range(int(self._lines[0][2]))
        return [row for row in rows for _ in range(int(self._lines[1 + row][3]))]

    @cached_property
    def ids(self) -> list[str]:
        """What a plan calls each row."""
        count = len(set(self.depots)) if self.table == "depots" else 0
        return [f"D{n + 1}" for n in range(count)] + [str(n + 1) for n in range(self.size - count)]

    @cached_property
    def points(self) -> NDArray[np.float64]:
        if self.table == "depots":
            return np.array([line[1:3] for line in self._lines[1:]], float)
        if self.table == "roads":
            table = self.file.with_name(f"{self.name}.csv")
            lat, lon = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(1, 2)).T
            return np.column_stack([lon * math.cos(math.radians(lat[0])), lat])
        return self._section("NODE_COORD").reshape(-1, 3)[:, 1:]

    @cached_property
    def legs(self) -> Distances | NDArray[np.float64]:
        """The costs, with no matrix where the points give them."""
        rule = self._key("EDGE_WEIGHT_TYPE")
        if rule == "EXPLICIT":
            costs = self._explicit(self._key("EDGE_WEIGHT_FORMAT"), self._section("EDGE_WEIGHT"))
        elif rule == "GEO":
            costs = _geographic(self.points)
        elif rule in ("ATT", "CEIL_2D"):
            return Distances(self.points, rule)
        else:
            return Distances(self.points, "whole" if self.rounding == "tsplib" else "none")
        np.fill_diagonal(costs, 0)
        return costs

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        return self.legs.matrix() if isinstance(self.legs, Distances) else self.legs

    def _explicit(self, layout: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
        if layout == "FULL_MATRIX":
            return values.reshape(self.size, self.size)
        cells = {
            "UPPER_ROW": np.triu_indices(self.size, 1),
            "UPPER_DIAG_ROW": np.triu_indices(self.size),
            "LOWER_DIAG_ROW": np.tril_indices(self.size),
        }[layout]
        half = np.zeros((self.size, self.size))
        half[cells] = values
        return half + half.T

    def longest(self, routes: Routes) -> float:
        """Return the cost of the longest route, once the routes are shown to solve the case."""
        stops = sorted(stop for route in routes for stop in route[1:-1])
        if stops != sorted(set(range(self.size)) - set(self.depots)):
            raise ValueError(f"{self.name}: the routes do not visit each city once")
        homes = [route[0] for route in routes]
        if any(route[0] != route[-1] for route in routes):
            raise ValueError(f"{self.name}: a route does not come home")
        if any(homes.count(home) > self.depots.count(home) for home in homes):
            raise ValueError(f"{self.name}: a depot sends out more agents than it has")
        return max(math.fsum(self.legs[route[:-1], route[1:]]) for route in routes)


def _geographic(points: NDArray[np.float64]) -> NDArray[np.float64]:
    degrees = np.trunc(points)
    lat, lon = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    east, north = np.cos(lon[:, None] - lon), np.cos(lat[:, None] - lat)
    cosine = 0.5 * ((1 + east) * north - (1 - east) * np.cos(lat[:, None] + lat))
    return np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)


def cases(data: Path, table: str) -> list[Case]:
    folder = data / ("roads" if table == "roads" else "benchmarks")
    found = [
        Case(
            table,
            folder / row.get("file", f"{row['instance']}.atsp.gz"),
            int(row["agents"]),
            float(row["best_known"]),
        )
        for row in best_known(folder, _SETS[table])
    ]
    return [case for case in found if table not in _CITIES or case.size in _CITIES[table]]
