"""What every reader gives: rows that know where they came from."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any, NamedTuple

from georoute.errors import InputError
from georoute.inputs.headings import plain
from georoute.inputs.numbers import as_text, parse_number

CELL_REMEDY = "Mend the cell, or have the spreadsheet calculate it, and save again."
_MAX_FAULTS = 8


class Row(NamedTuple):
    where: str
    """The file and row, for messages."""
    cells: Mapping[str, Any]
    """The values by heading. All can be written as JSON."""
    shape: Any = None
    """A shapely geometry in longitude and latitude, if the source has one."""
    faults: Mapping[str, str] = MappingProxyType({})
    """By heading, each cell that looks blank but is not: "cell D3 holds #N/A"."""
    copies: Collection[str] = ()
    """The headings of the cells that have their value from a merged range."""

    def get(self, *headings: str) -> Any:
        """Return the first value that is not blank under these headings, however they are typed."""
        for heading in map(plain, headings):
            for key, value in self.cells.items():
                if plain(key) == heading and as_text(value):
                    return value
        return None

    def number(self, *headings: str) -> float | None:
        """Return the number under these headings, or None if the cell is blank."""
        value = self.get(*headings)
        for key, fault in self.faults.items():
            if value is None and plain(key) in map(plain, headings):
                raise InputError(f"{self.where}: {fault}. {CELL_REMEDY}")
        try:
            return None if value is None else parse_number(value)
        except ValueError as fault:
            raise InputError(
                f"{self.where}: the {headings[0]} {value!r} {fault}. Write it as 1200 or 1.2."
            ) from None


@dataclass(frozen=True)
class Block:
    """Rows under one set of headings."""

    label: str
    rows: list[Row]
    titles: Mapping[str, str] = field(default_factory=dict)
    """A heading's whole text, where a row above or below it adds to it."""
    depots: Collection[str] = ()
    """Where each row is that stands above the headings and calls itself a depot."""


def refuse(faults: Sequence[InputError | str]) -> None:
    """Raise one error that names the first of some faults, if there are any."""
    if faults:
        more = [f"And {len(faults) - _MAX_FAULTS:,} more."] if len(faults) > _MAX_FAULTS else []
        raise InputError("\n".join([*map(str, faults[:_MAX_FAULTS]), *more]))


def cell(value: Any) -> Any:
    """Return any value as one that JSON can hold. Dates and times become ISO text."""
    if value is None or isinstance(value, bool):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if hasattr(value, "tolist"):
        return cell(value.tolist())
    if isinstance(value, Real):
        if isinstance(value, Integral):
            return int(value)
        return float(value) if math.isfinite(value) else None
    if is_dataclass(value) and not isinstance(value, type):
        return cell(vars(value))
    if isinstance(value, Mapping):
        return {cell(str(key)): cell(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [cell(item) for item in value]
    text = value.isoformat() if hasattr(value, "isoformat") else str(value)
    return text.encode(errors="replace").decode()  # JSON can hold half a surrogate pair.
