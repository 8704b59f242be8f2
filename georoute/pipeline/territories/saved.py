"""Read saved areas, and match them with today's agents and depots."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

from georoute import report
from georoute.errors import InputError
from georoute.export.folder import PLAN
from georoute.export.wording import count
from georoute.inputs.reading import Reading
from georoute.inputs.territories import Area, read_areas
from georoute.options.fleet import MAX_AGENTS
from georoute.pipeline.territories.drawing import east_scale
from georoute.plans import Plan, load_plan
from georoute.plans.territories import FILE, Areas, areas_in
from georoute.scenario import Fleet, Scenario, agent_number
from georoute.wording import listed, some

Owned = tuple[int, Area]
"""An area, after the number of its agent."""

_SLIVER = 1e-4
"""An overlap below this share of an area is a slip of the pen, and is not worth a warning."""


def areas_from(source: object, reading: Reading) -> list[Area]:
    """Return the areas of a plan, of its folder, or of any file of polygons."""
    label = "The plan"
    if isinstance(source, str | os.PathLike):
        path, label = Path(source).expanduser(), os.fspath(source)
        if os.path.isfile(path / PLAN) or path.name == PLAN:  # noqa: PTH113 (never raises)
            source = load_plan(path)
    if not isinstance(source, Plan):
        return read_areas(source, reading)
    if not (source.geographic and (areas := areas_in(source, f"{label}: {FILE}"))):
        raise InputError(f"{label} has no territories on a map. Plan it with --territories.")
    return areas


def numbered(areas: Sequence[Area]) -> list[Area]:
    """Agents that no fleet lists have only numbers, so number the areas if they have only names."""
    if any(agent_number(area.agent) for area in areas):
        return list(areas)
    names = dict.fromkeys(area.agent for area in areas if area.agent)
    numbers = {name: str(number) for number, name in enumerate(names, 1)}
    pairs = (f"{number} for {name}" for name, number in numbers.items())
    report.note(f"No --fleet names the agents, so the areas go to agent {some(pairs)}.")
    return [area._replace(agent=numbers.get(area.agent, "")) for area in areas]


def fleet_size(areas: Sequence[Area], scenario: Scenario) -> int:
    """Return the number of agents. Where the options leave it open, the areas settle it."""
    fleet = scenario.fleet
    if isinstance(fleet.size, int):
        return fleet.size
    numbers = (agent_number(area.agent) for area in areas)
    highest = max((number for number in numbers if number <= MAX_AGENTS), default=0)
    staff = [scenario.stops[row].agents for row in scenario.rows("depot")]
    given = sum(agents or 0 for agents in staff)
    if fleet.is_listed:
        size = len(fleet.agents)
    elif staff and None not in staff:
        size = given
    else:
        size = max(highest, given, scenario.options["place_depots"] or 1)
    if fleet.size == "auto":
        report.warn(
            f"--agents auto cannot drop an agent that has a territory, so there are {size}."
        )
    else:
        report.note(f"No --agents was given, so the territories set it: {count(size, 'agent')}.")
    return size


def matched(areas: Sequence[Area], fleet: Fleet, size: int) -> list[Owned]:
    """Return the areas that belong to agents of this fleet."""
    names = [a.name.casefold() or f"row {n}" for n, a in enumerate(fleet.agents[:size], 1)]
    has_names = any(agent.name for agent in fleet.agents)
    known, unknown = list[Owned](), list[str]()
    for area in areas:
        # A fleet may be listed in another order, or lack someone, on another day.
        is_named = area.agent_name and (has_names or area.agent_name.casefold() in names)
        who, number = area.agent_name if is_named else area.agent, agent_number(area.agent)
        alike = [n for n, name in enumerate(names, 1) if name == who.casefold()]
        if (alike or is_named) and number not in alike:
            number = alike[0] if alike else 0
            if is_named and alike:
                report.note(f"{area.where} goes by its agent_name to {who}, now agent {number}.")
        if 1 <= number <= size:
            known.append((number, area))
        else:
            unknown.append(f"{area.where}: {f'agent {who}' if who else 'no agent is named'}")
    if not known:
        raise InputError(
            "No area belongs to an agent of this plan. Give each an agent's number, or its name "
            f"in --fleet.{listed(unknown)}"
        )
    if unknown:
        report.warn(
            f"These areas belong to no agent of this plan, so they bind no stops:{listed(unknown)}"
        )
    return known


def homes(known: Sequence[Owned], scenario: Scenario, size: int) -> list[str]:
    """Give each agent the depot that it had, or else the nearest to its area that has room."""
    depots = [scenario.stops[row] for row in scenario.rows("depot")]
    slots = [
        depot for depot in depots for _ in range(size if depot.agents is None else depot.agents)
    ]
    if len(depots) < 2 or len(slots) < size:
        return []
    points, costs = np.array([depot.point for depot in slots]), np.zeros((size, len(slots)))
    for number, area in known:
        middle = shapely.get_coordinates(area.shape.centroid)
        costs[number - 1] = np.hypot(*((points - middle) * east_scale(points)).T)
        costs[number - 1, [depot.id == area.depot for depot in slots]] = 0
    # A depot that states its number of agents gets them first.
    costs[:, [depot.agents is not None for depot in slots]] -= 2 * costs.max() + 1
    return [slots[slot].id for slot in linear_sum_assignment(costs)[1]]


def apart(known: Sequence[Owned]) -> Areas:
    """Return the ground of each agent. Where areas overlap, it belongs to the smallest."""
    known = sorted(known, key=lambda each: each[1].shape.area)
    shapes = np.array([area.shape for _, area in known], object)
    tree, parts, clashes = shapely.STRtree(shapes), defaultdict(list), []
    for index, (number, area) in enumerate(known):
        shape = area.shape
        for other in sorted(tree.query(shape, "intersects")):
            rival, smaller = known[other]
            if other < index and rival != number and (shared := (shape & smaller.shape).area):
                shape -= smaller.shape
                if shared > _SLIVER * smaller.shape.area:
                    clashes.append(f"{smaller.where} (agent {rival}) overlaps agent {number}'s")
        parts[number].append(shape)
    if clashes:
        report.warn(f"Areas overlap, and the smaller one has the stops in both:{listed(clashes)}")
    united = {number: shapely.union_all(own) for number, own in parts.items()}
    return {number: shape for number, shape in united.items() if shape.area}
