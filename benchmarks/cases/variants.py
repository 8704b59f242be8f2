"""Mixed fleets, reloads, prizes, backhauls and pairs, read and checked with no code of georoute."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.cases.distances import Distances
from benchmarks.cases.listing import best_known

Routes = list[tuple[int, list[int]]]
"""Each trip's vehicle, from 0, and its rows with the depot at both ends; a vehicle's in order."""

PAIRS = "li_lim_pdptw"
# For each set: its title, and how best_known.csv rounds a distance.
SETS = {
    "heterogeneous_fleet": ("Heterogeneous fleet", "none"),
    "site_dependent": ("Site-dependent", "thousandths"),
    "multi_depot_windows": ("Several depots, windows", "thousandths"),
    "multi_trip": ("Multi-trip, release times", "cut to tenths"),
    "prize_collecting": ("Prize-collecting", "cut to tenths"),
    "backhauls": ("Backhauls", "whole"),
    PAIRS: ("Li and Lim", "none"),
}
ROUNDINGS = {
    "belgium_xxl": "whole",
    "homberger_1000": "cut to tenths",
    **{name: rounding for name, (_, rounding) in SETS.items()},
}
_SLACK = 1e-6


class Vehicle(NamedTuple):
    capacity: float
    depot: int = 0
    fixed_cost: float = 0
    unit_cost: float = 1
    allowed: frozenset[int] | None = None
    reloads: bool = False


class Node(NamedTuple):
    demand: float = 0
    """From the depot."""
    pickup: float = 0
    """Below 0 at the delivery of a pair."""
    service: float = 0
    opens: float = 0
    closes: float = math.inf
    release: float = 0
    prize: float = 0
    """With none, it must be served."""


@dataclass
class Variant:
    """The depots are the first rows. Travel takes as long as it is long."""

    name: str
    ids: list[str]
    costs: Distances
    nodes: list[Node]
    vehicles: list[Vehicle]
    depots: int = 1
    max_duration: float = math.inf
    has_backhauls: bool = False
    pairs: dict[int, int] = field(default_factory=dict)
    """The delivery of each pickup."""

    def cost(self, routes: Routes) -> float:
        """Return what the vehicles cost and the prizes forgone, if every limit is kept."""
        served = [row for _, trip in routes for row in trip[1:-1]]
        clients = set(range(self.depots, len(self.ids)))
        self._require(len(served) == len(clients.intersection(served)), "each customer once")
        prizes = [self.nodes[row].prize for row in clients.difference(served)]
        self._require(all(prizes), "serving every customer that has no prize")
        used = {number for number, _ in routes}
        self._require(used <= set(range(len(self.vehicles))), "the number of vehicles")
        trips_of = {number: [trip for n, trip in routes if n == number] for number in used}
        return math.fsum([*prizes, *(self._price(self.vehicles[n], trips_of[n]) for n in used)])

    def _price(self, vehicle: Vehicle, trips: Sequence[list[int]]) -> float:
        self._require(vehicle.reloads or len(trips) == 1, "reloading")
        for trip in trips:
            self._require(trip[0] == trip[-1] == vehicle.depot, "its own depot")
            allowed = vehicle.allowed
            self._require(allowed is None or allowed >= set(trip[1:-1]), "allowed customers")
            self._check_order(trip[1:-1])
            self._check_loads(vehicle, [self.nodes[row] for row in trip[1:-1]])
        self._check_times(trips)
        length = math.fsum(self.costs[leg] for trip in trips for leg in pairwise(trip))
        return vehicle.fixed_cost + vehicle.unit_cost * length

    def _check_order(self, stops: list[int]) -> None:
        for turn, row in enumerate(stops):
            self._require(row not in self.pairs or self.pairs[row] in stops[turn:], "a pair")
        if self.has_backhauls:
            collects = [self.nodes[row].pickup > 0 for row in stops]
            self._require(collects == sorted(collects) and not collects[0], "backhauls")

    def _check_loads(self, vehicle: Vehicle, nodes: Sequence[Node]) -> None:
        changes = [sum(node.demand for node in nodes), *(n.pickup - n.demand for n in nodes)]
        self._require(np.cumsum(changes).max() <= vehicle.capacity, "the capacity")

    def _check_times(self, trips: Sequence[list[int]]) -> None:
        """The duration counts from the latest time of leaving that keeps every window."""
        clock, busy, leave_by = self.nodes[trips[0][0]].opens, 0.0, math.inf
        for trip in trips:
            clock = max(clock, *(self.nodes[row].release for row in trip))
            for here, there in pairwise(trip):
                node, leg = self.nodes[there], self.costs[here, there]
                clock, busy = max(clock + leg, node.opens), busy + leg
                self._require(clock <= node.closes + _SLACK, "a window")
                leave_by = min(leave_by, node.closes - busy)
                if there >= self.depots:
                    clock, busy = clock + node.service, busy + node.service
        self._require(max(busy, clock - leave_by) <= self.max_duration + _SLACK, "the duration")

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise ValueError(f"{self.name}: the routes break the rule on {what}")


class Listed(NamedTuple):
    """A row of a set's best_known.csv."""

    set: str
    name: str
    file: Path
    best_known: float
    divisor: int
    """The published cost of a mixed fleet is a hundredth of that in its file's units."""
    note: str

    def read(self) -> Variant:
        lines = [line.replace(":", " ").split() for line in self.file.read_text().splitlines()]
        reader = _li_and_lim if self.set == PAIRS else _dialect
        case = reader(self.name, [words for words in lines if words])
        case.costs.rounding = ROUNDINGS[self.set]
        return case


def listed(data: Path, name: str) -> Iterator[Listed]:
    folder = data / "benchmarks" / name
    for row in best_known(folder):
        best, divisor = float(row["best_value"]), 100 if "/ 100" in row["objective"] else 1
        yield Listed(name, row["instance"], folder / row["file"], best, divisor, row["note"])


def _li_and_lim(name: str, lines: list[list[str]]) -> Variant:
    table = np.array(lines[1:], float)
    nodes = [Node(0, load, stay, opens, closes) for load, opens, closes, stay in table[:, 3:7]]
    pairs = {row: int(goal) for row, goal in enumerate(table[:, 8]) if goal}
    vehicles = [Vehicle(float(lines[0][1]))] * int(lines[0][0])
    ids = [words[0] for words in lines[1:]]
    return Variant(name, ids, Distances(table[:, 1:3]), nodes, vehicles, pairs=pairs)


def _dialect(name: str, lines: list[list[str]]) -> Variant:
    entries: dict[str, list[str]] = {}
    sections: dict[str, list[list[float]]] = {}
    for first, *rest in lines:
        if first[0].isalpha():
            key = first.removesuffix("_SECTION")
            entries[key], sections[key] = rest, []
        elif first != "-1":
            sections[key].append([float(word) for word in rest])

    def column(key: str, count: int, usual: float, index: int = 0) -> list[float]:
        """A section has a value for each node or vehicle, and an entry has one for all."""
        if sections.get(key):
            return [row[index] for row in sections[key]]
        return [float(entries[key][0]) if key in entries else usual] * count

    size = int(entries["DIMENSION"][0])
    count = int(column("VEHICLES", 1, size)[0])
    nodes = map(
        Node,
        *(column(key, size, 0) for key in ("DEMAND", "BACKHAUL", "SERVICE_TIME", "TIME_WINDOW")),
        column("TIME_WINDOW", size, math.inf, 1),
        *(column(key, size, 0) for key in ("RELEASE_TIME", "PRIZE")),
    )
    allowed = [
        frozenset(int(n) - 1 for n in r) for r in sections.get("VEHICLES_ALLOWED_CLIENTS", ())
    ]
    vehicles = map(
        Vehicle,
        column("CAPACITY", count, math.inf),
        [int(node) - 1 for node in column("VEHICLES_DEPOT", count, 1)],
        column("VEHICLES_FIXED_COST", count, 0),
        column("VEHICLES_UNIT_DISTANCE_COST", count, 1),
        allowed or [None] * count,
        map(bool, column("VEHICLES_RELOAD_DEPOT", count, 0)),
    )
    return Variant(
        name,
        [str(row + 1) for row in range(size)],
        Distances(np.array(sections["NODE_COORD"])),
        list(nodes),
        list(vehicles),
        depots=len(sections.get("DEPOT", [0])),
        max_duration=column("VEHICLES_MAX_DURATION", 1, math.inf)[0],
        has_backhauls=entries["TYPE"] == ["VRPB"],
    )
