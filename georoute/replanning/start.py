"""Where and when each agent goes on from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from georoute import report
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.evaluate import History
from georoute.inputs.times import DAY, time_text
from georoute.model import Stop
from georoute.options import ReplanOptions
from georoute.options.table import checked
from georoute.pipeline.methods import beyond_the_methods, numbered_clusters
from georoute.pipeline.reading import (
    start_time_of,
    with_start_time,
)
from georoute.pipeline.starts import Start, rows_in, start_from_plan
from georoute.plans import Plan
from georoute.replanning.breaks import with_breaks_over
from georoute.scenario import Fleet, Scenario


def after_midnight(plan: Plan, given: Mapping[str, Any]) -> Mapping[str, Any]:
    """In a plan that runs through the night, a start time of 01:00 is that of the next day."""
    options: Any = checked(ReplanOptions, given)
    now, start = start_time_of(options), plan.clock_s
    if now is None or start is None or now >= start:
        return given
    ends = [agent.limits.get("shift_end_s", 0) for agent in plan.agents]
    ends += [place.extras.get("close_s", 0) for place in plan.places]
    if now + DAY > start + max(ends):
        return given
    report.note(f"The plan runs past midnight, so --start-time counts as {time_text(now + DAY)}.")
    return {**given, "start_time": time_text(now + DAY)}


def on_the_clock(
    plan: Plan, fleet: Fleet, stops: Sequence[Stop], done: set[str], changes: Any
) -> Fleet:
    """A new start time is the time now. Work that is done keeps the times that it had."""
    now = start_time_of(changes)
    if now is not None and fleet.start_time is None:
        # The plan had no time of day, so its clock is set for the last stop to be just done.
        visits = (visit for trip in plan.trips for visit in trip.visits if visit.stop in done)
        spent = max((visit.departure_s or 0 for visit in visits), default=0)
        fleet = replace(fleet, start_time=max(int(now - spent), 0))
    return replace(
        with_start_time(fleet, stops), now=plan.inputs.get("now") if now is None else now
    )


def start_for(scenario: Scenario, earlier: Plan, done: set[str]) -> Start:
    size, units = scenario.fleet.size, scenario.metric.units
    row_of, now = rows_in(scenario, earlier), scenario.on_the_clock(scenario.fleet.now) or 0.0
    for id in sorted(done):
        if (agent := earlier.served[id][0].agent) > int(size or 0):
            raise InputError(f"Agent {agent} has done stop {id}. Keep {agent} agents or more.")
        if id not in row_of:
            report.warn(
                f"Stop {id} is done, but the new plan cannot show it: {scenario.reasons[id]}."
            )
    # The clock starts at the earliest shift, which a new fleet may move.
    shift = 0.0 if earlier.clock_s is None else earlier.clock_s - (scenario.clock_s or 0)
    departures, holds = defaultdict(list), {}
    for trip in earlier.trips:
        visits = [visit for visit in trip.visits if visit.stop in done and visit.stop in row_of]
        if not visits:
            continue
        departures[trip.agent - 1].append(((trip.start_s or 0.0) + shift) * units)
        for visit in visits:
            if earlier.place[visit.stop].extras.get("done"):
                holds[row_of[visit.stop]] = ((visit.departure_s or 0.0) + shift) * units
        goes_on = any(id in earlier.served and id in row_of and id not in done for id in trip.stops)
        if goes_on and not scenario.flies:
            last = row_of[visits[-1].stop]
            holds[last] = max(holds.get(last, 0.0), now * units)
    start = replace(
        start_from_plan(scenario, earlier),
        is_binding=True,
        done=frozenset(row_of[id] for id in done if id in row_of),
        history=History(departures, holds, max(now, 0.0) * units),
        clusters=_whole_clusters(scenario, earlier),
        is_in_order=is_in_order(earlier),
    )
    return with_breaks_over(start, scenario, earlier, shift)


def is_in_order(plan: Plan) -> bool:
    return bool(plan.settings.get("method", {}).get("cluster_order") == "given")


def _whole_clusters(scenario: Scenario, earlier: Plan) -> dict[int, int]:
    """Return the number of each stop's cluster, if the earlier plan kept the clusters whole."""
    stops = scenario.rows("stop")
    numbers = numbered_clusters(scenario, sorted(stops + scenario.rows("depot")))
    if not numbers.keys() & set(stops):
        return {}
    runs = []
    for trip in earlier.trips:
        rows = (scenario.row_of.get(id, -1) for id in trip.stops if id in earlier.served)
        own = [number for number, _ in groupby(numbers[row] for row in rows if row in numbers)]
        # A tour may leave from within a cluster, and come back to it last.
        runs += own[:-1] if len(own) > 1 and own[0] == own[-1] else own
    has_trips = scenario.fleet.reload_s is not None or scenario.options["radial"]
    is_beyond = isinstance(scenario.metric.costs, Costs) or beyond_the_methods(scenario)
    if len(runs) > len(set(runs)) or has_trips or is_beyond:
        report.warn("The cluster column is not used, as the plan cannot keep each cluster whole.")
        return {}
    # A new stop with no cluster is one of its own.
    return {row: len(scenario.stops) + row for row in stops} | numbers
