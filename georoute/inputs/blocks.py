"""The tables in a grid: one, or several under or beside each other."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from georoute import report
from georoute.errors import InputError
from georoute.inputs.grids import CellGrid, GridRow, Sought, filled, has_number, heading_row
from georoute.inputs.heading_rows import HeadingRows, distinct, headings_at
from georoute.inputs.headings import plain
from georoute.inputs.limits import MAX_CELLS, MAX_COLUMNS, require_within
from georoute.inputs.meanings import FLEET, FORMS, STOPS, Schema, senses
from georoute.inputs.numbers import as_text
from georoute.inputs.rows import Block, Row
from georoute.inputs.trimmings import Body
from georoute.inputs.vocabulary import said

_FORMS = (*FORMS, ("address",))
_COORDINATE = re.compile(r"(?<![\d.,])[+-]?\d{1,3}[.,]\d{3,}(?![.\d])")


class _Part(NamedTuple):
    """One table, before its rows are read."""

    kind: Schema | None
    names: list[str]
    titles: list[str]
    columns: range
    heading: int
    """The row of its headings."""
    above: Sequence[GridRow]
    lines: Sequence[GridRow]
    next_heading: int | None
    units: int | None = None
    """The row of its units."""


def kinds_in(grid: CellGrid, sought: Sought) -> list[Schema | None]:
    """Return what each table of a grid lists."""
    return [part.kind for part in _parts(grid, sought)]


def blocks_of(grid: CellGrid, sought: Sought) -> list[Block]:
    """Return the tables that are sought. Vehicles among stops, or the reverse, are passed over."""
    parts, other = list(_parts(grid, sought)), STOPS if sought.schema is FLEET else FLEET
    own = [part for part in parts if part.kind is not other] or parts
    for part in parts:
        if part.kind is FLEET and len(own) < len(parts):
            tell_of_vehicles(f"{grid.label}, row {part.heading}", sought)
    blocks: list[Block] = []
    for part in own:
        block = _block(grid, part, sought)
        if blocks and blocks[-1].titles == block.titles:
            blocks[-1].rows.extend(block.rows)
        else:
            blocks.append(block)
    require_within(grid.label, sum(len(b.rows) * len(b.titles) for b in blocks), MAX_CELLS, "cells")
    return blocks


def tell_of_vehicles(where: str, sought: Sought) -> None:
    """Warn of a table of vehicles that the run does not use."""
    if sought.misses_fleet:
        report.warn(f"{where} lists vehicles, which are not used. Give this file as --fleet too.")


def _parts(grid: CellGrid, sought: Sought) -> Iterator[_Part]:
    lines = grid.lines
    if not lines:
        return
    best = heading_row(lines, sought)
    top = lines[best].cells
    require_within(grid.label, filled(top)[-1] + 1, MAX_COLUMNS, "columns")
    if _is_data(top, sought):
        numbers = [str(number) for number in range(1, min(len(top), MAX_COLUMNS) + 1)]
        yield _Part(None, numbers, numbers, range(len(top)), 0, (), lines[best:], None)
        return
    found: list[HeadingRows] = []
    # The line just above the best one is judged with it, as an upper row of headings.
    for at, (_, cells) in enumerate(lines):
        floor = found[-1].last + 1 if found else 0
        if at >= floor and (cells == top or (at != best - 1 and _heads(lines, at, sought))):
            found.append(headings_at(grid, at, sought.kind(cells) or sought.schema or STOPS, floor))
    for headings, following in pairwise([*found, None]):
        assert headings is not None
        body = lines[headings.last + 1 : following.first if following else None]
        above = lines[: headings.first] if headings is found[0] else ()
        next_heading = lines[following.first].number if following else None
        for columns in _side_by_side(headings.titles, sought):
            cut = slice(columns.start, columns.stop)
            titles, is_all = headings.titles[cut], len(columns) == len(headings.titles)
            own = body if is_all else _cut(body, cut)
            if own or len(found) == 1:
                number = lines[headings.first].number
                table = headings.names[cut], titles, columns, number, above if is_all else (), own
                yield _Part(sought.kind(titles), *table, next_heading, headings.units)


def _heads(lines: Sequence[GridRow], at: int, sought: Sought) -> bool:
    """Whether a line begins a table. Within a fleet, "Van, Depot, Equipment" is a row of data."""
    number, cells = lines[at]
    if not sought.is_heading(cells):
        return False
    before = lines[at - 1]
    is_set_off = not at or before.number < number - 1 or len(filled(before.cells)) == 1
    return is_set_off or sought.kind(cells) is STOPS or has_number(before.cells)


def _is_data(cells: Sequence[Any], sought: Sought) -> bool:
    has_decimals = any(re.search(r"\d[.,]\d", as_text(cell)) for cell in cells)
    return has_decimals and not sought.known(cells, guess=False) and sought.known(cells) < 2


def _side_by_side(titles: Sequence[str], sought: Sought) -> list[range]:
    """Return the columns of each table, where a column without a heading parts whole tables."""
    runs = [
        list(run) for has, run in groupby(range(len(titles)), lambda at: bool(titles[at])) if has
    ]
    starts = [run[0] for run in runs if len(runs) > 1 and _is_whole(titles, run, sought)]
    return [range(*ends) for ends in pairwise([0, *starts[1:], len(titles)])]


def _is_whole(titles: Sequence[str], run: Sequence[int], sought: Sought) -> bool:
    own = [titles[at] for at in run]
    kind = sought.kind(own)
    has_name = kind and any(s.meaning in ("name", "id") for t in own for s in senses(t, kind)[:1])
    return sought.is_heading(own) and bool(has_name)


def _cut(lines: Sequence[GridRow], columns: slice) -> list[GridRow]:
    return [GridRow(number, cells[columns]) for number, cells in lines if filled(cells[columns])]


def _block(grid: CellGrid, part: _Part, sought: Sought) -> Block:
    if part.units:
        report.note(f"{grid.label}, row {part.units} is read as a row of units.")
    names = distinct(part.names)
    named = [(at, name) for at, name in enumerate(names) if name]
    anchors = [] if part.kind is FLEET and sought.schema is FLEET else _anchors(part, sought)
    above, depots = _above(grid.label, part, anchors)
    body = Body(grid.label, part.lines, len(named), anchors, part.next_heading)
    rows, width = [], len(names)
    for number, cells in (*above, *body.data()):
        where = f"{grid.label}, row {number}"
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and filled(cells[width:]):
            raise InputError(
                f"{where} has more cells than headings. Put quotation marks round a cell that "
                "holds the separator, such as a decimal comma, or give --separator."
            )
        row = Row(where, {name: cells[at] for at, name in named})
        if number in grid.faults or number in grid.copies:
            faults, copies = grid.faults.get(number, {}), grid.copies.get(number, ())
            own = [(at + part.columns.start, name) for at, name in named]
            row = row._replace(
                faults={name: faults[at] for at, name in own if at in faults},
                copies=[name for at, name in own if at in copies],
            )
        rows.append(row)
    return Block(grid.label, rows, {name: part.titles[at] for at, name in named}, depots)


def _anchors(part: _Part, sought: Sought) -> list[list[int]]:
    first: dict[str, int] = {}
    for at in filled(part.titles):
        for sense in senses(part.titles[at], STOPS)[:1]:
            first.setdefault(sense.meaning, at)
    forms = [[first[m] for m in form] for form in _FORMS if all(m in first for m in form)]
    chosen = [at for at in filled(part.names) if plain(part.names[at]) in sought.places]
    return [chosen, *forms] if chosen else forms


def _above(
    label: str, part: _Part, anchors: Sequence[Sequence[int]]
) -> tuple[list[GridRow], list[str]]:
    """Return the places that are listed above the headings, and where the depots among them are."""
    lines, depots = [], []
    form = anchors[0] if anchors else ()
    for number, cells in part.above:
        where, texts = f"{label}, row {number}", [as_text(cell) for cell in cells]
        found = [value for text in texts for value in _COORDINATE.findall(text)]
        if len(found) < 2 or not form or texts[0].startswith("#"):
            continue
        own = [len(_COORDINATE.findall("".join(texts[at : at + 1]))) for at in form]
        is_depot = any(said(word) & {"depot", "warehouse"} for t in texts for word in t.split()[:2])
        if own in ([1, 1], [2]) and not filled(cells[len(part.names) :]):
            lines.append(GridRow(number, cells))
        elif is_depot and len(found) == 2:
            placed = dict(zip(form, found if len(form) == 2 else [" ".join(found)], strict=True))
            lines.append(GridRow(number, [placed.get(at, "") for at in range(len(part.names))]))
        else:
            report.warn(
                f"{where} has coordinates, but stands above the headings and is not read. "
                "If it is a place to visit, move it into the table."
            )
            continue
        if is_depot:
            depots.append(where)
        what = "a depot" if is_depot else "a stop"
        report.warn(f"{where} stands above the headings, and is read as {what}. If not, delete it.")
    return lines, depots
