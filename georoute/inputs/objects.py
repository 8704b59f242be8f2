"""Stops and agents that a program has made itself, checked as the cells of a table are."""

import math
from collections.abc import Iterator, Mapping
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
from georoute.inputs.survey_needs import parse_heights
from georoute.inputs.times import DAY
from georoute.inputs.units import whole
from georoute.model import Agent, Stop
from georoute.options.fleet import MAX_AGENTS

Made = TypeVar("Made", Stop, Agent)

_AMOUNT, _TIME = (0, LARGEST_AMOUNT), (0, 10_000 * DAY)
_RANGES: Mapping[str, tuple[float, float]] = {
    **dict.fromkeys(("demand", "capacity", "service_s", "hover_s"), _AMOUNT),
    **dict.fromkeys(("opens", "closes", "shift_start", "shift_end"), _TIME),
    "priority": (-LARGEST_AMOUNT, LARGEST_AMOUNT),
    "agents": (0, MAX_AGENTS),
    "altitude_m": (0.1, HIGHEST_M),
    "heading": (-360, 360),
    "gimbal_pitch": (-90, 90),
    "speed_factor": (SLOWEST, FASTEST),
    **{field: span for field, span in SURVEY_RANGES.items() if field != "orbit_heights_m"},
}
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
    texts = _texts(stop, "id", "name", "cluster")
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
        for field in ("agents", "every_days"):
            if values[field] is not None and values[field] % 1:
                raise ValueError(f"has {field}={values[field]!r}. Give a whole number.")
        values["orbit_heights_m"] = _heights(stop.orbit_heights_m)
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
    return replace(agent, **_texts(agent, "name", "depot", "end", "aircraft"), **values)


def _texts(made: Stop | Agent, *fields: str) -> dict[str, Any]:
    values = {field: cell(getattr(made, field)) for field in fields}
    return {
        field: ",".join(map(as_text, value)) if isinstance(value, list) else as_text(value)
        for field, value in values.items()
    }


def _values(made: Stop | Agent, start: str, end: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field, (least, most) in _RANGES.items():
        if not hasattr(made, field):
            continue
        value, default = getattr(made, field), getattr(type(made), field)
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if value is not None and not (is_number and least <= value <= most):
            unit = "seconds after midnight" if (least, most) == _TIME else "a number"
            raise ValueError(f"has {field}={value!r:.40}. Give {unit}, {least:,} to {most:,}.")
        values[field] = default if value is None else whole(float(value))
    if (math.inf if values[end] is None else values[end]) < (values[start] or 0):
        raise ValueError(f"has {end} before {start}. Count a time on the next day from 86,400.")
    skills = cell(list(made.skills) if isinstance(made.skills, set | frozenset) else made.skills)
    names = skills if isinstance(skills, list) else [skills]
    return values | {"skills": parse_skills(";".join(map(as_text, names)))}
