"""A fleet file: a row for each agent."""

import os
import re
from dataclasses import replace
from typing import Any

from georoute.errors import InputError
from georoute.inputs.account import give_account, require_named
from georoute.inputs.columns import OutOfRange, TableColumn, TableReader, sought_by
from georoute.inputs.hours import on_one_clock, read_hours
from georoute.inputs.limits import FASTEST, SLOWEST, require_within
from georoute.inputs.links import is_link, linked_position
from georoute.inputs.meanings import FLEET, Sense, Trust
from georoute.inputs.needs import parse_count, parse_skills
from georoute.inputs.numbers import as_text, parse_angle, parse_number
from georoute.inputs.objects import checked_agent, objects_in
from georoute.inputs.reading import DEFAULT, Reading
from georoute.inputs.rows import cell, refuse
from georoute.inputs.sources import label_of, read_blocks
from georoute.inputs.times import time_text
from georoute.inputs.units import UNITS, converted, split_quantity, whole
from georoute.inputs.vehicles import read_terms, read_weights
from georoute.inputs.vocabulary import said
from georoute.inputs.windows import TimeWindow, WindowParser
from georoute.model import NO_END, Agent, AsStated
from georoute.options.fleet import MAX_AGENTS

_BLANK = Agent()
_HEADINGS = {"type": "agent_type", "weight_t": "vehicle_weight_t"}
_CLOCK = re.compile(r"(^|[T ])\d\d?(:\d\d|\d*h\d*$| ?[ap]\.?m)", re.IGNORECASE)
_LATE = re.compile(r"1\d|2[0-4]|\d\d?[.,]?[0-5]\d|0[.,]\d+")


def fleet_row(agent: Agent) -> dict[str, Any]:
    """Return cells that `read_fleet` reads back as this agent."""
    times = {"shift_start": agent.shift_start, "shift_end": agent.shift_end}
    cells = {key: getattr(agent, key) for key in ("name", "depot", "end", "capacity")}
    cells |= {key: None if at is None else time_text(at) for key, at in times.items()}
    cells |= {"speed_factor": agent.speed_factor, "skills": ";".join(agent.skills)}
    for key, value in vars(agent).items():
        is_stated = value != getattr(_BLANK, key) or key in agent.stated.zeros
        if is_stated and key not in (*cells, "where", "stated"):
            cells[_HEADINGS.get(key, key)] = cell(value)
    if agent.stated.loads and agent.stated.loads[0].unit:
        cells["capacity_unit"] = agent.stated.loads[0].unit
    if agent.stated.speed_ms:
        cells["speed_factor"] = f"{agent.stated.speed_ms} m/s"
    return cells


def read_fleet(source: object, reading: Reading | str | None = DEFAULT) -> list[Agent]:
    """Return the agents in a table, a data frame, or a list of dicts or of agents.

    Of `reading`, which may also be just an encoding, the sheet and the separator are the stops'.
    """
    source, given = objects_in(source, Agent)
    if given:
        require_within("The fleet", len(given), MAX_AGENTS, "agents", "Keep fewer.")
        return [checked_agent(agent, number) for number, agent in enumerate(given, 1)]
    if not isinstance(reading, Reading):
        reading = Reading(encoding=reading)
    reading = replace(
        reading, sheet=None, layer=None, separator=None, is_secondary=False, needs=True
    )
    blocks, label = read_blocks(source, reading, sought_by(reading, FLEET)), label_of(source)
    tables = [
        TableReader(block, FLEET, reading.columns, reading.date) for block in blocks if block.rows
    ]
    for table in tables:
        reading.on_table(table)
    listed = [pair for table in tables for pair in _agents(table)]
    if not (listed and any(table.taken for table in tables)):
        raise InputError(
            f"{label} lists no agents. Give a row for each, with any of name, depot, end, "
            "capacity, shift, speed_factor and skills, or name them: --column capacity=HEADING."
        )
    require_named(tables, reading)
    give_account(tables, reading, is_file=isinstance(source, str | os.PathLike))
    refuse([table.faults[at] for table in tables for at in sorted(table.faults)])
    shifts = on_one_clock([shift for _, shift in listed], reading.date, label)
    return [_on_shift(agent, shift) for (agent, _), shift in zip(listed, shifts, strict=True)]


def _on_shift(agent: Agent, shift: TimeWindow | None) -> Agent:
    if shift is None:
        return agent
    stated = agent.stated._replace(day=shift.day)
    return replace(agent, shift_start=shift.opens, shift_end=shift.closes, stated=stated)


def _agents(table: TableReader) -> list[tuple[Agent, TimeWindow | None]]:
    """Return each agent, and its shift as typed."""
    counts = table.read([table.first("count", parse_count)], lambda v, _: parse_count(v), "")
    require_within(table.label, sum(count or 0 for count in counts), MAX_AGENTS, "agents")
    typed = table.first("agent_type", is_text=True)
    names = _texts(table, table.first("name", is_text=True))
    types = _texts(table, typed or _bare_type(table))
    _settle_end(table)
    terms, shifts = read_terms(table), read_hours(table)
    terms["weight_t"], loads, unsure = read_weights(table)
    (depots, start), (ends, end) = _places(table, "depot"), _places(table, "end")
    speeds, speed = _speeds(table)
    skills = table.read([table.first("skills")], lambda cell, _: parse_skills(cell), "")
    aircraft = table.read([table.first("aircraft")], lambda cell, _: as_text(cell), "")
    guesses = tuple((c.meaning, c.title) for c in (start, end, speed) if c and c.is_guess) + unsure
    agents = []
    for at, row in enumerate(table.rows):
        if not any(sign.isalnum() for value in row.cells.values() for sign in as_text(value)):
            continue
        factor, speed_ms = speeds[at] or (1, None)
        own = {key: values[at] for key, values in terms.items() if values[at] is not None}
        zeros = tuple(key for key, value in own.items() if value == getattr(_BLANK, key))
        agent = Agent(
            names[at],
            depots[at] or "",
            ends[at] or "",
            loads[at][0].amount if loads[at] else None,
            speed_factor=factor,
            skills=skills[at] or (),
            where=row.where,
            aircraft=aircraft[at] or "",
            type=types[at],
            stated=AsStated(loads[at], None, speed_ms, guesses, zeros),
            **own,
        )
        count = counts[at]
        if count is None or count == 1:
            agents.append((agent, shifts[at]))
        else:
            titles = (agent.name and f"{agent.name} {n}" for n in range(1, count + 1))
            agents += [(replace(agent, name=title), shifts[at]) for title in titles]
    return agents


def _texts(table: TableReader, column: TableColumn | None) -> list[str]:
    return [as_text(row.cells.get(column.key)) if column else "" for row in table.rows]


def _bare_type(table: TableReader) -> TableColumn | None:
    """A column headed `type` gives the types, even where it also gives the names."""
    if "type" not in table.titles or table.is_barred("agent_type"):
        return None
    column = TableColumn("type", "type", Sense(Trust.STANDARD, 0, "agent_type"))
    return table.taken.get("type") or table.take(column)


def _settle_end(table: TableReader) -> None:
    """A column headed "End" holds places, unless it holds times."""
    for column in table.options("end"):
        cells = [as_text(value) for value in table.sample(column)]
        starts = [c for c in table.options("shift_start", WindowParser().moment) if table.sample(c)]
        is_paired = any(other.key != column.key for other in table.options("shift_end"))
        late = [cell for cell in cells if _LATE.fullmatch(cell) and not is_paired]
        # Beside the standard shift_start, a whole number is a depot's id.
        are_hours = any(start.is_guess or not cell.isdigit() for start in starts for cell in late)
        if column.sense.trust != Trust.NAMED and (are_hours or any(map(_CLOCK.search, cells))):
            table.deny(column.key, "end")
        elif not column.is_guess:
            table.deny(column.key, "shift_end")


def _places(table: TableReader, meaning: str) -> tuple[list[str | None], TableColumn | None]:
    """Return where each agent starts or ends, and the column that names the place."""
    axes = [table.first(f"{meaning}_{axis}", parse_angle) for axis in ("lat", "lon")]

    def point(lat: Any, lon: Any, _: list[str]) -> str:
        if lat is None or lon is None:
            raise ValueError(
                f"is half a place: give both {meaning}_lat and {meaning}_lon, or neither"
            )
        return f"{parse_angle(lat)[0]},{parse_angle(lon)[0]}"

    def place(value: Any, _: list[str]) -> str:
        text = as_text(value)
        if is_link(text):
            return ",".join(linked_position(text))
        is_code = len(text) == 2 and text.isascii()  # "NO" and "NA" may be a depot's id.
        words = frozenset() if is_code else said(text)
        if meaning == "end" and "none" in words:
            return NO_END
        return "" if "blank" in words else text

    points = table.read(axes, point, "")
    column = table.first(meaning, is_text=True)
    places = table.read([column], place, "", is_text=True)
    return [point or place for point, place in zip(points, places, strict=True)], column


def _speeds(
    table: TableReader,
) -> tuple[list[tuple[float, float | None] | None], TableColumn | None]:
    """Return each agent's speed factor, or else its speed in metres a second."""
    column = table.first("speed_factor", split_quantity)

    def speed(value: Any, doubts: list[str]) -> tuple[float, float | None]:
        number, unit = split_quantity(re.sub(r"^[x×] ?| ?[x×]$", "", as_text(value)))
        amount, unit = parse_number(number), unit or (column.sense.unit if column else "")
        if unit and UNITS[unit].dimension != "share":
            if not 0 < (metres := converted(amount, unit, "m/s")) < 1000:
                raise OutOfRange("Give a speed above 0.")
            return 1, metres
        factor = amount / 100 if unit else amount
        if SLOWEST <= factor <= FASTEST:
            return whole(factor), None
        if column and column.is_guess and factor > FASTEST:
            doubts.append("is too much for a speed factor, and is not kept. Add its unit")
            return 1, None
        raise OutOfRange(
            f"Give {SLOWEST} to {FASTEST}: 1 is the streets' own speed, and 0.8 is a fifth slower. "
            "A speed needs its unit, as in 4.5 km/h."
        )

    return table.read([column], speed, "Write it as 0.8 or 4.5 km/h."), column
