"""Methods against numbers of agents: the results, as a table and as figures."""

from georoute.export.comparison.results import Comparison, Trial

__all__ = ["Comparison", "Trial"]
