"""Measure the stops a cell at a time: their near neighbours, and a quick tour through them."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from georoute.costs import Rows
from georoute.problem import NO_PATH, Need, Problem, ProblemAgent
from georoute.solver import annealing
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Worker
from georoute.solver.levels.subproblem import Tables

NEIGHBOURS = 6
_CELL = 500
_MAX_KINDS = 12
_WINDOW_BANDS = 4
_PRIORITY_BANDS = 6
_STEPS_PER_STOP = 4


class Cell(NamedTuple):
    stops: Rows
    twins: Rows
    """The other place of each stop, or else the stop again."""
    rim: Rows
    """Stops just outside, which may be neighbours."""
    kinds: Array | None
    """Stops of one kind share a tour. With none, only the neighbours are found."""


class Measures(NamedTuple):
    near: Rows
    """For each stop, its nearest others by the costs there and back; itself where there are few."""
    tours: list[Rows]
    """Closed tours, as the places at which the stops are served."""


def cells(problem: Problem, *, with_tours: bool) -> list[Cell]:
    assert problem.coordinates is not None
    stops = np.array(problem.stops, np.int64)
    twins = np.array([problem.twins.get(stop, stop) for stop in problem.stops], np.int64)
    points, kinds = problem.coordinates[stops], _kinds(problem) if with_tours else None
    _, around = KDTree(points).query(points, [*range(1, min(NEIGHBOURS + 2, len(stops)) + 1)])
    return [
        Cell(
            stops[own],
            twins[own],
            stops[np.setdiff1d(around[own], own)],
            None if kinds is None else kinds[own],
        )
        for own in _halved(points, np.arange(len(stops)))
    ]


def _halved(points: Array, indices: Rows) -> list[Rows]:
    if len(indices) <= _CELL:
        return [indices]
    own = points[indices]
    order = np.argsort(own[:, own.var(axis=0).argmax()], kind="stable")
    return [leaf for half in np.array_split(indices[order], 2) for leaf in _halved(points, half)]


def _kinds(problem: Problem) -> Array:
    """Number the stops by skills, priority and time of day. The rarest kinds share a number."""
    usual = Need()
    needs = [problem.needs.get(stop, usual) for stop in problem.stops]
    opens, closes = np.array([(need.opens, need.closes) for need in needs]).T
    middles = opens + np.where(np.isfinite(closes), closes, opens)
    edges = np.quantile(middles, np.linspace(0, 1, _WINDOW_BANDS + 1)[1:-1])
    bands = np.searchsorted(np.unique([0, *edges]), middles).tolist()
    priorities, ranks = np.unique([need.priority for need in needs], return_inverse=True)
    ranks = (ranks * _PRIORITY_BANDS // len(priorities)).tolist()
    keys = list(zip((need.skills for need in needs), ranks, bands, strict=True))
    common = {key: n for n, (key, _) in enumerate(Counter(keys).most_common(_MAX_KINDS))}
    return np.array([common.get(key, _MAX_KINDS) for key in keys])


def measure(tables: Tables, cell: Cell) -> Measures:
    stops, count = cell.stops, len(cell.stops)
    has_twin = cell.twins != stops
    rows = np.concatenate([stops, cell.rim, cell.twins[has_twin]])
    costs, known = tables.costs[rows[:, None], rows], count + len(cell.rim)
    gap = np.inf if costs.dtype.kind == "f" else NO_PATH
    legs = np.where(costs[:known, :known] == gap, np.inf, costs[:known, :known].astype(np.float32))
    trips = legs[:count] + legs[:, :count].T
    np.fill_diagonal(trips, np.inf)
    most = min(NEIGHBOURS, known)
    nearest = np.argpartition(trips, most - 1, axis=1)[:, :most]
    near = np.repeat(stops[:, None], NEIGHBOURS, axis=1)
    is_linked = np.isfinite(np.take_along_axis(trips, nearest, axis=1))
    near[:, :most] = np.where(is_linked, rows[nearest], near[:, :most])
    if cell.kinds is None:
        return Measures(near, [])
    # A tour may cross from one island to the next. The clusters are cut there.
    if costs.max() == gap:
        longest = costs.max(where=costs != gap, initial=1)
        costs = np.where(costs == gap, 4.0 * longest, costs)
    twins = {stop: known + n for n, stop in enumerate(np.flatnonzero(has_twin).tolist())}
    groups = (np.flatnonzero(cell.kinds == kind) for kind in np.unique(cell.kinds))
    return Measures(near, [rows[_tour(costs, group.tolist(), twins)] for group in groups])


def _tour(costs: Array, stops: list[int], twins: dict[int, int]) -> list[int]:
    if len(stops) < 3:
        return stops
    model = Model(Problem(costs, stops[1:], [ProblemAgent(stops[0])], twins=twins))
    found = annealing.construct(
        Worker(model), Budget(_STEPS_PER_STOP * len(stops), in_seconds=False)
    )
    return list(model.trips(found.routes.order)[0].places[:-1])
