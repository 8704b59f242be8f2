"""Cases with loads and hours, read and checked with none of georoute's code."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.cases.distances import Distances, Floats
from benchmarks.cases.listing import best_known

Routes = list[list[int]]

_SLACK = 1e-6
_METRES_A_SECOND = 30 / 3.6


@dataclass
class Delivery:
    """The depots are the first rows. Travel takes as long as it costs."""

    name: str
    ids: list[str]
    costs: Floats
    demand: Floats
    service: Floats
    opens: Floats
    closes: Floats
    capacity: int
    vehicles: int
    """At each depot."""
    depots: int = 1
    max_duration: float = math.inf
    file: Path | None = None
    best_known: float = math.nan

    def figures(self, routes: Routes) -> tuple[float, float]:
        """Return the total cost and when the last vehicle is home, if every limit is kept."""
        stops = sorted(stop for route in routes for stop in route[1:-1])
        self._require(stops == list(range(self.depots, len(self.ids))), "each customer once")
        homes = Counter(route[0] for route in routes)
        self._require(max(homes) < self.depots, "starting at a depot")
        self._require(max(homes.values()) <= self.vehicles, "the number of vehicles")
        legs = [leg for route in routes for leg in pairwise(route)]
        return math.fsum(self.costs[leg] for leg in legs), max(map(self._home_at, routes))

    def _home_at(self, route: list[int]) -> float:
        self._require(route[0] == route[-1], "coming home")
        self._require(self.demand[route].sum() <= self.capacity, "the capacity")
        clock = 0.0
        for here, there in pairwise(route):
            clock = max(clock + self.costs[here, there], self.opens[there])
            self._require(clock <= self.closes[there] + _SLACK, "a window")
            clock += self.service[there]
        self._require(clock <= self.max_duration + _SLACK, "the longest duration")
        return float(clock)

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise ValueError(f"{self.name}: the routes break the rule on {what}")


def _all_day(count: int) -> tuple[Floats, Floats]:
    return np.zeros(count), np.full(count, math.inf)


def _solomon(name: str, lines: list[list[str]]) -> Delivery:
    vehicles, capacity = next(map(int, w) for w in lines if len(w) == 2 and w[0].isdigit())
    rows = [words for words in lines if len(words) == 7 and words[0].isdigit()]
    table = np.array(rows, float)
    costs = Distances(table[:, 1:3], "cut to tenths").matrix()
    needs = table[:, [3, 6, 4, 5]].T
    return Delivery(name, [row[0] for row in rows], costs, *needs, capacity, vehicles)


def _vrplib(name: str, lines: list[list[str]]) -> Delivery:
    at = {words[0]: index for index, words in enumerate(lines)}
    count, capacity = (int(lines[at[key]][-1]) for key in ("DIMENSION", "CAPACITY"))
    points, demands = (
        np.array(lines[at[key] + 1 :][:count], float)[:, 1:]
        for key in ("NODE_COORD_SECTION", "DEMAND_SECTION")
    )
    ids, costs = [str(n + 1) for n in range(count)], Distances(points, "whole").matrix()
    needs = demands[:, 0], np.zeros(count), *_all_day(count)
    return Delivery(name, ids, costs, *needs, capacity, count - 1)


def _cordeau(name: str, lines: list[list[str]]) -> Delivery:
    _, vehicles, customers, depots = map(int, lines[0])
    duration, capacity = map(int, lines[1])
    rows = [*lines[1 + depots + customers :], *lines[1 + depots :][:customers]]
    table = np.array([row[:5] for row in rows], float)
    ids, needs = [row[0] for row in rows], (table[:, 4], table[:, 3], *_all_day(len(rows)))
    costs = Distances(table[:, 1:3]).matrix()
    return Delivery(name, ids, costs, *needs, capacity, vehicles, depots, duration or math.inf)


READERS = {"solomon": _solomon, "cvrp": _vrplib, "mdvrp": _cordeau}


def published(data: Path, table: str) -> list[Delivery]:
    folder, found = data / "benchmarks", []
    for row in best_known(folder, table):
        lines = (folder / row["file"]).read_text().replace(":", " ").splitlines()
        found.append(READERS[table](row["instance"], [w for w in map(str.split, lines) if w]))
        found[-1].file, found[-1].best_known = folder / row["file"], float(row["best_known"])
    return found


def on_roads(name: str, metres: Floats, vans: int, longest_m: float) -> Delivery:
    """Give the stops of a road matrix seeded loads and service, and half of them a window.

    `longest_m` is the longest route without these. It sets the length of the day.
    """
    random, count = np.random.default_rng(0), len(metres)
    demand, service = random.integers(1, 10, count), 60 * random.integers(1, 5, count)
    demand[0] = service[0] = 0
    day = 2.5 * longest_m / _METRES_A_SECOND + service.sum() / vans
    opens, closes = _all_day(count)
    timed = 1 + np.flatnonzero(random.random(count - 1) < 0.5)
    opens[timed] = np.round(random.uniform(0, 0.3, len(timed)) * day)
    closes[timed] = opens[timed] + round(0.5 * day)
    closes[0] = round(3 * day)
    ids, costs = [str(n + 1) for n in range(count)], np.round(metres / _METRES_A_SECOND)
    capacity = math.ceil(1.15 * demand.sum() / vans)
    return Delivery(name, ids, costs, demand, service, opens, closes, capacity, vans)
