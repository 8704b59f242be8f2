"""What the stops of a table ask for: goods, time, hours, priority, skills and a drone's pose."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from georoute import report
from georoute.inputs.columns import OutOfRange, TableColumn, TableReader
from georoute.inputs.durations import parse_duration
from georoute.inputs.hours import parser_for, read_hours
from georoute.inputs.limits import HIGHEST_M
from georoute.inputs.loads import checked_amount, read_loads
from georoute.inputs.meanings import Trust
from georoute.inputs.money import read_money
from georoute.inputs.numbers import as_text
from georoute.inputs.priorities import parse_priority, says_one_is_first
from georoute.inputs.reading import Reading
from georoute.inputs.relations import read_relations
from georoute.inputs.structures import checked_amounts, checked_stays, read_structure
from georoute.inputs.survey_needs import read_survey_needs
from georoute.inputs.times import HOUR
from georoute.inputs.units import measure, whole
from georoute.inputs.vocabulary import said
from georoute.inputs.windows import TimeWindow, WindowParser
from georoute.options.fleet import MAX_AGENTS

_LONGEST_STAY = 6 * HOUR
_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")
_MAX_WORDS_IN_A_SKILL = 3


def read_needs(table: TableReader, roles: Sequence[str], reading: Reading) -> dict[str, list[Any]]:
    """Take the columns of needs, and return each row's value of each, or None.

    The keys are fields of a stop, except "loads", "window", "released" and "guesses".
    """
    others = {at for at, role in enumerate(roles) if role != "stop"}
    surveyed = read_survey_needs(table, others, reading)
    centres = {at for at in others if roles[at] != "depot"}
    needs, guesses = read_relations(table, others)
    demands, pickups = (read_loads(table, meaning, others) for meaning in ("demand", "pickup"))
    if "pickup_from" in needs and not any(pickups):
        guesses += (("pickup", ""),)
    needs |= {
        "loads": [a + b for a, b in zip(demands, pickups, strict=True)],
        "more_demand": read_structure(table, "more_demand", checked_amounts),
        "more_pickup": read_structure(table, "more_pickup", checked_amounts),
        "service_s": read_durations(table, "service", "min", others),
        "hover_s": read_durations(table, "hover", "s", others),
        "setup_s": read_durations(table, "setup", "min", others),
        "door": _doors(table),
        "stays": read_structure(table, "stays", checked_stays),
        "released": _releases(table, others),
        "late_cost": read_money(table, "late_cost", "min", others),
        "max_late_s": read_durations(table, "max_late", "min", others),
        "prize": read_money(table, "prize", "", others),
        "window": read_hours(table, centres),
        "priority": _priorities(table, others),
        "max_agents": _agents(table, roles, "max_agents"),
        "agents": _agents(table, roles, "agents"),
    }
    skills = table.first("skills", _are_skills)
    needs["skills"] = table.read([skills], lambda cell, _: parse_skills(cell), "", excused=others)
    guesses += (("skills", skills.title),) if skills and skills.is_guess else ()
    needs["guesses"] = [guesses] * len(roles)
    cluster = table.first("cluster", is_text=True)
    needs["cluster"] = table.read([cluster], _cluster, "", excused=others, is_text=True)
    return needs | {
        **surveyed,
        "altitude_m": _pose(table, "altitude", _altitude, others, reading.is_flight),
        "heading": _pose(table, "heading", _heading, others, reading.is_flight),
        "gimbal_pitch": _pose(table, "gimbal_pitch", _pitch, others, reading.is_flight),
    }


def parse_skills(value: object) -> tuple[str, ...]:
    """Return the names in a cell, in lower case."""
    names = (name.strip().casefold() for name in re.split(r"[,;|+\n，；、]", as_text(value)))
    return tuple(sorted({name for name in names if name}))


def parse_count(value: object) -> int:
    """Return a number of agents."""
    text = as_text(value).replace(",", ".").removesuffix(".0")
    if not (text.isdecimal() and len(text) < 9 and int(text) <= MAX_AGENTS):
        raise ValueError(f"is not a whole number from 0 to {MAX_AGENTS:,}")
    return int(text)


def _are_skills(value: Any) -> None:
    is_answer = said(as_text(value)) & {"yes", "no"}
    if is_answer or any(len(s.split()) > _MAX_WORDS_IN_A_SKILL for s in parse_skills(value)):
        raise ValueError("is a remark")


def _cluster(value: Any, _: list[str]) -> str:
    return as_text(value).removesuffix(".0")


def _agents(table: TableReader, roles: Sequence[str], meaning: str) -> list[Any]:
    stops = {at for at, role in enumerate(roles) if role != "depot"}
    for column in table.options(meaning, parse_count):
        # On a stop's row, such a column says which van is to go there.
        values = table.values(column.key)
        if not column.is_guess or all(values[at] is None for at in stops):
            remedy = f"Leave the {meaning} column empty for the solver to choose."
            return table.read(
                [table.take(column)], lambda v, _: parse_count(v), remedy, excused=stops
            )
    return [None] * len(roles)


def _doors(table: TableReader) -> list[str | None]:
    """A `door` of a few numbers or words, in a table that has no set-up, is part of an address."""
    is_timed = any(c and c.meaning == "setup" for c in table.taken.values()) or table.options(
        "stays"
    )
    columns = [c for c in table.options("door") if is_timed or c.sense.trust == Trust.NAMED]
    return table.read([*map(table.take, columns[:1])], _cluster, "", is_text=True)


def _releases(table: TableReader, excused: Collection[int]) -> list[TimeWindow | None]:
    """Return a window for each row that opens when its goods are ready."""
    for column in table.options("release"):
        parser = parser_for(table, [column])
        # Of bare numbers, some always look like hours.
        is_bare = all(as_text(cell).replace(".", "").isdigit() for cell in table.sample(column))
        if column.is_sure or table.fits(column, parser.moment, share=1 if is_bare else 0.5):
            parse = partial(_release, parser)
            return table.read([table.take(column)], parse, "Write it as 08:30.", excused=excused)
    return [None] * len(table.rows)


def _release(parser: WindowParser, value: Any, doubts: list[str]) -> TimeWindow:
    parser.moment(value)
    return parser.between(value, None, doubts)


def read_durations(
    table: TableReader, meaning: str, usual: str, excused: Collection[int] = ()
) -> list[Any]:
    """Take a column of lengths of time, and return each row's seconds. `usual` is their unit."""
    for column in table.options(meaning):
        parse = partial(_duration, column, usual)
        if table.sample(column) and (column.is_sure or table.fits(column, parse)):
            if not column.sense.unit and _has_bare_numbers(table, column, usual):
                column = column._replace(sense=column.sense._replace(unit=usual))
            remedy = "Write it as 15 min or 00:15:00."
            return table.read([table.take(column)], parse, remedy, excused=excused)
    return [None] * len(table.rows)


def _duration(
    column: TableColumn, usual: str, value: Any, doubts: list[str] | None = None
) -> float:
    doubts, text = [] if doubts is None else doubts, as_text(value)
    seconds = parse_duration(value, column.sense.unit or usual, doubts)
    is_stay = column.meaning != "max_travel"
    if is_stay and seconds >= _LONGEST_STAY and re.search(r"\d:\d|\d ?- ?\d", text):
        if column.sense.unit == "min" and re.fullmatch(r"\d\d?:\d\d(:00)?", text):
            seconds /= 60
            doubts.append("is read as minutes and seconds")
        elif column.is_guess:
            raise ValueError("is more like a time of day than a length of time")
    checked_amount(seconds / 60)
    return seconds


def _has_bare_numbers(table: TableReader, column: TableColumn, unit: str) -> bool:
    """Whether a column has numbers with no unit. Warn if they are odd as minutes."""
    cells = (as_text(value).replace(",", ".") for value in table.sample(column))
    numbers = [float(cell) for cell in cells if re.fullmatch(r"\d+\.?\d*", cell)]
    are_seconds = min(filter(None, numbers), default=0) >= 120
    are_hours = any(number % 1 for number in numbers) and max(numbers) <= 2
    if column.meaning == "max_travel":
        are_seconds, are_hours = False, 0 < max(numbers, default=0) <= 24
    if unit == "min" and column.is_guess and (are_seconds or are_hours):
        unit = "s" if are_seconds else "h"
        report.warn(
            f"{table.label}: {column.title!r} names no unit, and counts as minutes. If that is "
            f'wrong, give one: --column "{column.meaning}_{unit}={column.key}".'
        )
    return bool(numbers)


def _priorities(table: TableReader, excused: Collection[int]) -> list[Any]:
    def is_priority(value: Any) -> None:
        parse_priority(value, is_rank=False)

    ranks, others = (table.options(meaning, is_priority) for meaning in ("rank", "priority"))
    columns = sorted([*ranks, *others], key=lambda c: (not table.sample(c), c.sense.trust))
    if not columns:
        return [None] * len(table.rows)
    column = columns[0]
    is_rank = column.meaning == "rank" or says_one_is_first(column.title)
    if is_rank:
        column = column._replace(sense=column.sense._replace(meaning="rank"))

    def parse(value: Any, _: list[str]) -> float:
        return parse_priority(value, is_rank=is_rank)

    return table.read([table.take(column)], parse, "", excused=excused)


def _pose(
    table: TableReader,
    meaning: str,
    parse: Callable[[Any, str], float],
    excused: Collection[int],
    is_flight: bool,
) -> list[Any]:
    """Return a drone's altitude, heading or gimbal pitch."""
    for column in table.options(meaning, lambda cell: parse(cell, "")):
        # A bare "height" may be that of a mast, and a drone must not be sent into its top.
        if not column.sense.is_vague:
            unit = table.take(column).sense.unit
            # A drone must not fly at another height than the one that was meant.
            faults = table.faults if is_flight else {}
            return table.read(
                [column],
                lambda cell, _, unit=unit: parse(cell, unit),
                "",
                excused=excused,
                faults=faults,
            )
    return [None] * len(table.rows)


def _altitude(value: Any, unit: str) -> float:
    metres = measure(value, unit or "m", "m")
    if not 0 < metres <= HIGHEST_M:
        raise OutOfRange(f"Give metres above the ground, over 0 and up to {HIGHEST_M:,}.")
    return whole(metres)


def _heading(value: Any, _: str) -> float:
    if (word := as_text(value).lower()) in _COMPASS:
        return 45 * _COMPASS.index(word)
    degrees = measure(value, "deg", "deg")
    if abs(degrees) > 360:
        raise OutOfRange("Give degrees from north, 0 to 360.")
    return whole(degrees % 360)


def _pitch(value: Any, _: str) -> float:
    degrees = measure(value, "deg", "deg")
    if abs(degrees) > 90:
        raise OutOfRange("Give degrees above the horizon, from -90 (straight down) to 90.")
    return whole(degrees)
