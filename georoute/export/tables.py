"""A plan as flat rows, which every file format shares. Each column has one type."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from georoute.export.document import plain
from georoute.export.facts import break_name, goods

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedAgent, PlannedBreak, PlannedStop, Route, Visit

Row = dict[str, Any]

ROUTE_COLUMNS = ("agent", "trip", "level", "distance_m", "duration_s", "name", "stops", "start_s")
LEG_COLUMNS = (
    "agent",
    "trip",
    "level",
    "leg",
    "from_id",
    "to_id",
    "distance_m",
    "duration_s",
    "streets",
)
VISIT_COLUMNS = (
    *("agent", "trip", "level", "order", "id", "name", "role", "lat", "lon", "arrival"),
    *("arrival_s", "waiting_s", "service_s", "departure_s", "distance_m", "load"),
)
_FURTHER = ("day", "load", "delivered", "collected", "paired", "setup", "late", "break", "breaks")
"""How the headings of the further columns of visits begin, in their order."""
_AGENT_COLUMNS = ("agent", "name", "trips", "stops", "distance_m", "duration_s", "money")
_STOP_COLUMNS = ("id", "name", "role", "agent", "trip", "order", "snap_m", "status", "arrival_s")
_TAKEN_BY_FORMATS = ("fid", "geom", "geometry", "colour", "lat", "lon")


def route_rows(plan: Plan) -> list[Row]:
    """A row for each trip."""
    names = {agent.number: agent.title for agent in plan.agents}

    def cells(trip: Route) -> tuple[Any, ...]:
        count = sum(plan.place[id].role == "stop" for id in trip.stops)
        figures = _rounded(trip.distance_m, trip.duration_s)
        return *_key(trip), *figures, names[trip.agent], count, *_rounded(trip.start_s)

    return _table(ROUTE_COLUMNS, map(cells, plan.trips), [trip.extras for trip in plan.trips])


def leg_rows(plan: Plan) -> list[Row]:
    """A row for each leg."""
    rows = (
        (*_key(trip), number, *ends, *_rounded(leg.distance_m, leg.duration_s), via(leg.streets))
        for trip in plan.trips
        for number, (ends, leg) in enumerate(zip(pairwise(trip.stops), trip.legs, strict=True), 1)
    )
    return _table(LEG_COLUMNS, rows)


def clock(time_s: float | None, clock_s: float | None, *, seconds: bool = False) -> str:
    """Return the time of day, such as "08:05", or with no clock the time gone by, "0:05"."""
    if time_s is None:
        return ""
    time_s = round(time_s + (clock_s or 0), 3)  # A half second must not tip on float noise.
    minutes, rest = divmod(round(time_s), 60) if seconds else (round(time_s / 60), 0)
    text = f"{minutes // 60:0{1 if clock_s is None else 2}}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if seconds else text


def via(streets: Sequence[str]) -> str:
    """The names along a leg as one text, without blanks or a name twice in a row."""
    named = [street for street in streets if street]
    return " → ".join(b for a, b in pairwise(["", *named]) if a != b)


def stop_rows(plan: Plan) -> list[Row]:
    """A row for each stop, depot and centre, with the user's columns."""
    arrivals = {visit.stop: visit.arrival_s for trip in plan.trips for visit in trip.visits}
    unserved = plan.unserved

    def cells(place: PlannedStop) -> tuple[Any, ...]:
        trip, order = plan.served.get(place.id, (None, None))
        status = unserved.get(place.id) or place.reason or "served"
        snap, arrival = _rounded(place.snap_m, arrivals[place.id] if trip else None)
        on = _key(trip)[:2] if trip else (None, None)
        return place.id, place.name, place.role, *on, order, snap, status, arrival

    columns = [place.columns for place in plan.places]
    # What a job read from a column, such as `demand`, is not given twice.
    own = {str(key).casefold() for row in columns for key in row}
    late = {v.stop: _rounded(v.late_s)[0] for trip in plan.trips for v in trip.visits if v.late_s}

    def known(place: PlannedStop) -> Row:
        row = {key: value for key, value in place.extras.items() if not key.startswith("more_")}
        for key in ("demand", "pickup"):
            row |= {f"{key}_{u}": n for u, n in place.extras.get(f"more_{key}", {}).items()}
        if place.id in plan.partners and "pickup_from" not in row:
            row["pickup_for"] = plan.partners[place.id]
        if place.id in late:
            row["late_s"] = late[place.id]
        return {key: value for key, value in row.items() if key not in own}

    extras = [known(place) for place in plan.places]
    return _table(_STOP_COLUMNS, map(cells, plan.places), extras, columns)


def agent_rows(plan: Plan) -> list[Row]:
    """A row for each agent, with all its trips together."""

    def cells(agent: PlannedAgent) -> tuple[Any, ...]:
        trips = plan.trips_of[agent.number]
        stops = sum(id in plan.served for trip in trips for id in trip.stops)
        away = (trips[-1].end_s or 0) - (trips[0].start_s or 0) if trips else 0
        figures = _rounded(sum(t.distance_m for t in trips), away, plan.money_of(agent.number))
        return agent.number, agent.title, len(trips), stops, *figures

    return _table(_AGENT_COLUMNS, map(cells, plan.agents))


def visit_rows(plan: Plan, *, with_columns: bool = True) -> list[Row]:
    """A row for each visit, with the distance that its agent has come, and the user's columns."""

    def cells(trip: Route, visit: Visit, distance: float) -> tuple[Any, ...]:
        place = plan.place[visit.stop]
        lon, lat = place.point if place.point and plan.geographic else (None, None)
        order = plan.served[place.id][1] if place.id in plan.served else None
        times = visit.arrival_s, visit.waiting_s, visit.service_s, visit.departure_s
        where = order, place.id, place.name, place.role, lat, lon
        arrival = clock(visit.arrival_s, plan.clock_s, seconds=True)
        return *_key(trip), *where, arrival, *_rounded(*times, distance), plain(visit.load)

    visits = list(plan.odometer())
    columns = [plan.place[visit.stop].columns for _, visit, _ in visits]
    further = [_further(plan, trip.agent, visit) for trip, visit, _ in visits]
    headings = dict.fromkeys(heading for row in further for heading in row)
    order = sorted(headings, key=lambda heading: _FURTHER.index(heading.partition("_")[0]))
    further[:1] = [dict.fromkeys(order) | row for row in further[:1]]
    more = (further, columns) if with_columns else (further,)
    return _table(VISIT_COLUMNS, (cells(*each) for each in visits), *more)


def _further(plan: Plan, agent: int, visit: Visit) -> Row:
    """Return the cells of those columns that only some plans have."""
    row: Row = {f"load_{unit}": load for unit, load in visit.more_load.items()}
    if "days" in plan.figures:
        row["day"] = plan.trips_of[agent][0].extras["day"]
    if plan.has_mixed_goods and visit.stop in plan.served:
        for heading, key in (("delivered", "demand"), ("collected", "pickup")):
            amounts = goods(plan.place[visit.stop].extras, key).items()
            row |= {f"{heading}_{unit}".rstrip("_"): n for unit, n in amounts if n}
    if visit.stop in plan.partners:
        row["paired_with"] = plan.partners[visit.stop]
    times = {"setup_s": visit.setup_s, "late_s": visit.late_s}
    times["break_s"] = sum(pause.duration_s for pause in visit.all_breaks)
    row |= {heading: round(time, 2) for heading, time in times.items() if time}
    if visit.all_breaks:
        texts = (f"{break_name(plan, agent, each)} {span(plan, each)}" for each in visit.all_breaks)
        row["breaks"] = "; ".join(texts)
    return row


def span(plan: Plan, pause: PlannedBreak) -> str:
    """Return when a break is taken, such as "12:00-12:30"."""
    return f"{clock(pause.start_s, plan.clock_s)}-{clock(pause.end_s, plan.clock_s)}"


def _key(trip: Route) -> tuple[int, int, int]:
    return int(trip.agent), int(trip.trip), int(trip.level)


def _rounded(*values: float | None) -> list[float | None]:
    return [None if value is None else round(float(value), 2) for value in values]


def _table(
    headings: Sequence[str], cells: Iterable[Sequence[Any]], *more: Sequence[Mapping[str, Any]]
) -> list[Row]:
    """Return rows with further columns. One whose heading is taken gets "user_" before it."""
    rows = [dict(zip(headings, row, strict=True)) for row in cells]
    taken = {*headings, *_TAKEN_BY_FORMATS}
    for sources in more:
        for key in dict.fromkeys(key for source in sources for key in source):
            heading = str(key)
            while not heading or heading.casefold() in taken:
                heading = f"user_{heading}"
            taken.add(heading.casefold())
            values = _of_one_type([plain(source.get(key)) for source in sources])
            for row, value in zip(rows, values, strict=True):
                row[heading] = value
    return rows


def _of_one_type(values: list[Any]) -> list[Any]:
    kinds = {type(value) for value in values if value not in (None, "")}
    if kinds <= {str}:
        return values
    if kinds <= {int, float} or kinds == {bool}:
        return [None if value == "" else value for value in values]
    return [
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in values
    ]
