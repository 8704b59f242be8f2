"""From the search's trips to flights with their take-offs, within all that the plan states."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from georoute.evaluate import Violation
from georoute.flight.fitting import DELAYED, NO_WAY, Fitted, Fitting, Span, StopOrder, out_of_range
from georoute.flight.sky import Sky
from georoute.flight.sorties import ROUNDING_S, Flight, FlightLeg, Sortie
from georoute.modes.flights.setup import UNITS, DroneKind
from georoute.options import Options
from georoute.plans import Plan, PlannedAgent, Visit
from georoute.scenario import Fleet, Scenario

Legs = Callable[[DroneKind, Sequence[str]], Sequence[FlightLeg] | None]
"""Gives a drone's legs past some places, by their ids; None if there is no way."""

_FIRST_BUFFER_S = 60


class Schedule(NamedTuple):
    starts: dict[Flight, float]
    """Each flight with its take-off, by drone and then in order."""
    done: set[Flight]
    left_out: dict[str, str]
    close_passes: int


def planned_kind(agent: PlannedAgent) -> DroneKind:
    return agent.limits.get("aircraft", ""), agent.limits.get("speed_factor", 1)


def schedule(plan: Plan, skies: Mapping[DroneKind, Sky], legs: Legs, fleet: Fleet) -> Schedule:
    """Sorties that are done keep their times. The rest are fitted and kept apart."""
    kinds = {agent.number: planned_kind(agent) for agent in plan.agents}
    homes = {trip.agent: trip.stops[0] for trip in plan.trips}
    now_s = 0.0 if fleet.now is None else fleet.now - (plan.clock_s or 0)
    shifts = {
        a.number: (
            max(a.limits.get("shift_start_s", 0.0), now_s),
            a.limits.get("shift_end_s", math.inf),
        )
        for a in plan.agents
    }
    extras = {id: plan.place[id].extras for id in plan.served}
    visits = (visit for trip in plan.trips for visit in trip.visits if visit.stop in extras)
    windows = {visit.stop: _window(extras[visit.stop], visit) for visit in visits}
    releases = {id: own["release_s"] for id, own in extras.items() if "release_s" in own}
    is_limited = plan.settings.get("max_stops") or any(e.get("demand") for e in extras.values())
    is_limited = is_limited or plan.has_mixed_goods or releases
    is_limited = is_limited or any(e.keys() & {"after", "pickup_from"} for e in extras.values())
    has_windows = set(windows.values()) != {(0.0, math.inf)}
    fitting = Fitting(
        lambda trip: legs(kinds[trip.agent], [homes[trip.agent], *trip.stops, homes[trip.agent]]),
        {agent: skies[kind] for agent, kind in kinds.items()},
        fleet.reload_s or 0.0,
        windows,
        shifts,
        fleet.max_route_duration_s or math.inf,
        may_recut=not (is_limited or has_windows),
        releases=releases,
    )
    ahead, done = [], {}
    for trip in plan.trips:
        order, start = StopOrder(trip.agent, tuple(trip.stops[1:-1])), trip.start_s or 0.0
        if not extras[order.stops[0]].get("done"):
            ahead.append(order)
            continue
        flight = Flight(Sortie(trip.agent, fitting.legs(order) or ()), 0, fitting.skies[trip.agent])
        done[flight := fitting.leaving_at(flight, start)] = start
        ready, home_by = shifts[trip.agent]
        ready = max(ready, start + flight.seconds + fitting.swap_s)
        shifts[trip.agent] = ready, min(home_by, start + fitting.max_route_s)
    day_of = {agent.number: agent.limits.get("day") for agent in plan.agents}
    starts, left_out, close_passes = dict[Flight, float](), dict[str, str](), 0
    for _, orders in groupby(ahead, lambda order: day_of[order.agent]):
        fitted = _with_ties(plan, fitting._replace(shifts=shifts), list(orders))
        starts |= fitted.starts
        left_out |= fitted.left_out
        close_passes += fitted.close_passes
    numbered: dict[Flight, float] = {}
    flown, counts = set(), dict.fromkeys(kinds, 0)
    for flight, start in sorted((done | starts).items(), key=lambda p: (p[0].sortie.agent, p[1])):
        counts[flight.sortie.agent] += 1
        numbered[own := replace(flight, number=counts[flight.sortie.agent])] = start
        if flight in done:
            flown.add(own)
    return Schedule(numbered, flown, left_out, close_passes)


def _window(asked: Mapping[str, Any], visit: Visit) -> Span:
    """Return the window that the search chose. Only a stop that it made late may be so."""
    begins = (visit.arrival_s or 0.0) + visit.waiting_s
    spans = asked.get("windows_s") or [(asked.get("open_s", 0.0), asked.get("close_s"))]
    opens, closes = next((s for s in spans[:-1] if begins <= s[1] + ROUNDING_S), spans[-1])
    if visit.late_s:
        closes += asked.get("max_late_s", math.inf)
    return opens, math.inf if closes is None else closes


def _with_ties(plan: Plan, fitting: Fitting, trips: Sequence[StopOrder]) -> Fitted:
    """Fitting may split a trip or drop a stop. What is tied to such a stop must then go too."""
    lost: dict[str, str] = {}
    while True:
        fitted = fitting.fit(trips)
        flown = {
            leg.to: (start, turn)
            for flight, start in fitted.starts.items()
            for turn, leg in enumerate(flight.sortie.legs)
        }
        broken = {}
        for id in (id for trip in trips for id in trip.stops if id in flown):
            other = plan.partners.get(id)
            if other and (other not in flown or flown[other][0] != flown[id][0]):
                broken[id] = f"it is parted from stop {other}, the other of its pair, {DELAYED}"
            for other in plan.place[id].extras.get("after", ()):
                is_done = other not in plan.place or plan.place[other].extras.get("done")
                if not (is_done or (other in flown and flown[other] < flown[id])):
                    broken[id] = f"stop {other} cannot be served before it {DELAYED}"
        lost |= fitted.left_out | broken
        if not broken:
            return fitted._replace(left_out=lost)
        kept = (t._replace(stops=tuple(id for id in t.stops if id not in lost)) for t in trips)
        trips = [trip for trip in kept if trip.stops]


def with_more_buffer(
    scenario: Scenario, plan: Plan, before: tuple[list[float], Scenario] | None = None
) -> Scenario | None:
    """Waiting for others to pass can cost a drone a stop. Then keep more time in hand.

    `before` is the last scenario, with the priorities of the stops that it left out. It is gone
    back to if the time in hand has cost more than it saved.
    """
    priorities = (plan.place[id].extras.get("priority", 0) for id in plan.unserved)
    left_out = sorted(priorities, reverse=True)
    if before and left_out > before[0]:
        return replace(before[1], retry=lambda scenario, plan: None)
    if not any(reason.endswith(DELAYED) for reason in plan.unserved.values()):
        return None
    retry = partial(with_more_buffer, before=(left_out, scenario))
    return replace(scenario, buffer_s=2 * scenario.buffer_s + _FIRST_BUFFER_S, retry=retry)


def why_not_flown(options: Options) -> Callable[[Violation], str | None]:
    def explain(fault: Violation) -> str | None:
        if fault.constraint == "path" and options["max_range"]:
            return f"{NO_WAY}, within --max-range {options['max_range']:g} m"
        if fault.constraint == "duration":
            return out_of_range(fault.value / UNITS, fault.limit / UNITS)
        return NO_WAY if fault.constraint == "path" else None

    return explain
