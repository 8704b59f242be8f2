"""A fleet file: a row for each agent."""

import re
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.headings import plain
from georoute.inputs.needs import amount, hours, skills
from georoute.inputs.numbers import as_text
from georoute.inputs.reading import Reading
from georoute.inputs.rows import Row
from georoute.inputs.sources import label_of, read_rows
from georoute.inputs.times import time_text
from georoute.model import Agent

_NAME = ("name", "agent", "vehicle", "id")
_SPEED = ("speed_factor", "speed")
_HEADINGS = (
    *_NAME,
    *_SPEED,
    *("depot", "depot_lat", "depot_lon", "end", "end_lat", "end_lon", "capacity"),
    *("shift", "shift_start", "shift_end", "skills", "skill"),
)
SLOWEST, FASTEST = 0.05, 5


def fleet_row(agent: Agent) -> dict[str, Any]:
    """Return cells that `read_fleet` reads back as this agent."""
    times = {"shift_start": agent.shift_start, "shift_end": agent.shift_end}
    cells = {key: value for key, value in vars(agent).items() if key not in ("where", "aircraft")}
    cells |= {key: None if at is None else time_text(at) for key, at in times.items()}
    return cells | {"skills": ";".join(agent.skills)}


def read_fleet(source: object, encoding: str | None = None) -> list[Agent]:
    """Return the agents in a table, a data frame or a list of dicts."""
    rows, label = read_rows(source, Reading(encoding=encoding), _HEADINGS), label_of(source)
    known = set(map(plain, _HEADINGS))
    headings = dict.fromkeys(heading for row in rows for heading in row.cells)
    unknown = [heading for heading in headings if plain(heading) not in known]
    columns = "name, depot, end, capacity, shift, speed_factor and skills"
    if len(unknown) == len(headings):
        raise InputError(f"{label} lists no agents. Give a row for each, with any of {columns}.")
    if unknown:
        report.warn(f"{label}: {', '.join(unknown)} has no effect. A fleet has {columns}.")
    # A rule or a fence under the table is no agent.
    return [_agent(row) for row in rows if plain("".join(map(as_text, row.cells.values())))]


def _agent(row: Row) -> Agent:
    speed = row.number(*_SPEED)
    if speed is not None and not SLOWEST <= speed <= FASTEST:
        raise InputError(
            f"{row.where}: the speed factor is {speed:g}. Give {SLOWEST} to {FASTEST}: "
            "1 is the streets' own speed, and 0.8 is a fifth slower."
        )
    return Agent(
        as_text(row.get(*_NAME)),
        _place(row, "depot"),
        _place(row, "end"),
        amount(row, "capacity"),
        *_shift(row),
        speed or 1,
        skills(row),
        row.where,
    )


def _place(row: Row, heading: str) -> str:
    pair = [row.number(f"{heading}_{axis}") for axis in ("lat", "lon")]
    if pair.count(None) == 1:
        raise InputError(f"{row.where}: give both {heading}_lat and {heading}_lon, or neither.")
    value = row.get(heading) if None in pair else pair
    return ",".join(map(str, value)) if isinstance(value, list) else as_text(value)


def _shift(row: Row) -> tuple[float | None, float | None]:
    text = as_text(row.get("shift"))
    if not text:
        return hours(row, row.get("shift_start"), row.get("shift_end"))
    times = re.split(r"[-\u2010-\u2015]|\bto\b|\bbis\b", text)
    if len(times) != 2 or row.get("shift_start", "shift_end") is not None:
        raise InputError(
            f"{row.where}: the shift is {text!r:.80}. Write it as 08:00-16:00, "
            "or else use the columns shift_start and shift_end."
        )
    return hours(row, times[0].strip(), times[1].strip())
