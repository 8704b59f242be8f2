"""Which territories hold when a plan is made again."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from georoute import report
from georoute.plans import Plan
from georoute.scenario import Scenario

if TYPE_CHECKING:
    from georoute.inputs.territories import Area


def kept_areas(earlier: Plan, scenario: Scenario, given: Mapping[str, Any]) -> list["Area"]:
    """Return the plan's areas, unless others are asked for, or were drawn for another fleet."""
    if "territories" not in earlier.figures or given.keys() & {"territories", "territories_from"}:
        return []
    from georoute.plans.territories import FILE, areas_in

    fleet, before = scenario.fleet, [agent.name for agent in earlier.agents if not agent.level]
    names = [agent.name for agent in fleet.agents] if "fleet" in given else before
    is_other = fleet.size != len(before) or (fleet.is_listed and names != before)
    if is_other and scenario.options["territories"]:
        report.note("The fleet has changed, so the territories are drawn anew.")
        return []
    return areas_in(earlier, f"The plan's {FILE}")
