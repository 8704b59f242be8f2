"""The numbered lines of an instance file, however it was packed and saved, and their numbers."""

import gzip
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from georoute.errors import InputError
from georoute.inputs.decoding import decode
from georoute.inputs.instances.distances import LARGEST, Floats
from georoute.inputs.instances.model import MAX_NODES, NO_NEED
from georoute.model import Stop

MAX_BYTES = 2**29
"""Of text, once unpacked."""

_MAX_LINES = 5_000_000
_LINE = re.compile(r"[^\r\n]+(?:\r{0,2}\n|\r)?|\r{0,2}\n|\r")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_AMOUNTS = {
    "service_s": "the service time",
    "opens": "the opening time",
    "release": "the release time",
    "prize": "the prize",
}
_PIECE = re.compile(r"(?s).{1,1000000}\S*")


class Line(NamedTuple):
    source: str
    number: int
    text: str

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {fault}")

    def value(self, word: str) -> float:
        """Return one of the line's words as a finite number."""
        if is_number(word) and abs(float(word)) <= LARGEST:
            return float(word)
        raise self.error(
            f"{word[:40]!r} is not a usable number. Write it like 12 or 3.5, up to {LARGEST:g}."
        )

    def whole(self, value: float, what: str, least: int = 0, most: float = LARGEST) -> int:
        if not (least <= value <= most and value == int(value)):
            span = f"{least} or more" if most == LARGEST else f"from {least} to {most:,}"
            raise self.error(f"{what} is {value:.15g}. Give a whole number, {span}.")
        return int(value)

    def amount(self, value: float, what: str) -> float:
        if value < 0:
            raise self.error(f"{what} is {value:.15g}. Give 0 or more.")
        return value

    def fields(self, layout: str) -> list[float]:
        """Return a number for each word of a layout, such as "id x y". "..." allows more."""
        names, words = layout.removesuffix(" ...").split(), self.text.split(maxsplit=20)
        if len(words) < len(names) or (len(words) > len(names) and not layout.endswith("...")):
            raise self.error(f"expected `{layout}`, but found {self.text[:60]!r}. Mend the line.")
        return [self.value(word) for word in words[: len(names)]]


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            content = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Give an instance file or a matrix.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged gzip file. Fetch or pack it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Give a file.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} holds over {MAX_BYTES >> 20} MB. Give a large matrix as .npy.")
    return content


def lines_of(content: bytes, source: str, encoding: str | None) -> list[Line]:
    """Return the lines that are not blank."""
    if max(content.count(b"\n"), content.count(b"\r")) > _MAX_LINES:
        raise InputError(f"{source} has over {_MAX_LINES:,} lines. Put more numbers on each.")
    texts = (match[0].strip() for match in _LINE.finditer(decode(content, source, encoding)))
    return [Line(source, number, text) for number, text in enumerate(texts, 1) if text]


def respaced(lines: Sequence[Line]) -> list[Line]:
    """Undo what a spreadsheet does to a file of words: separators, quotes and decimal commas."""
    marked = [line for line in lines if "," in line.text or ";" in line.text or '"' in line.text]
    plain = {line.number: _respaced(line.text) for line in marked}
    commas = [line for line in marked if _is_numbers(text := plain[line.number]) and "," in text]
    words = [word for line in commas[:1000] for word in plain[line.number].split() if "," in word]
    if words and all(map(_THOUSANDS.fullmatch, words)):
        raise commas[0].error(f"the comma in {words[0]} is ambiguous. Write 1234 or 1.234.")
    for line in commas:
        plain[line.number] = plain[line.number].replace(",", ".")
    changed = (line._replace(text=plain.get(line.number, line.text)) for line in lines)
    return [line for line in changed if line.text]


def _respaced(text: str) -> str:
    text = text.strip(",; \t")
    if not _is_numbers(text.lstrip('"')):
        return re.sub(r'[",;]+', " ", text).strip()
    is_quoted = '"' in text and "," in re.sub(r'"[^"]*"', "", text)
    if is_quoted:
        return " ".join(a or b for a, b in re.findall(r'"([^"]*)"|([^,"]+)', text))
    text = text.replace('"', "")
    has_other_gaps = re.search(r";|(?<![,\s])\s+(?![,\s])", text)
    return text.replace(";" if has_other_gaps else ",", " ").strip()


def _is_numbers(text: str) -> bool:
    return bool(text) and text[0] in "+-.0123456789"


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def numbers(line: Line) -> Iterator[Floats]:
    """Yield the numbers on a line of any length, some at a time. They may be inf or NaN."""
    for piece in _PIECE.finditer(line.text):
        words = piece[0].split()
        try:
            yield np.array(words, np.float64)
        except ValueError:
            word = next(word for word in words if not is_number(word))
            raise line.error(f"{word[:40]!r} is not a number. Write it like 12 or 3.5.") from None


def node_table(lines: Sequence[Line], layout: str) -> tuple[list[str], Floats]:
    """Return the ids that begin these lines, and the rest of each line's numbers."""
    if len(lines) > MAX_NODES:
        raise lines[MAX_NODES].error(f"there are over {MAX_NODES:,} nodes. Split the instance.")
    table = np.empty((len(lines), len(layout.removesuffix(" ...").split())))
    seen: dict[str, int] = {}
    for row, line in enumerate(lines):
        table[row] = line.fields(layout)
        id = str(line.whole(table[row, 0], "the node's number"))
        if seen.setdefault(id, line.number) != line.number:
            raise line.error(f"node {id} is also on line {seen[id]}. Give each its own number.")
    return list(seen), table[:, 1:]


def checked_need(line: Line, need: Stop = NO_NEED, **stated: Any) -> Stop:
    """Return a need with the fields that a line gives, if they make sense."""
    for name, what in _AMOUNTS.items():
        line.amount(stated.get(name, 0), what)
    if stated.get("opens", 0) > stated.get("closes", LARGEST):
        raise line.error("the time window closes before it opens. Put the earlier time first.")
    for name in stated.keys() & {"demand", "pickup"}:
        stated[name] = line.whole(stated[name], f"the {name}")
    for name in stated.keys() & {"opens", "release", "prize"}:
        stated[name] = stated[name] or None
    return replace(need, **stated)
