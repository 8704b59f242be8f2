"""The headings of a table, which may take two rows and have a row of units under them."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from georoute.inputs.grids import CellGrid, GridRow, filled, has_number
from georoute.inputs.headings import plain, words_of
from georoute.inputs.meanings import Schema, Trust, is_standard, senses, variant_of
from georoute.inputs.numbers import as_text
from georoute.inputs.units import unit_named

_NO_NAME = re.compile(r"[(\[]?(-|°|deg|degrees|grad|град\.?|k?m|kg|min|s|h|м|кг|мин|)[)\]]?", re.I)
_MONEY = re.compile(r"(?<![^(\[])([$€£¥₽]|eur|usd|gbp|руб\.?)(/|(?=[)\]]|$))", re.I)
_FORMAT = re.compile(r"[(\[]?(h?h|чч):(mm|мм)(:ss)?[)\]]?", re.I)
# These may head the columns of their parts, as "Shift" does "From" and "To".
_GROUPS = ("shift", "depot", "end", "address")


class HeadingRows(NamedTuple):
    names: list[str]
    """For each column, its heading in the outputs; "" if it has none."""
    titles: list[str]
    """For each column, all that the rows of headings say of it."""
    first: int
    last: int
    """The indices of the first and last line that they take."""
    units: int | None = None
    """The row of units, if there is one."""


def headings_at(grid: CellGrid, at: int, schema: Schema, floor: int) -> HeadingRows:
    """Return the headings round a line. Those before `floor` belong to an earlier table."""
    lines = grid.lines
    own = _texts(lines[at].cells)
    best = HeadingRows(own, own, at, at)
    for upper in (at, at - 1):
        if upper >= floor and upper + 1 < len(lines) and _may_join(*lines[upper : upper + 2]):
            names, titles = _joined(lines[upper].cells, lines[upper + 1].cells, schema)
            is_merged = bool(
                set(grid.copies.get(lines[upper + 1].number, ())) & _alike(grid, upper)
            )
            if is_merged or (
                _merit(titles, schema) > _merit(own, schema) and _keeps(own, titles, schema)
            ):
                best = HeadingRows(names, titles, upper, upper + 1)
                break
    if best.last + 2 < len(lines) and _are_units(below := lines[best.last + 1].cells):
        units = zip_longest(best.titles, _units(below)[: len(best.titles)], fillvalue="")
        titles = [f"{t} ({unit.strip('()[]')})" if unit_named(unit) else t for t, unit in units]
        best = best._replace(titles=titles, last=best.last + 1, units=lines[best.last + 1].number)
    return best


def distinct(cells: Iterable[object]) -> list[str]:
    """Return headings as text, with a number after each that repeats another."""
    headings: dict[str | int, str] = {}
    for place, cell in enumerate(cells):
        heading = " ".join(as_text(cell).split())
        while heading in headings:
            heading = f"{heading} ({place + 1})"
        headings[heading or place] = heading
    return list(headings.values())


def _texts(cells: Sequence[Any]) -> list[str]:
    return [" ".join(as_text(cell).split()) for cell in cells]


def _alike(grid: CellGrid, upper: int) -> set[int]:
    above, below = grid.lines[upper].cells, grid.lines[upper + 1].cells
    return {at for at, (one, other) in enumerate(zip(above, below, strict=False)) if one == other}


def _may_join(upper: GridRow, lower: GridRow) -> bool:
    if lower.number != upper.number + 1 or has_number(upper.cells) or has_number(lower.cells):
        return False
    is_title = filled(upper.cells) == filled(lower.cells)[:1]
    texts = _texts([lower.cells[at] for at in filled(lower.cells)])
    known = sum(all(word.concepts for word in words_of(text)) for text in texts)
    return not is_title and 2 * known > len(texts) and not _are_units(lower.cells)


def _joined(
    upper: Sequence[Any], lower: Sequence[Any], schema: Schema
) -> tuple[list[str], list[str]]:
    names, titles, group, lowers = [], [], "", _texts(lower)
    for above, below in zip_longest(_texts(upper), lowers, fillvalue=""):
        # Text holds no merged cells: a heading that spans columns is followed by blanks.
        group = (above or group) if below else ""
        both = f"{group} {below}" if group and group != below else below or above
        title = both if _meaning(both, schema) else below
        if not _meaning(title, schema) and _meaning(above, schema):
            title = both
        names.append(both if not below or lowers.count(below) > 1 else below)
        titles.append(title or both)
    return names, titles


def _meaning(title: str, schema: Schema) -> tuple[object, ...]:
    for sense in senses(title, schema)[:1]:
        if sense.trust < Trust.DOUBTFUL:
            return sense.meaning, sense.dimension, sense.unit, variant_of(title)
    return ()


def _keeps(own: Sequence[str], titles: Sequence[str], schema: Schema) -> bool:
    """Whether the standard headings of one row keep their meanings in two."""
    return all(
        _meaning(heading, schema)[:1] in (_meaning(title, schema)[:1], ("latlon",))
        for heading, title in zip(own, titles, strict=False)
        if is_standard(heading, schema) and plain(heading) not in _GROUPS
    )


def _merit(titles: Sequence[str], schema: Schema) -> tuple[int, int]:
    """More meanings are better, and then more columns with a heading."""
    return len({_meaning(title, schema) for title in titles if title} - {()}), len(filled(titles))


def _units(cells: Sequence[Any]) -> list[str]:
    """Of "€/km", only the kilometres matter."""
    return [_MONEY.sub("", text) for text in _texts(cells)]


def _are_units(cells: Sequence[Any]) -> bool:
    texts = _units(cells)
    are_all = all(_NO_NAME.fullmatch(t) or _FORMAT.fullmatch(t) or unit_named(t) for t in texts)
    # A van may be called "Box" or "L".
    return are_all and bool(_NO_NAME.fullmatch(texts[0]) or texts[0][0] in "([")
