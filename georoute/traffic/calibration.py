"""Fit a traffic table to recorded trips, and measure it on trips that it has not seen.

The logarithm of a factor is a level for the class of road plus one for the hour, which each class
feels in its own measure. All are drawn towards plain values, so that thin data stays harmless.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InfeasibleError, InputError
from georoute.inputs.times import DAY, HOUR
from georoute.metric.directed import EITHER, DirectedMetric
from georoute.metric.driving import DrivingRules
from georoute.metric.legs import StreetLeg
from georoute.metric.streets import Cost
from georoute.network.graph import StreetGraph
from georoute.network.ruler import Floats, Indices
from georoute.network.snapping import snap
from georoute.traffic.model import ALL_ROADS, Slot, Traffic
from georoute.traffic.recordings import RecordedTrip, local_starts
from georoute.traffic.tables import GREATEST_FACTOR, LEAST_FACTOR

ROADS = (ALL_ROADS, "motorway", "trunk", "primary", "secondary", "tertiary")
FOLDS = 5
MIN_TRIPS = 2 * FOLDS
MAX_TRIPS = 3000

_DETOUR = 1.3  # times the shortest path
_SHORTEST_M = 200
_FARTHEST_FROM_STREET_M = 150
_NOISE = 0.05  # Errors count squared below this share, and plainly above it, as for a median.
# How firmly the classes, the hours, the steps between hours and the sensitivities are held.
_HOLD_CLASS, _HOLD_HOUR, _HOLD_STEP, _HOLD_SENSITIVITY = 0.7, 0.3, 1.5, 1.0


@dataclass(frozen=True)
class Calibration:
    """A traffic table, and how well it foretells trips that were held out of its fitting.

    Attributes
    ----------
    traffic : Traffic
    trips_by_hour : list of int
        How many of the trips that were used were under way in each hour of the day.
    used : int
    left_out : dict
        How many trips were not used, by reason.
    median_error, median_ratio : float
        Of foretold to recorded durations, in five-fold cross-validation. An error of 0.2 is 20%.
    empty_error, empty_ratio : float
        The same for the times of empty streets.
    """

    traffic: Traffic
    trips_by_hour: list[int]
    used: int
    left_out: dict[str, int]
    median_error: float
    median_ratio: float
    empty_error: float
    empty_ratio: float

    @property
    def table(self) -> list[dict[str, float]]:
        """A row for each hour, as `traffic=` takes them."""
        hours = enumerate(zip(self.traffic.slots, self.trips_by_hour, strict=True))
        return [
            {"hour": hour, **{r or "factor": slot.factors[r] for r in ROADS}, "trips": trips}
            for hour, (slot, trips) in hours
        ]

    def csv(self) -> str:
        """Return the table as the text of a file for --traffic."""
        rows = [list[object](self.table[0]), *(list[object](row.values()) for row in self.table)]
        return "".join(",".join(map(str, row)) + "\n" for row in rows)


def fit_traffic(
    graph: StreetGraph, recorded: list[RecordedTrip], timezone: str | None = None, seed: int = 0
) -> Calibration:
    """Return the table that fits some trips best."""
    random = np.random.default_rng(abs(seed))
    with report.stage("Matching trips"):
        trips = _Sample(graph, recorded, local_starts(recorded, timezone), random)
        report.progress(1, f"{len(trips.used):,} of {len(recorded):,}")
    used, folds = trips.used, random.permutation(len(trips.used)) % FOLDS
    with report.stage("Fitting"):
        empty = trips.legs(used)
        foretold = np.empty(len(used))
        for fold in range(FOLDS):
            report.progress(fold / (FOLDS + 1))
            seen, unseen = np.flatnonzero(folds != fold), folds == fold
            traffic = trips.fitted(used[seen], [empty[index] for index in seen])
            foretold[unseen] = trips.durations(used[unseen], traffic)
        traffic = trips.fitted(used, empty)
    ratios = foretold / trips.seconds[used]
    plain = np.array([leg.duration_s for leg in empty]) / trips.seconds[used]
    return Calibration(
        traffic,
        (trips.hours[used] > 0).sum(axis=0).tolist(),
        len(used),
        trips.left_out,
        *(float(np.median(each)) for each in (abs(ratios - 1), ratios, abs(plain - 1), plain)),
    )


class _Sample:
    """The trips on their streets."""

    def __init__(
        self,
        graph: StreetGraph,
        trips: list[RecordedTrip],
        starts: list[float],
        random: np.random.Generator,
    ) -> None:
        self._graph, self._starts = graph, np.array(starts)
        self.seconds = np.array([trip.duration_s for trip in trips])
        self.hours = _shares_of_hours(self._starts, self.seconds)
        self.used, self.left_out = np.arange(len(trips)), dict[str, int]()
        self._keep(self.seconds > 0, "took no time")
        self._keep(
            _evenly(self._starts[self.used] // HOUR, random), "are more than the fitting needs"
        )
        ends = np.array([(trip.origin, trip.goal) for trip in trips])[self.used].reshape(-1, 2)
        self._places = snap(graph, ends, max_snap=_FARTHEST_FROM_STREET_M)
        self._row = np.zeros(len(trips), np.int64)
        self._row[self.used] = 2 * np.arange(len(self.used))
        self._keep(self._places.served[::2] & self._places.served[1::2], "end off these streets")
        shortest = np.zeros(len(trips))
        shortest[self.used] = [leg.distance_m for leg in self.legs(self.used, cost="distance")]
        self._keep(shortest[self.used] >= _SHORTEST_M, f"are under {_SHORTEST_M} m long")
        driven = np.array([trip.distance_m or 0 for trip in trips])
        self._keep((driven < _DETOUR * shortest)[self.used], "made a detour")

    def _keep(self, is_kept: NDArray[np.bool_], reason: str) -> None:
        if not is_kept.all():
            self.left_out[reason] = int((~is_kept).sum())
        self.used = self.used[is_kept]
        if len(self.used) < MIN_TRIPS:
            why = "".join(f"; {count:,} {reason}" for reason, count in self.left_out.items())
            raise InputError(
                f"Only {len(self.used)} of the trips can be used{why}. Give at least "
                f"{MIN_TRIPS} on this network, or better some hundreds."
            )

    def legs(
        self, trips: Indices, slowdown: Floats | None = None, cost: Cost = "time"
    ) -> list[StreetLeg]:
        # No trip turns round at the end of another.
        is_free = DrivingRules.of(self._graph.profile).u_turns == "allow"
        metric = DirectedMetric(
            self._graph,
            self._places,
            [EITHER] * len(self._places),
            cost,
            u_turns="allow" if is_free else "dead-ends",
            slowdown=slowdown,
        )
        legs = []
        for row in self._row[trips].tolist():
            try:
                legs += metric.legs([(row, row + 1)])
            except InfeasibleError:
                legs.append(StreetLeg(np.zeros((2, 2)), 0.0, 0.0, ()))
        return legs

    def fitted(self, trips: Indices, empty: list[StreetLeg]) -> Traffic:
        """Fit twice: drivers take the ways that are quickest in traffic, not on empty streets."""
        first = self._fit(trips, empty)
        return self._fit(trips, self.legs(trips, self._usual_slowdown(first, trips)))

    def durations(self, trips: Indices, traffic: Traffic) -> list[float]:
        legs = self.legs(trips, self._usual_slowdown(traffic, trips))
        starts = self._starts[trips].tolist()
        return [traffic.arrival(leg.roads, at) - at for leg, at in zip(legs, starts, strict=True)]

    def _usual_slowdown(self, traffic: Traffic, trips: Indices) -> Floats:
        by_hour = [traffic.slowdown(self._graph.highways, hour * HOUR) for hour in range(24)]
        usual: Floats = self.hours[trips].mean(axis=0) @ np.array(by_hour)
        return usual

    def _fit(self, trips: Indices, legs: list[StreetLeg]) -> Traffic:
        on_roads, afloat = np.zeros((len(trips), len(ROADS))), np.zeros(len(trips))
        for index, leg in enumerate(legs):
            for road, seconds in leg.roads:
                name = road.removesuffix("_link")
                if road == "ferry":
                    afloat[index] += seconds
                else:
                    on_roads[index, ROADS.index(name) if name in ROADS else 0] += seconds
        hours = self.hours[trips]
        factors = _best_factors(on_roads, afloat, hours, self.seconds[trips])
        return Traffic(
            [
                Slot(hour * HOUR, dict(zip(ROADS, row, strict=True)), bool(hours[:, hour].any()))
                for hour, row in enumerate(factors.round(2).tolist())
            ]
        )


def _evenly(hours: Floats, random: np.random.Generator) -> NDArray[np.bool_]:
    """Mark at most MAX_TRIPS, taken from each hour in turn so that quiet hours keep theirs."""
    order = np.lexsort((random.random(len(hours)), hours))
    turn = np.arange(len(hours)) - np.searchsorted(hours[order], hours[order])
    is_kept = np.zeros(len(hours), np.bool_)
    is_kept[order[np.argsort(turn, kind="stable")[:MAX_TRIPS]]] = True
    return is_kept


def _shares_of_hours(starts: Floats, seconds: Floats) -> Floats:
    """Return the share of each trip that fell in each hour of the day."""
    marks = np.arange(0, 2 * DAY + 1, HOUR)
    spent = np.diff((marks - starts[:, None]).clip(0, seconds[:, None]), axis=1)
    shares: Floats = (spent[:, :24] + spent[:, 24:]) / seconds[:, None].clip(1e-9)
    return shares


def _best_factors(on_roads: Floats, afloat: Floats, hours: Floats, seconds: Floats) -> Floats:
    """Return the factor for each hour and class. An hour with no trips gets the usual ones."""
    from scipy.optimize import least_squares

    known = np.flatnonzero(hours.any(axis=0))
    is_next = np.diff(known, append=known[0] + 24) == 1
    cuts = np.cumsum([1, len(ROADS), len(ROADS)])

    def factors(values: Floats) -> Floats:
        level, road, sensitivity, known_hours = np.split(values, cuts)
        hour = np.full(24, np.average(known_hours, weights=hours[:, known].sum(axis=0)))
        hour[known] = known_hours
        table: Floats = np.exp(level + road + hour[:, None] * (1 + sensitivity))
        return table

    def residuals(values: Floats) -> Any:
        _, road, sensitivity, hour = np.split(values, cuts)
        foretold = ((hours @ factors(values)) * on_roads).sum(axis=1) + afloat
        error = np.log(foretold.clip(1) / seconds)
        return np.concatenate(
            [
                error / np.sqrt(np.hypot(error, _NOISE) + _NOISE),
                _HOLD_CLASS * road,
                _HOLD_SENSITIVITY * sensitivity,
                _HOLD_HOUR * hour,
                _HOLD_STEP * (np.roll(hour, -1) - hour)[is_next],
            ]
        )

    best = least_squares(residuals, np.zeros(cuts[-1] + len(known)), max_nfev=60).x
    return factors(best).clip(LEAST_FACTOR, GREATEST_FACTOR)
