"""Balanced routes for several agents on real street networks."""

from importlib import import_module
from typing import TYPE_CHECKING

from georoute.errors import DownloadError, GeorouteError, InfeasibleError, InputError
from georoute.report import GeorouteWarning

if TYPE_CHECKING:
    from georoute.jobs.comparing import compare as compare
    from georoute.jobs.coverage import cover as cover
    from georoute.jobs.flights.flying import fly as fly
    from georoute.jobs.generation import generate as generate
    from georoute.jobs.instance import solve as solve
    from georoute.jobs.matrix import matrix as matrix
    from georoute.jobs.replanning import replan as replan
    from georoute.jobs.streets import plan as plan
    from georoute.network import load_network as load_network
    from georoute.plans import Plan as Plan
    from georoute.plans import load_plan as load_plan
    from georoute.plans.checks import check as check

__version__ = "0.1.0"

# Each is imported when first used, so that `import georoute` is instant.
_MODULE_OF = {
    "Plan": "plans",
    "check": "plans.checks",
    "compare": "jobs.comparing",
    "cover": "jobs.coverage",
    "generate": "jobs.generation",
    "fly": "jobs.flights.flying",
    "load_plan": "plans",
    "load_network": "network",
    "matrix": "jobs.matrix",
    "plan": "jobs.streets",
    "replan": "jobs.replanning",
    "solve": "jobs.instance",
}

__all__ = ["DownloadError", "GeorouteError", "GeorouteWarning", "InfeasibleError", "InputError"]
__all__ += _MODULE_OF


def __dir__() -> list[str]:
    return sorted(__all__)


if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
