"""Stops and agents that a program has made itself, checked as the cells of a table are."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

from georoute.errors import InputError
from georoute.inputs.limits import (
    FASTEST,
    HIGHEST_M,
    LARGEST_AMOUNT,
    MAX_ROWS,
    SLOWEST,
    SURVEY_RANGES,
)
from georoute.inputs.needs import parse_skills
from georoute.inputs.numbers import as_text
from georoute.inputs.positions import Misplaced, degrees
from georoute.inputs.rows import cell
from georoute.inputs.structures import (
    LATEST_S,
    checked_amounts,
    checked_breaks,
    checked_stays,
    checked_windows,
)
from georoute.inputs.survey_needs import parse_heights
from georoute.inputs.units import whole
from georoute.inputs.vehicles import SIZES, parse_profile
from georoute.model import Agent, Stop
from georoute.options.fleet import MAX_AGENTS

Made = TypeVar("Made", Stop, Agent)

_AMOUNT, _TIME = (0, LARGEST_AMOUNT), (0, LATEST_S)
_RANGES: Mapping[str, tuple[float, float]] = {
    **dict.fromkeys(("demand", "capacity", "service_s", "hover_s"), _AMOUNT),
    **dict.fromkeys(("opens", "closes", "shift_start", "shift_end", "release"), _TIME),
    **dict.fromkeys(("pickup", "setup_s", "late_cost", "max_late_s", "prize"), _AMOUNT),
    **dict.fromkeys(("max_stops", "max_distance_m", "max_travel_s"), _AMOUNT),
    **dict.fromkeys(("fixed_cost", "hourly_cost", "km_cost"), _AMOUNT),
    **dict.fromkeys(("service_hourly_cost", "waiting_hourly_cost"), _AMOUNT),
    "priority": (-LARGEST_AMOUNT, LARGEST_AMOUNT),
    **dict.fromkeys(("agents", "max_agents"), (0, MAX_AGENTS)),
    "altitude_m": (0.1, HIGHEST_M),
    "heading": (-360, 360),
    "gimbal_pitch": (-90, 90),
    "speed_factor": (SLOWEST, FASTEST),
    **{field: span for field, span in SURVEY_RANGES.items() if field != "orbit_heights_m"},
}
_STRUCTURES: Mapping[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("more_demand", "more_pickup", "more_capacity"), checked_amounts),
    "stays": checked_stays,
    "windows": checked_windows,
    "breaks": checked_breaks,
    "profile": parse_profile,
}
_NO_STOP, _NO_AGENT = Stop(""), Agent()
_ROLES = ("stop", "depot", "centre")


def objects_in(source: object, kind: type[Made]) -> tuple[object, list[Made]]:
    """Return a source that can still be read, and its items if they are of this kind."""
    if isinstance(source, Iterator):
        source = list(islice(source, MAX_ROWS + 1))
    items = [source] if isinstance(source, kind) else source
    if not isinstance(items, list | tuple) or not any(isinstance(item, kind) for item in items):
        return source, []
    for number, item in enumerate(items, 1):
        if not isinstance(item, kind):
            name = kind.__name__
            raise InputError(f"Item {number} is {item!r:.80}. Make every item a {name}, or none.")
    return source, list(items)


def checked_stop(stop: Stop) -> Stop:
    """Return a stop with plain values, or refuse it."""
    texts = _texts(stop, "id", "name", "cluster", "pickup_from", "door", "agent")
    stop = replace(stop, **texts)
    if not stop.id:
        raise InputError(f"The stop at {stop.lat}, {stop.lon} has no id. Give each its own.")
    if stop.role not in _ROLES:
        raise InputError(f"Stop {stop.id} has the role {stop.role!r}. Give {', '.join(_ROLES)}.")
    if not isinstance(stop.columns, Mapping):
        raise stop.error("has columns that are no mapping. Give a dict.")
    try:
        lat, lon = degrees(cell(stop.lat), cell(stop.lon))
        if lat == lon == 0:
            raise Misplaced("is at 0,0, which stands for a missing position. Place it.")
        values = _values(stop, "opens", "closes")
        values["orbit_heights_m"] = _heights(stop.orbit_heights_m)
        if window := values.pop("windows"):
            values |= {"opens": window.opens, "closes": window.closes}
        values["windows"] = window.parts if window else ()
        values["after"] = tuple(map(as_text, _items(stop.after)))
    except ValueError as fault:
        raise stop.error(str(fault)) from None
    return replace(stop, lat=lat, lon=lon, columns=cell(stop.columns), **values)


def _heights(given: object) -> tuple[float, ...]:
    try:
        return () if cell(given) in (None, []) else parse_heights(cell(given))
    except ValueError:
        least, most = SURVEY_RANGES["orbit_heights_m"]
        raise ValueError(f"has orbit_heights_m={given!r:.40}. Give {least} to {most:,}.") from None


def checked_agent(agent: Agent, number: int) -> Agent:
    """Return an agent with plain values, or refuse it."""
    try:
        values = _values(agent, "shift_start", "shift_end")
    except ValueError as fault:
        raise InputError(f"Agent {agent.name or number} {fault}") from None
    return replace(agent, **_texts(agent, "name", "depot", "end", "aircraft", "type"), **values)


def _texts(made: Stop | Agent, *fields: str) -> dict[str, Any]:
    values = {field: cell(getattr(made, field)) for field in fields}
    return {
        field: ",".join(map(as_text, value)) if isinstance(value, list) else as_text(value)
        for field, value in values.items()
    }


def _values(made: Stop | Agent, start: str, end: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    blank = _NO_STOP if isinstance(made, Stop) else _NO_AGENT
    for field, (least, most) in (
        _RANGES if isinstance(made, Stop) else {**_RANGES, **SIZES}
    ).items():
        if not hasattr(made, field):
            continue
        value, default = getattr(made, field), getattr(type(made), field)
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if value is not None and not (is_number and least <= value <= most):
            unit = "seconds after midnight" if (least, most) == _TIME else "a number"
            raise ValueError(f"has {field}={value!r:.40}. Give {unit}, {least:,} to {most:,}.")
        if field in ("agents", "max_agents", "every_days", "max_stops") and (value or 0) % 1:
            raise ValueError(f"has {field}={value!r}. Give a whole number.")
        values[field] = default if value is None else whole(float(value))
    for field, check in _STRUCTURES.items():
        if hasattr(made, field):
            value = cell(getattr(made, field))
            try:
                values[field] = check(value) if value else getattr(blank, field)
            except ValueError as fault:
                raise ValueError(f"has {field}={value!r:.80}, which {fault}.") from None
    if (math.inf if values[end] is None else values[end]) < (values[start] or 0):
        raise ValueError(f"has {end} before {start}. Count a time on the next day from 86,400.")
    return values | {"skills": parse_skills(";".join(map(as_text, _items(made.skills))))}


def _items(value: object) -> list[Any]:
    items = cell(list(value) if isinstance(value, set | frozenset) else value)
    return items if isinstance(items, list) else [items] if items not in (None, "") else []
