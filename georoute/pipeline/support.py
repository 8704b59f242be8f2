"""What each mode supports. Whatever is stated and cannot be used is named in a warning.

The options of each mode are in `options.MODES`; one that a mode lacks is refused.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from georoute import report
from georoute.inputs.reconciling import window_of, with_window
from georoute.model import Agent, Stop
from georoute.options import MODES, Mode, Options
from georoute.options.table import flag
from georoute.pipeline.reading import Stated, agent_defaults, stop_defaults
from georoute.scenario import Fleet

GROUND: tuple[Mode, ...] = ("streets", "coverage")
AIR: tuple[Mode, ...] = ("flights", "air coverage", "survey")
_TO_SITES: tuple[Mode, ...] = ("flights", "survey")
_SURVEY: tuple[Mode, ...] = ("survey",)
_ROUTED: tuple[Mode, ...] = ("streets", "instance")
_AT_POINTS: tuple[Mode, ...] = (*_ROUTED, "flights")
_UNFLOWN: tuple[Mode, ...] = (*_ROUTED, "coverage")

_FLAGS = {field: flag(field) for field in ("fixed_cost", "hourly_cost", "km_cost", "late_cost")}
_FLAGS |= {"max_distance_m": "--max-km", "max_late_s": "--max-late", "setup_s": "--setup-min"}
_FLAGS |= {"breaks": "--breaks"}


class Column(NamedTuple):
    """Something that a stop or an agent may state, and where it counts."""

    name: str
    help: str
    modes: tuple[Mode, ...] = tuple(MODES)
    roles: Collection[str] = ("stop",)


_HAVE_HOURS = ("stop", "depot", "centre")
STOP_COLUMNS = {
    "demand": Column("demand", "The load to deliver."),
    "service_s": Column("service_min", "Minutes spent at the stop."),
    "opens": Column("open", "The earliest start of service, or of work.", roles=_HAVE_HOURS),
    "closes": Column("close", "The latest start of service, or return.", roles=_HAVE_HOURS),
    "priority": Column("priority", "If not all stops fit, the higher ones are served."),
    "skills": Column("skills", "What the agent must have."),
    "cluster": Column(
        "cluster", "Stops to visit in one run.", ("streets", "instance"), ("stop", "depot")
    ),
    "agents": Column("agents", "How many agents start at a depot.", roles=("depot",)),
    "max_agents": Column(
        "max_agents", "The most agents here, in place of --max-depot-agents.", roles=("depot",)
    ),
    "pickup": Column("pickup", "The load to collect: for the depot, or for a delivery."),
    "more_demand": Column("demand_UNIT", "A load to deliver, in a further unit."),
    "more_pickup": Column("pickup_UNIT", "A load to collect, in a further unit."),
    "pickup_from": Column("pickup_from", "The stop at which its demand is collected.", _AT_POINTS),
    "windows": Column("windows", "Several time windows: 08:00-12:00; 14:00-18:00."),
    "setup_s": Column("setup_min", "Minutes spent once for stops in a row at one door.", _ROUTED),
    "door": Column(
        "door",
        "Which stops share a set-up, if not those at one position.",
        _ROUTED,
        ("stop", "depot"),
    ),
    "stays": Column("stays", "The set-up and service seconds for each type of agent.", _ROUTED),
    "release": Column("release", "When its goods are ready at the depot."),
    "late_cost": Column("late_cost", "It may be late, at this price for each minute."),
    "max_late_s": Column("max_late_min", "The most minutes that it may be late."),
    "prize": Column("prize", "It may be left out, at this price."),
    "agent": Column("agent", "The name or number of the only agent that may serve it."),
    "after": Column("after", "The stops that the same agent must serve before it.", _AT_POINTS),
    "hover_s": Column("hover", "Seconds to hover, in place of --hover.", _TO_SITES),
    "altitude_m": Column("altitude", "Metres above the site, in place of --altitude.", _TO_SITES),
    "heading": Column(
        "heading", "Where the drone's nose points, in degrees from north.", _TO_SITES
    ),
    "gimbal_pitch": Column("gimbal_pitch", "Degrees above the horizon; -90 is down.", _TO_SITES),
    "width_m": Column("corridor_width", "Metres to survey across a line. Or width.", _SURVEY),
    "spacing_m": Column("spacing", "Metres between lines, if no option sets them.", _SURVEY),
    "line_angle": Column("line_angle", "Degrees from north, in place of --angle.", _SURVEY),
    "orbit_radius_m": Column("orbit_radius", "Metres, in place of --orbit.", _SURVEY),
    "orbit_heights_m": Column("orbit_heights", "Metres above the ground: 20;40;60.", _SURVEY),
    "structure_height_m": Column("structure_height", "Metres to the top of it.", _SURVEY),
    "every_days": Column(
        "every_days", "With --days, the days from one visit to the next.", ("streets", *_TO_SITES)
    ),
}
AGENT_COLUMNS = {
    "depot": Column("depot", "Where it starts: a depot's id or name, or LAT,LON."),
    "end": Column("end", "Where it ends: the same, or none for its last stop.", GROUND),
    "capacity": Column("capacity", "The most demand on one trip."),
    "shift_start": Column("shift_start", "When it may leave."),
    "shift_end": Column("shift_end", "When it must be home."),
    "speed_factor": Column(
        "speed_factor", "Its speed, as a multiple of the usual one.", (*GROUND, *AIR)
    ),
    "skills": Column("skills", "What it has."),
    "aircraft": Column("aircraft", "What it flies: a preset or a file, as --aircraft.", AIR),
    "more_capacity": Column("capacity_UNIT", "Its room in a further unit."),
    "fixed_cost": Column("fixed_cost", "What it costs if it is used at all."),
    "hourly_cost": Column("hourly_cost", "What it costs for each hour away."),
    "km_cost": Column("km_cost", "What it costs for each kilometre."),
    "service_hourly_cost": Column("service_hourly_cost", "Its hourly cost at stops."),
    "waiting_hourly_cost": Column(
        "waiting_hourly_cost", "Its hourly cost while it waits or rests."
    ),
    "max_distance_m": Column("max_km", "The most kilometres, on all its trips.", _UNFLOWN),
    "max_stops": Column("max_stops", "The most stops, on all its trips."),
    "max_travel_s": Column("max_travel_min", "The most minutes on the move, in all.", _UNFLOWN),
    "breaks": Column("breaks", "Each length, and when it may begin: 30 min 12:00-14:00.", _UNFLOWN),
    "profile": Column("profile", "car, truck, bike or foot, in place of --profile.", _ROUTED),
    "height_m": Column("height", "Metres, in place of --height.", ("streets",)),
    "width_m": Column("width", "Metres, in place of --width.", ("streets",)),
    "length_m": Column("length", "Metres, in place of --length.", ("streets",)),
    "weight_t": Column("weight", "Tonnes with a full load, in place of --weight.", ("streets",)),
    "type": Column("agent_type", "Picks its entry in each stop's stays.", _ROUTED),
}


def supported_stops(mode: Mode, stops: Sequence[Stop]) -> list[Stop]:
    """Return the stops without what cannot be used, and name that."""
    stops = list(stops)
    for role in dict.fromkeys(stop.role for stop in stops):
        for field, column in STOP_COLUMNS.items():
            if mode not in column.modes or role not in column.roles:
                rows = [row for row, stop in enumerate(stops) if stop.role == role]
                where = f"for {mode}" if role in column.roles else f"for a {role}"
                _clear(stops, rows, field, f"{column.name} column", where)
    return stops


def supported_fleet(mode: Mode, fleet: Fleet) -> Fleet:
    """Return the fleet without what cannot be used, and name that."""
    agents = list(fleet.agents)
    for field, column in AGENT_COLUMNS.items():
        if mode not in column.modes:
            _clear(
                agents, range(len(agents)), field, f"fleet's {column.name} column", f"for {mode}"
            )
    return replace(fleet, agents=agents)


def _clear(items: list[Stated], rows: Sequence[int], field: str, what: str, where: str) -> None:
    blank = getattr(_blank(items), field)
    if rows := [row for row in rows if getattr(items[row], field) != blank]:
        first = f" (first at {items[rows[0]].where})" if items[rows[0]].where else ""
        rest = " Only the longest window counts." if field == "windows" else ""
        what += f" (or {_FLAGS[field]})" if field in _FLAGS else ""
        report.warn(f"The {what} has no meaning {where}, so it is not used{first}.{rest}")
    for row in rows:
        item: Any = items[row]
        if field == "windows":  # The gaps must not become open.
            item = with_window(item, window_of(item).longest)
        items[row] = replace(item, **{field: blank})


def warn_of_idle_limits(stops: Sequence[Stop], fleet: Fleet, options: Options) -> None:
    """Name each option that the rest of the job leaves without effect."""
    for what, why in _idle(stops, fleet, options):
        report.warn(f"{what} has no effect, as {why}.")
    has_load = any(stop.demand or stop.pickup for stop in stops)
    if has_load and all(agent.capacity is None for agent in fleet.agents):
        report.note("No agent has a capacity, so the demands limit nothing. Give --capacity.")


def _idle(stops: Sequence[Stop], fleet: Fleet, options: Options) -> Iterator[tuple[str, str]]:
    capacities = {agent.capacity for agent in fleet.agents} - {None}
    capacity = "The fleet's capacity" if options["capacity"] is None else "--capacity"
    if not any(stop.demand or stop.pickup for stop in stops):
        if capacities:
            yield capacity, "no stop has a demand"
        if options["heavy_capacity"] is not None:
            yield "--heavy-capacity", "no stop has a demand"
    elif options["capacity"] not in (None, *capacities):
        yield capacity, "every agent has its own"
    rooms = {unit for agent in fleet.agents for unit in agent.more_capacity}
    goods = {unit for stop in stops for unit in (*stop.more_demand, *stop.more_pickup)}
    for unit in sorted(goods - rooms):
        yield f"The load in {unit!r}", "no agent has a capacity for it"
    ends_trips = capacities or rooms or fleet.max_stops or fleet.max_duration_s or options["radial"]
    if options["reload"] and not (ends_trips or any(stop.release for stop in stops)):
        yield "--reload", "no --capacity, --max-stops or --max-duration ends a trip"
    starts = [agent.shift_start for agent in fleet.agents]
    is_overruled = None not in starts and any((at or 0) < (fleet.start_time or 0) for at in starts)
    if is_overruled and fleet.now is None:
        yield "--start-time", "every agent has its own shift"
    if fleet.is_listed and options["no_return"] and all(a.end != "none" for a in fleet.agents):
        yield "--no-return", "every agent has its own end"
    types = {agent.type for agent in fleet.agents if not agent.name.startswith(agent.type)}
    if types and not any(stop.stays for stop in stops):
        yield "The fleet's type", "no stop has stays. A profile column says how an agent travels"
    if not options["days"] and any(stop.every_days for stop in stops):
        yield "The every_days column", "there is no --days. Each stop is visited once"
    yield from _idle_prices(stops, fleet, options)


def _idle_prices(
    stops: Sequence[Stop], fleet: Fleet, options: Options
) -> Iterator[tuple[str, str]]:
    served = [stop for stop in stops if stop.role == "stop"]
    timed = [stop for stop in served if stop.closes is not None]
    for field, value in (agent_defaults(options) | stop_defaults(options)).items():
        is_of_time = field in ("late_cost", "max_late_s")
        items = fleet.agents if field in AGENT_COLUMNS else timed if is_of_time else served
        values, blank = [getattr(item, field) for item in items], getattr(_blank(items), field)
        if is_of_time and not timed:
            yield _FLAGS[field], "no stop closes"
        elif field != "breaks" and value not in values and set(values) != {blank}:
            yield (
                _FLAGS[field],
                f"every {'agent' if field in AGENT_COLUMNS else 'stop'} has its own",
            )
    if fleet.is_listed and (usual := agent_defaults(options).get("breaks")):
        lengths = [[each.duration_s for each in agent.breaks] for agent in fleet.agents]
        if all(own and not set(own) <= {each.duration_s for each in usual} for own in lengths):
            yield "--breaks", "every agent has its own"


def _blank(items: Sequence[Stop | Agent]) -> Stop | Agent:
    return Agent() if items and isinstance(items[0], Agent) else Stop("")
