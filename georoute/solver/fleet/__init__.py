"""Decide the fleet as well as its routes: how many agents, at which depots, supplied how."""

from georoute.solver.fleet.model import FleetProblem, FleetSolution, Method
from georoute.solver.fleet.solving import solve_fleet

# Programs know these by their first names too.
Deployment, Fleet, deploy = FleetSolution, FleetProblem, solve_fleet

__all__ = [
    "Deployment",
    "Fleet",
    "FleetProblem",
    "FleetSolution",
    "Method",
    "deploy",
    "solve_fleet",
]
