"""Rows of a table that hold no data: comments, titles, footers and sums. Each is told of."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from georoute import report
from georoute.inputs.grids import GridRow, filled, has_number
from georoute.inputs.headings import words_of
from georoute.inputs.numbers import as_text, parse_number
from georoute.inputs.units import split_quantity
from georoute.inputs.vocabulary import CHINESE, concepts, said, squeeze

_FEWEST_IN_A_SENTENCE = 5
_WORD = re.compile(rf"[{CHINESE}]{{1,2}}|[^\W\d]+")
_MAX_SUMMED = 50


@dataclass(frozen=True)
class Body:
    """The lines under a table's headings."""

    label: str
    lines: Sequence[GridRow]
    width: int
    """How many columns have a heading."""
    anchors: Sequence[Sequence[int]]
    """Each set of columns that can place a row; none in a table of vehicles."""
    next_heading: int | None
    """The row of the next table's headings."""

    def data(self) -> list[GridRow]:
        """Return the lines that hold data."""
        kept: list[GridRow] = []
        since_sum = 0
        for at, line in enumerate(self.lines):
            is_last = at == len(self.lines) - 1
            if self._is_placed(line.cells) and not is_last:
                kept.append(line)
            elif not squeeze("".join(map(as_text, line.cells))):
                continue  # A rule under the table.
            elif self._is_sum(line.cells, kept, since_sum):
                report.note(f"{self.label}, row {line.number} is skipped as a total.")
                since_sum = len(kept)
            elif not self._is_remark(at, kept):
                kept.append(line)
        return kept

    def _is_placed(self, cells: Sequence[Any]) -> bool:
        for form in self.anchors:
            if _has(cells, form[0]) and _has(cells, form[-1]) and not self._is_label(cells, form):
                return True
        return False

    def _is_label(self, cells: Sequence[Any], form: Sequence[int]) -> bool:
        """Whether the one cell that would place a row is a remark or the word for a sum."""
        if len(form) > 1 or filled(cells[: form[0]]):
            return False
        text = as_text(cells[form[0]])
        return _names_a_sum(text) or text.startswith("# ") or (":" in text and _is_footer(text))

    def _is_sum(self, cells: Sequence[Any], rows: Sequence[GridRow], since: int) -> bool:
        first, *others = own = filled(cells)
        if not rows:
            return False
        if _names_a_sum(as_text(cells[first])):
            # A filling station may be called Total, so with a place the numbers must add up.
            if self._is_placed(cells):
                return bool(others) and _add_up(cells, others, rows)
            return all(has_number([cells[at]]) or not squeeze(cells[at]) for at in others)
        if self._is_placed(cells) or len(rows) < 2:
            return False
        # With no word for it, a sum lacks the name that every other row has.
        blank = [at for at in range(len(rows[0].cells)) if at not in own]
        lacks_name = any(all(_has(row.cells, at) for row in rows[-_MAX_SUMMED:]) for at in blank)
        return lacks_name and any(_add_up(cells, own, part) for part in (rows[since:], rows))

    def _is_remark(self, at: int, kept: Sequence[GridRow]) -> bool:
        """Whether a line is a comment, a title or a footer. If so, say that it is skipped."""
        number, cells = self.lines[at]
        own, where = filled(cells), f"{self.label}, row {number}"
        text = as_text(cells[own[0]])
        if self._is_placed(cells):
            return False
        if own == [0] and self.width > 1 and re.match(r"#(?!\d)", text):
            report.note(f"{where} is skipped as a comment.")
            return True
        is_apart = at > 0 and self.lines[at - 1].number < number - 1
        follows_remark = bool(kept) and at > 0 and self.lines[at - 1] is not kept[-1]
        # Someone may be called Page, and a van "Stand 2".
        is_name = text.isalpha() and text.isascii() and not is_apart
        is_footer = text.startswith("*") or (_is_footer(text) and not is_name)
        is_footer = is_footer and not _is_like(text, own[0], kept)
        if len(own) == 1 and self.next_heading == number + 1:
            what = "a title"
        elif kept and is_footer and (len(own) == 1 or is_apart or follows_remark or ":" in text):
            what = "a footer"
        elif len(own) == 1 and self._others_say_more(kept, at) and _is_part_of_week(text):
            what = "a title"
        elif len(own) == 1 and self._others_say_more(kept, at) and not _is_like(text, own[0], kept):
            if not (is_apart or follows_remark or len(text.split()) >= _FEWEST_IN_A_SENTENCE):
                return False
            report.warn(
                f"{where} holds only {text!r:.60}, and is skipped. If it is data, fill it in."
            )
            return True
        elif self.anchors and kept and (is_apart or follows_remark) and self._is_past_the_end(at):
            report.warn(f"{where} stands below the table with no position, and is skipped.")
            return True
        else:
            return False
        report.note(f"{where} is skipped as {what}: {text!r:.60}.")
        return True

    def _is_past_the_end(self, at: int) -> bool:
        rest = self.lines[at:]
        return len(rest) <= _MAX_SUMMED and not any(self._is_placed(cells) for _, cells in rest)

    def _others_say_more(self, kept: Sequence[GridRow], at: int) -> bool:
        others = kept[-_MAX_SUMMED:] or self.lines[at + 1 : at + 2]
        return bool(others) and all(len(filled(cells)) > 1 for _, cells in others)


def _names_a_sum(text: str) -> bool:
    """Whether a cell is "Total", or "Total weight", or "Monday total"."""
    if len(text) > 40 or has_number([text]):
        return False
    words = _WORD.findall(text)
    rest = [word for word in words if "total" not in said(word)]
    is_known = len(rest) < len(words) and all(w.concepts for w in words_of(" ".join(rest)))
    return "total" in said(text) or (is_known and not re.search(r"\d", text))


def _is_footer(text: str) -> bool:
    words = _WORD.findall(text[:60])
    return any("footer" in said(" ".join(words[:size])) for size in (1, 2, 3))


def _is_part_of_week(text: str) -> bool:
    word = squeeze(text[:40])
    is_day = (len(word) > 3 or not word.isascii()) and concepts("days", word)  # Not "Sam".
    return bool(is_day or concepts("clock", word) & {"am", "pm", "evening"})


def _is_like(text: str, column: int, rows: Sequence[GridRow]) -> bool:
    """Whether a name is built like those above it: "Van 3" under "Van 2"."""

    def form(name: str) -> str:
        return re.sub(r"\d+|\b\w\b", "0", name.casefold())

    names = (as_text(cells[column]) for _, cells in rows[-_MAX_SUMMED:] if column < len(cells))
    return form(text) in map(form, names)


def _has(cells: Sequence[Any], at: int) -> bool:
    return at < len(cells) and cells[at] != ""


def _add_up(cells: Sequence[Any], columns: Sequence[int], rows: Sequence[GridRow]) -> bool:
    for at in columns:
        value = _number(cells[at])
        if math.isnan(value) or len(rows) < 2:
            return False
        column = (_number(row.cells[at]) for row in rows if at < len(row.cells))
        total = sum(number for number in column if not math.isnan(number))
        is_count = value == len(rows) and (len(columns) > 1 or not total)
        if not (is_count or math.isclose(value, total, rel_tol=1e-3)):
            return False
    return True


def _number(value: object) -> float:
    with suppress(ValueError):
        return parse_number(split_quantity(value)[0])
    return math.nan
