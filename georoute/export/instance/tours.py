"""Routes as the benchmark libraries write them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from georoute.inputs.instances import Instance
from georoute.inputs.instances.model import Vehicles

if TYPE_CHECKING:
    from georoute.plans import Plan


def tsplib_tour(plan: Plan, instance: Instance) -> bytes:
    """Return a tour for each trip: its depot, its stops, and -1."""
    number = _node_numbers(instance.ids)
    lines = [
        f"NAME : {' '.join(plan.title.split())}.tour",
        f"COMMENT : Length = {_figure(plan.total)}, longest route = {_figure(plan.longest)}",
        "TYPE : TOUR",
        f"DIMENSION : {len(plan.places)}",
        "TOUR_SECTION",
    ]
    for trip in plan.trips:
        lines += [*(str(number[id]) for id in trip.stops[:-1]), "-1"]
    return "\n".join([*lines, "EOF", ""]).encode(errors="replace")


def vrplib_solution(plan: Plan, instance: Instance) -> bytes:
    """Return the stops of each trip, and the cost.

    Where agents or depots differ, one that stays home has an empty route, because only a route's
    number tells which it is. If the file has reloads, a route names its depot between two trips.
    """
    vehicles = instance.vehicles or Vehicles()
    routes: list[Sequence[str]] = []
    for agent in (agent for agent in plan.agents if not agent.level):
        trips = [trip.stops[1:] for trip in plan.trips_of[agent.number]]
        if trips and (vehicles.reloads or vehicles.listed):
            trips = [[id for trip in trips for id in trip]]
        routes += [t[:-1] for t in trips] or [[]] * bool(
            len(instance.depots) > 1 or vehicles.listed
        )
    if all(id.isdecimal() for id in instance.ids):
        routes = [[str(int(id) + instance.solution_shift) for id in route] for route in routes]
    lines = [" ".join([f"Route #{n}:", *route]) for n, route in enumerate(routes, 1)]
    cost = plan.total if plan.objective == "longest" else plan.value
    return "\n".join([*lines, f"Cost {_figure(cost)}", ""]).encode(errors="replace")


def _node_numbers(ids: Sequence[str]) -> dict[str, int]:
    """TSPLIB counts nodes from 1. Ids that are not such numbers give way to their positions."""
    if all(id.isdecimal() and len(id) < 20 and str(int(id)) == id for id in ids):
        shift = "0" in ids
        return {id: int(id) + shift for id in ids}
    return {id: row + 1 for row, id in enumerate(ids)}


def _figure(cost: float) -> str:
    return f"{cost:.6f}".rstrip("0").removesuffix(".")
