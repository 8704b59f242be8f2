"""A heading, taken apart into words that the vocabulary knows."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from georoute.inputs.units import LOADS, UNITS
from georoute.inputs.vocabulary import CHINESE, concepts, fold, is_listed, spaced_phrases

_LONGEST = 200
_LONGEST_PHRASE = 4
_LONGEST_COMPOUND = 40
_SECTIONS = ("headings", "units", "days")
_SIGNS = str.maketrans({"#": " no ", "%": " percent ", "°": " "})
_FORMAT = re.compile(r"\b(h?h|чч)[:.](mm|мм)([:.](ss|сс))?\b|\b24 ?h\b|\bwgs ?-?84\b")
_WORD = re.compile(rf"[{CHINESE}]+|(?:[cd]?m|ft|м)3|[^\W\d_{CHINESE}]+|\d+")
_HUMP = re.compile(r"(?<=[a-zа-я]{2})(?=[A-ZА-Я])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_IS_CHINESE = re.compile(f"[{CHINESE}]")
_ENDINGS = ("", "s", "n", "e", "es", "en")
_SHORT_PARTS = ("id", "nr", "kg", "tw", "ab", "to")


class Word(NamedTuple):
    text: str
    concepts: frozenset[str]
    """All that it may stand for; none if it is unknown."""
    unit: str = ""
    day: int | None = None
    """The day of the week that it names, from 0 for Monday."""


@lru_cache(4096)
def plain(heading: str) -> str:
    """Return a heading without its case, accents, punctuation and unit: "Länge (°)" is "lange"."""
    text = unicodedata.normalize("NFKD", heading[:_LONGEST]).casefold()
    text = re.sub(r"(?<=\w)\s*[(\[].*|[\s_,]+(deg|degrees|dd|wgs ?84)$", "", text)
    return "".join(filter(str.isalnum, text))


@lru_cache(4096)
def words_of(heading: str) -> tuple[Word, ...]:
    """Return the words and phrases of a heading, with compounds taken apart."""
    text = fold(_HUMP.sub(" ", heading[:_LONGEST]).translate(_SIGNS))
    main, *aside = re.split(r"[(\[,]", _FORMAT.sub(" ", text), maxsplit=1)
    words = [_word(part, is_aside=False) for part in _parts(main)]
    # "De" and "to" give a direction only at either end: not in "hora de inicio".
    core = [at for at, word in enumerate(words) if not word.concepts <= {"ordinal", "day"}]
    for at in core[1:-1]:
        if "filler" in words[at].concepts:
            words[at] = words[at]._replace(concepts=words[at].concepts - {"from", "to"})
    for at in core[-1:]:
        if words[at].concepts & {"from", "to"}:
            words[at] = words[at]._replace(concepts=words[at].concepts - {"filler"})
    return (*words, *(_word(part, is_aside=True) for part in _parts("".join(aside))))


def _word(text: str, *, is_aside: bool) -> Word:
    if text.isdigit():
        return Word(text, frozenset({"ordinal"}))
    # A listed word is not also the longer form of some stem.
    sections = [name for name in _SECTIONS if is_listed(name, text)] or _SECTIONS
    found, units, days = (concepts(n, text) if n in sections else frozenset() for n in _SECTIONS)
    unit = min(units, default="")
    if unit:
        dimension = UNITS[unit].dimension
        found |= {"load_unit" if dimension in LOADS else f"{dimension}_unit"}
    day = int(min(days)) if days and (is_aside or not found) else None
    return Word(text, found if day is None else found | {"day"}, unit, day)


def _parts(text: str) -> Iterator[str]:
    """Yield the longest listed phrases, and the parts of the words between them."""
    words, at = _WORD.findall(text), 0
    while at < len(words):
        for size in range(min(_LONGEST_PHRASE, len(words) - at), 1, -1):
            phrase = "".join(words[at : at + size])
            singular = phrase if words[at + size - 1] == "s" else phrase.removesuffix("s")
            if {phrase, singular} & spaced_phrases(*_SECTIONS):
                yield phrase
                at += size
                break
        else:
            word = words[at]
            yield from _chinese_parts(word) if _IS_CHINESE.match(word) else _compound_parts(word)
            at += 1


def _is_known(word: str) -> bool:
    return any(concepts(section, word) for section in _SECTIONS)


def _chinese_parts(text: str) -> Iterator[str]:
    while text:
        size = next((size for size in range(6, 1, -1) if _is_known(text[:size])), 1)
        yield text[:size]
        text = text[size:]


def _compound_parts(word: str) -> list[str]:
    if _is_known(word) or len(word) > _LONGEST_COMPOUND:
        return [word]
    if parts := _known_parts(word):
        return list(parts)
    # The last part of a compound says what it is: a "Paketgewicht" is a weight.
    for cut in range(3, len(word) - 4):
        if is_listed("headings", word[cut:]):
            return [word[:cut], word[cut:]]
    return [word]


@lru_cache(4096)
def _known_parts(word: str) -> tuple[str, ...]:
    """Return the listed words that a word is made of, less their endings; () if there are none."""
    for size in range(len(word), 1, -1):
        head, tail = word[:size], word[size:]
        if (size > 2 or head in _SHORT_PARTS) and any(is_listed(s, head) for s in _SECTIONS[:2]):
            if tail in _ENDINGS and (size > 2 or not tail):
                return (head,)
            for ending in _ENDINGS:
                if tail.startswith(ending) and (rest := _known_parts(tail[len(ending) :])):
                    return (head, *rest)
    return ()
