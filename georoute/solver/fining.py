"""Decide when a cooling may cross the limits at a price, and bring it back within them.

Where every stop is served that could be, limits are fined and not forbidden. Where some are left
out, they are first *squeezed* in across the limits. If that cannot be mended in good time, the
fleet is taken to be too small: the stops that do not fit go out again, and the limits become walls.
"""

import math

import numpy as np

from georoute.problem import NO_PATH
from georoute.solver.budget import Budget
from georoute.solver.engine.fines import Tolerance
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array
from georoute.solver.engine.worker import Worker

# The routes that may be late are at first a share of them all. Over part of the cooling they taper
# to so few that the whole solution is often lawful.
_SHARE_LATE, _AT_LAST, _TAPER = 0.15, 0.5, (0.2, 0.75)
# Rents keep loads near their limits, so the fine for load steps in only above this share.
_SHARE_OVERLOADED, _OVERLOAD_TAPER = 0.6, 0.3
_LEAST_LOAD_PRICE, _PRESSING_LOAD_PRICE = 0.02, 0.5
# How often in a cooling a fine could be multiplied by e, and a rent could follow its trip's fill.
_HASTE, _RENT_HASTE = 50, 150
# A rent that moves faster than stops can follow it would swing. This is for a step at each stop.
_MAX_LEARNING = 0.8
# At first, a whole trip's load too much costs about 1 / (2 * this) trips. Any cheaper, and trips
# would be given up. At last, a stop too many costs about 1 / (2 * this) legs.
_FIRST_GIVE, _LAST_GIVE, _PRESSED_GIVE = 0.3, 0.25, 0.01
# The shares of a cooling from which no crossing is tolerated, and from which none is allowed.
_PRESSED, _WALLED = 0.9, 0.97
PRESSED_IN_STAGES = 0.82
"""Parts need several rounds to pass their last overloads on."""
_SQUEEZE_PRESSED, _SQUEEZE_WALLED = 0.15, 0.5
_MAX_SQUEEZED_SHARE, _FEW = 0.25, 20
_LEAST_STEPS_PER_STOP, _AMPLE_STEPS = 20, 200


class Fines:
    """Watches over a worker for a stage of one cooling. The whole cooling goes from 0 to 1."""

    def __init__(self, worker: Worker, budget: Budget, since: float, until: float) -> None:
        self._worker, self._budget, self._since, self._until = worker, budget, since, until
        self._steps = max(budget.steps_in(1) / max(until - since, 1e-9), 1)
        """Those of the whole cooling."""
        self._pressed = _PRESSED if until - since == 1 else PRESSED_IN_STAGES
        self._first_give = 0.0

    def open(self, *, squeezes: bool) -> None:
        """Let limits be crossed, if there is time and hope of mending that."""
        worker, model, trips = self._worker, self._worker.model, self._worker.state.trips
        if worker.keeps_limits():
            if not model.is_limited or self._steps < _LEAST_STEPS_PER_STOP * model.stop_count:
                return
            worker.best()
            left_out = _servable(worker)
            if left_out is None or (len(left_out) and not squeezes):
                return
            worker.run["walls"] = False
            worker.serve(model.in_turn(left_out))
        if self._until < 1 and trips["fill"][trips["size"] > 0].sum() > 0:
            self._pressed = 1.0  # Only another part has the room that these routes lack.
        price = _LEAST_LOAD_PRICE if self._since < self._pressed else _PRESSING_LOAD_PRICE
        worker.run["walls"], worker.run["load_price"] = False, price

    def at(self, progress: float, warmth: float, leg: float) -> Tolerance:
        """Return how freely limits may be crossed now. `warmth` falls from 1, when hot, to 0."""
        worker, run = self._worker, self._worker.run
        pressed, walled = self._pressed, _WALLED
        if math.inf > worker.least_shortfall > run["shortfall"]:
            pressed, walled = _SQUEEZE_PRESSED, _SQUEEZE_WALLED
        if progress >= walled and self._until == 1:
            self.close()
        if run["walls"]:
            return Tolerance()
        if self._budget.in_seconds and self._budget.steps > 1000 and progress > self._since:
            self._steps = self._budget.steps / (progress - self._since)
        haste = min(_HASTE * run["period"] / self._steps, 0.5)
        learning = min(_MAX_LEARNING * run["period"] / worker.model.stop_count, 0.2)
        give = self._give(warmth, leg)
        if progress >= pressed:
            give *= _PRESSED_GIVE ** np.interp(progress, (pressed, walled), (0, 1))
            return Tolerance(0.0, 0.0, haste, give, learning)
        run["load_price"] = max(run["load_price"], _LEAST_LOAD_PRICE)
        used = len(worker.state.agents) - run["idle"]
        at_first = max(_SHARE_LATE * used, _AT_LAST)
        late = at_first * (_AT_LAST / at_first) ** np.interp(progress, _TAPER, (0, 1))
        share = np.interp(progress / pressed, (_OVERLOAD_TAPER, 1), (_SHARE_OVERLOADED, 0))
        learning = min(_RENT_HASTE * run["period"] / self._steps, learning)
        return Tolerance(max(share * used, _AT_LAST), late, haste, give, learning)

    def _give(self, warmth: float, leg: float) -> float:
        state, stop = self._worker.state, self._worker.run["leg"]  # What a usual stop fills.
        if not self._first_give:
            agents, sizes = state.agents[state.agents["work"] > 0], state.trips["size"]
            cost = (agents["guide"] * agents["cost"] + agents["fixed"]).sum()
            trips, fill = max(np.count_nonzero(sizes), 1), stop * max(sizes.sum(), 1)
            self._first_give = _FIRST_GIVE * fill**2 / trips / max(cost, stop)
        # In a brief cooling, overloads would have no time to find room.
        first = self._first_give * min(
            self._steps / self._worker.model.stop_count / _AMPLE_STEPS, 1
        )
        last = min(_LAST_GIVE * stop**2 / leg, first / 2)
        return float(last * (first / last) ** warmth)

    def close(self) -> None:
        """Make the limits walls, and leave out what it takes to keep them."""
        worker = self._worker
        if not worker.run["walls"]:
            worker.raise_walls()
            worker.load(worker.order())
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
