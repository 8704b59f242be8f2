"""What a row asks of a survey: a corridor's width, its own lines, an orbit, or repeat visits."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from georoute.inputs.columns import OutOfRange, TableReader
from georoute.inputs.headings import plain
from georoute.inputs.limits import SURVEY_RANGES
from georoute.inputs.numbers import as_text, parse_number
from georoute.inputs.reading import Reading
from georoute.inputs.units import measure, whole

_LENGTHS = {
    "corridor_width": "width_m",
    "spacing": "spacing_m",
    "orbit_radius": "orbit_radius_m",
    "structure_height": "structure_height_m",
}
_PERIODS = {"daily": 1, "weekly": 7, "fortnightly": 14}


def read_survey_needs(
    table: TableReader, excused: Collection[int], reading: Reading
) -> dict[str, list[Any]]:
    """Take those columns, and return each row's value of each, by the field of a stop."""

    def read(meaning: str, parse: Callable[[Any, str], Any], is_strict: bool) -> list[Any]:
        for column in table.options(meaning):
            # Outside a survey, a bare "width" is that of a parcel.
            if reading.is_survey or plain(column.title) not in ("width", "widthm"):
                unit = table.take(column).sense.unit or "m"
                return table.read(
                    [column],
                    lambda cell, _, unit=unit: parse(cell, unit),
                    "",
                    excused=excused,
                    faults=table.faults if is_strict else {},
                )
        return [None] * len(table.rows)

    needs = {
        field: read(meaning, partial(_length, field), reading.is_survey)
        for meaning, field in _LENGTHS.items()
    }
    return needs | {
        "orbit_heights_m": read("orbit_heights", parse_heights, reading.is_survey),
        "line_angle": read("line_angle", _angle, reading.is_survey),
        "every_days": read("every_days", _days, True),
    }


def parse_heights(value: object, unit: str = "m") -> tuple[float, ...]:
    """Return the metres in a list such as "20;40;60", lowest first."""
    text = ";".join(map(as_text, value)) if isinstance(value, list | tuple) else as_text(value)
    if re.fullmatch(r"\d+,\d", text):
        raise ValueError("may be one height or two. Write 22.5, or 5;22")
    # Beside a semicolon, a comma is a decimal point.
    parts = re.split(r"[;|]" if re.search(r"[;|]", text) else r",|\s+(?=\d)", text)
    heights = {_length("orbit_heights_m", part, unit) for part in parts if part.strip()}
    if not heights:
        raise ValueError("is not a list of numbers")
    return tuple(sorted(heights))


def _length(field: str, value: Any, unit: str) -> float:
    metres, (least, most) = measure(value, unit, "m"), SURVEY_RANGES[field]
    if not least <= metres <= most:
        raise OutOfRange(f"Give {least:,} to {most:,} metres.")
    return whole(metres)


def _angle(value: Any, _: str) -> float:
    degrees = measure(value, "deg", "deg")
    if abs(degrees) > 360:
        raise OutOfRange("Give degrees from north, 0 to 360.")
    return whole(degrees % 180)


def _days(value: Any, _: str) -> int:
    text, (least, most) = as_text(value).casefold(), SURVEY_RANGES["every_days"]
    days = _PERIODS.get(text) or parse_number(re.sub(r"\s*d(ays?)?$", "", text))
    if days % 1 or not least <= days <= most:
        raise OutOfRange(f"Give a whole number of days, {least} to {most:,}.")
    return int(days)
