"""From a VROOM problem's times, which may be timestamps, to those of a plan."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from georoute.errors import InputError
from georoute.inputs.times import DAY
from georoute.inputs.vroom.entries import Entry, Window

MAX_DAYS = 365


class Clock(NamedTuple):
    origin: float
    """The time in the problem that is 0 in the plan."""
    horizon: float = math.inf
    """A window that ends after this has no end."""

    def windows(self, entry: Entry) -> tuple[Window, ...]:
        """A window that is over before the plan begins is kept only if there is no other."""
        windows = [(start - self.origin, end - self.origin) for start, end in entry.windows()]
        ahead = [window for window in windows if window[1] >= 0] or windows[-1:]
        return tuple(
            (min(max(start, 0), end), end if end <= self.horizon else math.inf)
            for start, end in ahead
        )

    def span(self, entry: Entry) -> tuple[float | None, float | None]:
        windows = self.windows(entry) or ((0, math.inf),)
        return windows[0][0] or None, windows[-1][1] if windows[-1][1] < math.inf else None


def from_first_shift(vehicles: Sequence[Entry]) -> Clock:
    """Matrices may be in any unit of time, so they have no days."""
    return Clock(min(min(vehicle.windows(), default=[0])[0] for vehicle in vehicles))


def from_midnight(entries: Sequence[Entry]) -> Clock:
    """Count from 0, or from the midnight before the first timestamp."""
    windows, horizon = [window for entry in entries for window in entry.windows()], MAX_DAYS * DAY
    starts = [start for start, _ in windows if start]
    # An end such as 999999999 stands for "never", and tells nothing of the clock.
    ends = [end for _, end in windows if end <= horizon or starts or _is_timestamp(end)]
    earliest = min([*starts, *ends], default=0)
    midnight = int(earliest // DAY * DAY) if earliest > horizon else 0
    if max(starts, default=0) - midnight > horizon:
        label = entries[0].label
        raise InputError(f"{label} has windows over {MAX_DAYS} days apart. Give seconds in all.")
    return Clock(midnight, horizon)


def _is_timestamp(time: float) -> bool:
    return 10**9 < time < 2**31 - 1 and time % 10**8 not in (0, 10**8 - 1)
