"""Balanced routes for several agents on real street networks."""

from importlib import import_module
from typing import TYPE_CHECKING

from georoute.errors import DownloadError, GeorouteError, InfeasibleError, InputError
from georoute.report import GeorouteWarning

if TYPE_CHECKING:
    from georoute.api import calibrate as calibrate
    from georoute.api import compare as compare
    from georoute.api import cover as cover
    from georoute.api import fly as fly
    from georoute.api import flyby as flyby
    from georoute.api import generate as generate
    from georoute.api import matrix as matrix
    from georoute.api import plan as plan
    from georoute.api import replan as replan
    from georoute.api import solve as solve
    from georoute.api import survey as survey
    from georoute.model import Agent as Agent
    from georoute.model import Break as Break
    from georoute.model import Stop as Stop
    from georoute.network import load_network as load_network
    from georoute.plans import Plan as Plan
    from georoute.plans import load_plan as load_plan
    from georoute.plans.checks import check as check
    from georoute.replanning.editing import Editor as Editor

__version__ = "0.1.0"

# Each is imported when first used, so that `import georoute` is instant.
_MODULE_OF = {
    **dict.fromkeys(
        ("compare", "cover", "fly", "flyby", "generate", "matrix", "plan", "replan", "solve"), "api"
    ),
    "calibrate": "api",
    "survey": "api",
    "Agent": "model",
    "Break": "model",
    "Editor": "replanning.editing",
    "Plan": "plans",
    "Stop": "model",
    "check": "plans.checks",
    "load_plan": "plans",
    "load_network": "network",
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
