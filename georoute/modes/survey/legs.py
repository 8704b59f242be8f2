"""Lines, orbits and sites as the search needs them: a time for each, and a matrix between them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from georoute.flight.lines import LineLegs
from georoute.flight.missions import FORMATS
from georoute.flight.sites import upright_matrix
from georoute.flight.sky import Sky
from georoute.flight.sorties import Flight, FlightLeg, Sortie, Task
from georoute.metric.air import AirMetric, Rows
from georoute.metric.airspace import Points

# The share of the cuts in lines at which a drone turns off.
_TURNED_OFF = 0.5


class Pass(NamedTuple):
    """A piece of a line, in one direction.

    Where a line is cut, a drone that joins it there needs a run-in, and one that leaves it flies
    on for one more photo. One that keeps to the line needs neither.
    """

    along: FlightLeg
    run_in: Sequence[FlightLeg] = ()
    run_out: Sequence[FlightLeg] = ()


class Orbit(NamedTuple):
    legs: Sequence[FlightLeg]
    """The first is a halt, which counts as the visit."""
    stay_s: float
    """The part of that halt which the search counts as service."""


Work = Pass | Orbit | FlightLeg
"""A site is a leg of no length, with its task."""


def legs_of(work: Work) -> list[FlightLeg]:
    """Return what is flown at the usual height. An orbit and a site are a halt there."""
    if isinstance(work, Pass):
        return [*work.run_in, work.along, *work.run_out]
    line = (work.legs[0] if isinstance(work, Orbit) else work).line
    return [FlightLeg(line, None, Task(has_photo=False))]


class SurveyLegs(LineLegs):
    def __init__(
        self, sky: Sky, metric: AirMetric, starts: Rows, finishes: Rows, work: Sequence[Work]
    ) -> None:
        super().__init__(sky, metric, starts, finishes, [legs_of(each) for each in work])
        self._work = dict(enumerate(work, self._homes))
        self._extra = np.zeros((len(starts), 2))
        """The seconds at each row before it counts as visited, and after, beside `along`."""
        self._onward: dict[tuple[int, int], float] = {}
        """The seconds that are lost between two pieces of one line."""
        ends: dict[int, Points] = {}
        for (row, each), flight in zip(self._work.items(), self._flights, strict=True):
            if isinstance(each, Pass):
                ends[row] = self._take_out_runs(row, each, flight)
            elif isinstance(each, Orbit):
                self._extra[row] = self._orbit_s(each)
            elif each.task:
                self._extra[row, 0] = each.task.service_s - each.task.hover_s
        self._join(ends)

    def _take_out_runs(self, row: int, piece: Pass, flight: Flight) -> Points:
        """Count them with the legs between rows. Return the velocities at the piece's own ends."""
        seconds, velocities = flight.steps
        first, last = flight.ends[0] if piece.run_in else 0, flight.ends[len(piece.run_in)]
        runs = np.array([seconds[:first].sum(), seconds[last:].sum()]) - self._halting[row]
        self._extra[row] = runs * [bool(piece.run_in), bool(piece.run_out)]
        self.along[row] -= self._extra[row].sum()
        return np.array([velocities[first], velocities[last - 1] * (piece.along.task is None)])

    def _orbit_s(self, orbit: Orbit) -> tuple[float, float]:
        above = legs_of(orbit)
        flight = Flight(Sortie(0, [*above, *orbit.legs, *above, *above]), 0, self.sky)
        came, arrived, *_, left, _ = flight.arrivals
        return arrived - came, left - arrived - orbit.stay_s

    def _join(self, ends: dict[int, Points]) -> None:
        pieces = {row: each for row, each in self._work.items() if isinstance(each, Pass)}
        starting: dict[bytes, list[int]] = {}
        for row, piece in pieces.items():
            starting.setdefault(piece.along.line[0].tobytes(), []).append(row)
        for row, piece in pieces.items():
            for other in starting.get(piece.along.line[-1].tobytes(), ()):
                is_back = (pieces[other].along.line[1] == piece.along.line[-2]).all()
                if not is_back and (piece.run_out or pieces[other].run_in):
                    self._onward[row, other] = self._turns(ends[row][1:], ends[other][:1])[0]

    def seconds(self) -> Points:
        drone, seconds = self.sky.drone, super().seconds()
        seconds += self._extra[:, 1:] + self._extra[:, 0]
        for pair, turn_s in self._onward.items():
            seconds[pair] = turn_s if np.isfinite(seconds[pair]) else np.inf
        tasks = [each.task if isinstance(each, FlightLeg) else None for each in self._work.values()]
        own = [(task and task.altitude) or drone.altitude for task in tasks]
        if set(own) != {drone.altitude}:
            homes = [None] * self._homes
            seconds += upright_matrix(drone, [*homes, *own])
            seconds -= upright_matrix(drone, [*homes, *[drone.altitude] * len(own)])
        return seconds

    def legs(self, rows: Sequence[int], ids: Sequence[str]) -> list[FlightLeg] | None:
        legs: list[FlightLeg] = []
        for (origin, goal), id in zip(pairwise(rows), ids[1:], strict=True):
            left, work = self._work.get(origin), self._work.get(goal)
            pair = self._finishes[origin], self._starts[goal]
            if isinstance(work, Pass) and (origin, goal) in self._onward:
                legs.append(work.along._replace(to=id))
                continue
            if np.isinf(self._metric.seconds[pair]):
                return None
            legs += left.run_out if isinstance(left, Pass) else ()
            way = FlightLeg(self._metric.line(*pair), None)
            if isinstance(work, Pass):
                is_there = pair[0] == pair[1] and not isinstance(left, FlightLeg)
                legs += [*([] if is_there else [way]), *work.run_in, work.along._replace(to=id)]
            elif isinstance(work, Orbit):
                legs += [way, work.legs[0]._replace(to=id), *work.legs[1:]]
            else:
                legs.append(way._replace(to=id, task=work and work.task))
        return legs

    def max_lines(self) -> float:
        """Estimate how many rows fit in a mission file."""
        drone, counts = self.sky.drone, []
        for form in (FORMATS[name] for name in drone.flown_by):
            sizes = [
                self._entries(work, flight, has_commands=form.has_commands)
                for work, flight in zip(self._work.values(), self._flights, strict=True)
            ]
            counts.append((form.room(drone) - form.overhead - 4) / np.mean(sizes))
        return max(float(min(counts)), 1)

    def _entries(self, work: Work, flight: Flight, *, has_commands: bool) -> float:
        if isinstance(work, Orbit):
            return sum(len(leg.line) + 3 * has_commands for leg in work.legs)
        if isinstance(work, FlightLeg):
            return 1 + 3 * has_commands
        drone, leg, cuts = self.sky.drone, work.along, len(work.run_in) + len(work.run_out)
        turns = 1 - cuts / 2 * (1 - _TURNED_OFF)
        has_own_speed = any(drone.wind) or min(leg.speed or 0, leg.speed_limit) != drone.speed
        commands = 2 * has_commands * (bool(leg.photo_every_m) + has_own_speed)
        return float(len(flight.places) - 1 - cuts * (1 - _TURNED_OFF) + turns * (1 + commands))
