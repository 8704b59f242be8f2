"""VROOM's vehicles, as agents."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.inputs.dimensions import further_units
from georoute.inputs.limits import FASTEST, LARGEST_AMOUNT, SLOWEST
from georoute.inputs.times import HOUR
from georoute.inputs.vroom.clock import Clock
from georoute.inputs.vroom.entries import Entry, with_own_ids
from georoute.inputs.vroom.tasks import stop_id
from georoute.model import Agent, Break

_USUAL_COSTS = {"fixed": 0, "per_hour": HOUR, "per_task_hour": 0, "per_km": 0}
# The names that OSRM, Valhalla and openrouteservice have for a way to travel.
_PROFILES = {
    **dict.fromkeys(("car", "auto", "driving", "driving-car"), "car"),
    **dict.fromkeys(("truck", "driving-hgv"), "truck"),
    **dict.fromkeys(("bike", "bicycle", "cycling"), "bike"),
    **dict.fromkeys(("foot", "pedestrian", "walking"), "foot"),
}


def read_vehicle(vehicle: Entry, clock: Clock) -> Agent:
    """Return a vehicle without its depot, its end, its profile and its costs."""
    room = [min(most, LARGEST_AMOUNT) for most in vehicle.amounts("capacity", 2**64)]
    tasks, (leaves, returns) = vehicle.limit("max_tasks"), clock.span(vehicle)
    return Agent(
        vehicle.text("description") or f"Vehicle {vehicle.id}",
        where=vehicle.where,
        capacity=room[0] if room else None,
        more_capacity=further_units(room),
        shift_start=leaves,
        shift_end=returns,
        speed_factor=_speed(vehicle),
        skills=vehicle.skills(),
        max_stops=None if tasks is None else math.floor(tasks),
        max_distance_m=vehicle.limit("max_distance"),
        max_travel_s=vehicle.limit("max_travel_time"),
        breaks=tuple(_breaks(vehicle, clock)),
        type=vehicle.text("type"),
    )


def _speed(vehicle: Entry) -> float:
    """VROOM multiplies times by a whole number of hundredths."""
    if not SLOWEST <= (speed := vehicle.number("speed_factor", 1)) <= FASTEST:
        raise vehicle.refusal("speed_factor", f"a number from {SLOWEST} to {FASTEST}")
    return 100 / math.floor(1 / speed * 100 + 0.5)


def _breaks(vehicle: Entry, clock: Clock) -> Iterator[Break]:
    """VROOM, too, refuses breaks that even a vehicle with no task could not take."""
    time, home_by = (clock.windows(vehicle) or [(0, math.inf)])[0]
    for pause in with_own_ids(vehicle.children("breaks")):
        windows, seconds = clock.windows(pause), pause.number("service")
        starts = (max(time, a) for a, b in windows or [(0, math.inf)] if time <= b)
        if (start := next(starts, None)) is None or (time := start + seconds) > home_by:
            raise InputError(
                f"{pause.where} does not fit the vehicle's time_window after its earlier breaks. "
                "List them in order, or widen the windows."
            )
        most = [min(load, LARGEST_AMOUNT) for load in pause.amounts("max_load", 2**64)]
        max_load = {"": most[0], **further_units(most)} if most else {}
        yield Break(seconds, windows, max_load, pause.text("description"))


def street_profile(vehicle: Entry) -> str:
    name = vehicle.text("profile")
    profile = _PROFILES.get(name) or _PROFILES.get(name.partition("-")[0], "")
    if name and not profile:
        raise vehicle.refusal("profile", "car, truck, bike or foot")
    return profile


def costs_of(vehicle: Entry, matrices: Collection[str] | None) -> dict[str, float]:
    """Return the rates that count, given which `matrices` its profile has."""
    stated = vehicle.child("costs")
    costs = {key: stated.number(key, usual) for key, usual in _USUAL_COSTS.items()}
    if matrices is None:
        return costs
    if "costs" in matrices:
        if costs["per_hour"] != HOUR:
            raise InputError(f"{stated.where} has per_hour beside a matrix of costs. Remove one.")
        if costs["per_km"]:
            report.warn(f"{stated.where}: per_km has no effect, as a matrix gives the costs.")
        return costs | {"per_hour": 0, "per_km": 0}
    if costs["per_km"] and "distances" not in matrices:
        raise InputError(f"{stated.where} has per_km, but matrices has no distances. Add them.")
    return costs


def priced(agent: Agent, costs: Mapping[str, float], *, on_streets: bool) -> Agent:
    """VROOM counts a break as time on task, and a vehicle that is used takes them all."""
    resting = sum(pause.duration_s for pause in agent.breaks)
    hour, km = (1, 1) if on_streets else (HOUR, 1000)  # An instance has rates for its own units.
    return replace(
        agent,
        fixed_cost=costs["fixed"] + costs["per_task_hour"] * resting / HOUR,
        hourly_cost=costs["per_hour"] / hour,
        km_cost=costs["per_km"] / km,
        service_hourly_cost=costs["per_task_hour"] / hour,
        waiting_hourly_cost=0,
    )


def first_routes(vehicles: Sequence[Entry], ids: Collection[str]) -> Iterator[list[str]]:
    """Yield the stops in each vehicle's `steps`."""
    left, timed = set(ids), None
    for vehicle in vehicles:
        route = []
        for step in vehicle.children("steps"):
            if (kind := step.text("type")) in ("job", "pickup", "delivery"):
                if (id := stop_id(kind, step.id)) not in left:
                    raise step.refusal("id", f"the id of a {kind} that no other step has")
                left.remove(id)
                route.append(id)
            elif kind not in ("start", "break", "end"):
                raise step.refusal("type", "start, job, pickup, delivery, break or end")
            if step.keys.keys() & {"service_at", "service_after", "service_before"}:
                timed = timed or step
        yield route
    if timed:
        report.warn(
            f"{timed.where}: service_at, service_after and service_before are not kept. "
            "Give time_windows for that."
        )
