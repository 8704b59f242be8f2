"""Flights along lines as the search needs them: a time along each, and a matrix between them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from georoute.flight.costs import keep_in_range, spare_seconds
from georoute.flight.missions import FORMATS
from georoute.flight.motion import time_turns
from georoute.flight.sky import Sky
from georoute.flight.sorties import Flight, FlightLeg, Sortie
from georoute.metric.air import AirMetric, Rows
from georoute.metric.airspace import Points

# The share of lines that do not start where the last one ended.
_APART = 0.35


class LineLegs:
    """One kind of drone along some lines, each in one direction, and between them.

    The rows are the launch sites and then the lines. `starts` and `finishes` hold the metric's
    point at each end of a row, and `lines` its legs. The drone of `sky` flies between the lines.
    """

    def __init__(
        self,
        sky: Sky,
        metric: AirMetric,
        starts: Rows,
        finishes: Rows,
        lines: Sequence[Sequence[FlightLeg]],
    ) -> None:
        self.sky, self._metric, self._lines = sky, metric, lines
        self._starts, self._finishes, self._homes = starts, finishes, len(starts) - len(lines)
        self._flights = [Flight(Sortie(0, line), 0, sky) for line in lines]
        ends = np.array([flight.steps[1][[0, -1]] for flight in self._flights])
        halting = self._turns(ends.reshape(-1, 3), np.zeros((2 * len(ends), 3))).reshape(-1, 2)
        halts = np.array([flight.is_tight[[0, -1]] for flight in self._flights])
        halts &= sky.halts_where_tight
        halts[:, 1] |= [line[-1].task is not None for line in lines]
        ends[halts], halting[halts] = 0, 0
        along = np.array([flight.steps[0].sum() for flight in self._flights]) - halting.sum(axis=1)
        self.along = np.pad(along, (self._homes, 0))
        """The seconds along each row, without what a turn at either end may lose."""
        self._velocities = np.pad(ends, [(self._homes, 0), (0, 0), (0, 0)])
        self._halting = np.pad(halting, [(self._homes, 0), (0, 0)])

    def seconds(self) -> Points:
        """Return the time from the end of one row to the start of another, with both turns."""
        drone, metric, starts = self.sky.drone, self._metric, self._starts
        seconds: Points = metric.seconds[np.ix_(self._finishes, starts)]
        seconds += self._halting[:, 1:] + self._halting[:, 0]
        entering, xy = self._velocities[:, 0].copy(), metric.points
        for row, finish in enumerate(self._finishes):
            leaving, is_joined = (
                np.tile(self._velocities[row, 1], (len(starts), 1)),
                starts == finish,
            )
            seconds[row, is_joined] = self._turns(leaving[is_joined], entering[is_joined])
            # Over terrain or round a zone, the ends of the way are not known. It halts at both.
            if self.sky.terrain is None:
                direct = np.flatnonzero(metric.is_straight[finish, starts] & ~is_joined)
                ways = xy[starts[direct]] - xy[finish]
                per_metre = drone.ground_speeds(ways) / np.maximum(np.hypot(*ways.T), 1e-9)
                between = np.pad(ways * per_metre[:, None], [(0, 0), (0, 1)])
                turns = self._turns(leaving[direct], between) + self._turns(
                    between, entering[direct]
                )
                turns -= 2 * self._turns(between, np.zeros_like(between))
                seconds[row, direct] = metric.seconds[finish, starts[direct]] + turns
        seconds[: self._homes] += drone.take_off_s(drone.altitude)
        seconds[:, : self._homes] += drone.landing_s(drone.altitude)
        if self.sky.max_range:
            for home in range(self._homes):
                keep_in_range(seconds, home, range(self._homes), self._stays(home))
        return seconds

    def least_seconds(self) -> Points:
        """Return times to the end of each row that no flight beats, as it need not halt."""
        pairs = np.ix_(self._finishes, self._starts)
        spare = spare_seconds(self._metric, self.sky.drone)[pairs]
        spare += self._halting[:, 1:] + self._halting[:, 0]
        is_exact = self._metric.is_straight[pairs] & (self.sky.terrain is None)
        return np.asarray(self.seconds() + self.along - np.where(is_exact, 0, spare))

    def _turns(self, before: Points, after: Points) -> Points:
        return time_turns(before, after, self.sky.drone.handling)

    def _stays(self, home: int) -> NDArray[np.bool_]:
        point, metres = self._starts[home], self.sky.max_range or np.inf
        stays = self._metric.stays_within(point, metres)[np.ix_(self._finishes, self._starts)]
        centre = self._metric.points[point]
        is_near = [np.hypot(*(f.places[:, :2] - centre).T).max() <= metres for f in self._flights]
        is_inside = np.r_[stays.diagonal()[: self._homes], is_near]
        stays &= is_inside
        np.fill_diagonal(stays, is_inside)
        return stays

    def legs(self, rows: Sequence[int], ids: Sequence[str]) -> list[FlightLeg] | None:
        """Return the legs from a launch site along some lines and back; None if there is no way."""
        legs = []
        for (origin, goal), id in zip(pairwise(rows), ids[1:], strict=True):
            pair = self._finishes[origin], self._starts[goal]
            if np.isinf(self._metric.seconds[pair]):
                return None
            if goal < self._homes:
                legs.append(FlightLeg(self._metric.line(*pair), id))
                continue
            if pair[0] != pair[1]:
                legs.append(FlightLeg(self._metric.line(*pair), None))
            *before, last = self._lines[goal - self._homes]
            legs += [*before, last._replace(to=id)]
        return legs

    def max_lines(self) -> float:
        """Estimate how many lines fit in a mission file."""
        drone, counts = self.sky.drone, []
        steps = np.mean([len(flight.places) - 1 for flight in self._flights])
        for form in (FORMATS[name] for name in drone.flown_by):
            # A line that does not follow straight on needs a waypoint to start at, and the camera
            # is stopped and started. In a wind, every step has a speed command.
            each, joining = 1, 1
            if form.has_commands:
                each, joining = (2, 4) if any(drone.wind) else (1, 3)
            room = form.room(drone) - form.overhead - 2
            counts.append(room / (each * steps + _APART * joining))
        return max(float(min(counts)), 1)
