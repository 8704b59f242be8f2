"""The columns of a table that give a demand, a pickup or a capacity, each in one unit."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from georoute.inputs.columns import OutOfRange, TableColumn, TableReader
from georoute.inputs.limits import LARGEST_AMOUNT
from georoute.inputs.meanings import Trust
from georoute.inputs.numbers import as_text, parse_number
from georoute.inputs.units import COUNTED, LOADS, UNITS, converted, split_quantity, whole
from georoute.model import Load

THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL_POINT = re.compile(r"\.(\d\d?|\d{4,})$|^0?\.\d|,\d{3}[,.]|\d{4}\.")
_DECIMAL_COMMA = re.compile(r",(\d\d?|\d{4,})$|^0?,\d|\.\d{3}[,.]|\d{4},")
_GROUPED_BY_POINTS = re.compile(r"\.\d{3}[,.]\d")
_BASE_UNITS = {"mass": "kg", "volume": "m3"}


def read_loads(
    table: TableReader, meaning: str, excused: Collection[int] = ()
) -> list[tuple[Load, ...]]:
    """Take every column of one of these meanings, and return what each row has in them."""
    columns = table.options(meaning, _quantity)
    columns = [column for column in columns if table.sample(column)] or columns[:1]
    columns = columns[:1] + [c for c in columns[1:] if _is_rival(c, columns[0])]
    if not columns:
        return [()] * len(table.rows)
    keys, units = list(table.titles), {}
    # A column of units belongs to the nearest column before it whose heading names none.
    bare = [column.key for column in columns if not column.sense.unit]
    for each in table.options("unit", _unit):
        at = keys.index(each.key)
        for key in [key for key in (*keys[at::-1], *keys[at:]) if key in bare][:1]:
            units[key] = each
    loads = [_read(table, column, units.get(column.key), excused) for column in columns]
    return list(zip(*loads, strict=True))


def _is_rival(column: TableColumn, first: TableColumn) -> bool:
    """A doubtful column is no rival to a sure one, but "Weight" may stand beside a volume."""
    is_weight = column.meaning == "capacity" and column.sense.dimension == "mass"
    is_other = is_weight and first.sense.dimension not in ("", "mass")
    return column.sense.trust < Trust.DOUBTFUL or is_other


def checked_amount(amount: float) -> float:
    """Return an amount that is not negative, whole if it can be."""
    if not 0 <= amount <= LARGEST_AMOUNT:
        raise OutOfRange(f"Give 0 to {LARGEST_AMOUNT:,}.")
    return whole(amount)


def _quantity(value: Any) -> tuple[str, str]:
    number, unit = split_quantity(value)
    if unit and UNITS[unit].dimension not in LOADS:
        raise ValueError(f"is in {unit}, which is no unit of a load")
    if not THOUSANDS.fullmatch(number):
        parse_number(number)
    return number, unit


def _unit(value: Any) -> str:
    return _quantity(f"1 {as_text(value)}")[1]


def _read(
    table: TableReader, column: TableColumn, units: TableColumn | None, excused: Collection[int]
) -> list[Load]:
    typed, stated = [], Counter[str]()
    for value in dict.fromkeys(table.values(column.key)):
        if isinstance(value, str) and not value.isdecimal():
            with suppress(ValueError):
                number, unit = _quantity(value)
                typed.append(number)
                stated[unit] += 1
    if units:
        for value in table.sample(table.take(units)):
            with suppress(ValueError):
                stated[_unit(value)] += 1
    del stated[""]
    is_mixed = len(stated) > 1 and not column.sense.unit
    unit = column.sense.unit or _usual_unit(stated)
    sense = column.sense._replace(unit=unit)
    if unit:
        sense = sense._replace(dimension=UNITS[unit].dimension)
    column = table.take(column._replace(sense=sense))
    has_points, has_commas = (
        any(map(form.search, typed)) for form in (_DECIMAL_POINT, _DECIMAL_COMMA)
    )
    groups_by_points = any(map(_GROUPED_BY_POINTS.search, typed))

    def parse(value: Any, own_unit: Any, doubts: list[str]) -> float | None:
        if value is None:
            return None
        number, own = _quantity(value)
        own = own or (_unit(own_unit) if own_unit else "")
        if isinstance(value, str) and (grouped := THOUSANDS.fullmatch(number)):
            if grouped[1] == "," and sense.dimension in (*COUNTED, "count") and not has_commas:
                number = number.replace(",", "")
            elif grouped[1] == "," and has_points != has_commas:
                number = number.replace(",", "" if has_points else ".")
            elif grouped[1] == "." and groups_by_points and not has_points:
                number = number.replace(".", "")
            elif grouped[1] == "." and not has_points:
                doubts.append(
                    f"counts as {float(number):g}. If it means {number.replace('.', '')}, "
                    "remove such points"
                )
        if is_mixed and not own:
            doubts.append(f"has no unit, and counts as {unit}")
        return checked_amount(converted(parse_number(number), own, unit))

    # A guessed load matters only if it is the one that the plan counts, which is known later.
    faults: dict[int, str] = {}
    remedy = "Write it as 1200 or 1.2."
    amounts = table.read(
        [column, units], parse, remedy, excused=excused, faults=faults if column.is_guess else None
    )
    is_guess = column.is_guess
    dimension = "" if sense.dimension == "count" and not is_guess else sense.dimension
    blank = Load(column.title, unit, dimension, is_guess, name=sense.name)
    blank = blank._replace(is_pickup=column.meaning == "pickup")
    known: dict[float | None, Load] = {}
    loads = []
    for at, amount in enumerate(amounts):
        if amount not in known:
            known[amount] = blank._replace(amount=amount)
        loads.append(known[amount]._replace(fault=faults[at]) if at in faults else known[amount])
    return loads


def _usual_unit(stated: Counter[str]) -> str:
    """Return the unit for a column whose heading names none."""
    if not stated:
        return ""
    commonest = stated.most_common(1)[0][0]
    alike = [u for u in stated if UNITS[u].dimension == UNITS[commonest].dimension]
    return commonest if len(alike) == 1 else _BASE_UNITS[UNITS[commonest].dimension]
