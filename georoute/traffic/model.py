"""Factors on the times of empty streets, by the time of day and the class of road.

A vehicle changes its speed when the factor changes, in the middle of a leg too. So leaving later
never means arriving earlier (Ichoua, Gendreau and Potvin, 2003).
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.inputs.times import DAY, time_text

ALL_ROADS = ""
Roads = Sequence[tuple[str, float]]
"""The classes of road along a leg, in order, each with its seconds on empty streets."""


class Slot(NamedTuple):
    """A part of the day, up to the start of the next."""

    start_s: float
    factors: Mapping[str, float]
    """By class of road. That of ALL_ROADS, or else 1, is for a class that is not named."""
    is_known: bool = True
    """False where the table is silent, or rests on no recorded trip."""

    def factor(self, road: str) -> float:
        for name in (road, road.removesuffix("_link")):
            if name in self.factors:
                return self.factors[name]
        return 1.0 if road == "ferry" else self.factors.get(ALL_ROADS, 1.0)


class Traffic:
    """The slots of a day, which repeats. Times are seconds after a midnight."""

    def __init__(self, slots: Sequence[Slot]) -> None:
        self.slots = slots
        self._bounds = [*(slot.start_s for slot in slots), DAY]

    @classmethod
    def constant(cls, factor: float) -> "Traffic":
        return cls([Slot(0, {ALL_ROADS: factor})])

    @property
    def varies(self) -> bool:
        """Whether it depends on the time of day."""
        return any(slot.factors != self.slots[0].factors for slot in self.slots)

    def slowdown(self, roads: Sequence[str], at_s: float) -> NDArray[np.float64]:
        """Return the factor of each class of road at one time."""
        slot = self.slots[bisect_right(self._bounds, at_s % DAY) - 1]
        return np.array([slot.factor(road) for road in roads])

    def during(self, start_s: float, end_s: float) -> list[Slot]:
        """Return the slots that a span of time touches."""
        first = bisect_right(self._bounds, start_s % DAY) - 1
        length = min(end_s - start_s, DAY) + start_s % DAY
        twice = [*self.slots, *(slot._replace(start_s=slot.start_s + DAY) for slot in self.slots)]
        return [twice[first], *(slot for slot in twice[first + 1 :] if slot.start_s < length)]

    def arrival(self, roads: Roads, departure_s: float, speed: float = 1.0) -> float:
        """Return when a leg ends that starts then. `speed` is the agent's own multiple."""
        day, clock = divmod(departure_s, DAY)
        index = min(bisect_right(self._bounds, clock), len(self.slots)) - 1
        for road, seconds in roads:
            left = seconds / speed
            while (
                room := (self._bounds[index + 1] - clock) / self.slots[index].factor(road)
            ) < left:
                left, index = left - room, (index + 1) % len(self.slots)
                day, clock = day + (index == 0), self._bounds[index]
            clock += left * self.slots[index].factor(road)
        return day * DAY + clock

    def departure(self, roads: Roads, arrival_s: float, speed: float = 1.0) -> float:
        """Return when a leg must start, to end then."""
        if math.isinf(arrival_s):
            return arrival_s
        day, clock = divmod(arrival_s, DAY)
        index = max(bisect_left(self._bounds, clock) - 1, 0)
        for road, seconds in reversed(roads):
            left = seconds / speed
            while (room := (clock - self._bounds[index]) / self.slots[index].factor(road)) < left:
                left, day, index = left - room, day - (index == 0), (index - 1) % len(self.slots)
                clock = self._bounds[index + 1]
            clock -= left * self.slots[index].factor(road)
        return day * DAY + clock

    def unknown_hours(self, start_s: float = 0, end_s: float = DAY) -> str:
        """Name the parts of the day, of those that a span touches, for which nothing is known."""
        touched = {slot.start_s % DAY for slot in self.during(start_s, end_s)}
        return _spans(
            (slot.start_s, end)
            for slot, end in zip(self.slots, self._bounds[1:], strict=True)
            if not slot.is_known and slot.start_s in touched
        )

    def saved(self) -> float | list[dict[str, Any]]:
        """Return the factor or the rows that `read_traffic` makes this from again."""
        if len(self.slots) == 1 and set(self.slots[0].factors) == {ALL_ROADS}:
            return self.slots[0].factors[ALL_ROADS]
        return [
            {"hour": f"{time_text(slot.start_s)}-{time_text(end)}"}
            | {road or "factor": factor for road, factor in slot.factors.items()}
            | ({} if slot.is_known else {"trips": 0})
            for slot, end in zip(self.slots, self._bounds[1:], strict=True)
            if slot.factors
        ]


def _spans(spans: Iterable[tuple[float, float]]) -> str:
    """Return such as "00:00-01:00 and 11:00-24:00", with spans that touch made one."""
    marks = (mark for span in spans for mark in span)
    ends = [time_text(mark) for mark, same in groupby(marks) if len(list(same)) == 1]
    texts = [f"{start}-{end}" for start, end in zip(ends[::2], ends[1::2], strict=True)]
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))
