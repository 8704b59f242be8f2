"""Which column of a table has which meaning, and what its cells hold."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from georoute import report
from georoute.errors import InputError
from georoute.inputs.grids import Sought
from georoute.inputs.headings import plain, words_of
from georoute.inputs.meanings import (
    FLEET,
    LOADS,
    OF_PICKUP,
    POSITIONS,
    STOPS,
    Schema,
    Sense,
    Trust,
    meant_by,
    senses,
    with_unit,
)
from georoute.inputs.numbers import as_text
from georoute.inputs.reading import Reading
from georoute.inputs.rows import CELL_REMEDY, Block
from georoute.inputs.vocabulary import said

Value = TypeVar("Value")

_SAMPLE = 100
_MAX_TOLD = 3
_DASHES = re.compile(r"[-\u2010-\u2015−_./]*")
_ERROR = re.compile(r"#(?:N/A|Н/Д|NV|N/D|[^\W\d]+(?:/0)?[!?]|[¡¿][^ ]+[!?])|Err:\d+", re.IGNORECASE)


class TableColumn(NamedTuple):
    key: str
    """Its heading in a row's cells."""
    title: str
    sense: Sense

    @property
    def meaning(self) -> str:
        return self.sense.meaning

    @property
    def is_guess(self) -> bool:
        return self.sense.trust >= Trust.GUESSED

    @property
    def is_sure(self) -> bool:
        """Whether it has its meaning, whatever its cells hold."""
        return self.sense.trust == Trust.NAMED or not (self.is_guess or self.sense.is_vague)


class OutOfRange(ValueError):
    """A number was read, but cannot be used. The message is the remedy."""


class Broken(NamedTuple):
    """Stands for a spreadsheet's error."""

    fault: str


class TableReader:
    """A block whose columns are given meanings one by one. No column takes two."""

    def __init__(
        self, block: Block, schema: Schema, named: Mapping[str, str], on: date | None = None
    ) -> None:
        self.label, self.rows, self.schema, self.on = block.label, block.rows, schema, on
        self.titles = block.titles or {key: key for row in block.rows for key in row.cells}
        self.taken: dict[str, TableColumn | None] = {}
        self.faults: dict[int, str] = {}
        """The first fault of each row, by its index."""
        self.subject: Callable[[int], str] = lambda at: self.rows[at].where
        """Names a row in a message."""
        self.absent: dict[str, str] = {}
        """The headings that --column names in vain, by meaning."""
        self._named: dict[str, list[TableColumn]] = {}
        self._denied: set[tuple[str, str]] = set()
        self._values: dict[tuple[str, bool], list[Any]] = {}
        for name, heading in named.items():
            if sense := meant_by(name, schema):
                self._name(name, heading, sense)

    def _name(self, name: str, heading: str, sense: Sense) -> None:
        if not heading:
            # "name=none" and "skills=none" speak of the stops.
            if self.schema is STOPS or not meant_by(name, STOPS):
                self._named[sense.meaning] = []
            return
        keys = [key for key, title in self.titles.items() if heading in (key, title)]
        keys = keys or [key for key in self.titles if words_of(key) == words_of(heading)]
        keys = keys or [key for key in self.titles if plain(key) == plain(heading) != ""]
        if not keys:
            self.absent[name] = heading
            return
        title = self.titles[keys[0]]
        own = next((s for s in senses(title, self.schema) if s.meaning == sense.meaning), sense)
        sense = sense._replace(dimension=sense.dimension or own.dimension)
        columns = self._named.setdefault(sense.meaning, [])
        columns[:] = [column for column in columns if column.key != keys[0]]
        columns.append(TableColumn(keys[0], title, with_unit(sense, title)))

    def is_barred(self, meaning: str) -> bool:
        """Whether --column says that no column has a meaning."""
        return self._named.get(meaning) == []

    def options(
        self, meaning: str, parse: Callable[[Any], object] | None = None, *, is_text: bool = False
    ) -> list[TableColumn]:
        """Return the free columns that may have a meaning, the likeliest first.

        A guess counts only if `parse` takes at least half of the column's different cells.
        """
        if meaning in self._named:
            return list(self._named[meaning])
        named = {column.key for columns in self._named.values() for column in columns}
        columns = [
            TableColumn(key, title, sense)
            for key, title in self.titles.items()
            if key not in self.taken and key not in named
            for sense in senses(title, self.schema)
            if sense.meaning == meaning and (key, meaning) not in self._denied
        ]
        columns = [
            column
            for column in columns
            if column.sense.trust < Trust.HINTED
            and (column.is_sure or self.fits(column, parse, is_text=is_text))
        ]
        return sorted(columns, key=lambda column: (self.is_off_day(column), column.sense))

    def first(
        self, meaning: str, parse: Callable[[Any], object] | None = None, *, is_text: bool = False
    ) -> TableColumn | None:
        """Take the likeliest column for a meaning. An empty one gives way to one that is filled."""
        columns = self.options(meaning, parse, is_text=is_text)
        columns.sort(key=lambda column: not self.sample(column, is_text=is_text))
        return self.take(columns[0]) if columns else None

    def unheaded(self, meaning: str, parse: Callable[[Any], object]) -> list[TableColumn]:
        """Return the free columns whose cells alone show a meaning."""
        sense = Sense(Trust.GUESSED, 0, meaning)
        columns = [
            TableColumn(k, title, sense) for k, title in self.titles.items() if k not in self.taken
        ]
        return [c for c in columns if not self.is_barred(meaning) and self.fits(c, parse)]

    def take(self, column: TableColumn) -> TableColumn:
        self.taken[column.key] = column
        return column

    def deny(self, key: str, meaning: str) -> None:
        """Rule out one of the meanings that a heading may have."""
        self._denied.add((key, meaning))

    def set_aside(self, key: str) -> str:
        """Keep a column from taking a meaning, and from being told of as unused."""
        self.taken[key] = None
        return key

    def is_off_day(self, column: TableColumn) -> bool:
        """Whether a heading names days of the week, and the plan is for another."""
        days = [word.day for word in words_of(column.title) if word.day is not None]
        if len(days) == 2:  # Mon-Fri
            days = [(days[0] + step) % 7 for step in range((days[1] - days[0]) % 7 + 1)]
        return bool(self.on and days and self.on.weekday() not in days)

    def fits(
        self,
        column: TableColumn,
        parse: Callable[[Any], object] | None,
        *,
        is_text: bool = False,
        share: float = 0.5,
    ) -> bool:
        sample, misses = self.sample(column, is_text=is_text), 0
        for value in sample:
            try:
                if parse and not isinstance(value, Broken):
                    parse(value)
            except ValueError:
                misses += 1
        return bool(sample) and misses <= (1 - share) * len(sample)

    def sample(self, column: TableColumn, *, is_text: bool = False) -> list[Any]:
        """Return the first of a column's different values."""
        values = dict.fromkeys(self.values(column.key, is_text=is_text))
        return list(islice((value for value in values if value is not None), _SAMPLE))

    def values(self, key: str, *, is_text: bool = False) -> list[Any]:
        """Return a column's cells as text, numbers or `Broken`, and None for each blank.

        In a column of text, such as names, a word like "none" says something.
        """
        if (key, is_text) not in self._values:
            known: dict[Any, Any] = {"": None, None: None}
            values: list[Any] = []
            for row in self.rows:
                cell = row.cells.get(key)
                if row.faults and key in row.faults:
                    values.append(Broken(row.faults[key]))
                elif type(cell) in (int, float):
                    values.append(cell)
                else:
                    if type(cell) is not str:
                        cell = _text(cell)
                    if cell not in known:
                        known[cell] = _value(cell.strip(), is_text)
                    values.append(known[cell])
            self._values[key, is_text] = values
        return self._values[key, is_text]

    def read(
        self,
        columns: Sequence[TableColumn | None],
        parse: Callable[..., Value],
        remedy: str,
        *,
        excused: Collection[int] = (),
        is_text: bool = False,
        faults: dict[int, str] | None = None,
    ) -> list[Value | None]:
        """Return what `parse` makes of each row's cells in some columns; None where all are blank.

        `parse` also gets a list for its doubts. A row's fault goes to `faults` if that is given.
        Otherwise it refuses the table, or is only warned of if the column was a guess.
        """
        used = [column for column in columns if column]
        if not used:
            return [None] * len(self.rows)
        blank = [None] * len(self.rows)
        cells = [self.values(c.key, is_text=is_text) if c else blank for c in columns]
        is_lenient = all(column.is_guess for column in used)
        known: dict[Any, tuple[Value | None, str, list[str]]] = {}
        known[(None,) * len(columns)] = None, "", []
        results, told, count = [], dict[Any, str](), 0
        for at, values in enumerate(zip(*cells, strict=True)):
            if (outcome := known.get(values)) is None:
                outcome = known[values] = _parsed(values, used, parse, remedy)
            result, fault, doubts = outcome
            results.append(result)
            if not (fault or doubts) or at in excused:
                continue
            is_broken = any(isinstance(value, Broken) for value in values)
            if fault and faults is not None:
                faults[at] = f"{self.subject(at)}: {fault}"
            elif fault and (is_broken or not is_lenient):
                self.faults.setdefault(at, f"{self.subject(at)}: {fault}")
            elif values in told or len(told) == _MAX_TOLD:
                count += 1
            else:
                told[values] = f"{self.subject(at)}: {fault or doubts[0]}"
                told[values] += " It is not kept." if fault else ""
        if told:
            more = f" So for {count:,} more of the rows." if count else ""
            report.warn("\n".join(told.values()) + more)
        return results


def _text(cell: Any) -> str:
    """A plain list is as if typed with commas. Anything deeper is JSON, as in a table's cell."""
    if type(cell) is list and not any(isinstance(item, list | dict) for item in cell):
        return ",".join(map(as_text, cell))
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else as_text(cell)


def _value(text: str, is_text: bool) -> Any:
    if _DASHES.fullmatch(text) or text in ("[]", "{}"):
        return None
    if _ERROR.fullmatch(text):
        return Broken(f"a cell holds the error {text}")
    is_word = not (is_text or text[0].isdigit())
    return None if is_word and said(text) & {"blank", "none"} else text


def _parsed(
    values: Sequence[Any], columns: Sequence[TableColumn], parse: Callable[..., Value], remedy: str
) -> tuple[Value | None, str, list[str]]:
    """Return a result, a fault and doubts. The last two are sentences that follow a row's name."""
    for value in values:
        if isinstance(value, Broken):
            return None, f"{value.fault}, where {_titles(columns)} should be. {CELL_REMEDY}", []
    doubts: list[str] = []
    try:
        result = parse(*values, doubts)
    except OutOfRange as fault:
        value = as_text(values[0])
        return None, f"the {columns[0].meaning.replace('_', ' ')} is {value:.40}. {fault}", []
    except ValueError as fault:
        flags = " ".join(f"--column {column.meaning}=none" for column in columns)
        remedy += f" If {_titles(columns)} means something else, give {flags}."
        return None, f"{_shown(values)} {fault}. {remedy.strip()}", []
    return result, "", [f"{_shown(values)} under {_titles(columns)} {doubt}." for doubt in doubts]


def _shown(values: Iterable[Any]) -> str:
    return " to ".join(f"{value!r:.80}" for value in values if value is not None)


def _titles(columns: Iterable[TableColumn]) -> str:
    return " and ".join(f"{column.title!r:.60}" for column in columns)


def sought_by(reading: Reading, schema: Schema) -> Sought:
    """Return the table that a reader of stops or of a fleet looks for."""
    named = {name: plain(heading) for name, heading in reading.columns.items()}
    meant = [(meant_by(name.removeprefix(OF_PICKUP), schema), word) for name, word in named.items()]
    # A number names a column of a table without headings.
    words = [
        (sense.meaning, word) for sense, word in meant if sense and not word.isdigit() and word
    ]
    places = {word for meaning, word in words if meaning in (*POSITIONS, "address")}
    misses_fleet = (
        schema is STOPS and reading.needs and not (reading.has_fleet or reading.is_secondary)
    )
    return Sought(schema, {word for _, word in words}, places, misses_fleet)


def named_columns(given: Mapping[str, str] | Sequence[str]) -> dict[str, str]:
    """Return the user's --column options as `Reading.columns` takes them."""
    if isinstance(given, Mapping):
        given = [f"{meaning}={heading}" for meaning, heading in given.items()]
    columns: dict[str, str] = {}
    for text in [given] if isinstance(given, str) else given:
        name, equals, heading = (part.strip() for part in str(text).partition("="))
        name, heading = name.lower(), "" if heading.lower() == "none" else heading
        if name.startswith("pickup_") and name.removeprefix("pickup_") in (*POSITIONS, "address"):
            name = name.replace("pickup_", OF_PICKUP)
        meant = [meant_by(name, schema) for schema in (STOPS, FLEET)]
        if not (equals and (any(meant) or meant_by(name.removeprefix(OF_PICKUP), STOPS))):
            raise InputError(
                f"--column is {text!r}. Give MEANING=HEADING, such as lat=North. The meanings are "
                f"{', '.join(STOPS.meanings)}; and for a fleet {', '.join(FLEET.meanings)}."
            )
        for other, earlier in columns.items():
            pairs = zip(meant, (meant_by(other, schema) for schema in (STOPS, FLEET)), strict=True)
            is_same = (
                all(_subject(a) == _subject(b) for a, b in pairs) if any(meant) else other == name
            )
            if is_same and earlier != heading:
                raise InputError(f"--column names two columns for {name}. Choose one.")
        columns[name] = heading
    return columns


def _subject(sense: Sense | None) -> tuple[str, ...]:
    """Return what only one column can stand for. Each kind of goods may have its own."""
    if sense is None:
        return ()
    return (sense.meaning, *((sense.name, sense.dimension) if sense.meaning in LOADS else ()))
