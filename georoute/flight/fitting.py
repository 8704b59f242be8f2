"""Turn the search's trips into flights that each fit a battery, a file and their time windows."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from georoute.flight.missions import file_fault
from georoute.flight.sky import Sky
from georoute.flight.sorties import ROUNDING_S, Flight, FlightLeg, Sortie
from georoute.flight.timeline import Timeline

Span = tuple[float, float]

ALWAYS: Span = 0.0, math.inf
NO_WAY = "no way to it keeps out of the zones, in the fence and on the terrain"
DELAYED = "while the drone waits for others to pass, or makes a further sortie"
# A sortie that must wait in the air may leave so much sooner, to make way for another.
_HEAD_START_S = 90.0
_MAX_HEAD_STARTS = 4
_FIRST_GUESS = 200


class StopOrder(NamedTuple):
    """The stops of one trip, by id, in order."""

    agent: int
    stops: tuple[str, ...]


class Fitted(NamedTuple):
    starts: dict[Flight, float]
    """Each flight with its take-off."""
    left_out: dict[str, str]
    """The reason for each stop that had to go."""
    close_passes: int


class Fitting(NamedTuple):
    legs: Callable[[StopOrder], Sequence[FlightLeg] | None]
    """Gives the legs from an agent's launch site past some stops and back; None if none do."""
    skies: Mapping[int, Sky]
    """By agent."""
    swap_s: float
    windows: Mapping[str, Span] = {}
    """When the work at a stop may start, on the plan's clock."""
    shifts: Mapping[int, Span] = {}
    """When an agent may take off, and must have landed."""
    max_route_s: float = math.inf
    """From a drone's first take-off to its last landing."""
    may_recut: bool = False
    """Whether stops may move between a drone's sorties: nothing but battery and file limits one."""
    releases: Mapping[str, float] = {}
    """When a stop's goods are ready. Its sortie takes off no sooner."""

    def fit(self, trips: Sequence[StopOrder]) -> Fitted:
        """Split the trips that are too much for one sortie, and time them all."""
        left_out: dict[str, str] = {}
        by_agent = sorted(trips, key=lambda trip: trip.agent)
        parts = [part for trip in by_agent for part in self._split(trip, left_out)]
        if self.may_recut:
            by_drone = groupby(parts, lambda part: part.agent)
            parts = [part for _, own in by_drone for part in self._recut(self._joined(list(own)))]
        head_starts: Counter[StopOrder] = Counter()
        made: dict[tuple[StopOrder, int], Flight] = {}
        timeline = Timeline(self.swap_s, self.max_route_s)
        while True:
            keys = [(part, head_starts[part]) for part in parts]
            made = {key: made.get(key) or self._flight(*key) for key in keys}
            flights = list(made.values())
            starts = timeline.take_offs(flights)
            late = [flight for flight in flights if flight.is_late(starts[flight])]
            too_long = timeline.too_long(starts)
            if late:
                flight = min(late, key=starts.__getitem__)
                part = parts[at := flights.index(flight)]
                if self._may_leave_sooner(flight, part, head_starts[part] + 1):
                    head_starts[part] += 1
                    continue
                stop, reason = self._missed(flight, starts[flight])
            elif too_long:
                flight = max(
                    (f for f in flights if f.sortie.agent in too_long), key=starts.__getitem__
                )
                part = parts[at := flights.index(flight)]
                stop, reason = part.stops[-1], f"--max-duration runs out {DELAYED}"
            else:
                return Fitted(starts, left_out, timeline.close_passes(starts))
            left_out[stop] = reason
            rest = part._replace(stops=tuple(id for id in part.stops if id != stop))
            parts[at : at + 1] = self._split(rest, left_out)

    def _split(self, trip: StopOrder, left_out: dict[str, str]) -> Iterator[StopOrder]:
        stops = trip.stops
        while stops:
            count = self._most_that_fit(StopOrder(trip.agent, stops))
            if count:
                yield StopOrder(trip.agent, stops[:count])
            else:
                left_out[stops[0]] = str(self._fault(StopOrder(trip.agent, stops[:1])))
            stops = stops[max(count, 1) :]

    def _most_that_fit(self, trip: StopOrder) -> int:
        def is_too_many(count: int) -> bool:
            return self._fault(trip._replace(stops=trip.stops[:count])) is not None

        most = min(len(trip.stops), _FIRST_GUESS)
        while not is_too_many(most):
            if most == len(trip.stops):
                return most
            most = min(2 * most, len(trip.stops))
        return bisect_left(range(1, most), True, key=is_too_many)

    def _joined(self, trips: list[StopOrder]) -> list[StopOrder]:
        """Join the two trips with the fewest stops while they fit, as after a split they may."""
        while len(trips) > 1:
            first, second = sorted(trips, key=lambda trip: len(trip.stops))[:2]
            if self._fault(both := second._replace(stops=second.stops + first.stops)):
                break
            trips = [both if trip is second else trip for trip in trips if trip is not first]
        return trips

    def _recut(self, trips: list[StopOrder]) -> list[StopOrder]:
        """Fill each battery in turn, by the true times and file sizes, if that saves a sortie."""
        seconds = [self._flight(trip, 0).seconds for trip in trips]
        drone = self.skies[trips[0].agent].drone
        saved_s = drone.take_off_s(drone.altitude) + drone.landing_s(drone.altitude)
        if sum(seconds) - saved_s > (len(trips) - 1) * drone.battery_s:
            return trips
        lost: dict[str, str] = {}
        stops = tuple(id for trip in trips for id in trip.stops)
        fewer = list(self._split(StopOrder(trips[0].agent, stops), lost))
        longer_s = sum(self._flight(trip, 0).seconds for trip in fewer) - sum(seconds)
        is_better = len(fewer) < len(trips) and longer_s <= (len(trips) - len(fewer)) * self.swap_s
        return fewer if is_better and not lost else trips

    def _fault(self, trip: StopOrder) -> str | None:
        if self.legs(trip) is None:
            return NO_WAY
        return fault(self._flight(trip, 0))

    def _flight(self, trip: StopOrder, head_starts: int) -> Flight:
        """Return the flight that leaves as late as it can, if that spares it waiting in the air."""
        sky, ready = self.skies[trip.agent], self.shifts.get(trip.agent, ALWAYS)[0]
        ready = max([ready, *(self.releases[id] for id in trip.stops if id in self.releases)])
        flight = Flight(Sortie(trip.agent, self.legs(trip) or ()), 0, sky)
        spans = self._take_off_spans(flight)
        earliest, latest = max(span[0] for span in spans), min(span[1] for span in spans)
        if earliest > max(latest, ready):
            flight = self.leaving_at(flight, max(latest - head_starts * _HEAD_START_S, ready))
            spans = self._take_off_spans(flight)
            earliest, latest = max(span[0] for span in spans), min(span[1] for span in spans)
        if (max(earliest, ready), latest) == ALWAYS:
            return flight
        return Flight(Sortie(trip.agent, flight.sortie.legs, max(earliest, ready), latest), 0, sky)

    def leaving_at(self, flight: Flight, start_s: float) -> Flight:
        """Return a flight with the waits in the air that a take-off at this time needs."""
        waited, legs = 0.0, []
        for leg, (since, _) in zip(flight.sortie.legs, self._take_off_spans(flight), strict=True):
            wait_s = max(since - start_s - waited, 0)
            legs += leg.with_wait(wait_s)
            waited += wait_s
        return Flight(Sortie(flight.sortie.agent, legs), 0, flight.sky)

    def _take_off_spans(self, flight: Flight) -> list[Span]:
        """Return, for each leg, the take-offs that keep the window at its end."""
        legs, home_by = flight.sortie.legs, self.shifts.get(flight.sortie.agent, ALWAYS)[1]
        windows = [*(self.windows.get(leg.to or "", ALWAYS) for leg in legs[:-1]), (0.0, home_by)]
        waits = [leg.task.wait_s if leg.task else 0 for leg in legs]
        return [
            (opens - time - wait_s, closes - time - wait_s)
            for (opens, closes), time, wait_s in zip(windows, flight.arrivals, waits, strict=True)
        ]

    def _may_leave_sooner(self, flight: Flight, trip: StopOrder, head_starts: int) -> bool:
        sooner = self._flight(trip, head_starts)
        gains = sooner.sortie.earliest_s < flight.sortie.earliest_s
        return head_starts <= _MAX_HEAD_STARTS and gains and fault(sooner) is None

    def _missed(self, flight: Flight, start_s: float) -> tuple[str, str]:
        """Return the first stop that a delayed flight is late for, or else its last, and why."""
        spans = zip(flight.sortie.legs[:-1], self._take_off_spans(flight), strict=False)
        latest = {leg.to: span[1] for leg, span in spans if leg.to is not None}
        for id, time in latest.items():
            if start_s > time + ROUNDING_S:
                return id, f"its time window closes {DELAYED}"
        return list(latest)[-1], f"its drone's time runs out {DELAYED}"


def fault(flight: Flight) -> str | None:
    """Return why a flight cannot be flown on one battery from one file, if it cannot."""
    battery_s = flight.sky.drone.battery_s
    if math.isnan(flight.seconds):
        return "the way crosses ground of unknown height"
    if flight.seconds > battery_s:
        return out_of_range(flight.seconds, battery_s)
    if flight.sky.max_range and flight.failsafe.range_m > flight.sky.max_range + 0.01:
        return f"the way goes further than --max-range {flight.sky.max_range:g} m"
    return file_fault(flight)


def out_of_range(seconds: float, battery_s: float) -> str:
    return (
        f"out of range: a sortie for it alone takes {seconds / 60:,.1f} min, and a battery gives "
        f"{battery_s / 60:,.1f} min before its reserve"
    )
