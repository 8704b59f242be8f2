"""What a stop or an agent states, as a plan keeps it: in plain values, with times on its clock."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from georoute.export.document import plain
from georoute.model import Agent, Break, Stop

_OF_A_STOP = (
    *("demand", "service_s", "priority", "skills", "cluster", "agents", "altitude_m", "hover_s"),
    *("heading", "gimbal_pitch", "alias", "pickup", "more_demand", "more_pickup", "pickup_from"),
    *("setup_s", "door", "stays", "late_cost", "max_late_s", "prize", "after", "max_agents"),
    *("every_days", "orbit_radius_m", "orbit_heights_m", "structure_height_m"),
)
_TIMES = {"opens": "open_s", "closes": "close_s", "release": "release_s"}
_OF_AN_AGENT = (
    *("speed_factor", "skills", "aircraft", "more_capacity", "max_stops", "max_distance_m"),
    *("max_travel_s", "fixed_cost", "hourly_cost", "km_cost", "service_hourly_cost"),
    *("waiting_hourly_cost", "profile", "height_m", "width_m", "length_m", "weight_t", "type"),
)
_BLANK_STOP, _BLANK_AGENT = Stop(""), Agent()


def extras_of(stop: Stop, clock_s: float) -> dict[str, Any]:
    """Return what a stop asks for, as a place's extras."""
    extras = _differences(stop, _BLANK_STOP, _OF_A_STOP)
    for field, key in _TIMES.items():
        if (time := getattr(stop, field)) is not None:
            extras[key] = time - clock_s
    if stop.windows:
        extras["windows_s"] = _saved(stop.windows, clock_s)
    if stop.agent:
        extras["pinned_to"] = stop.agent
    return extras


def with_extras(stop: Stop, extras: Mapping[str, Any], clock_s: float) -> Stop:
    """Return a stop with all that `extras_of` kept."""
    own = {key: extras[key] for key in _OF_A_STOP if key in extras}
    own |= {key: tuple(own[key]) for key in ("skills", "after", "orbit_heights_m") if key in own}
    own |= {field: extras[key] + clock_s for field, key in _TIMES.items() if key in extras}
    if "stays" in own:
        own["stays"] = {type: tuple(times) for type, times in own["stays"].items()}
    if "windows_s" in extras:
        own["windows"] = tuple(
            (opens + clock_s, math.inf if closes is None else closes + clock_s)
            for opens, closes in extras["windows_s"]
        )
    if isinstance(own.get("cluster"), int):  # A clusterer found it, and the user did not state it.
        own["cluster"] = ""
    return replace(stop, agent=extras.get("pinned_to", stop.agent), **own)


def limits_of(agent: Agent, clock_s: float) -> dict[str, Any]:
    """Return the limits and costs of an agent that do not depend on its depot."""
    limits = _differences(agent, _BLANK_AGENT, _OF_AN_AGENT)
    if agent.breaks:
        limits["breaks"] = [_break_entry(each, clock_s) for each in agent.breaks]
    return limits


def _break_entry(pause: Break, clock_s: float) -> dict[str, Any]:
    windows = _saved(pause.windows, clock_s)
    entry = {"name": pause.name, "windows_s": windows, "max_load": dict(pause.max_load)}
    return {"duration_s": pause.duration_s} | {key: value for key, value in entry.items() if value}


def _saved(windows: Iterable[tuple[float, float]], clock_s: float) -> Any:
    """A window that never closes has None for its end."""
    return plain([(opens - clock_s, closes - clock_s) for opens, closes in windows])


def _differences(given: object, blank: object, fields: Iterable[str]) -> dict[str, Any]:
    own, usual = vars(given), vars(blank)
    return {field: plain(own[field]) for field in fields if own[field] != usual[field]}
