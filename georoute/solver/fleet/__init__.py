"""Decide the fleet as well as its routes: how many agents, at which depots, supplied how."""

from georoute.solver.fleet.deploying import deploy
from georoute.solver.fleet.model import Deployment, Fleet, Method

__all__ = ["Deployment", "Fleet", "Method", "deploy"]
