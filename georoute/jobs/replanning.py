"""Start from a plan, and change it as little as pays."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from itertools import count
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs import Reading, Stop, read_stops
from georoute.inputs.needs import with_needs
from georoute.jobs.file_settings import FileSettings
from georoute.jobs.instance.replanning import replan_instance
from georoute.jobs.revision import reroute
from georoute.jobs.routing import require_ready
from georoute.jobs.settings import PlanSettings, SearchSettings, StreetSettings, takes
from georoute.jobs.streets import on_streets, with_reply
from georoute.jobs.survey import require_usable, snap_stops, streets_for
from georoute.jobs.wording import source_name
from georoute.plans import Plan, PlannedStop, load_plan


@dataclass(frozen=True, kw_only=True)
class ReplanSettings(FileSettings, SearchSettings):
    """What is not taken over from the earlier plan."""

    scheduler: Any = None


@takes(ReplanSettings)
def replan(
    plan: Plan | str | os.PathLike[str],
    *,
    add: object = None,
    remove: str | Iterable[object] = (),
    done: str | Iterable[object] = (),
    agents: int | None = None,
    avoid: object = None,
    network: object = None,
    **options: Any,
) -> Plan:
    """Return a plan, or a saved one, with stops added or removed, or with another fleet size.

    Stops keep their agents unless moving them pays clearly. The `done` ones keep their agents and
    their order, and come first. The depots, their supply and the settings stay. `avoid` closes
    more streets. `network` is needed only if the streets, or the matrix of a plan by `solve`,
    have moved or were never in a file.

    `summary["changes"]` of the new plan lists what is different.
    """
    earlier = plan if isinstance(plan, Plan) else load_plan(plan)
    if earlier.travel not in ("streets", "matrix") or "objective" not in earlier.settings:
        raise InputError("Only a plan made by `plan`, `solve` or `replan` can be planned again.")
    removed = _stop_ids(earlier, remove, "--remove")
    finished = _done(earlier, _stop_ids(earlier, done, "--done"), removed)
    settings = _settings(earlier, agents, avoid, ReplanSettings(**options))
    require_ready(settings)
    places = [_released(p) if agents else p for p in earlier.places if p.id not in removed]
    if not earlier.geographic:
        if avoid is not None:
            raise InputError("--avoid closes streets, and this plan has none. Leave it out.")
        result = replan_instance(earlier, places, finished, settings, add, network)
        return replace(result, inputs={**result.inputs, "replanned": source_name(plan)})
    with report.transcript() as notes:
        added = [] if add is None else _new_stops(earlier, add, settings.reading)
        # Streets that were cut to the earlier stops may not reach the new ones.
        named = earlier.inputs.get("network")
        at_hand = named if named and settings.margin is not None else earlier.network or named
        source = at_hand if network is None else network
        if source is None:
            raise InputError("The plan's streets were not in a file. Give them with --network.")
        stops = [*map(_stop, places), *added]
        survey = snap_stops(streets_for(source, settings, stops), stops, settings)
        require_usable(survey)
        result = on_streets(survey, settings, lambda g: reroute(g, settings, earlier, finished))
    inputs = {**earlier.inputs, "replanned": source_name(plan), "added": source_name(add)}
    if network is not None:
        inputs["network"] = source_name(network)
    return with_reply(replace(result, inputs=inputs, title=earlier.title, notes=notes))


def _stop_ids(plan: Plan, given: str | Iterable[object], option: str) -> set[str]:
    """Return the ids in a list. Text that is not an id may hold several, with commas between."""
    texts = [given] if isinstance(given, str) else map(str, given)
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


def _settings(
    plan: Plan, agents: int | None, avoid: object, search: SearchSettings
) -> PlanSettings:
    if agents is not None and not isinstance(agents, int):
        raise InputError(f"--agents is {agents!r}. Give a whole number.")
    names = {field.name for field in fields(PlanSettings)}
    saved = {name: value for name, value in plan.settings.items() if name in names}
    size = sum(agent.level == 0 for agent in plan.agents) if agents is None else agents
    closed = saved.get("avoid") or []
    if None in closed and avoid is None and plan.network is None:
        raise InputError("The plan's closed streets were not in a file. Give them with --avoid.")
    closed = [*filter(None, closed), *StreetSettings(avoid=avoid).closures]
    changed: dict[str, Any] = {
        "agents": size,
        "place_depots": None,
        "avoid": closed,
        "checkpoint": None,
        "resume": False,
    }
    return PlanSettings(**saved | search.saved() | changed)


def _released(place: PlannedStop) -> PlannedStop:
    """A new fleet size overrides the counts in the `agents` column."""
    columns = {key: value for key, value in place.columns.items() if key.casefold() != "agents"}
    return replace(place, columns=columns) if place.role == "depot" else place


def _stop(place: PlannedStop) -> Stop:
    assert place.point is not None
    lon, lat = place.point
    return with_needs(Stop(place.id, lat, lon, place.name, place.role, place.columns))


def _new_stops(plan: Plan, source: object, reading: Reading) -> list[Stop]:
    """Read the stops to add. Those without ids go on from the plan's numbers."""
    numbers = (str(n) for n in count(len(plan.served) + 1) if str(n) not in plan.place)
    stops = read_stops(source, reading, spare_ids=numbers)
    for stop in stops:
        if stop.role != "stop":
            raise stop.error("cannot be added: the depots stay. Make a new plan to change them.")
        if stop.id in plan.place:
            raise stop.error("is already in the plan. Give it another id.")
    return stops
