"""Serve the stops that share a place one after another, where that costs nothing."""

import numpy as np

from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Member, Worker


def gather(worker: Worker, _: Budget) -> Member:
    """Return the worker's solution, with each group in one run if that makes it no worse."""
    member = worker.current()
    for group in _groups(worker.model):
        order = member.routes.order
        where = np.flatnonzero(np.isin(order >> 1, group))
        where = where[where < np.flatnonzero(order >> 1 >= worker.model.stop_count)[-1]]
        if len(where) < 2 or where[-1] - where[0] == len(where) - 1:
            continue
        rest = np.delete(order, where)
        for spot in np.unique(where - np.arange(len(where))):
            routes = member.routes._replace(order=np.insert(rest, spot, order[where]))
            worker.begin(member._replace(routes=routes), worker.random)
            gathered = worker.current()
            if gathered.rank() <= member.rank() and worker.model.allows(routes.order):
                member = gathered
                break
    return member


def _groups(model: Model) -> list[Array]:
    stops = np.arange(model.stop_count)
    nearest = model.near[stops, 0]
    shared = stops[(model.costs[stops, nearest] == 0) & (model.into[stops, nearest] == 0)]
    groups, seen = [], np.zeros(len(stops), np.bool_)
    for stop in shared:
        if not seen[stop]:
            together = (model.costs[stop, shared] == 0) & (model.into[stop, shared] == 0)
            groups.append(shared[together])
            seen[groups[-1]] = True
    return groups
