"""The stops of a plan that is made again: those named, those kept and those added."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import count

from georoute.errors import InputError
from georoute.inputs import read_stops
from georoute.inputs.stops import with_needs
from georoute.model import Stop
from georoute.options import Options
from georoute.options.table import several, tables
from georoute.pipeline.reading import (
    reading_of,
)
from georoute.pipeline.settings import stated_in
from georoute.plans import Plan, PlannedStop
from georoute.plans.stated import with_extras


def stop_ids(plan: Plan, given: object, option: str) -> set[str]:
    """Return the ids in a list. Text that is not an id may hold several, with commas between.

    The name of a sortie's mission stands for all its stops.
    """
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    texts = map(str, given if is_list else several(given))  # type: ignore[call-overload]
    parts = (part for text in texts for part in ([text] if text in plan.place else text.split(",")))
    named = _aliases(plan) | {id: id for id in plan.place}
    sorties = {trip.extras.get("mission"): trip.stops[1:-1] for trip in plan.trips}
    ids = [
        id
        for part in filter(None, map(str.strip, parts))
        for id in ([named[part]] if part in named else sorties.get(part, [part]))
    ]
    for id in ids:
        if id not in plan.place:
            raise InputError(
                f"{option}: the plan has no stop {id!r}. The ids are in its itinerary."
            )
        if plan.place[id].role != "stop":
            raise InputError(f"{option}: {id} is a {plan.place[id].role}. Name stops only.")
    return set(ids)


def _aliases(plan: Plan) -> dict[str, str]:
    return {place.extras["alias"]: place.id for place in plan.places if "alias" in place.extras}


def done_ids(plan: Plan, named: set[str], removed: set[str]) -> set[str]:
    done = named | {place.id for place in plan.places if place.extras.get("done")}
    for id in sorted(done):
        if id in removed:
            raise InputError(f"Stop {id} is done, so it cannot be removed.")
        if id not in plan.served:
            raise InputError(f"--done: stop {id} was on no route. Use --remove for it.")
    return done


def without_agents(place: PlannedStop) -> PlannedStop:
    """A new fleet overrides the counts in the `agents` column."""
    if place.role != "depot":
        return place
    columns, extras = (
        {key: value for key, value in cells.items() if key.casefold() != "agents"}
        for cells in (place.columns, place.extras)
    )
    return replace(place, columns=columns, extras=extras)


def kept_stops(plan: Plan, places: Sequence[PlannedStop]) -> list[Stop]:
    stops = []
    for place in places:
        assert place.point is not None
        lon, lat = place.point
        stops.append(Stop(place.id, lat, lon, place.name, place.role, place.columns))
    if "fleet" not in plan.settings:  # Such a flight plan has its sites' needs only as columns.
        stops = with_needs(stops, "The plan")
    return [_with_extras(plan, *pair) for pair in zip(stops, places, strict=True)]


def _with_extras(plan: Plan, stop: Stop, place: PlannedStop) -> Stop:
    stop = with_extras(stop, place.extras, plan.clock_s or 0)
    return replace(stop, stated=stated_in(plan.settings, stop.demand))


def new_stops(plan: Plan, source: object, options: Options) -> list[Stop]:
    """Read the stops to add. Those without ids go on from the plan's numbers."""
    if source is not None and plan.kind == "coverage":
        raise InputError("--add gives stops, and this plan covers lines. Make a new plan for more.")
    taken, stops = {*plan.place, *_aliases(plan)}, []
    reading = reading_of(options, flies=plan.travel == "air")
    if day := plan.settings.get("first_day"):
        reading = replace(reading, date=date.fromisoformat(day))
    for table in tables(source):
        numbers = (str(n) for n in count(len(plan.served) + 1) if str(n) not in taken)
        for stop in read_stops(table, reading, spare_ids=numbers, taken_ids=taken):
            if stop.role != "stop":
                raise stop.error(
                    "cannot be added: the depots stay. Make a new plan to change them."
                )
            if stop.id in taken:
                raise stop.error("is already in the plan. Give it another id.")
            taken |= {stop.id, stop.alias}
            stops.append(stop)
    return stops
