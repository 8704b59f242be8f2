"""The id, the name and the role of each row of a table of stops."""

import re
from collections.abc import Collection, Sequence

from georoute import report
from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.headings import plain
from georoute.inputs.meanings import Trust
from georoute.inputs.numbers import as_text
from georoute.inputs.vocabulary import said

PICKUP = "pickup"
"""The role of a stop's row while it is read, if its load is to be collected."""

_ROLES = {"depot": "depot", "warehouse": "depot", "centre": "centre"}
_ROLES |= {"stop": "stop", "pickup": PICKUP}
_LETTERS = {"p": "pickup", "d": "stop"}
# These may be house numbers, so they serve as ids only if each row has its own.
_NUMBER_HEADINGS = ("no", "nr", "nummer", "number", "номер", "код", "code", "codigo", "numero")
_FRACTION = re.compile(r"[+-]?\d+[.,]\d*[1-9]\d*")


def read_roles(table: TableReader, depots: Collection[str]) -> list[str]:
    """Take the column of roles, and return each row's. `depots` names the rows that are such."""
    roles = ["stop"] * len(table.rows)
    for column in table.options("role", is_text=True):
        texts = [as_text(row.cells.get(column.key)) for row in table.rows]
        kinds = {text: _kind(text) for text in set(texts)}
        if {"p", "d"} <= set(map(str.lower, kinds)) and table.options("pair"):
            kinds |= {text: _LETTERS[text.lower()] for text in kinds if text.lower() in _LETTERS}
        if column.is_guess and not _tells_roles(table, column, kinds):
            continue
        table.take(column)
        # Under a heading such as "Type", a centre may be a health centre.
        known = _ROLES | {"centre": "stop"} if column.is_guess else _ROLES
        roles = [known.get(kinds[text], "stop") for text in texts]
        strange = [at for at, text in enumerate(texts) if not kinds[text]]
        if column.sense.trust == Trust.NAMED and strange:
            report.note(f"{table.label}: roles such as {texts[strange[0]]!r:.60} count as stops.")
        elif column.sense.trust == Trust.STANDARD:
            for at in strange:
                table.faults[at] = (
                    f"{table.subject(at)}: the role {texts[at]!r:.80} is none of stop, pickup, "
                    "depot, centre. If the column means something else, give --column role=none."
                )
        break
    rows = zip(table.rows, roles, strict=True)
    return ["depot" if row.where in depots else role for row, role in rows]


def _kind(text: str) -> str:
    if not plain(text):
        return "stop"
    return next((kind for kind in _ROLES if kind in said(plain(text))), "")


def _tells_roles(table: TableReader, column: TableColumn, kinds: dict[str, str]) -> bool:
    """Whether a column such as "Type" marks depots or pickups, and not just kinds of customer."""
    found = set(kinds.values())
    if "depot" in found or ("warehouse" in found and "stop" in found and "" not in found):
        return len(found) > 1
    if "pickup" in found and "" not in found and "warehouse" not in found:
        return True
    if "pickup" in found:
        report.warn(
            f"{table.label}: the rows that {column.title!r} calls pickups are planned as "
            f'deliveries. To have their goods collected, give --column "role={column.key}".'
        )
    if "warehouse" in found:
        text = min(text for text, kind in kinds.items() if kind == "warehouse")
        report.warn(
            f"{table.label}: rows with {text!r} under {column.title!r} are planned as stops. "
            f'If they are depots, give --column "role={column.key}".'
        )
    return False


def read_names(table: TableReader) -> list[str]:
    """Take the column of names, and return each row's."""
    for column in table.options("name", is_text=True):
        names = [as_text(row.cells.get(column.key)) for row in table.rows]
        if not (column.sense.is_vague and all(name[:1].isdigit() for name in names if name)):
            table.take(column)
            return names
    return [""] * len(table.rows)


def read_ids(
    tables: Sequence[TableReader],
    roles: Sequence[Sequence[str]],
    spares: Sequence[Sequence[str]],
    taken_ids: Collection[str],
) -> list[list[str]]:
    """Take each table's column of ids, and return each row's, or else its own of `spares`."""
    given, taken = [], set[str]()
    for table, own_roles, numbers in zip(tables, roles, spares, strict=True):
        given.append(_given_ids(table, own_roles, numbers, taken, taken_ids))
        taken.update(given[-1])
    for ids, numbers in zip(given, spares, strict=True):
        for at, (id, spare) in enumerate(zip(ids, numbers, strict=True)):
            while not id and spare in taken:
                spare += "+"
            ids[at] = id or spare
    return given


def _given_ids(
    table: TableReader,
    roles: Sequence[str],
    numbers: Sequence[str],
    earlier: Collection[str],
    taken: Collection[str],
) -> list[str]:
    columns = table.options("id", is_text=True)
    columns.sort(key=lambda c: (c.is_guess, c.is_guess and plain(c.key) not in _NUMBER_HEADINGS))
    for column in columns:
        # Rows under one merged id are still several stops.
        cells = (
            "" if column.key in row.copies else row.cells.get(column.key) for row in table.rows
        )
        ids = list(map(as_text, cells))
        if column.is_guess:
            own = [
                id for id, role in zip(ids, roles, strict=True) if id or role in ("stop", PICKUP)
            ]
            is_number = plain(column.key) in _NUMBER_HEADINGS and all(ids)
            if len(set(own) - {""}) < len(own) or any(id in earlier for id in own):
                continue
            if is_number:
                column = column._replace(sense=column.sense._replace(trust=Trust.STANDARD))
            elif any(id in taken or _FRACTION.fullmatch(id) or id.isalpha() for id in own):
                continue
            elif not set(numbers).isdisjoint(
                a for a, b in zip(ids, numbers, strict=True) if a != b
            ):
                continue  # Scripts name rows by their numbers, which must not come to mean others.
        table.take(column)
        return ids
    return [""] * len(table.rows)
