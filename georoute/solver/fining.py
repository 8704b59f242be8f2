"""Decide when a cooling may cross the limits at a price, and bring it back within them.

Where every stop is served that could be, limits are fined and not forbidden. Where some are left
out, they are first *squeezed* in across the limits. If that cannot be mended in good time, the
fleet is taken to be too small: the stops that do not fit go out again, and the limits become walls.
"""

import numpy as np

from georoute.problem import NO_PATH
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Worker

# The routes that may cross a limit are at first a share of them all. Over part of the cooling they
# taper to so few that the whole solution is often lawful.
_SHARE_ACROSS, _AT_LAST, _TAPER = 0.1, 0.5, (0.2, 0.75)
# How often in a cooling a price could be multiplied by e.
_HASTE = 150
# The shares of a cooling from which no crossing is tolerated, and from which none is allowed.
_PRESSED, _WALLED = 0.9, 0.97
_SQUEEZE_PRESSED, _SQUEEZE_WALLED = 0.15, 0.5
_MAX_SQUEEZED_SHARE, _FEW = 0.25, 20
_LEAST_STEPS_PER_STOP = 20


class Fines:
    """Watches over one cooling of a worker whose routes keep the limits."""

    def __init__(self, worker: Worker, budget: Budget, *, squeezes: bool, is_walled: bool) -> None:
        self._worker, model, steps = worker, worker.model, budget.steps_in(1)
        self._steps = max(steps, 1)
        is_brief = steps < _LEAST_STEPS_PER_STOP * model.stop_count
        if is_walled or is_brief or not model.is_limited:
            return
        worker.best()
        left_out = _servable(worker)
        if left_out is not None and (squeezes or not len(left_out)):
            worker.run["walls"] = False
            if len(left_out):
                worker.serve(model.in_turn(left_out))

    def at(self, progress: float) -> tuple[float, float]:
        """Return how many routes may cross a limit now, and how fast the prices move."""
        worker = self._worker
        is_squeezed = worker.least_shortfall > worker.run["shortfall"]
        pressed, walled = (
            (_SQUEEZE_PRESSED, _SQUEEZE_WALLED) if is_squeezed else (_PRESSED, _WALLED)
        )
        if progress >= walled:
            self.close()
        if worker.run["walls"]:
            return 0.0, 0.0
        at_first = max(_SHARE_ACROSS * (len(worker.state.agents) - worker.run["idle"]), _AT_LAST)
        allowed = at_first * (_AT_LAST / at_first) ** np.interp(progress, _TAPER, (0, 1))
        haste = min(_HASTE * worker.run["period"] / self._steps, 0.5)
        return float(allowed) if progress < pressed else 0.0, haste

    def close(self) -> None:
        """Make the limits walls, and leave out what it takes to keep them."""
        worker = self._worker
        worker.run["walls"] = True
        if not worker.keeps_limits():
            worker.take_up(worker.order())
            worker.serve(worker.model.in_turn(worker.unserved()))


def _servable(worker: Worker) -> Array | None:
    """Return the stops left out that might be served; or None, if there is no hope for them all."""
    model, state = worker.model, worker.state
    stops = worker.unserved()
    stops = stops[state.able[model.needs["kind"][stops]].any(axis=1)]
    needs = model.needs[stops]
    # An optional stop may be one that a required stop awaits.
    stops = stops[(needs["rank"] > 0) | (needs["is_optional"] & (needs["end_link"] > 0))]
    if len(stops) > max(_MAX_SQUEEZED_SHARE * model.stop_count, _FEW) and not model.has_gaps:
        return None
    if unknown := [stop for stop in stops.tolist() if stop not in model.can_serve]:
        model.can_serve.update(_try_alone(worker, unknown))
    stops = stops[[model.can_serve[stop] for stop in stops.tolist()]]
    agents = state.agents
    load = model.needs["demand"][stops].sum() + state.trips["load"].sum()
    count = len(stops) + agents["work"].sum() - agents["under_way"].sum()
    room, places = (
        model.slots * agents[name].sum(dtype=float) for name in ("capacity", "max_stops")
    )
    is_too_much = len(stops) and (load > room or count > places) and not worker.run["prized"]
    return None if is_too_much else stops


def _try_alone(worker: Worker, stops: list[int]) -> dict[int, bool]:
    """Say of each stop whether an agent with nothing else to do could serve it."""
    model, verdicts = worker.model, {}
    trial = Worker(model)
    by_way_of_others = _lacks_a_direct_leg(model) if model.has_gaps else ()
    for stop in stops:
        verdicts[stop] = bool(model.needs["end_link"][stop]) or stop in by_way_of_others
        if not verdicts[stop]:
            trial.serve([stop])
            verdicts[stop] = bool(trial.state.nodes["trip"][stop] >= 0)
            if verdicts[stop]:
                trial.load(model.empty_order())
    return verdicts


def _lacks_a_direct_leg(model: Model) -> set[int]:
    """Return the stops that can be reached from a depot and left for it only by way of others."""
    legs, ends = model.costs != NO_PATH, model.new_state().nodes["place"][model.stop_count :]
    found = np.zeros(len(legs), np.bool_)
    for start, end in set(zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True)):
        is_linked = _reached(legs, start, model.stop_count) & _reached(
            legs.T, end, model.stop_count
        )
        found |= is_linked & ~(legs[start] & legs[:, end])
    return set(np.flatnonzero(found).tolist())


def _reached(legs: Array, source: int, stop_count: int) -> Array:
    reached: Array = legs[source].copy()
    new = reached
    while new[:stop_count].any():
        new = legs[:stop_count][new[:stop_count]].any(axis=0) & ~reached
        reached |= new
    return reached
