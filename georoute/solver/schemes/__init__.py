"""The paper's pipeline: cluster, find a tour in each cluster, and make the two consistent."""

from georoute.solver.schemes.recipe import Outcome, Recipe
from georoute.solver.schemes.running import agents_by_depot, run

__all__ = ["Outcome", "Recipe", "agents_by_depot", "run"]
