"""A sheet or a text as lines of cells, and which of its lines are headings."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from georoute.inputs.headings import plain, words_of
from georoute.inputs.limits import MAX_COLUMNS
from georoute.inputs.meanings import FLEET, FORMS, STOPS, Schema, Trust, is_standard, senses
from georoute.inputs.numbers import as_text

TITLE_ROWS = 50

_MAX_GUESSED = 200
_NUMBER = re.compile(r"^[+-]?\d|\d[.,]\d")
_VALUE = re.compile(r"\d\D+\d|^#.*[!?]$|^#N/A")
_MEASURED = re.compile(r"\d[.,]\d{3}|\d:\d\d|^\d+ ?\w{1,3}$(?<!\d)")
_POSITIONS = [*map(set, FORMS), {"address"}]


class GridRow(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Any]


@dataclass(frozen=True)
class CellGrid:
    label: str
    lines: list[GridRow]
    """Those with anything in them."""
    faults: Mapping[int, Mapping[int, str]] = field(default_factory=dict)
    """By row number and column index, each cell that looks blank but is not."""
    copies: Mapping[int, Collection[int]] = field(default_factory=dict)
    """By row number, the cells that have their value from a merged range."""


@dataclass(frozen=True)
class Sought:
    """The table that a reader looks for."""

    schema: Schema | None = None
    """None for a reader that finds its own columns."""
    words: Collection[str] = ()
    """Further headings, made plain."""
    places: Collection[str] = ()
    """Those of them that the user has named for the position."""
    misses_fleet: bool = False
    """Whether a table of vehicles in this file would go unused."""

    def known(self, cells: Sequence[Any], *, guess: bool = True) -> int:
        """Return how many different meanings a row has, if it is one of headings."""
        texts = _texts(cells)
        named = set(map(plain, texts)).intersection(self.words)
        texts = [text for text in texts if plain(text) not in named]
        if not guess or any(map(_MEASURED.search, texts)):
            schemas = {STOPS, self.schema or STOPS}
            return len(named) + len({plain(t) for t in texts for s in schemas if is_standard(t, s)})
        return len(named) + max(len(meanings_in(texts, schema)) for schema in (STOPS, FLEET))

    def is_heading(self, cells: Sequence[Any]) -> bool:
        """Whether a row is surely one of headings, wherever it stands."""
        if has_number(cells):
            return False
        texts = _texts(cells)
        found = meanings_in(texts, STOPS)
        if any(pair <= found for pair in _POSITIONS[:2]):
            return True
        if any(map(_VALUE.search, texts)):
            return False
        return self.known(cells) > max(len(texts) / 2, 1) and self.kind(cells) is not None

    def kind(self, cells: Iterable[Any]) -> Schema | None:
        """Return what a table with these headings lists."""
        texts = _texts(list(cells))
        of_stops, of_fleet = meanings_in(texts, STOPS), meanings_in(texts, FLEET)
        concepts = {concept for text in texts for w in words_of(text) for concept in w.concepts}
        if any(form <= of_stops for form in _POSITIONS):
            names_vehicles = concepts & {"vehicle", "driver", "plate"}
            has_limits = concepts & {"capacity", "payload", "shift"}
            return FLEET if names_vehicles and has_limits else STOPS
        if set(map(plain, texts)).intersection(self.places):
            return STOPS
        sizes = {meaning for meaning in of_fleet if meaning.startswith("vehicle_")}
        return FLEET if of_fleet - {"name", "depot", "end", "count", "profile", *sizes} else None


def meanings_in(texts: Sequence[str], schema: Schema) -> set[str]:
    """Return the likeliest meaning of each heading that clearly has one."""
    guessed = (
        text for at, text in enumerate(texts) if at < _MAX_GUESSED or is_standard(text, schema)
    )
    likeliest = (senses(text, schema)[:1] for text in guessed)
    return {sense.meaning for first in likeliest for sense in first if sense.trust < Trust.DOUBTFUL}


def has_number(cells: Sequence[Any]) -> bool:
    return any(type(cell) is not str or _NUMBER.search(cell) for cell in cells)


def filled(cells: Sequence[Any]) -> list[int]:
    """Return the indices of the cells that are not blank."""
    return [at for at, cell in enumerate(cells) if cell != ""]


def heading_row(lines: Sequence[GridRow], sought: Sought, *, guess: bool = True) -> int:
    """Return the line with the most standard headings, or else the most guessed ones.

    Failing both, it is the first after a title.
    """
    rows = [cells for _, cells in lines[:TITLE_ROWS]]
    widths = [len(filled(cells)) for cells in rows]
    first = next(at for at, width in enumerate(widths) if 2 * width > max(widths))
    standard = [sought.known(cells, guess=False) for cells in rows]
    # One known word further down is more likely a stop called "North" than a heading.
    if max(standard) > 1:
        return standard.index(max(standard))
    sure = next((at for at, count in enumerate(standard[: first + 1]) if count), None)
    # A name is enough for a fleet, but stops need a position.
    if guess and (sure is None or sought.schema is not FLEET):
        known = [sought.known(cells) for cells in rows]
        if max(known) > 1:
            return known.index(max(known))
    return first if sure is None or standard[first] else sure


def _texts(cells: Sequence[Any]) -> list[str]:
    return [as_text(cell) for cell in cells[:MAX_COLUMNS] if cell != ""]
