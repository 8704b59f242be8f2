"""Hold each line against the clock: the rules of the hour and the season where it passes."""

import datetime as dt
import functools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.network import StreetGraph
from georoute.network.conditions import open_conditions
from georoute.network.periods import Holds, Period, holds, moments
from georoute.network.profiles import PROFILES, Access
from georoute.network.timed import TimedRule
from georoute.network.vehicle import Vehicle
from georoute.plans.checks.routes import label
from georoute.plans.model import Plan
from georoute.plans.parts import Route

_NEAR_DEGREES = 3e-7
_LONGEST_S = 14 * 86_400

Points = NDArray[np.float64]


class TimedPassage(NamedTuple):
    """An agent under a rule that depends on the time."""

    trip: Route
    rule: TimedRule
    side: int
    point: tuple[float, float]
    at_s: float | None
    """After the midnight that starts the plan's date, if the plan has a clock."""
    best: Access
    worst: Access
    """What the rule allows then, if all that cannot be judged turns out well, and badly."""
    planned: Access
    """What it allows throughout the period that the streets were read for."""

    @property
    def place(self) -> str:
        name = self.rule.name or "a street with no name"
        what = {"way": "", "node": "a barrier on "}.get(self.rule.kind, "a turn from ")
        return f"{what}{name} at {self.point[1]:.6f},{self.point[0]:.6f}"


def hour_faults(plan: Plan, graph: StreetGraph, date: dt.date | None) -> Iterator[str]:
    seen = set()
    for passage in timed_passages(plan, graph, Period(date)):
        key = label(passage.trip), passage.rule.kind, passage.rule.name
        if passage.best == Access.CLOSED and key not in seen:
            seen.add(key)
            yield f"{key[0]} uses {passage.place} while that is forbidden."


def timed_passages(plan: Plan, graph: StreetGraph, period: Period) -> Iterator[TimedPassage]:
    """Yield each step of a plan that lies under a timed rule."""
    if not graph.timed_rules or not plan.trips:
        return
    profile = replace(PROFILES[graph.profile], stated=Vehicle(*graph.vehicle))
    span = Period(period.date)
    if plan.clock_s is not None:
        last = min(max(trip.end_s or 0 for trip in plan.trips), _LONGEST_S)
        span = Period(period.date, plan.clock_s, plan.clock_s + last + 60)
    known: dict[str, NDArray[np.int8]] = {}

    @functools.cache
    def moments_of(conditions: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        return ((),) if period == Period() else moments(conditions, period, graph.centre)

    for trip, rule, side, vertex, after_s in _under_rules(plan, graph):
        at_s = None if plan.clock_s is None else plan.clock_s + after_s
        minute = 0 if at_s is None else int(at_s // 60) - span.minutes.start
        lon, lat = trip.line[vertex].tolist()
        states = {}
        for condition in open_conditions(rule.tags, profile):
            if condition not in known:
                known[condition] = holds(condition, span, graph.centre)
            states[condition] = known[condition].take(minute, mode="clip")
        sure = [each for each, state in states.items() if state == Holds.YES]
        unsure = [each for each, state in states.items() if state == Holds.PERHAPS]
        cases = ([], unsure, *([each] for each in unsure))
        planned = max(rule.access(profile, held, side) for held in moments_of(tuple(states)))
        rights = [rule.access(profile, [*sure, *more], side) for more in cases]
        yield TimedPassage(trip, rule, side, (lon, lat), at_s, min(rights), max(rights), planned)


def _under_rules(
    plan: Plan, graph: StreetGraph
) -> Iterator[tuple[Route, TimedRule, int, int, float]]:
    """Yield trip, rule, direction along the rule's points, vertex, and time on the plan's clock."""
    marks: dict[int, list[tuple[TimedRule, int]]] = defaultdict(list)
    for rule in map(TimedRule.read, graph.timed_rules):
        for index, key in enumerate(_keys(np.array(rule.points)).tolist()):
            marks[key].append((rule, index))
    for trip in plan.trips:
        line, keys = trip.line, _keys(trip.line)
        hits = np.flatnonzero(np.isin(keys, list(marks))).tolist()
        arrivals, departures = _times(trip) if hits else ([], [])
        for vertex in hits:
            for rule, index in marks[keys.item(vertex)]:
                for side, leaves in _uses(line, vertex, rule, index):
                    yield trip, rule, side, vertex, (departures if leaves else arrivals)[vertex]


def _keys(points: Points) -> NDArray[np.int64]:
    steps = np.rint(points.round(8) * 1e7).astype(np.int64)
    return (steps[:, 0] << 31) + steps[:, 1]


def _times(trip: Route) -> tuple[list[float], list[float]]:
    """Return when an agent reaches and leaves each vertex, at an even speed on each leg."""
    steps = np.diff(trip.line, axis=0) * (np.cos(np.radians(trip.line[0, 1])), 1)
    tape = np.append(0, np.hypot(*steps.T).cumsum())
    arrivals, departures = np.zeros((2, len(tape)))
    arrivals[0] = trip.start_s or 0
    ends = trip.vertices
    for before, visit, first, last in zip(
        trip.visits, trip.visits[1:], ends, ends[1:], strict=False
    ):
        left, pauses = before.departure_s or 0, visit.breaks
        arrives = left + (visit.leg.duration_s or 0) if pauses and visit.leg else visit.arrival_s
        times = np.interp(tape[first : last + 1], tape[[first, last]], (left, arrives or 0))
        for pause in pauses:
            times[times >= pause.start_s] += pause.duration_s
        arrivals[first + 1 : last + 1], departures[first:last] = times[1:], times[:-1]
    return arrivals.tolist(), departures.tolist()


def _uses(line: Points, vertex: int, rule: TimedRule, index: int) -> Iterator[tuple[int, bool]]:
    """Yield the direction of each use at a vertex, and whether it is on leaving that vertex."""
    points, is_inner = np.array(rule.points), 0 < vertex < len(line) - 1
    if rule.kind == "node":
        if is_inner and (line[vertex - 1] - line[vertex]) @ (line[vertex + 1] - line[vertex]) < 0:
            yield 0, True
    elif rule.kind == "way":
        for step in (step for step in (-1, 1) if 0 <= vertex + step < len(line)):
            for other in (other for other in (index - 1, index + 1) if 0 <= other < len(points)):
                if _lies_on(line[vertex + step], points[index], points[other]):
                    yield int(other - index != step), step == 1
    elif index == 1 and is_inner and _makes_turn(line, vertex, points):
        yield 0, True


def _makes_turn(line: Points, vertex: int, points: Points) -> bool:
    if not _lies_on(line[vertex - 1], points[1], points[0]):
        return False
    goal = 2
    for point in line[vertex + 1 :]:
        if not _lies_on(point, points[goal - 1], points[goal]):
            return False
        if goal == len(points) - 1:
            return True
        if np.abs(point - points[goal]).max() <= _NEAR_DEGREES:
            goal += 1
    return False


def _lies_on(point: Points, start: Points, end: Points) -> bool:
    """Say whether a point is on a segment, other than at its start."""
    along = end - start
    share = float((point - start) @ along) / max(float(along @ along), 1e-24)
    return bool(share > 0 and np.abs(start + min(share, 1) * along - point).max() <= _NEAR_DEGREES)
