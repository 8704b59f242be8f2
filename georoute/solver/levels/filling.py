"""Serve the stops that fit some route however far away, or that outrank those on it.

A round offers a stop only to the routes of one part. Here the whole fleet is looked at, so that no
room stays unused, and priorities hold across the whole plan.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from georoute import clock
from georoute.problem import Trip
from georoute.solver.annealing import Cooling
from georoute.solver.levels.grouping import by_label
from georoute.solver.levels.offers import Offer, Offers
from georoute.solver.levels.reoptimisation import Part, Reoptimised, first_prices
from georoute.solver.levels.rounds import Grain
from georoute.solver.levels.routes import TimedRoutes, route_of
from georoute.solver.levels.segments import (
    Intake,
    cut_route,
    spliced,
    stand_ins,
)
from georoute.solver.levels.starting import faults
from georoute.solver.levels.subproblem import packed

_MAX_PASSES = 60
_LARGE_GAIN = 0.03
_STEPS_PER_GUEST = 20
_COOLING = Cooling(0.8, 0.8, 1.0)

SolveParts = Callable[[Iterable[tuple[int, Part]]], dict[int, Reoptimised]]


class Filler:
    """Fills the routes of one search, now and then."""

    def __init__(self, solve: SolveParts, random: np.random.Generator) -> None:
        self._solve, self._random = solve, random
        self._has_first_plan = False

    def filled(
        self, routes: TimedRoutes, grain: Grain, is_late: Callable[[float], bool]
    ) -> TimedRoutes:
        """Make offers until none is left, or it `is_late` for work that began at a time.

        A first plan is not hurried for as long as it grows quickly.
        """
        if not len(routes.waiting()):
            self._has_first_plan = True
            return routes
        offers, began = Offers(routes), clock.now()

        def goes_on() -> bool:
            return not (self._has_first_plan and is_late(began))

        for index in range(_MAX_PASSES):
            if not (len(waiting := routes.waiting()) and goes_on()):
                break
            routes, count = self._pass(routes, grain, offers, goes_on, not index)
            if index and not count:
                break
            if index and not self._has_first_plan:
                self._has_first_plan = np.isin(waiting, routes.served).mean() < _LARGE_GAIN
                began = clock.now()
        self._has_first_plan = True
        return routes

    def _pass(
        self,
        routes: TimedRoutes,
        grain: Grain,
        offers: Offers,
        goes_on: Callable[[], bool],
        nearest_only: bool,
    ) -> tuple[TimedRoutes, int]:
        """Return the routes once each has had an offer, and how many offers there were."""
        trials: list[_Trial] = []
        sent: list[tuple[_Trial, int]] = []

        def handed_out() -> Iterator[tuple[int, Part]]:
            for offer in offers.made(routes, nearest_only=nearest_only):
                if offer:
                    trials.append(_Trial(routes, offer, grain, self._random))
                    for segment, part in trials[-1].parts():
                        sent.append((trials[-1], segment))
                        yield len(sent) - 1, part
                if not goes_on():
                    return

        for number, result in self._solve(handed_out()).items():
            trial, segment = sent[number]
            trial.found[segment] = result.trips
        better = {}
        for trial in trials:
            trips = trial.better_route()
            offers.answered(trial.offer, is_taken=trips is not None)
            if trips is not None:
                better[trial.offer.agent] = trips
        if better:
            kept = [trip for trip in routes.trips if trip.agent not in better]
            new = [trip for own in better.values() for trip in own]
            routes = TimedRoutes(routes.problem, routes.needs, [*kept, *new])
        return routes, len(trials)


class _Trial:
    """One offer in the engine's hands. Each segment of the route is a part of its own."""

    def __init__(
        self, routes: TimedRoutes, offer: Offer, grain: Grain, random: np.random.Generator
    ) -> None:
        self.offer, self._before, self._random = offer, routes.stops_of(offer.agent), random
        route, (stops, _, gaps) = offer.route, offer.fits
        hosts = gaps["host"]
        # The engine might miss the gap: it may take a new trip, or more than a piece's share.
        if _is_lawful(begun := _with_first(offer)):
            route, stops, hosts = begun, stops[1:], np.where(hosts < 0, stops[0], hosts)[1:]
        self._route, weights = route, np.ones(len(route.needs.stop_at))
        self._segments = cut_route(route, offer.agent, weights, grain.whole, grain.piece, random)
        label = np.zeros(len(weights) + 1, np.int64)
        for number, segment in enumerate(self._segments):
            label[segment.hosts(route)] = number
        stays = np.isin(self._before, route.served)
        last_staying = np.maximum.accumulate(np.where(stays, np.arange(len(stays)), -1))
        hosts = np.append(hosts, np.append(self._before, -1)[last_staying[~stays]])
        self._guests = by_label(
            np.append(stops, self._before[~stays]), label[hosts], len(self._segments)
        )
        self.found = [
            [Trip(0, tuple(path.tolist()), 0.0) for path in segment.paths(route)]
            for segment in self._segments
        ]

    def parts(self) -> Iterator[tuple[int, Part]]:
        route, needs, leg = self._route, self._route.needs, self._route.usual_leg()
        intakes = [
            Intake(len(own), needs.demand[own].sum(), (needs.service[own] + leg).sum(), 0.0)
            for own in self._guests
        ]
        agents = stand_ins(route, self._segments, intakes)
        for number, (guests, trips) in enumerate(zip(self._guests, self.found, strict=True)):
            if not len(guests):
                continue
            served = needs.stop_at[[stop for trip in trips for stop in trip.stops]]
            problem = packed(route.problem, np.append(served, guests).tolist(), [agents[number][0]])
            problem = replace(problem, objective="total", owners={})
            if self._segments[number].piece:
                problem = replace(problem, limits=replace(problem.limits, turnaround=None))
            steps, seed = _STEPS_PER_GUEST * len(guests), int(self._random.integers(2**63))
            yield number, Part(problem, trips, first_prices(1), _COOLING, steps, False, seed)

    def better_route(self) -> list[Trip] | None:
        """Return the new route, if it serves more of the highest priority at which it differs."""
        problem, needs = self._route.problem, self._route.needs
        trips = spliced(self._route, self._segments, self.found)
        after = needs.stop_at[[stop for trip in trips for stop in trip.stops]]
        new, old = (sorted(needs.priority[own].tolist())[::-1] for own in (after, self._before))
        # To skip a stop can take longer than to pass it, and no piece would have seen that.
        is_better = new > old and _is_lawful(TimedRoutes(problem, needs, trips))
        return trips if is_better else None


def _is_lawful(route: TimedRoutes) -> bool:
    return not any(marks.any() for agent in route.at_work for marks in faults(route, agent))


def _with_first(offer: Offer) -> TimedRoutes:
    """Return the route with the most urgent stop in its gap."""
    route, place, gap = offer.route, int(offer.fits.places[0]), offer.fits.gaps[0]
    visits = [walk.places[1:-1].tolist() for walk in route.walks[offer.agent]]
    if gap["index"] < 0:
        visits.insert(gap["trip"], [place])
    else:
        visits[gap["trip"]].insert(gap["index"], place)
    return TimedRoutes(route.problem, route.needs, route_of(route.problem, offer.agent, visits))
