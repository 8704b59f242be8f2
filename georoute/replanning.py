"""Turn a plan back into a scenario and a start, so that it changes as little as pays."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import count, groupby
from pathlib import Path
from typing import Any

from georoute import report
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.evaluate import History
from georoute.inputs import read_stops
from georoute.inputs.stops import with_needs
from georoute.model import NO_END, Stop
from georoute.modes import coverage, instance, streets
from georoute.modes.flights import sites
from georoute.modes.flights.layers import outlines_in
from georoute.options import MODES, Mode, Options, ReplanOptions, completed
from georoute.options.files import FileOptions
from georoute.options.search import DaskOptions, SearchOptions
from georoute.options.table import checked, flag, options_of, several, tables
from georoute.options.tasks import ChangeOptions
from georoute.pipeline.bases import with_bases
from georoute.pipeline.methods import numbered_clusters
from georoute.pipeline.reading import (
    fleet_of,
    reading_of,
    reconciled,
    start_time_of,
    with_start_time,
)
from georoute.pipeline.running import require_ready, run
from georoute.pipeline.settings import source_name, stated_in
from georoute.pipeline.starts import Start, rows_in, start_from_plan
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Plan, PlannedStop
from georoute.plans.build import NEED_KEYS, OWN_KEYS
from georoute.plans.checks import network_at_hand
from georoute.scenario import Fleet, Scenario

_READERS = {"streets": streets, "flights": sites, "coverage": coverage}
_OF_ONE_RUN = {*options_of(SearchOptions), *options_of(DaskOptions), *options_of(FileOptions)}
_WINDOW = {"opens": "open_s", "closes": "close_s"}


def plan_again(earlier: Plan, given: Mapping[str, Any]) -> Plan:
    """`given` has the keywords of `replan`. Whatever they leave out stays as it was."""
    changes = checked(ReplanOptions, given)
    if not earlier.settings:
        raise InputError("This plan has no settings, so it cannot be planned again.")
    removed = _stop_ids(earlier, changes["remove"], "--remove")
    done = _done(earlier, _stop_ids(earlier, changes["done"], "--done"), removed)
    flies = earlier.kind == "coverage" and earlier.travel == "air"
    mode: Any = "air coverage" if flies else earlier.kind
    options = _options(earlier, mode, given, has_begun=bool(done))
    require_ready(options)
    places = [place for place in earlier.places if place.id not in removed]
    if changes["agents"] or "fleet" in given:
        places = [_without_agents(place) for place in places]
    if given.keys() & {"end", "no_return", "fleet"}:
        places = [place for place in places if place.role != "end"]
    source, add = changes["network"], changes["add"]
    inputs = {**earlier.inputs, "added": source_name(add)}
    if source is not None:
        inputs["network" if earlier.geographic else "instance"] = source_name(source)
    if earlier.geographic:
        stops = _stops(earlier, places) + _new_stops(earlier, add, options)
        fleet = supported_fleet(mode, fleet_of(options, flies=earlier.travel == "air"))
        stops, fleet = reconciled(
            with_bases(stops, fleet, options),
            fleet,
            options,
            start_s=earlier.clock_s,
            moves_windows="vroom" not in inputs,
        )
        stops = supported_stops(mode, stops)
        fleet = _on_the_clock(earlier, fleet, stops, done, changes)
        network = _network(earlier, options) if source is None else source
        scenario = _READERS[earlier.kind].read_again(earlier, network, stops, fleet, options)
        inputs = {
            key: value for key, value in inputs.items() if key not in given or key == "network"
        }
        inputs |= {} if fleet.now is None else {"now": fleet.now}
    else:
        scenario = instance.read_again(earlier, source, places, add, options)
    if "vroom" in inputs and "fleet" in given:
        del inputs["vroom"]
        report.note("The vehicles are no longer those of the VROOM problem, so it gets no reply.")
    scenario = replace(scenario, inputs=inputs, title=earlier.title)
    plan = run(scenario, _start(scenario, earlier, done))
    method = {key: earlier.settings[key] for key in ("method",) if key in earlier.settings}
    return replace(
        plan,
        figures={**plan.figures, "changes": _changes(earlier, plan)},
        settings={**plan.settings, **method} if _is_in_order(earlier) else plan.settings,
        backdrop=None if plan.network else earlier.backdrop,
    )


def _stop_ids(plan: Plan, given: object, option: str) -> set[str]:
    """Return the ids in a list. Text that is not an id may hold several, with commas between."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    texts = map(str, given if is_list else several(given))  # type: ignore[call-overload]
    parts = (part for text in texts for part in ([text] if text in plan.place else text.split(",")))
    ids = [part.strip() for part in parts if part.strip()]
    for id in ids:
        if id not in plan.place:
            raise InputError(
                f"{option}: the plan has no stop {id!r}. The ids are in its itinerary."
            )
        if plan.place[id].role != "stop":
            raise InputError(f"{option}: {id} is a {plan.place[id].role}. Name stops only.")
    return set(ids)


def _done(plan: Plan, named: set[str], removed: set[str]) -> set[str]:
    done = named | {place.id for place in plan.places if place.extras.get("done")}
    for id in sorted(done):
        if id in removed:
            raise InputError(f"Stop {id} is done, so it cannot be removed.")
        if id not in plan.served:
            raise InputError(f"--done: stop {id} was on no route. Use --remove for it.")
    return done


def _options(plan: Plan, mode: Mode, given: Mapping[str, Any], *, has_begun: bool) -> Options:
    """Return the plan's own options, with those that are given in their place."""
    table = options_of(MODES[mode])
    changed = {
        name: value for name, value in given.items() if name not in options_of(ChangeOptions)
    }
    for name in changed.keys() - table.keys() - _OF_ONE_RUN:
        if changed.pop(name) is not None:
            raise InputError(f"{flag(name)} does not apply to a plan of {mode}. Leave it out.")
    saved = {n: v for n, v in plan.settings.items() if n in table and n not in _OF_ONE_RUN}
    saved |= {"objective": plan.objective, "place_depots": None}
    if saved.get("fleet"):
        saved["fleet"] = [_own_cells(row, saved) for row in saved["fleet"]]
    size = None if changed.get("fleet") is not None else sum(not a.level for a in plan.agents)
    saved["agents"] = given.get("agents") or size
    for name, others in {
        "end": ["no_return"],
        "no_return": ["end"],
        "reload": ["reload_min"],
    }.items():
        if name in changed and (name != "reload" or not changed[name]):
            saved |= dict.fromkeys(others)
    if has_begun or "start_time" not in changed or changed["start_time"] is None:
        changed.pop("start_time", None)
    if "avoid" in table:
        closed, more = saved.get("avoid") or [], several(changed.pop("avoid", None))
        if None in closed and not more and plan.network is None:
            raise InputError(
                "The plan's closed streets were not in a file. Give them with --avoid."
            )
        saved["avoid"] = [*filter(None, closed), *more]
    if plan.travel == "air":
        saved |= _airspace(plan, changed)
    elif plan.travel == "streets":
        saved.setdefault("u_turns", "allow")  # Streets were covered so, before there was a choice.
        saved["terrain"] = plan.inputs.get("terrain")
    own = completed(MODES[mode], {n: v for n, v in (saved | changed).items() if n in table})
    return own | {n: v for n, v in changed.items() if n not in table and v is not None}  # type: ignore[return-value]


def _own_cells(row: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A saved agent has the options in its blanks. Blank them again, so that they can change."""
    end = NO_END if settings.get("no_return") else settings.get("end")
    usual = {"capacity": settings.get("capacity"), "end": end}
    return {key: None if key in usual and usual[key] == cell else cell for key, cell in row.items()}


def _airspace(plan: Plan, changed: dict[str, Any]) -> dict[str, Any]:
    """Return a flight plan's zones, fence and terrain. New zones are added to the old."""
    sources = {}
    for name in ("no_fly", "fence", "terrain"):
        files = several(plan.inputs.get(name))
        features = [] if name == "terrain" else outlines_in(plan, name)
        if name != "no_fly" and changed.get(name) is not None:
            continue
        if not all(Path(file.partition("#")[0]).is_file() for file in files) or (
            features and not files
        ):
            if name == "terrain":
                raise InputError(
                    f"The plan's terrain, {files[0]}, is gone. Give it with --terrain."
                )
            import geopandas

            report.note(f"{flag(name)} is not at hand, so its outlines in the plan are used.")
            files = [geopandas.GeoDataFrame.from_features(features, crs=4326)] if features else []
        files += several(changed.pop(name, None))
        sources[name] = (files[0] if len(files) == 1 else files) if files else None
    return sources


def _network(plan: Plan, options: Options) -> object:
    named = plan.inputs.get("network")
    if plan.travel == "air":  # Streets are only drawn and compared with, so they may be missing.
        return plan.network or network_at_hand(plan)
    # Streets that were cut to the earlier stops may not reach the new ones.
    source = named if named and options["margin"] is not None else plan.network or named
    if plan.network and (plan.network.conditions or plan.network.has_slopes):
        # They were read for one time and one terrain, and the file can give those of another.
        has_all_closures = None not in (plan.settings.get("avoid") or ())
        source = (has_all_closures and network_at_hand(plan)) or source
    if source is None:
        raise InputError("The plan's streets were not in a file. Give them with --network.")
    return source


def _without_agents(place: PlannedStop) -> PlannedStop:
    """A new fleet overrides the counts in the `agents` column."""
    if place.role != "depot":
        return place
    columns, extras = (
        {key: value for key, value in cells.items() if key.casefold() != "agents"}
        for cells in (place.columns, place.extras)
    )
    return replace(place, columns=columns, extras=extras)


def _stops(plan: Plan, places: Sequence[PlannedStop]) -> list[Stop]:
    stops = []
    for place in places:
        assert place.point is not None
        lon, lat = place.point
        stops.append(Stop(place.id, lat, lon, place.name, place.role, place.columns))
    if "fleet" not in plan.settings:  # Such a flight plan has its sites' needs only as columns.
        stops = with_needs(stops, "The plan")
    return [_with_extras(plan, *pair) for pair in zip(stops, places, strict=True)]


def _with_extras(plan: Plan, stop: Stop, place: PlannedStop) -> Stop:
    extras, clock_s = place.extras, plan.clock_s or 0
    own = {key: extras[key] for key in (*NEED_KEYS, *OWN_KEYS) if key in extras}
    own |= {field: extras[key] + clock_s for field, key in _WINDOW.items() if key in extras}
    if isinstance(own.get("cluster"), int):  # A clusterer found it, and the user did not state it.
        own["cluster"] = ""
    own["skills"] = tuple(own.get("skills", stop.skills))
    return replace(stop, stated=stated_in(plan.settings, own.get("demand", stop.demand)), **own)


def _new_stops(plan: Plan, source: object, options: Options) -> list[Stop]:
    """Read the stops to add. Those without ids go on from the plan's numbers."""
    if source is not None and plan.kind == "coverage":
        raise InputError("--add gives stops, and this plan covers lines. Make a new plan for more.")
    taken, stops = set(plan.place), []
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
            taken.add(stop.id)
            stops.append(stop)
    return stops


def _on_the_clock(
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


def _start(scenario: Scenario, earlier: Plan, done: set[str]) -> Start:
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
    return replace(
        start_from_plan(scenario, earlier),
        is_binding=True,
        done=frozenset(row_of[id] for id in done if id in row_of),
        history=History(departures, holds, max(now, 0.0) * units),
        clusters=_whole_clusters(scenario, earlier),
        is_in_order=_is_in_order(earlier),
    )


def _is_in_order(plan: Plan) -> bool:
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
    if len(runs) > len(set(runs)) or has_trips or isinstance(scenario.metric.costs, Costs):
        report.warn("The cluster column is not used, as the plan cannot keep each cluster whole.")
        return {}
    # A new stop with no cluster is one of its own.
    return {row: len(scenario.stops) + row for row in stops} | numbers


def _changes(earlier: Plan, plan: Plan) -> dict[str, Any]:
    """Return the stops added, removed and moved, and the agents whose order of stops changed.

    An agent of None stands for a stop that is not served.
    """
    before, after = _agent_of(earlier), _agent_of(plan)
    stayed = {id for id, agent in after.items() if agent and before.get(id) == agent}

    def order(of: Plan, agent: int) -> list[str]:
        return [id for trip in of.trips_of.get(agent, ()) for id in trip.stops if id in stayed]

    return {
        "added": [{"id": id, "agent": agent} for id, agent in after.items() if id not in before],
        "removed": [{"id": id, "agent": agent} for id, agent in before.items() if id not in after],
        "moved": [
            {"id": id, "from": before[id], "to": agent}
            for id, agent in after.items()
            if before.get(id, agent) != agent
        ],
        "reordered": [n for n in plan.trips_of if order(earlier, n) != order(plan, n)],
        "longest_before": round(earlier.longest, 6),
        "total_before": round(earlier.total, 6),
    }


def _agent_of(plan: Plan) -> dict[str, int | None]:
    stops = [place.id for place in plan.places if place.role == "stop"]
    return {id: plan.served[id][0].agent if id in plan.served else None for id in stops}
