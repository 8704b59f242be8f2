"""A matrix that is read on demand, and levels small enough for a test."""

import numpy as np

from georoute.costs import Costs
from georoute.solver.bounds import methods, ways
from georoute.solver.fleet import echelons
from georoute.solver.levels import partition, rounds, schedule, solving


class OnDemand(Costs):
    """Remembers the largest table that it was asked for."""

    def __init__(self, matrix):
        self.matrix, self.dtype, self.most_cells = matrix, matrix.dtype, 0

    def __len__(self):
        return len(self.matrix)

    def block(self, origins, goals):
        self.most_cells = max(self.most_cells, len(origins) * len(goals))
        return self.matrix[np.ix_(origins, goals)]

    def pairs(self, origins, goals):
        return self.matrix[origins, goals]


def shrink_levels(monkeypatch, part=60):
    """Make a few hundred stops take several levels, parts and pieces of a route."""
    monkeypatch.setattr(solving, "TOP", part // 3)
    monkeypatch.setattr(solving, "_RATIO", 4)
    monkeypatch.setattr(schedule, "FINE", rounds.Grain(part * 2 // 3, part // 4, part // 8))
    monkeypatch.setattr(schedule, "BROAD", rounds.Grain(part, part // 2, part // 6))
    monkeypatch.setattr(schedule, "UNCUT", schedule.UNCUT._replace(part=part))
    monkeypatch.setattr(methods, "TABLE_PLACES", (part, part))
    monkeypatch.setattr(ways, "_CELLS_AT_ONCE", 30_000)
    monkeypatch.setattr(partition, "_CELL", part)
    monkeypatch.setattr(echelons, "_MAX_STOPS_IN_TRIALS", part // 6)
