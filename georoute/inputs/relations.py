"""The columns that tie a stop to other stops or to an agent."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from georoute import report
from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.meanings import Trust
from georoute.inputs.numbers import as_text
from georoute.inputs.vocabulary import said
from georoute.inputs.windows import WindowParser
from georoute.model import Load

_OF_A_PLAN = {"agent", "trip", "order"}
_CLOCK = re.compile(r"\d[:.h]\d\d|\d ?(?:[ap]\.?m|h|uhr)\b|noon|^0\d00$", re.IGNORECASE)


def read_relations(
    table: TableReader, excused: Collection[int]
) -> tuple[dict[str, list[Any]], tuple[tuple[str, str], ...]]:
    """Return each row's `pickup_from`, `after` and `agent`, and the columns that may be wrong."""
    source, after = (_of_ids(table, meaning) for meaning in ("pickup_from", "after"))
    pins = _pins(table)
    fields: dict[str, list[Any]] = {}
    if source:
        fields["pickup_from"] = [as_text(cell) or None for cell in _cells(table, source)]
    if after:
        fields["after"] = [_ids(cell) or None for cell in _cells(table, after)]
    if pins:
        fields["agent"] = [
            None if at in excused or said(text) & {"none", "blank"} else text or None
            for at, text in enumerate(map(as_text, _cells(table, pins)))
        ]
    unsure = [column for column in (source, after) if column and column.is_guess]
    unsure += [pins] if pins and pins.sense.trust != Trust.NAMED else []
    return fields, tuple((column.meaning, column.title) for column in unsure)


def _cells(table: TableReader, column: TableColumn) -> list[Any]:
    """Return a column's cells as they are, so that an id in a list may hold a comma."""
    table.read([column], lambda *_: None, "", is_text=True)  # It refuses a spreadsheet's errors.
    values = zip(table.rows, table.values(column.key, is_text=True), strict=True)
    return [None if value is None else row.cells.get(column.key) for row, value in values]


def _ids(cell: Any) -> tuple[str, ...]:
    """Text stays whole, until the ids are known that it may consist of."""
    if isinstance(cell, str) and cell.startswith('["'):
        with suppress(ValueError, RecursionError):
            cell = json.loads(cell)
    return tuple(filter(None, map(as_text, cell if isinstance(cell, list) else [cell])))


def _of_ids(table: TableReader, meaning: str) -> TableColumn | None:
    """Take a column of ids. Beside "Before" or "Pickup to", or with 09:00 in it, it holds times."""

    def is_time(value: Any) -> None:
        WindowParser().moment(value)
        if not (has_end or _CLOCK.search(as_text(value))):
            raise ValueError("may be an id")

    own = [column.key for column in table.taken.values() if column and column.meaning == "id"]
    is_named = any(column and column.meaning == "name" for column in table.taken.values())
    for column in table.options(meaning, is_text=True):
        if column.is_guess and not (own or is_named):
            continue  # Its numbers would pass for those of rows.
        has_end = any(c.is_guess and c.sense.is_vague for c in table.options("close"))
        ids = {as_text(row.cells.get(key)) for key in own for row in table.rows}
        are_ids = not has_end and ids.issuperset(map(as_text, table.sample(column)))
        if column.sense.trust == Trust.NAMED or are_ids or not table.fits(column, is_time):
            return table.take(column)
    return None


def _pins(table: TableReader) -> TableColumn | None:
    for column in table.options("agent", is_text=True):
        is_exported = column.key == "agent" and table.titles.keys() >= _OF_A_PLAN
        if column.sense.trust == Trust.NAMED or not is_exported:
            return table.take(column)
        table.set_aside(column.key)
        report.note(
            f"{table.label}: 'agent' is from an earlier plan, and binds nothing. To keep each stop "
            "with that agent, give --column agent=agent."
        )
    return None


def paired(
    table: TableReader, needs: dict[str, list[Any]], ids: Sequence[str], collects: Sequence[bool]
) -> None:
    """Make pickups of the loads in the rows that `collects` marks, and pair each shipment's."""
    loads = needs["loads"]
    for at in (at for at, is_marked in enumerate(collects) if is_marked):
        if not _has(loads[at], is_pickup=True):
            loads[at] = tuple(
                each._replace(is_pickup=True) for each in loads[at] if not each.is_pickup
            )
    if not (any(collects) or any(c and c.meaning == "pickup" for c in table.taken.values())):
        return
    is_pickup = [
        is_marked or (_has(own, is_pickup=True) and not _has(own, is_pickup=False))
        for is_marked, own in zip(collects, loads, strict=True)
    ]
    for column in table.options("pair", is_text=True):
        groups = defaultdict(list)
        for at, value in enumerate(table.values(column.key, is_text=True)):
            groups[value and as_text(value)].append(at)
        groups.pop(None, None)
        mixed = [rows for rows in groups.values() if len({is_pickup[at] for at in rows}) == 2]
        if not mixed or (column.is_guess and not any(collects)):
            continue
        table.take(column)
        sources = needs.setdefault("pickup_from", [None] * len(loads))
        for rows in mixed:
            first, *others = (at for at in rows if is_pickup[at])
            for at in others:
                table.faults.setdefault(
                    at,
                    f"{table.subject(at)} is a second pickup of the shipment in {column.title!r}. "
                    "Give each pickup a delivery row and a value of its own.",
                )
            for at in (at for at in rows if not is_pickup[at]):
                sources[at] = sources[at] or ids[first]
        if lone := [
            rows[0] for rows in groups.values() if len({is_pickup[at] for at in rows}) == 1
        ]:
            more = f" So for {len(lone) - 1:,} more of the rows." if len(lone) > 1 else ""
            tell = report.note if column.is_guess else report.warn
            way = "go to" if is_pickup[lone[0]] else "come from"
            tell(
                f"{table.subject(lone[0])} has no partner under {column.title!r}, so its goods "
                f"{way} the depot.{more}"
            )
        return


def _has(loads: Sequence[Load], *, is_pickup: bool) -> bool:
    return any(load.amount and load.is_pickup == is_pickup for load in loads)
