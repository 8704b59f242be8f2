"""Put the waiting, the service and the load on every visit of a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from georoute.plans import Plan, Route, Visit


def scheduled(plan: Plan, reload_s: float = 0.0) -> Plan:
    """Return the plan timed by its places' extras and its agents' limits.

    Every agent leaves as early as it may. A heavy one carries what its depots hand out.
    """
    limits = {agent.number: agent.limits for agent in plan.agents}
    handed_out: dict[str, float] = defaultdict(int)
    ready: dict[int, float] = {}
    trips = []
    for trip in sorted(plan.trips, key=lambda trip: trip.level):
        if trip.level:
            needs: list[Mapping[str, Any]] = [{"demand": handed_out[id]} for id in trip.stops]
        else:
            needs = [plan.place[id].extras if id in plan.served else {} for id in trip.stops]
            handed_out[trip.stops[0]] += sum(need.get("demand", 0) for need in needs)
        own = limits[trip.agent]
        start = ready.get(trip.agent, max(own.get("shift_start_s", 0.0), trip.start_s or 0.0))
        visits = tuple(_visits(trip, needs, start, own.get("speed_factor", 1)))
        trips.append(replace(trip, visits=visits))
        ready[trip.agent] = (trips[-1].end_s or 0.0) + reload_s
    return replace(plan, trips=trips)


def _visits(
    trip: Route, needs: Sequence[Mapping[str, Any]], clock: float, speed: float
) -> Iterator[Visit]:
    load = sum(need.get("demand", 0) for need in needs)
    for visit, need in zip(trip.visits, needs, strict=True):
        leg = visit.leg and replace(visit.leg, duration_s=(visit.leg.duration_s or 0) / speed)
        arrival = round(clock + ((leg and leg.duration_s) or 0), 9)
        waiting, service = max(need.get("open_s", 0.0) - arrival, 0.0), need.get("service_s", 0.0)
        clock, load = arrival + waiting + service, load - need.get("demand", 0)
        yield Visit(visit.stop, leg, arrival, waiting, service, abs(round(load, 6)))
