"""The outline that TSPLIB and VRPLIB files share: `KEY : value` lines, and sections of numbers."""

import re
from collections.abc import Sequence

from georoute.errors import InputError
from georoute.inputs.instances.distances import Floats
from georoute.inputs.instances.text import Line, is_number, node_table

_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*[:=]?\s*(.*)", re.DOTALL)


class Outline:
    """A file's entries and sections, by their keywords in capitals."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.source = lines[0].source
        self.entries: dict[str, Line] = {}
        """The line of each keyword, with the value alone as its text."""
        self.sections: dict[str, list[Line]] = {}
        section: list[Line] | None = None
        for index, line in enumerate(lines):
            match = _KEYWORD.match(line.text)
            if match and not is_number(match[1]):
                key, value = match[1].upper(), line._replace(text=match[2])
                if key == "EOF":
                    _require_end(lines[index + 1 :])
                    break
                section = self._enter(key, value)
            elif section is not None:
                section.append(line)
            else:
                raise line.error(
                    "this belongs to no section, so the file is in no known format. In TSPLIB and "
                    "VRPLIB, numbers stand under a line such as NODE_COORD_SECTION."
                )

    def _enter(self, key: str, value: Line) -> list[Line] | None:
        if key in self.entries and key != "COMMENT":
            first = self.entries[key].number
            raise value.error(f"{key} is also on line {first}. Keep one of the two.")
        self.entries[key] = value
        if key.endswith("_SECTION"):
            self.sections[key] = [value] if value.text else []
        return self.sections.get(key)

    def word(self, key: str) -> str:
        """Return the first word of an entry, in capitals. It is empty if there is none."""
        words = self.entries[key].text.upper().split() if key in self.entries else []
        return words[0] if words else ""

    def number(self, key: str) -> float | None:
        line = self.entries.get(key)
        return None if line is None else line.amount(line.value(line.text), key)

    def count(self, key: str, most: float) -> int | None:
        value = self.number(key)
        return None if value is None else self.entries[key].whole(value, key, 1, most)

    def nodes(self, key: str, layout: str, size: int | None) -> tuple[list[str], Floats]:
        """Return the ids and the numbers of a section that has a line for each node."""
        if not self.sections.get(key):
            raise self.missing(key)
        ids, table = node_table(self.sections[key], layout)
        if size is not None and len(ids) != size:
            raise self.entries[key].error(
                f"{key} has {len(ids):,} nodes, but DIMENSION is {size:,}. Make them agree."
            )
        return ids, table

    def missing(self, key: str) -> InputError:
        return InputError(f"{self.source} has no {key}. Add it, or see that the file is whole.")


def _require_end(rest: Sequence[Line]) -> None:
    for line in rest:
        if line.text.upper() != "EOF":
            raise line.error("the file goes on after EOF. Keep one instance in a file.")
