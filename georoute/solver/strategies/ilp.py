"""The exact tour by integer programming."""

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from georoute.solver.strategies.descent import two_opt
from georoute.solver.strategies.run_budget import Array, RunBudget


def integer_programme(costs: Array, run_budget: RunBudget) -> Array:
    """Integer programming: a 0-1 variable for each leg, and two legs at each place.

    Whenever the answer falls into separate loops, each loop's set S is held to |S| - 1 legs and
    HiGHS solves again: first the linear relaxation, which is quick, and then in whole numbers.
    Exponential at worst. If time runs out, the tour is that of 2-opt. Dantzig, Fulkerson and
    Johnson, "Solution of a large-scale traveling-salesman problem", 1954.
    """
    size, is_symmetric = len(costs), np.array_equal(costs, costs.T)
    tails, heads = np.triu_indices(size, 1) if is_symmetric else np.nonzero(1 - np.eye(size))
    leaving, entering = (csr_array(ends == np.arange(size)[:, None]) for ends in (tails, heads))
    degrees = [(leaving + entering, 2)] if is_symmetric else [(leaving, 1), (entering, 1)]
    rules = [LinearConstraint(legs, count, count) for legs, count in degrees]
    is_whole = False
    while (seconds := run_budget.seconds_left) > 0:
        answer = milp(
            costs[tails, heads],
            constraints=rules,
            integrality=int(is_whole),
            bounds=(0, 1),
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        if not answer.success:
            break
        used = answer.x > (0.5 if is_whole else 1e-6)
        graph = coo_array((answer.x[used], (tails[used], heads[used])), (size, size)).tocsr()
        count, loop = connected_components(graph, directed=False)
        if count > 1:
            inside = loop == np.arange(count)[:, None]
            legs = csr_array(inside[:, tails] & inside[:, heads])
            rules.append(LinearConstraint(legs, ub=inside.sum(axis=1) - 1))
        elif is_whole:
            return np.array(depth_first_order(graph, 0, not is_symmetric)[0], np.int64)
        else:
            is_whole = True
    run_budget.unproved.append(size)
    return two_opt(costs, run_budget)
