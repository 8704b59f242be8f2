"""The words of headings and cells. A language is one TOML file in this folder."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

_LONGEST_ENDING = 4
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_NOTHING: frozenset[str] = frozenset()

CHINESE = "\u3400-\u9fff"


def fold(text: str) -> str:
    """Return text in lower case, without accents or invisible marks."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKD", text).casefold()
    return "".join(sign for sign in text if unicodedata.category(sign) not in ("Mn", "Cf"))


def squeeze(text: str) -> str:
    """Return only the letters and digits of a text, folded."""
    return "".join(filter(str.isalnum, fold(text)))


@cache
def phrases(section: str) -> dict[str, list[str]]:
    """Return each concept's phrases, folded. Days and months are concepts by their number."""
    found: dict[str, list[str]] = defaultdict(list)
    for language in _languages():
        entries = language.get(section) or dict(enumerate(language["calendar"][section]))
        for concept, listed in entries.items():
            for phrase in re.split(r",\s+", listed):
                found[str(concept)] += {fold(phrase), fold(phrase.translate(_UMLAUTS))}
    return found


def concepts(section: str, word: str) -> frozenset[str]:
    """Return what a squeezed word or phrase stands for."""
    index = _index(section)
    if word in index:
        return index[word]
    stems = (f"{word[: len(word) - cut]}*" for cut in range(min(_LONGEST_ENDING + 1, len(word))))
    return next((index[stem] for stem in stems if stem in index), _NOTHING)


def is_listed(section: str, word: str) -> bool:
    """Whether a squeezed word is listed as it stands, and not just as a stem's longer form."""
    return word in _index(section) or f"{word}*" in _index(section)


@cache
def spaced_phrases(*sections: str) -> frozenset[str]:
    """Return the phrases of several words, squeezed. "Mon to" must not pass for "monto"."""
    listed = (phrase for name in sections for each in phrases(name).values() for phrase in each)
    return frozenset(squeeze(phrase) for phrase in listed if not phrase.rstrip("*").isalnum())


def said(text: str) -> frozenset[str]:
    """Return what a whole cell stands for, such as "none" or "depot"."""
    return concepts("cells", squeeze(text)) if len(text) < 40 else _NOTHING


@cache
def _index(section: str) -> dict[str, frozenset[str]]:
    index: dict[str, frozenset[str]] = {}
    for concept, listed in phrases(section).items():
        for phrase in listed:
            word = squeeze(phrase) + ("*" if phrase.endswith("*") else "")
            index[word] = index.get(word, _NOTHING) | {concept}
    return index


@cache
def _languages() -> list[dict[str, Any]]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return [tomllib.loads(path.read_text("utf-8")) for path in paths]
