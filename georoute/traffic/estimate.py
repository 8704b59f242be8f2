"""Times by the hour, frozen into a matrix for the search.

A row's legs are timed from the moment at which an agent is expected to leave that row.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from georoute.costs import Costs, Matrix, Rows
from georoute.inputs.times import DAY
from georoute.problem import NO_PATH
from georoute.traffic.model import Slot, Traffic

Floats = NDArray[np.float64]

_DAYS = 4  # The longest leg ends within these, from the midnight before it starts.
_ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class Estimate:
    """Turns times that were measured under `reference` factors into those of each row's hour."""

    traffic: Traffic
    reference: Mapping[str, float]
    """By class of road."""
    shares: Mapping[str, float]
    """How much of the driving is on each class."""
    leaves_s: Floats
    """For each row, in seconds after midnight."""
    corrections: Floats
    """For each row, a factor for what the rest leaves out: its own mix of roads."""
    floors: Floats
    """For each row, the least that its times are multiplied by."""

    def seconds(self, origins: Rows, measured: Floats) -> Floats:
        """Return the seconds of legs from these rows."""
        clock, progress = self._progress
        leaves = self.leaves_s[origins] % DAY
        arrives = np.interp(np.interp(leaves, clock, progress) + measured, progress, clock)
        return np.maximum(
            (arrives - leaves) * self.corrections[origins], measured * self.floors[origins]
        )

    def applied(self, times: Matrix, units: float) -> Matrix:
        """Return a matrix of times, with so many units in a second, for the rows' hours."""
        timed = _HourlyTimes(times, self, units)
        if isinstance(times, Costs):
            return timed
        table, rows = np.empty_like(times), np.arange(len(times))
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            table[part] = timed.converted(rows[part, None], times[part])
        return table

    def worst(self, start_s: float, end_s: float) -> float:
        """Return the most that any road's time is multiplied by within a span."""
        slots = self.traffic.during(start_s, end_s)
        return max(
            slot.factor(road) / own for slot in slots for road, own in self.reference.items()
        )

    def _pace(self, slot: Slot) -> float:
        paces = (share * slot.factor(r) / self.reference[r] for r, share in self.shares.items())
        return sum(paces) / sum(self.shares.values())

    @cached_property
    def _progress(self) -> tuple[Floats, Floats]:
        """Return times of day, and the measured seconds that can be driven by then."""
        slots = self.traffic.slots
        clock = np.array(
            [*(day * DAY + s.start_s for day in range(_DAYS) for s in slots), _DAYS * DAY]
        )
        paces = np.tile([self._pace(slot) for slot in slots], _DAYS)
        return clock, np.append(0, (np.diff(clock) / paces).cumsum())


class _HourlyTimes(Costs):
    dtype = np.dtype(np.int32)

    def __init__(self, measured: Matrix, estimate: Estimate, units: float) -> None:
        self._measured, self._estimate, self._units = measured, estimate, units

    def __len__(self) -> int:
        return len(self._measured)

    def block(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        return self.converted(origins[:, None], self._measured[origins[:, None], goals])

    def pairs(self, origins: Rows, goals: Rows) -> NDArray[np.int32]:
        return self.converted(origins, self._measured[origins, goals])

    def converted(self, origins: Rows, measured: NDArray[np.int32]) -> NDArray[np.int32]:
        # Rounded up, so that what the search takes to fit does fit.
        timed = np.ceil(
            self._units * self._estimate.seconds(origins, measured / self._units) - 1e-6
        )
        return np.where(measured == NO_PATH, NO_PATH, timed.clip(0, NO_PATH)).astype(np.int32)
