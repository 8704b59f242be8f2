"""Text from bytes in any usual encoding."""

import codecs
import re

from georoute import report
from georoute.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "a-zàáâãäåæçèéêëìíîïñòóôõöøùúûüßœºª"
_CYRILLIC = "а-яёіїєґў"
# Code pages with the letters that their users write. The first wins a tie.
_PAGES = {
    "windows-1252": _WESTERN,
    "windows-1251": _CYRILLIC,
    "windows-1250": "a-záäčćďéěęíłľńňóôöőřśšťúůüűýźżžąăâîşţ",
    "koi8-r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
}
_SAMPLE = 50_000
_SIGNS = "°№€£§«»„“”‘’–—…·×´\xa0"
_LETTER = rf"[^\x00-@\[-`{{-\x7f{_SIGNS}]"
_WORD = re.compile(rf"{_LETTER}+(?:[£§«»]+{_LETTER}+)*")


def encoding_of(data: bytes, label: object, given: str | None = None) -> str:
    """Return a file's encoding. `given` is for one that is not Unicode; a guess is announced."""
    if name := _unicode_form(data) or given:
        return name
    if _is_damaged_utf8(data):
        return "utf-8"
    name = _guess(data)
    words = _foreign_words(data.decode(name, "replace"))
    sample = f", which gives {words[0][:40]!r}" if words else ""
    report.warn(
        f"{label} is not UTF-8. It was read as {name}{sample}. "
        "If that is wrong, name the encoding with --encoding."
    )
    return name


def decode(data: bytes, label: object, encoding: str | None = None) -> str:
    """Return a file's text, without any byte-order mark."""
    name = encoding_of(data, label, encoding)
    try:
        text = data.decode(name).replace("\ufeff", "").rstrip("\x00\x1a")
    except LookupError:
        raise InputError(f"{label}: the encoding {name!r} is unknown. Try cp1251.") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{label}, line {line} is not {name} text. Save it as UTF-8, or give --encoding."
        ) from None
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{label}, line {line} has a NUL byte: it is neither text nor a known format. "
            "Save it as CSV or GeoJSON."
        )
    return text


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _is_damaged_utf8(data: bytes) -> bool:
    """A code page seldom gives valid UTF-8 by chance, so mostly valid text has a stray byte."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) >= 3 * faults


def _guess(data: bytes) -> str:
    """Statistical detectors need prose; a table has a few names, so judge by their spelling."""
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    fit = {page: _fit(lines.decode(page, "replace"), letters) for page, letters in _PAGES.items()}
    best = max(fit, key=lambda page: fit[page])
    if fit[best] < 1 and _is_chinese(lines):
        return "gb18030"
    if fit[best] >= 0.7:
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(lines).best()
    return match.encoding if match else best


def _is_chinese(data: bytes) -> bool:
    """Whether text is GBK with nearly all its characters among the 3,755 everyday ones."""
    text = data.rpartition(b"\n")[0] if len(data) >= _SAMPLE else data
    codes = [
        s.encode("gb2312", "replace") for s in text.decode("gbk", "replace") if not s.isascii()
    ]
    everyday = [code[0] for code in codes if 0xB0 <= code[0] <= 0xD7]
    signs = sum(code[0] in (0xA1, 0xA3) for code in codes)
    # Korean fills the first half of the same range, and leaves the second empty.
    is_korean = len(everyday) > 4 and max(everyday) <= 0xC8
    return len(everyday) >= max(0.85 * (len(codes) - signs), 2) and not is_korean


def _fit(text: str, letters: str) -> float:
    """The share of the words beyond ASCII that could be words of a language with these letters."""
    words, spelling = _foreign_words(text), re.compile(f"[{letters}]+")

    def is_word(word: str) -> bool:
        is_cased = word.islower() or word.istitle() or word.replace("ß", "").isupper()
        is_all_accents = letters.startswith("a-z") and re.search(
            "[^a-z]{4}|^[^a-z]{2,}$", word, re.I
        )
        return is_cased and not is_all_accents and bool(spelling.fullmatch(word.lower()))

    return sum(map(is_word, words)) / len(words) if words else 1.0


def _foreign_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if not word.isascii()]
