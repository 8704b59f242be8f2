"""Time windows and shifts, from one cell or from two."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from georoute.inputs.clock import HALVES, NOON, Moment, Token, tokens_of
from georoute.inputs.times import DAY, HOUR, time_text
from georoute.inputs.vocabulary import concepts, squeeze

_LONGEST_NIGHT = 16 * HOUR
_LATEST_NIGHT = 4 * HOUR
_PARTS_OF_DAY = {"am": (None, NOON), "pm": (NOON, None), "evening": (17 * HOUR, None)}
_LETTERS = {"time": "T", "from": "f", "to": "t", "and": "s", "day": "d", "after": "a"}
_LETTERS |= {"before": "b", "between": "w", "closed": "c"} | dict.fromkeys(HALVES, "h")
_PERIOD = re.compile(
    r"s*(?P<days>f?d(?:[ts]?d)*)?s*(?:hs?(?=[fwt]?T))?"
    r"(?:(?P<both>wTsT|fTs?tT|w?TtT|(?:Ta|fT)[st]*Tb)|(?P<opens>fTa?|Ta|Tt(?!T))"
    r"|(?P<closes>t+Tb?|Tb)|(?P<at>T)|(?P<part>h)|c)(?P<later>d(?:[ts]?d)*$)?s*"
)
_DASHED_TIME = re.compile(r"(?<![\d:.])(\d\d?)-(00|15|30|45)(?![\d:])")
_COMMA_BETWEEN = re.compile(r"(?<=\d),(?=\d)")


class TimeWindow(NamedTuple):
    opens: float | None = None
    closes: float | None = None
    day: int | None = None
    """The ordinal of the date from whose midnight the times count."""
    parts: tuple[tuple[float, float], ...] = ()
    """If there are gaps between `opens` and `closes`: each span that is open, in order."""

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        return self.parts or ((self.opens or 0, math.inf if self.closes is None else self.closes),)

    @property
    def longest(self) -> "TimeWindow":
        """The longest of its parts, for what can have only one."""
        if not self.parts:
            return self
        return TimeWindow(*max(self.parts, key=lambda part: part[1] - part[0]), self.day)

    def later(self, seconds: float) -> "TimeWindow":
        """Return it moved in time. Nothing lies before 0."""
        opens, closes = (None if time is None else max(time + seconds, 0) for time in self[:2])
        parts = [(max(a + seconds, 0), b + seconds) for a, b in self.parts if b + seconds >= 0]
        return of_spans(parts, self.day) if parts else TimeWindow(opens, closes, self.day)

    def __str__(self) -> str:
        if self.parts:
            return "; ".join(str(TimeWindow(*part)) for part in self.parts)
        if self.opens is None:
            return "any time" if self.closes is None else f"until {time_text(self.closes)}"
        if self.closes is None:
            return f"from {time_text(self.opens)}"
        return f"{time_text(self.opens)}-{time_text(self.closes)}"


def of_spans(spans: Iterable[tuple[float, float]], day: int | None = None) -> TimeWindow:
    """Return the window that is open in any of some spans. Those that meet become one."""
    parts: list[tuple[float, float]] = []
    for opens, closes in sorted(spans):
        if parts and opens <= parts[-1][1]:
            parts[-1] = parts[-1][0], max(closes, parts[-1][1])
        else:
            parts.append((opens, closes))
    opens, closes = parts[-1]
    if len(parts) == 1:
        return TimeWindow(opens, None if closes == math.inf else closes, day)
    if closes == math.inf:
        parts[-1] = opens, (opens // DAY + 2) * DAY  # A plan can hold no infinity.
    return TimeWindow(parts[0][0], parts[-1][1], day, tuple(parts))


def united(windows: Iterable[TimeWindow | None]) -> TimeWindow | None:
    """Return the window that is open when any of these is, counted from the first date."""
    given = [window for window in windows if window and window[:2] != (None, None)]
    if len(given) < 2:
        return next(iter(given), None)
    day = min((window.day for window in given if window.day), default=None)
    return of_spans((span for w in given for span in on_day(w, day).spans), day)


def on_day(window: TimeWindow, day: int | None) -> TimeWindow:
    """Return a dated window as counted from another day's midnight."""
    if window.day is None or day in (None, window.day):
        return window
    return window.later((window.day - (day or 0)) * DAY)._replace(day=day)


@dataclass(frozen=True)
class WindowParser:
    """Each method raises ValueError with a cell's fault, and adds any guess to `doubts`."""

    is_day_first: bool = True
    on: date | None = None
    """The day of the plan, which chooses among the days of a week."""
    takes_appointments: bool = False
    """Whether a single time is a window."""

    def window(self, value: object, doubts: list[str]) -> TimeWindow:
        """Return the window in one cell, such as "9-12", "before 5 pm" or "8-12; 14-18"."""
        if "always" in concepts("clock", squeeze(str(value)[:40])):
            return TimeWindow()
        faults = []
        for text in _spellings(value):
            guesses: list[str] = []
            try:
                window = self._chosen(tokens_of(text, is_day_first=self.is_day_first), guesses)
            except ValueError as fault:
                faults.append(fault)
            else:
                doubts += guesses
                return window
        raise faults[0]

    def moment(self, value: object) -> Moment:
        """Return the one time in a cell."""
        if isinstance(value, str) and re.fullmatch(r"\d\d?-(00|30|45)", value):
            value = value.replace("-", ":")
        tokens = tokens_of(value, is_day_first=self.is_day_first)
        shape = _shape(tokens)
        if not re.fullmatch("[ft]?T[ab]?", shape):
            raise ValueError("is not a time of day")
        return tokens[shape.index("T")].moment

    def between(self, start: object, end: object, doubts: list[str]) -> TimeWindow:
        """Return the window of two cells, either of which may be None."""
        if start is not None and end in (None, start):
            try:
                self.moment(start)
            except ValueError:  # One cell, or two that are merged, may hold both times.
                return self._window_for_time(start, doubts)
        if start is None and end is None:
            return TimeWindow()
        first, last = (self._bound(start), self._bound(end))
        return _joined(first, last, doubts, is_one_cell=False)

    def _window_for_time(self, value: object, doubts: list[str]) -> TimeWindow:
        try:
            return self.window(value, doubts)
        except ValueError:
            raise ValueError("is not a time of day") from None

    def _bound(self, value: object) -> Moment | None:
        if value is None:
            return None
        try:
            return self.moment(value)
        except ValueError:
            tokens = tokens_of(value, is_day_first=self.is_day_first)
            if [token.kind for token in tokens] != ["date"]:
                raise
        # A spreadsheet hands over a date alone for its midnight.
        return Moment(0, day=tokens[0].number)

    def _chosen(self, tokens: list[Token], doubts: list[str]) -> TimeWindow:
        """Return all the hours of one day."""
        if [token.kind for token in tokens] == ["date"]:
            raise ValueError("is a date, not a window (a spreadsheet turns 9-12 into one)")
        periods = list(self._periods(tokens, doubts))
        if not any(window for _, window in periods):
            raise ValueError("has no hours")
        weekday = self.on.weekday() if self.on else min(next(d for d, w in periods if w))
        windows = [window for days, window in periods if window and weekday in days]
        if not windows:
            raise ValueError(f"has no hours on {self.on}")
        best = united(windows) or TimeWindow()
        if not self.on and len({days for days, _ in periods}) > 1:
            doubts.append(f"depends on the day, and counts as {best} unless --date gives one")
        return best

    def _periods(
        self, tokens: list[Token], doubts: list[str]
    ) -> Iterator[tuple[frozenset[int], TimeWindow | None]]:
        shape, at, days = _shape(tokens), 0, frozenset(range(7))
        while at < len(shape):
            match = _PERIOD.match(shape, at)
            if not match or (match["at"] and not (self.takes_appointments and shape == "T")):
                raise ValueError("is not a time window")
            if at and not ("s" in shape[at - 1 : at + 1] or match["days"]):
                raise ValueError("is not a time window")
            if group := "days" if match["days"] else match["later"] and "later":
                days = _days(tokens[slice(*match.span(group))])
            own, at = tokens[at : match.end()], match.end()
            times = [token.moment for token in own if token.kind == "time"]
            half = next((token.kind for token in own if token.kind in HALVES), "")
            if times and half:
                times[0] = replace(times[0], half=times[0].half or half)
            if match["part"]:
                if half not in _PARTS_OF_DAY:
                    raise ValueError("is not a time window")
                window = TimeWindow(*_PARTS_OF_DAY[half])
                doubts.append(f"is read as {window}")
                yield days, window
            elif times:
                first = None if match["closes"] else times[0]
                last = None if match["opens"] else times[-1]
                window = _joined(first, last, doubts, is_one_cell=not match["at"])
                if match["at"]:
                    doubts.append(f"is one time, and is read as {window}")
                yield days, window
            else:
                yield days, None


def _spellings(value: object) -> list[object]:
    """The cell as typed, then with "9-00" as a time, then with a bare comma between windows."""
    if not isinstance(value, str) or re.fullmatch(r"\d+-\d+-\d+", value):
        return [value]
    others = _DASHED_TIME.sub(r"\1:\2", value), _COMMA_BETWEEN.sub(", ", value)
    return list(dict.fromkeys([value, *others]))


def _shape(tokens: list[Token]) -> str:
    return "".join(_LETTERS.get(token.kind, "?") for token in tokens)


def _days(tokens: list[Token]) -> frozenset[int]:
    days: list[int] = []
    for before, token in zip([Token(""), *tokens], tokens, strict=False):
        if token.kind == "day" and before.kind == "to":
            days += [(days[-1] + step) % 7 for step in range((token.number - days[-1]) % 7)]
        if token.kind == "day":
            days.append(token.number)
    return frozenset(days)


def _joined(
    first: Moment | None, last: Moment | None, doubts: list[str], *, is_one_cell: bool
) -> TimeWindow:
    if any(moment.is_utc for moment in (first, last) if moment):
        doubts.append("is in UTC, but is read as the local time")
    if first and last:
        window, is_guess = _between(first, last, is_one_cell)
    elif first:
        window, is_guess = TimeWindow(first.clock % DAY if first.half else first.clock), False
        window = window._replace(day=first.day)
    elif last:
        is_guess = is_one_cell and last.is_loose and not last.half and last.seconds <= 6 * HOUR
        closes = last.clock + NOON if is_guess else last.clock
        window = TimeWindow(
            None, DAY if not closes and (is_one_cell or last.day) else closes, last.day
        )
    else:
        return TimeWindow()
    if is_guess:
        doubts.append(f"is read as {window}")
    return window


def _between(first: Moment, last: Moment, is_one_cell: bool) -> tuple[TimeWindow, bool]:
    """Return the window, and whether it is a guess."""
    opens, closes, is_guess = first.clock, last.clock, False
    if first.day is not None and last.day is not None and first.day != last.day:
        closes += (last.day - first.day) * DAY
        if closes < opens:
            raise ValueError("ends before it starts. Check the dates")
        return TimeWindow(opens, closes, first.day), False
    if opens == DAY and closes < DAY:
        opens = 0
    is_first_loose, is_last_loose = (m.is_loose and not m.half for m in (first, last))
    if is_first_loose and last.half in ("pm", "evening") and opens + NOON < closes:
        opens, is_guess = opens + NOON, opens >= 7 * HOUR  # 1-5pm
    elif is_first_loose and last.half == "am" and last.seconds == NOON:
        closes, is_guess = NOON, True  # 9-12am
    elif is_last_loose and first.half and closes == NOON and opens > NOON:
        closes = DAY  # 8pm-12
    elif is_last_loose and closes < opens < closes + NOON and (first.half or is_first_loose):
        closes += NOON  # 9-5
        is_guess = not first.half
    elif is_one_cell and is_first_loose and is_last_loose and closes == opens:
        closes, is_guess = closes + NOON, True  # 8-8
    elif is_one_cell and is_first_loose and is_last_loose and closes <= 6 * HOUR:
        opens, closes, is_guess = opens + NOON, closes + NOON, True  # 1-5
    if closes < opens or closes == 0:
        is_long = closes > 0 and closes + DAY - opens > _LONGEST_NIGHT
        if (is_long and closes > _LATEST_NIGHT) or closes + DAY < opens:
            raise ValueError(
                "ends before it starts. Write 5 pm as 17:00, and 2 am on the next day as 26:00"
            )
        closes, is_guess = closes + DAY, is_guess or is_long
    return TimeWindow(opens, closes, first.day or last.day), is_guess
