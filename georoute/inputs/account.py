"""Tell the user which column became which meaning, and which were not used."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from georoute import report
from georoute.errors import InputError
from georoute.inputs.columns import TableColumn, TableReader
from georoute.inputs.headings import plain, words_of
from georoute.inputs.meanings import (
    FLEET,
    POSITIONS,
    STOPS,
    Trust,
    looks_like_a_limit,
    meant_by,
    senses,
)
from georoute.inputs.reading import Reading

_LIMIT_IN_A_CELL = re.compile(
    r"\d\d?:\d\d ?[-\u2013] ?\d\d?:\d\d|[\d.,]+ ?(kg|кг|lbs?|m3|m³)", re.I
)
_OF_EVERY_TABLE = ("id", "name", "role", "address", *POSITIONS)
_OF_A_DATE = {"date", "delivery", "arrival", "service", "closes", "filler"}
_ARE_LIMITS = {"open", "close", "gimbal_pitch", "late_cost", "max_late", "agent"}
_MAX_NAMED = 12
_MAX_SEEN = 1000


def give_account(tables: Sequence[TableReader], reading: Reading, *, is_file: bool) -> None:
    """Note what was read, and warn of what was guessed or left. Call it once all is taken."""
    notes, warnings = [], []
    for table in tables:
        taken = [column for key in table.titles if (column := table.taken.get(key))]
        if taken and (is_file or any(column.is_guess for column in taken)):
            notes.append(f"{table.label}: read {_meanings(table, taken)}.")
        warnings += [
            f"{table.label}: {column.title!r} is taken as {column.meaning}, which is a guess. "
            f"If it is wrong, give --column {_flag(table, column.meaning)}=none."
            for column in taken
            if column.sense.trust == Trust.DOUBTFUL
        ]
        if reading.needs:
            warnings += _unused(table)
    for note in dict.fromkeys(notes):
        report.note(note)
    for warning in dict.fromkeys(warnings):
        report.warn(warning)


def _unused(table: TableReader) -> Iterator[str]:
    """Yield warnings of the columns with no meaning: in a fleet all, else those like a limit."""
    keys = [key for key in table.titles if key and key not in table.taken]
    keys = [key for key in keys if not any(map(table.is_barred, _likely(table, key)))]
    if table.schema is STOPS:
        for key in [key for key in keys if _has_several_days(table, key)][:1]:
            keys.remove(key)
            yield (
                f"{table.label} has several days under {table.titles[key]!r}, but all its rows are "
                "planned as one day's. To plan one day, keep only its rows."
            )
        keys = [key for key in keys if _is_limit(table, key)]
    keys = [key for key in keys if any(value is not None for value in table.values(key))]
    if not keys:
        return
    titles = ", ".join(f"{table.titles[key]!r:.60}" for key in keys[:_MAX_NAMED])
    titles += f" and {len(keys) - _MAX_NAMED} more" if len(keys) > _MAX_NAMED else ""
    flags = (
        f'"{_flag(table, m)}={key}"'
        for key in keys
        for m in [m for m in _likely(table, key) if m not in ("agents", *POSITIONS)][:1]
    )
    remedy = f"To give a column a meaning, use --column {next(flags, 'MEANING=HEADING')}"
    if not table.on and any(w.day is not None for k in keys for w in words_of(table.titles[k])):
        remedy += ", or choose the day with --date"
    has, looks = ("has", "looks") if len(keys) == 1 else ("have", "look")
    like = f", but {looks} like a limit" if table.schema is STOPS else ""
    yield f"{table.label}: {titles} {has} no effect{like}. {remedy}."


def require_named(tables: Sequence[TableReader], reading: Reading) -> None:
    """Tell of each heading that --column names and no table has. A limit must not go unread."""
    for name, heading in tables[0].absent.items():
        sense = meant_by(name, tables[0].schema)
        if sense is None or any(name not in table.absent for table in tables):
            continue
        fault = f"{tables[0].label} has no column {heading!r}, which --column names as {name}."
        is_shared = meant_by(name, STOPS) and meant_by(name, FLEET)
        if is_shared and (reading.has_fleet or tables[0].schema is FLEET):
            report.note(fault)
        elif sense.meaning in _OF_EVERY_TABLE:
            report.warn(fault)
        elif reading.needs and not reading.is_secondary:
            raise InputError(f"{fault} Its columns are {', '.join(tables[0].titles)[:300]}.")


def _meanings(table: TableReader, columns: Sequence[TableColumn]) -> str:
    by_meaning = defaultdict(list)
    for column in columns:
        by_meaning[column.meaning].append(column)
    parts = []
    for meaning, (first, *others) in by_meaning.items():
        text = " or ".join(f"{column.title:.60}" for column in (first, *others))
        if others or plain(text) != plain(meaning):
            text += f" as {meaning}"
        unit = first.sense.unit
        if unit and not others and all(word.unit != unit for word in words_of(first.title)):
            text += f" in {unit}"
        if meaning == "priority" and any(str(cell).isdigit() for cell in table.sample(first)):
            text += f' (the higher comes first; --column "rank={first.key}" puts 1 first)'
        parts.append(text)
    return "; ".join(parts)


def _flag(table: TableReader, meaning: str) -> str:
    is_shared = table.schema is FLEET and meaning in STOPS.meanings
    return f"fleet.{meaning}" if is_shared else meaning


def _likely(table: TableReader, key: str) -> list[str]:
    return [sense.meaning for sense in senses(table.titles[key], table.schema)]


def _cells(table: TableReader, key: str) -> set[str]:
    return {str(row.cells.get(key) or "") for row in table.rows[:_MAX_SEEN]} - {""}


def _has_several_days(table: TableReader, key: str) -> bool:
    words = [word.concepts for word in words_of(table.titles[key])]
    is_date = any("date" in word for word in words) and all(word & _OF_A_DATE for word in words)
    return is_date and len(_cells(table, key)) > 1


def _is_limit(table: TableReader, key: str) -> bool:
    title, meanings = table.titles[key], _likely(table, key)
    if meanings and meanings[0] in _OF_EVERY_TABLE:
        return any("pickup" in word.concepts for word in words_of(title))
    if looks_like_a_limit(title) or _ARE_LIMITS.intersection(meanings) or plain(title) == "pair":
        return True
    cells = _cells(table, key)
    return 2 * sum(bool(_LIMIT_IN_A_CELL.fullmatch(cell)) for cell in cells) > len(cells)
