"""Lower bounds: values that no solution can beat, on any matrix and under any limits."""

import math

import numpy as np

from georoute.solver.bounds.held_karp import fleet_bound
from georoute.solver.bounds.relaxation import Relaxation
from georoute.solver.bounds.round_trip import farthest_round_trip
from georoute.solver.bounds.visits import cheapest_visits
from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array


def lower_bound(model: Model, served: Array, upper: float, reads: float) -> float:
    """Bound the objective of every solution that serves these stops, optional ones aside.

    It is in the engine's units. `upper` is a known objective, and `reads` about how many matrix
    cells may be read.
    """
    is_optional = model.needs["is_optional"]
    served = np.union1d(served, np.flatnonzero(is_optional))
    if len(served) == 0:
        return 0.0
    relaxation, is_required = Relaxation(model, served), ~is_optional[served]
    bound, upper = farthest_round_trip(relaxation, is_required), upper - relaxation.fixed
    if not is_required.all():
        prizes = np.where(is_required, math.inf, model.needs["prize"][served])
        bound = max(bound, cheapest_visits(relaxation, prizes, model.is_balanced))
    elif bound < upper and relaxation.rate:
        bound = max(bound, fleet_bound(relaxation, upper, reads))
    bound += relaxation.fixed
    if _is_whole(model):
        return math.ceil(bound / model.scale - 1e-6) * model.scale
    return max(bound - rounding_slack(model), 0.0)


def rounding_slack(model: Model) -> float:
    """Return the most that scaling can add: under one unit for each leg, stay and prize."""
    return 0.0 if _is_whole(model) else 4.0 * model.stop_count


def _is_whole(model: Model) -> bool:
    """Say whether every solution's objective is a whole number."""
    problem = model.problem
    times = [problem.limits.turnaround or 0]
    times += [value for agent in problem.agents for value in (agent.release, agent.shift[0])]
    times += [value for need in problem.needs.values() for value in (need.service, need.opens)]
    is_priced = any(need.prize or need.late_cost for need in problem.needs.values())
    times += [value for n in problem.needs.values() for value in (n.setup, n.release)]
    is_walked = any(n.windows or n.stays for n in problem.needs.values()) or any(
        a.breaks for a in problem.agents
    )
    return (
        not (is_priced or is_walked or problem.objective == "money")
        and model.is_exact
        and all(agent.speed == 1 for agent in problem.agents)
        and bool(np.all(np.mod(times, 1) == 0))
    )
