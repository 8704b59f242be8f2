"""Prices and rates, as people type them. No currency is converted."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

from georoute.inputs.columns import TableReader
from georoute.inputs.loads import THOUSANDS, checked_amount
from georoute.inputs.numbers import parse_number, tidy
from georoute.inputs.units import converted, unit_named

_CODES = r"euros?|eur|usd|gbp|chf|rub|cny|rmb|brl|mxn|pln|sek|nok|dkk|cad|aud|inr|руб\.?|元|r(?=\$)"
_CURRENCY = re.compile(rf"(?<![^\W\d])(?:{_CODES})(?![^\W\d])", re.IGNORECASE)
_PER = re.compile(r"/| (?:per|pro|par|por|за) ", re.IGNORECASE)


def read_money(
    table: TableReader, meaning: str, per: str, excused: Collection[int] = ()
) -> list[float | None]:
    """Take a column of money, and return each row's for one `per`, such as "km", or in all."""
    column = table.first(meaning, _price)

    def parse(value: Any, doubts: list[str]) -> float:
        number, unit = _price(value)
        amount = parse_number(number)
        # A rate may well have three decimals.
        if not per and isinstance(value, str) and THOUSANDS.fullmatch(number):
            doubts.append(
                f"counts as {amount:g}. If it means {1000 * amount:.0f}, remove the point"
            )
        unit = unit or (column.sense.unit if column else "")
        if unit and not per:
            raise ValueError(f"is a price for each {unit}, and not one in all")
        return checked_amount(amount * converted(1, per, unit))

    return table.read([column], parse, "Write it as 12.50.", excused=excused)


def _price(value: Any) -> tuple[str, str]:
    """Return the number in "€0,40/km", and the unit that it is for."""
    text, *rest = _PER.split(tidy(value), maxsplit=1)
    unit = unit_named("".join(rest))
    if rest and not unit:
        raise ValueError("is not a price for a known unit")
    text = "".join(s for s in _CURRENCY.sub("", text) if unicodedata.category(s) != "Sc")
    if not THOUSANDS.fullmatch(text := text.strip()):
        parse_number(text)
    return text, unit
