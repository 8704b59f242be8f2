"""The depots, the centre and the size of the fleet, where an instance leaves them open."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.instances import Instance
from georoute.inputs.instances.model import Vehicles
from georoute.options import Options, SolveOptions, stated
from georoute.options.table import flag, refusal
from georoute.pipeline.reading import fleet_of
from georoute.scenario import Fleet


def with_roles(instance: Instance, options: Options) -> Instance:
    """Return the instance with the depots and the centre that the user named."""
    centres: list[int | None] = [*rows_of(instance, options["centre"], "--centre")] or [
        instance.centre
    ]
    if len(centres) > 1:
        raise InputError("--centre names several nodes. Give one.")
    agents = options["agents"]
    if instance.vehicles and instance.vehicles.listed:
        for name in stated(options, SolveOptions):
            if name in ("depots", "place_depots", "centre"):
                raise InputError(f"The file gives each vehicle its depot. Leave out {flag(name)}.")
    if named := rows_of(instance, options["depots"], "--depots"):
        has_fleet = agents is None and (instance.vehicles or instance.agents)
        is_whole_fleet = agents in (None, len(named)) and not (
            options["place_depots"] or (has_fleet and len(set(named)) == len(named))
        )
        homes = {row: n if n > 1 or is_whole_fleet else None for row, n in Counter(named).items()}
        if isinstance(agents, int) and agents < len(named) > len(homes):
            raise InputError(f"--depots names {len(named)} agents. Raise --agents, or omit it.")
        if centres[0] in homes:
            raise InputError("The centre is also among --depots. Give it one of the two roles.")
    else:
        homes = _own_depots(instance, options, centres[0])
    # A stop that becomes a depot asks for nothing any more, and nor does the other way round.
    bases = {*homes, *centres}
    needs = {row: n for row, n in instance.needs.items() if (row in bases) == (n.role == "depot")}
    return replace(instance, depots=homes, centre=centres[0], needs=needs)


def _own_depots(instance: Instance, options: Options, centre: int | None) -> dict[int, int | None]:
    homes = {row: count for row, count in instance.depots.items() if row != centre}
    if place := options["place_depots"]:
        return dict.fromkeys(homes) if len(homes) > place else {}
    if not homes:
        raise InputError("The centre has no depots to supply. Give --depots or --place-depots.")
    fixed = [count for count in homes.values() if count is not None]
    if fixed and options["agents"] not in (None, sum(fixed)):
        report.note(f"--agents replaces the file's {sum(fixed)}, so the solver shares them out.")
        return dict.fromkeys(homes)
    return homes


def rows_of(instance: Instance, given: Any, option: str) -> list[int]:
    """Return the rows of some ids. Text that is not an id may hold several, with commas between."""
    if given is None:
        return []
    row_of = {id: row for row, id in enumerate(instance.ids)}
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    texts = map(str, given if is_list else [given])
    ids = [id.strip() for text in texts for id in ([text] if text in row_of else text.split(","))]
    for id in ids:
        if id not in row_of:
            raise InputError(
                f"{option}: {instance.name} has no node {id!r}. Its ids run from "
                f"{instance.ids[0]} to {instance.ids[-1]}."
            )
    return [row_of[id] for id in ids]


def fleet_for(instance: Instance, options: Options) -> Fleet:
    """Return the file's vehicles, or one that all are like. --capacity replaces theirs."""
    fleet, vehicles = fleet_of(options, minute=1), instance.vehicles or Vehicles()
    (leaves, returns), size = vehicles.shift, options["agents"]
    usual = replace(
        fleet.agents[0],
        capacity=vehicles.capacity,
        shift_start=leaves or None,
        shift_end=returns if returns < math.inf else None,
    )
    agents = list(vehicles.listed) or [usual]
    if options["capacity"] is not None:
        agents = [replace(agent, capacity=options["capacity"]) for agent in agents]
    if size == "auto" and instance.profiles:
        raise InputError("The VROOM problem's vehicles settle --agents. Give them a fixed cost.")
    if vehicles.listed and isinstance(size, int):
        if size > len(agents):
            raise refusal("agents", size, f"The fleet has {len(agents)}; give no more")
        agents = agents[:size]
    durations, most = vehicles.max_durations, options["max_duration"] or math.inf
    return replace(
        fleet,
        agents=agents,
        is_listed=bool(vehicles.listed),
        size=len(agents) if vehicles.listed and size is None else size,
        max_route_duration_s=vehicles.max_duration if vehicles.reloads else None,
        rates=(lambda agent: (1, min(durations[agent.name], most))) if durations else None,
    )


def ample_fleet(instance: Instance, options: Options) -> int:
    """Return a number of agents that stands for "any number"."""
    assert instance.vehicles is not None
    needs, capacity = instance.needs.values(), options["capacity"] or instance.vehicles.capacity
    limits = [options["max_duration"], instance.vehicles.max_duration, options["max_stops"]]
    limits += [need.closes for need in needs]
    if instance.vehicles.shift[1] < math.inf or any(limit is not None for limit in limits):
        return len(instance.ids) - 1
    # Two routes that are both half empty could be one, so more than this is of no use.
    goods = sum(need.demand + need.pickup for need in needs)
    loads = math.ceil(2 * goods / capacity) if capacity else 1
    depots = max(len(instance.depots), options["place_depots"] or 1)
    return max(min(loads, len(needs)), 1) * depots
