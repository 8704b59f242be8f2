"""Plan several days again. Each stop keeps its days, and a new one gets those that suit."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from georoute.errors import InputError
from georoute.options.table import flag
from georoute.pipeline.starts import Start
from georoute.plans import Plan
from georoute.plans.days import each_day, stop_id
from georoute.replanning.start import start_for
from georoute.replanning.stops import done_ids, stop_ids
from georoute.scenario import Scenario


def undated(plan: Plan, given: Mapping[str, Any]) -> tuple[Plan, set[str]]:
    """Return the job of a plan, with each stop once and no routes; and the visits that are done."""
    for name in (name for name in ("lock", "move") if given.get(name) is not None):
        raise InputError(f"{flag(name)} is for a plan of one day. Leave it out.")
    days = each_day(plan)
    places = {place.id: place for day in days for place in day.places}
    places |= {p.id: p for p in plan.places if p.role == "stop" and "day" not in p.extras}
    for id, place in places.items():
        places[id] = replace(place, extras={k: v for k, v in place.extras.items() if k != "done"})
    job = replace(days[0], places=list(places.values()), trips=[])
    removed = stop_ids(job, given.get("remove"), "--remove")
    gone = {place.id for place in plan.places if stop_id(place) in removed}
    done = done_ids(plan, stop_ids(plan, given.get("done"), "--done"), gone)
    if done and given.get("start_time") is not None:
        raise InputError(
            "--start-time would hold for every day, and some visits are done. Omit it."
        )
    return job, done


def start_of_days(scenario: Scenario, plan: Plan, done: set[str]) -> Start:
    """No new stop is put on a day before the last on which something is done."""
    visits, ticked = defaultdict(list), defaultdict(set)
    for place in (place for place in plan.places if "day" in place.extras):
        visits[stop_id(place)].append(place.extras["day"])
        if place.id in done:
            ticked[place.extras["day"]].add(stop_id(place))
    days = [
        start_for(scenario, own, ticked.get(n, set())) for n, own in enumerate(each_day(plan), 1)
    ]
    trips = [trip for day in days for trip in day.trips]
    return Start(trips, (), True, days=days, visits=visits, first_day=max(ticked, default=1))
