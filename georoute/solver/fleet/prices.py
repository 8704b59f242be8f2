"""What legs add to an objective that is a sum, to compare choices before they are searched."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.problem import Problem, ProblemAgent, between


def leg_prices(
    problem: Problem, agent: ProblemAgent, origins: Any, goals: Any
) -> NDArray[np.float64]:
    """Return each leg's money where that is the objective, and otherwise its cost."""
    matrices = problem.profile_of(agent)
    costs = between(matrices[0], origins, goals)
    if problem.objective != "money":
        return costs / agent.speed if problem.costs_are_times else costs
    tariff, prices = agent.tariff, np.where(np.isinf(costs), costs, 0.0)
    rates = tariff.per_cost, tariff.per_travel / agent.speed, tariff.per_distance
    for rate, matrix in zip(rates, matrices, strict=True):
        if rate:
            prices += rate * between(matrix, origins, goals)
    return prices


def fixed_price(problem: Problem, agent: ProblemAgent) -> float:
    """Return what it adds to the objective that an agent is used at all."""
    return agent.tariff.fixed if problem.objective == "money" else 0.0
