"""Priorities as numbers, letters and words."""

import re
from itertools import pairwise

from georoute.inputs.numbers import parse_number, tidy
from georoute.inputs.units import whole
from georoute.inputs.vocabulary import CHINESE, said

LEVELS = {"lowest": -2, "low": -1, "normal": 0, "high": 1, "urgent": 2, "critical": 3}
_ANSWERS = {"yes": 1, "no": 0}
# Ranks count down from here, so that they agree between files and a blank cell comes last.
_FIRST_RANK = 100
_ALPHABETS = ("abcdefgh", "абвгдеж", "甲乙丙丁")
_LOOKALIKES = str.maketrans("с", "c")
_PIECES = re.compile(rf"\d+|[{CHINESE}]+|[^\W\d]+(?: [^\W\d]+)*")


def parse_priority(value: object, *, is_rank: bool) -> float:
    """Return a priority, of which the higher comes first. As a rank, 1 is the highest."""
    text = tidy(value).casefold()
    for alphabet in _ALPHABETS:
        if len(text) == 1 and (letter := text.translate(_LOOKALIKES)) in alphabet:
            return _FIRST_RANK - 1 - alphabet.index(letter)
    if code := re.fullmatch(r"[pр] ?(\d)", text):
        return _FIRST_RANK - int(code[1])
    if (level := _level(text)) is not None:
        return level
    try:
        number = parse_number(value)
    except ValueError:
        # In "1 - High" the word tells which way the numbers run.
        levels = {_level(piece) for piece in _PIECES.findall(text)} - {None}
        if len(levels) == 1:
            return levels.pop() or 0
        raise ValueError(
            f"is neither a number nor a letter nor one of {', '.join(LEVELS)}"
        ) from None
    return whole(_FIRST_RANK - number if is_rank else number)


def says_one_is_first(heading: str) -> bool:
    """Whether a heading has a key such as "1 = highest" or "5 = low"."""
    pieces = _PIECES.findall(heading[:200])[1:]
    for one, other in pairwise(pieces):
        number, words = (one, other) if one.isdecimal() else (other, one)
        levels = filter(None, map(_level, (words, *words.split(), words[1:])))
        if number.isdecimal() and (level := next(levels, 0)):
            return (int(number) <= 1) == (level > 0)
    return False


def _level(text: str) -> int | None:
    known = LEVELS | _ANSWERS
    return next((known[concept] for concept in known if concept in said(text)), None)
