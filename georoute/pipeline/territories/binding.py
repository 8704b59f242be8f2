"""Pin stops to the agents of their areas."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import networkx
import numpy as np
import shapely

from georoute.model import Stop
from georoute.plans import PlannedStop
from georoute.plans.territories import Areas
from georoute.scenario import Fleet


def agents_by_area(stops: Sequence[Stop | PlannedStop], areas: Areas) -> dict[str, int]:
    """Return the agent in whose area each stop lies, by the stop's id."""
    own = [stop for stop in stops if stop.role == "stop"]
    points: Any = shapely.points(np.array([stop.point for stop in own]).reshape(-1, 2))
    which, inside = shapely.STRtree(points).query(list(areas.values()), "intersects").tolist()
    numbers = list(areas)
    return {own[at].id: numbers[area] for area, at in zip(which, inside, strict=True)}


def pins(stops: Sequence[Stop], areas: Areas, settled: Collection[str]) -> dict[str, int]:
    """Return the agent for each stop that its area binds, by the stop's id.

    A stop's own pin comes first. Of stops that one agent must serve, only one is bound: a
    delivery rather than its pickup.
    """
    agents = agents_by_area(stops, areas)
    fixed = {*settled, *(stop.id for stop in stops if stop.agent)}
    links = [(stop.id, id) for stop in stops for id in (stop.pickup_from, *stop.after) if id]
    pickups, bound = {stop.pickup_from for stop in stops}, agents.keys() - fixed
    for group in networkx.connected_components(networkx.Graph(links)):
        choices = set() if group & fixed else group & bound
        bound -= group
        bound.update(sorted(choices, key=lambda id: (id in pickups, id))[:1])
    return {id: agents[id] for id in bound}


def with_pins(stops: Sequence[Stop], agents: dict[str, int], fleet: Fleet) -> list[Stop]:
    names = {agent.name for agent in fleet.agents}

    def pin(number: int) -> str:
        """An agent's name may be another's number."""
        return (str(number) in names and fleet.agents[number - 1].name) or str(number)

    return [replace(s, agent=pin(agents[s.id])) if s.id in agents else s for s in stops]
