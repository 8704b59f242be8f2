"""The result of every job: its parts, its files and its check."""

import sys

from georoute.export import disk, folder, tables
from georoute.plans.loading import load_plan
from georoute.plans.model import Plan
from georoute.plans.parts import (
    Agent,
    Layer,
    Leg,
    PlannedAgent,
    PlannedBreak,
    PlannedStop,
    Route,
    Visit,
)

# Programs import these three from here too.
sys.modules |= {f"{__name__}.{m.__name__.rpartition('.')[2]}": m for m in (disk, folder, tables)}

__all__ = [
    "Agent",
    "Layer",
    "Leg",
    "Plan",
    "PlannedAgent",
    "PlannedBreak",
    "PlannedStop",
    "Route",
    "Visit",
    "load_plan",
]
