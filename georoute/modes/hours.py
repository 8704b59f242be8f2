"""Plan for the hours in which the streets are used: their timed rules, and their traffic.

The search sees one graph and one matrix. Its plan shows when each street is driven, and if the two
were wrong for that time, it goes on with better ones.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from georoute import report
from georoute.inputs.times import DAY, HOUR, time_text
from georoute.metric.weighing import Slowdown
from georoute.model import Stop
from georoute.modes.places import streets_for
from georoute.modes.roads import on_the_hills, rules_of, traffic_of
from georoute.network import StreetGraph
from georoute.network.conditions import timed_keys
from georoute.network.periods import Period, read_date
from georoute.network.profiles import Access
from georoute.options import Options
from georoute.pipeline.reading import start_time_of
from georoute.plans import Plan, PlannedAgent
from georoute.plans.checks.hours import TimedPassage, timed_passages
from georoute.plans.checks.limits import broken_limits
from georoute.plans.days import stop_id
from georoute.scenario import Fleet, Scenario
from georoute.traffic.estimate import Estimate, Floats
from georoute.traffic.model import Roads

Build = Callable[[StreetGraph, Options, Slowdown | None], Scenario]

_MAX_WIDENINGS = 3
_LEAD_S = HOUR / 2  # How far ahead of a window an agent is taken to be on the road.
_CLOSE_ENOUGH = 0.02
_OTHER_PATHS = 1.1  # If the classes of road slow down this unevenly, other paths may be quicker.
# How much is kept in hand, round by round.
_FIRST_GUESS, _AS_DRIVEN, _NEVER_QUICKER, _WORST_NEARBY, _WORST_OF_ALL = range(5)


class _Drive(NamedTuple):
    """A leg as it was timed, in seconds after midnight."""

    origin: str
    leaves_s: float
    arrives_s: float
    roads: Roads
    speed: float


def by_the_hour(
    build: Build,
    reload: Callable[[Period], StreetGraph],
    graph: StreetGraph,
    stops: Sequence[Stop],
    fleet: Fleet,
    options: Options,
    is_own: Callable[[PlannedAgent], bool] = lambda agent: True,
) -> Scenario:
    """Return what `build` makes of the streets, for the time at which the agents set out.

    `graph` was read with no time in mind, and `reload` reads it for a period. `is_own` picks the
    agents that travel on it.
    """
    starts = [time for time in map(fleet.shift_start, fleet.agents) if time is not None]
    start_s = max(min(starts), fleet.now or 0) if starts else None
    windows = [stop.opens or 0 for stop in stops if stop.role == "stop"]
    first_s = None if start_s is None else max(start_s, min(windows, default=0) - _LEAD_S)
    options = options | {"u_turns": rules_of(options, graph.profile).u_turns}
    return _Rounds(build, reload, graph, options, start_s, first_s, is_own).scenario()


def at_start_time(
    network: object, graph: StreetGraph, stops: Sequence[Stop], options: Options
) -> tuple[StreetGraph, Slowdown | None]:
    """Return the streets and their traffic at one moment, for a table of costs."""
    start_s = start_time_of(options)
    traffic, period = traffic_of(options, start_s), Period(read_date(options["date"]), start_s)
    if graph.conditions and period != Period():
        with report.withheld():  # Its notes were told on the first reading.
            graph = streets_for(network, options, stops, options["margin"], period)
    if graph.timed_rules and None in (period.date, start_s):
        report.note(
            "Some streets are closed at some times, and may be used here. "
            "--date and --start-time have them judged."
        )
    if traffic and start_s is not None and (hours := traffic.unknown_hours(start_s, start_s)):
        report.warn(f"The traffic table has no data for {hours}.")
    slowdown = traffic.slowdown(graph.highways, start_s or 0) if traffic else None
    return on_the_hills(graph, options), slowdown


class _Rounds:
    def __init__(
        self,
        build: Build,
        reload: Callable[[Period], StreetGraph],
        graph: StreetGraph,
        options: Options,
        start_s: float | None,
        first_s: float | None,
        is_own: Callable[[PlannedAgent], bool],
    ) -> None:
        self._is_own = is_own
        self._build, self._reload, self._options = build, reload, options
        self._traffic, self._start_s = traffic_of(options, start_s), start_s or 0.0
        self._period, self._widenings = Period(read_date(options["date"]), first_s), 0
        is_timed = graph.conditions and self._period != Period()
        self._graph = on_the_hills(self._reloaded() if is_timed else graph, options)
        self._reference = self._factors([(first_s or 0.0, 1.0)])
        self._measured = self._measure()
        self._caution, self._corrections = _FIRST_GUESS, dict[str, float]()
        self._drives: list[_Drive] = []
        self._passages: list[TimedPassage] = []

    def scenario(self) -> Scenario:
        measured, metric = self._measured, self._measured.metric
        if self._traffic and self._traffic.varies:
            metric = replace(metric, traffic=self._traffic)
            self._estimate = self._estimated()
            if metric.durations is not None:
                durations = self._estimate.applied(metric.durations, metric.units)
                metric = replace(metric, durations=durations)
            elif metric.cost == "time":
                metric = replace(metric, costs=self._estimate.applied(metric.costs, metric.units))
        return replace(
            measured,
            metric=metric,
            finish=self._finish,
            retry=self._retry,
            max_retries=_MAX_WIDENINGS + _WORST_OF_ALL + 1,
        )

    def _reloaded(self) -> StreetGraph:
        with report.withheld():  # Its notes were told on the first reading.
            return self._reload(self._period)

    def _measure(self) -> Scenario:
        slowdown = np.array([self._reference[road] for road in self._graph.highways])
        scenario = self._build(self._graph, self._options, slowdown if self._traffic else None)
        return replace(scenario, network=self._graph)

    def _factors(self, moments: Sequence[tuple[float, float]]) -> dict[str, float]:
        """Return the mean factor of each class of road, over some times with their weights."""
        roads, traffic = self._graph.highways, self._traffic
        table = [
            traffic.slowdown(roads, at) if traffic else np.ones(len(roads)) for at, _ in moments
        ]
        means = np.average(table, axis=0, weights=[weight for _, weight in moments])
        return dict(zip(roads, means.tolist(), strict=True))

    def _finish(self, plan: Plan, rows: Mapping[str, int]) -> Plan:
        speeds = {a.number: a.limits.get("speed_factor", 1) for a in plan.agents if self._is_own(a)}
        clock, trips = plan.clock_s or 0.0, [trip for trip in plan.trips if trip.agent in speeds]
        self._drives = [
            _Drive(
                stop_id(plan.place[before.stop]),
                clock + (before.departure_s or 0),
                clock + (visit.arrival_s or 0),
                visit.leg.roads,
                speeds[trip.agent],
            )
            for trip in (trips if self._traffic else ())
            for before, visit in pairwise(trip.visits)
            if visit.leg
        ]
        self._passages = list(timed_passages(replace(plan, trips=trips), self._graph, self._period))
        self._tell(plan)
        if self._traffic and self._traffic.varies and plan.cost == "time":
            plan = replace(plan, lower_bound=0.0)  # It is one for the estimate alone.
        return self._measured.finish(plan, rows)

    def _tell(self, plan: Plan) -> None:
        if self._widenings:
            start, end = (time_text(time or 0) for time in self._period[1:])
            report.note(f"Streets that are closed at any time from {start} to {end} are not used.")
        _warn_of_timed_rules(self._passages, self._period)
        if self._traffic and plan.clock_s is not None and self._drives:
            first, last = (
                min(d.leaves_s for d in self._drives),
                max(d.arrives_s for d in self._drives),
            )
            if hours := self._traffic.unknown_hours(first, last):
                report.warn(f"The plan drives in {hours}, for which the traffic table has no data.")

    def _retry(self, scenario: Scenario, plan: Plan) -> Scenario | None:
        is_sound = False
        if not self._widened(plan):
            if not scenario.metric.traffic or self._caution == _WORST_OF_ALL:
                return None
            is_sound = next(broken_limits(plan), None) is None
            is_first = self._caution == _FIRST_GUESS
            is_rerouted = is_first and self._rerouted()
            if is_sound and not (is_rerouted or (is_first and self._was_misled(scenario, plan))):
                return None
            self._caution += 1
        kept = {name: getattr(scenario, name) for name in ("options", "fleet", "inputs", "title")}
        return replace(self.scenario(), **kept, is_optional=is_sound)

    def _widened(self, plan: Plan) -> bool:
        """If the plan meets a rule that its streets did not heed, measure them for all its time."""
        late = [
            each.at_s
            for each in self._passages
            if each.at_s is not None and each.best > each.planned
        ]
        if not late or self._widenings == _MAX_WIDENINGS:
            return False
        self._widenings += 1
        start = min(self._period.start_s or 0, *late)
        end = (plan.clock_s or 0) + max(trip.end_s or 0 for trip in plan.trips)
        # The way round takes longer.
        end = max(end + (end - start) / 4, self._period.end_s or 0)
        if self._widenings == _MAX_WIDENINGS:
            start, end = min(start, self._start_s), end + DAY
        self._period = self._period._replace(start_s=start // 60 * 60, end_s=-(-end // 60) * 60)
        graph = self._reloaded()
        if graph is self._graph:  # The streets were given ready, and cannot be read again.
            self._widenings = 0
            return False
        with report.withheld():
            self._graph = on_the_hills(graph, self._options)
            self._reference = self._factors([(start, 1.0)]) | self._reference
            self._measured = self._measure()
        return True

    def _rerouted(self) -> bool:
        """If the plan's hours favour other roads than its first does, measure the paths anew."""
        spans = [(d.leaves_s, d.arrives_s) for d in self._drives if d.arrives_s > d.leaves_s]
        if not spans:
            return False
        factors = self._factors([((start + end) / 2, end - start) for start, end in spans])
        changes = [factors[road] / self._reference[road] for road in factors if road != "ferry"]
        if max(changes, default=1) <= _OTHER_PATHS * min(changes, default=1):
            return False
        self._reference |= factors
        with report.withheld():
            self._measured = self._measure()
        return True

    def _was_misled(self, scenario: Scenario, plan: Plan) -> bool:
        """Say whether truer times could serve more stops, or share them out better."""
        is_shared = len(scenario.fleet.agents) > 1 or scenario.fleet.size not in (None, 1)
        if not (scenario.metric.has_times and (is_shared or len(plan.trips) > 1 or plan.unserved)):
            return False
        guessed = self._guessed(self._estimate)
        true = np.array([(d.arrives_s - d.leaves_s) * d.speed for d in self._drives])
        return bool(np.abs(guessed - true).sum() > _CLOSE_ENOUGH * true.sum())

    def _row(self, drive: _Drive) -> int:
        """Return the row that a leg leaves; -1 for a depot that was put at a stop."""
        return self._measured.row_of.get(drive.origin, -1)

    def _guessed(self, estimate: Estimate) -> Floats:
        drives, factors = self._drives, self._reference
        measured = [sum(time * factors[road] for road, time in d.roads) for d in drives]
        rows = np.array([max(self._row(drive), 0) for drive in drives], np.int64)
        return estimate.seconds(rows, np.array(measured))

    def _estimated(self) -> Estimate:
        """Return the times for the next search, from the last plan's."""
        assert self._traffic
        measured, drives = self._measured, self._drives
        stops = [measured.stop_at(row) for row in range(len(measured.metric.costs))]
        shares: dict[str, float] = defaultdict(float)
        for road, seconds in (run for drive in drives for run in drive.roads):
            shares[road] += seconds * self._reference[road]
        if not any(shares.values()):
            shares = _lengths_by_class(self._graph)
        # An agent may leave a depot at the start of its shift, however late it does.
        left = {d.origin: d.leaves_s for d in drives if self._is_from_stop(d)}
        usual = float(np.median(list(left.values()))) if left else self._start_s
        leaves = [left.get(stop.id, self._expected(stop, usual)) for stop in stops]
        ones = np.ones(len(stops))
        estimate = Estimate(
            self._traffic, self._reference, shares, np.array(leaves), ones, 0 * ones
        )

        if self._caution < _NEVER_QUICKER:
            self._corrections = {}
        floors: dict[str, float] = {}
        for drive, guess in zip(drives, self._guessed(estimate).tolist(), strict=True):
            if guess > 0 and (self._is_from_stop(drive) or self._caution >= _NEVER_QUICKER):
                factor = (drive.arrives_s - drive.leaves_s) * drive.speed / guess
                self._corrections[drive.origin] = max(
                    factor, self._corrections.get(drive.origin, 0)
                )
            if self._caution == _WORST_NEARBY:
                worst = estimate.worst(drive.leaves_s - _LEAD_S, drive.arrives_s + _LEAD_S)
                floors[drive.origin] = max(worst, floors.get(drive.origin, 0))
        everywhere = 0.0
        if self._caution == _WORST_OF_ALL:
            ends = [agent.shift_end or self._start_s + DAY for agent in measured.fleet.agents]
            everywhere = estimate.worst(self._start_s, max(ends)) * (1 + _CLOSE_ENOUGH)
        return replace(
            estimate,
            corrections=np.array([self._corrections.get(stop.id, 1.0) for stop in stops]),
            floors=np.array([floors.get(stop.id, everywhere) for stop in stops]),
        )

    def _is_from_stop(self, drive: _Drive) -> bool:
        return self._row(drive) >= 0 and self._measured.stops[self._row(drive)].role == "stop"

    def _expected(self, stop: Stop, usual_s: float) -> float:
        """Return when an agent is likely to leave a place that it has not been to."""
        if stop.role != "stop":
            return max(self._start_s, stop.opens or 0)
        latest = usual_s if stop.closes is None else min(usual_s, stop.closes)
        return max(latest, stop.opens or 0, self._start_s) + stop.stay_s


def _lengths_by_class(graph: StreetGraph) -> dict[str, float]:
    lengths = np.bincount(graph.highway, graph.length_dm[::2], len(graph.highways))
    return {road: float(own) for road, own in zip(graph.highways, lengths, strict=True) if own}


def _warn_of_timed_rules(passages: Sequence[TimedPassage], period: Period) -> None:
    """Name each street that a plan uses while it is closed, or may be."""
    closed = [each for each in passages if each.best == Access.CLOSED]
    if closed:
        report.warn(f"The plan uses these while they are closed:{_named(closed)}")
    if unsure := [each for each in passages if each.worst > max(each.best, each.planned)]:
        lacking = ["--start-time"] if period.start_s is None else []
        lacking += ["--date"] if period.date is None else []
        remedy = f"Give {' and '.join(lacking)} to have them judged" if lacking else "Check them"
        report.warn(
            f"The plan uses streets that are closed at some times. {remedy}:{_named(unsure)}"
        )


def _named(passages: Sequence[TimedPassage]) -> str:
    lines: dict[object, str] = {}
    for each in passages:
        tags = each.rule.tags
        rules = ", ".join(f"{key}={tags[key]}" for key in timed_keys(tags))
        lines.setdefault((each.rule.kind, each.rule.name, rules), f"\n  {each.place}: {rules}")
    return "".join(lines.values())
