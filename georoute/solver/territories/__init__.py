"""Give each agent one compact area: routes whose convex hulls hardly overlap."""

from georoute.solver.territories.fleet import solve_fleet_compactly
from georoute.solver.territories.keeping import solve_in_areas
from georoute.solver.territories.search import MAX_OVERLAP, mend_compactly

__all__ = ["MAX_OVERLAP", "mend_compactly", "solve_fleet_compactly", "solve_in_areas"]
