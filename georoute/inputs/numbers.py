"""Numbers and angles as people write them."""

import math
import re
import unicodedata

_LONGEST = 100
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DECIMAL_DEGREES = re.compile(r"-?[0-9]{1,3}\.[0-9]{1,20}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_SIGNS = str.maketrans("−–—‒º˚′’‘´″”“", "----°°''''\"\"\"")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([+-]?) ?{_PART}(?:(?: ?[°d:] ?| ){_PART}(?:(?: ?[':] ?| ){_PART} ?(?:\"|'')?| ?')?| ?°)?"
)
# "O" is left out: it is east in German and west in Spanish.
_SIDES = {"n": "N", "s": "S", "e": "E", "w": "W", "с": "N", "ю": "S", "в": "E", "з": "W"}
_SIDE = r"([nsew]|[сю](?:\.? ?ш)?\.?|[вз](?:\.? ?д)?\.?)"
_SIDED = re.compile(rf"{_SIDE}? ?(.*?) ?{_SIDE}?")


def as_text(value: object) -> str:
    """Return a cell as text, trimmed."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # Spreadsheets hold whole numbers as floats.
    return "" if value is None else str(value).strip()


def parse_number(value: object) -> float:
    """Return a number with a decimal point or comma, and any grouping. Raise ValueError if none."""
    text = tidy(value)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"could be {text.replace(',', '')} or {text.replace(',', '.')}")
    if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    return _plain(text)


def parse_angle(value: object) -> tuple[float, str]:
    """Return degrees from a decimal or degrees-minutes-seconds, and N, S, E, W or "" if unsaid."""
    if type(value) is float and math.isfinite(value):
        return value, ""
    if type(value) is str and _DECIMAL_DEGREES.fullmatch(value):
        return float(value), ""
    text = tidy(value).casefold()
    if _PLAIN.fullmatch(text.replace(",", ".")):
        return _plain(text), ""
    sided = _SIDED.fullmatch(text)
    angle = _ANGLE.fullmatch(sided[2]) if sided and not (sided[1] and sided[3]) else None
    if not (sided and angle):
        raise ValueError("is not an angle")
    side = _SIDES.get((sided[1] or sided[3] or "")[:1], "")
    parts = [_plain(part) for part in angle.groups()[1:] if part]
    is_whole = all(part.is_integer() for part in parts[:-1])
    if not is_whole or max(parts[1:], default=0) > 60 or (angle[1] == "-" and side in ("N", "E")):
        raise ValueError("is not an angle")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if angle[1] == "-" or side in ("S", "W") else degrees, side


def split_pair(value: object) -> tuple[str, str]:
    """Return the two angles in one cell, as written. Raise ValueError unless one reading fits."""
    text = tidy(value).strip("()[] ").removeprefix("geo:")
    for gap in (r" ?[;/|] ?", r" ?, ", " ", ",", r"(?<=[NSEWnsew])"):
        halves = [(text[: cut.start()], text[cut.end() :]) for cut in re.finditer(gap, text)]
        fits = [pair for pair in halves if _is_pair(*pair)]
        if len(fits) == 1:
            return fits[0]
    raise ValueError("is not a latitude and a longitude")


def _is_pair(first: str, second: str) -> bool:
    try:
        return bool(parse_angle(first)[1]) == bool(parse_angle(second)[1])
    except ValueError:
        return False


def tidy(value: object) -> str:
    """Return a short cell with plain signs and single spaces. Raise ValueError for a long one."""
    text = as_text(value)
    if len(text) > _LONGEST:
        raise ValueError("is too long")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(text.split()).removeprefix("'")


def _plain(text: str) -> float:
    text = text.replace(",", ".")
    if not (_PLAIN.fullmatch(text) and math.isfinite(float(text))):
        raise ValueError("is not a number")
    return float(text)
