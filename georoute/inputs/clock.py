"""The parts of a cell that speaks of the clock: times, dates, days and the words between them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import NamedTuple

from georoute.inputs.dates import date_pattern, day_of
from georoute.inputs.times import DAY, HOUR, parse_time
from georoute.inputs.vocabulary import CHINESE, fold, phrases

NOON = 12 * HOUR
HALVES = ("am", "pm", "evening", "night")

_LONGEST = 300
_DASHES = re.compile(r"[\u2010-\u2015−~〜→]|\.\.+|->")
_SIGNS = {"-": "to", "<=": "to", "<": "to", "≤": "to", ">=": "from", ">": "from", "≥": "from"}
_SIGNS |= {"+1": "filler", "+": "after"} | dict.fromkeys(",;/&|:、", "and")
_SIGNS |= dict.fromkeys("()[].", "filler")
_TIME = re.compile(
    r"(?P<hour>\d{1,4})(?:(?:: ?|[.,hч点时點時]|\s?[hч] (?!\d\d ?[hч]))(?P<minute>[0-5]\d)(?!\d)"
    r"(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?(?P<half>[ap](?![a-z.\d]| ?\d| la))?"
    r"(?P<zone> ?(?:z|utc|gmt)\b|\+\d\d:?\d\d|(?(second)-\d\d:\d\d(?!:)|(?!)))?",
    re.ASCII,
)
# Spreadsheets count days from here, and these are the years 2000 to 2099.
_DAY_ZERO, _SERIALS = date(1899, 12, 30).toordinal(), range(36526, 73051)
_NO_DATES = {date(*day).toordinal() for day in [(1899, 12, 30), (1899, 12, 31), (1900, 1, 1)]}
_NO_DATES.add(date(1904, 1, 1).toordinal())


@dataclass(frozen=True)
class Moment:
    seconds: float
    """After midnight, by the number alone."""
    half: str = ""
    """The word that says which half of the day is meant."""
    is_loose: bool = False
    """Whether it could be on a 12-hour clock: "5" and "5:30", but not "05:00"."""
    day: int | None = None
    """The ordinal of its date."""
    is_utc: bool = False

    @property
    def clock(self) -> float:
        """Seconds after midnight, with the half of the day."""
        if not self.half or self.seconds >= NOON + HOUR:
            return self.seconds
        hours = self.seconds % NOON
        is_late = self.half in ("pm", "evening") or (self.half == "night" and hours >= 7 * HOUR)
        if self.half == "evening" and hours < HOUR:
            return hours + DAY
        return hours + NOON if is_late else hours


class Token(NamedTuple):
    kind: str
    """A concept of the vocabulary's clock section, or "time", "date" or "day"."""
    moment: Moment = Moment(0)
    number: int = 0
    """A date's ordinal, or a day of the week."""


def tokens_of(value: object, *, is_day_first: bool = True) -> list[Token]:
    """Return a cell's parts, each time with its date and half, or raise ValueError."""
    if isinstance(value, float) and 0 < value < 1:
        return [Token("time", Moment(round(value * DAY)))]
    text = " ".join(_DASHES.sub("-", fold(str(value)[: _LONGEST + 1])).replace("\n", ";").split())
    if len(text) > _LONGEST:
        raise ValueError("is too long")
    if number := re.fullmatch(r"(0|\d{5})[.,](\d{3,})|(\d{5})[.,](\d+)", text, re.ASCII):
        days, seconds = divmod(round(float(number[0].replace(",", ".")) * DAY), DAY)
        if days in _SERIALS or days <= 1:
            day = _DAY_ZERO + days if days > 1 else None
            return [Token("time", Moment(seconds if day else days * DAY + seconds, day=day))]
    return _with_dates(_with_halves(list(_scan(text.removesuffix(".0"), is_day_first))))


def _scan(text: str, is_day_first: bool) -> Iterator[Token]:
    at = 0
    while at < len(text):
        if text[at] == " ":
            at += 1
            continue
        if match := date_pattern().match(text, at):
            if (day := day_of(match, is_day_first=is_day_first)) not in _NO_DATES:
                yield Token("date", number=day)
        elif match := _TIME.match(text, at):
            yield Token("time", _moment(match))
        elif match := _word_pattern().match(text, at):
            if (token := _words()[match[0]]).kind != "filler":
                yield token
        else:
            raise ValueError("is not a time of day")
        at = match.end()


def _moment(match: re.Match[str]) -> Moment:
    parts = filter(None, (match["hour"], match["minute"], match["second"]))
    try:
        seconds = parse_time(":".join(parts))
    except ValueError:
        raise ValueError("is not a time of day") from None
    if seconds >= DAY + HOUR and ":" not in match[0]:
        raise ValueError("is not a time of day")
    is_loose = len(match["hour"]) < 3 and match["hour"][0] != "0" and seconds < NOON + HOUR
    is_utc = (match["zone"] or "").strip() in ("z", "utc", "gmt", "+00:00", "+0000")
    return Moment(seconds, f"{match['half']}m" if match["half"] else "", is_loose, None, is_utc)


def _with_halves(tokens: list[Token]) -> list[Token]:
    """Join "pm" and its like to the time before it, or else to the one after."""
    joined: list[Token] = []
    for token in tokens:
        last = joined[-1] if joined else Token("")
        if last.kind == "time" and token.kind in ("hour", "half"):
            seconds = last.moment.seconds + (HOUR // 2 if token.kind == "half" else 0)
            joined[-1] = Token("time", replace(last.moment, seconds=seconds))
        elif last.kind == "time" and token.kind in HALVES and not last.moment.half:
            if token.kind == "am" and last.moment.seconds >= NOON + HOUR:
                raise ValueError("is not a time of day")
            joined[-1] = Token("time", replace(last.moment, half=token.kind))
        elif last.kind == "time" and token.kind in ("noon", "midnight"):
            joined[-1] = _named_time(token)
        elif last.kind in HALVES and token.kind in HALVES:
            joined[-1] = token
        elif last.kind in HALVES and token.kind == "time":
            joined[-1] = Token("time", replace(token.moment, half=last.kind))
        else:
            joined.append(_named_time(token))
    return joined


def _named_time(token: Token) -> Token:
    times = {"noon": NOON, "midnight": DAY}
    return Token("time", Moment(times[token.kind])) if token.kind in times else token


def _with_dates(tokens: list[Token]) -> list[Token]:
    """Give each time the date before it, or else the first one. Dates alone stay."""
    dates = [token.number for token in tokens if token.kind == "date"]
    if not dates or all(token.kind != "time" for token in tokens):
        return tokens
    day, dated = dates[0], []
    for before, token in zip([Token(""), *tokens], tokens, strict=False):
        if token.kind == "date":
            day = token.number
        elif token.kind == "time":
            dated.append(Token("time", replace(token.moment, day=day)))
        elif token.kind != "day" and (before.kind, token.kind) != ("date", "and"):
            dated.append(token)
    return dated


@cache
def _words() -> dict[str, Token]:
    days = {w: Token("day", number=int(n)) for n, words in phrases("days").items() for w in words}
    kinds = {kind: words for kind, words in phrases("clock").items() if kind != "always"}
    words = {word: Token(kind) for kind, listed in kinds.items() for word in listed}
    return days | words | {sign: Token(kind) for sign, kind in _SIGNS.items()}


@cache
def _word_pattern() -> re.Pattern[str]:
    def whole(word: str) -> str:
        is_spaced = re.search(rf"[^\W\d{CHINESE}]$", word)
        return re.escape(word) + (rf"(?![^\W\d{CHINESE}])" if is_spaced else "")

    return re.compile("|".join(map(whole, sorted(_words(), key=len, reverse=True))))
