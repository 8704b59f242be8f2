"""What each mode supports. Whatever is stated and cannot be used is named in a warning.

The options of each mode are in `options.MODES`; one that a mode lacks is refused.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from georoute import report
from georoute.model import Agent, Stop
from georoute.options import MODES, Mode, Options
from georoute.scenario import Fleet

GROUND: tuple[Mode, ...] = ("streets", "coverage")
AIR: tuple[Mode, ...] = ("flights", "air coverage", "survey")
_TO_SITES: tuple[Mode, ...] = ("flights", "survey")
_SURVEY: tuple[Mode, ...] = ("survey",)

Stated = TypeVar("Stated", Stop, Agent)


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
    "every_days": Column("every_days", "With --days, the days from one visit to the next.", ()),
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
    blank = getattr(type(items[0]), field)
    if rows := [row for row in rows if getattr(items[row], field) != blank]:
        first = f" (first at {items[rows[0]].where})" if items[rows[0]].where else ""
        report.warn(f"The {what} has no meaning {where}, so it is not used{first}.")
    for row in rows:
        items[row] = replace(items[row], **{field: blank})


def warn_of_idle_limits(stops: Sequence[Stop], fleet: Fleet, options: Options) -> None:
    """Name each option that the rest of the job leaves without effect."""
    for what, why in _idle(stops, fleet, options):
        report.warn(f"{what} has no effect, as {why}.")
    if any(s.demand for s in stops) and all(a.capacity is None for a in fleet.agents):
        report.note("No agent has a capacity, so the demands limit nothing. Give --capacity.")


def _idle(stops: Sequence[Stop], fleet: Fleet, options: Options) -> Iterator[tuple[str, str]]:
    capacities = {agent.capacity for agent in fleet.agents} - {None}
    capacity = "The fleet's capacity" if options["capacity"] is None else "--capacity"
    if not any(stop.demand for stop in stops):
        if capacities:
            yield capacity, "no stop has a demand"
        if options["heavy_capacity"] is not None:
            yield "--heavy-capacity", "no stop has a demand"
    elif options["capacity"] not in (None, *capacities):
        yield capacity, "every agent has its own"
    ends_trips = capacities or fleet.max_stops or fleet.max_duration_s or options["radial"]
    if options["reload"] and not ends_trips:
        yield "--reload", "no --capacity, --max-stops or --max-duration ends a trip"
    starts = [agent.shift_start for agent in fleet.agents]
    is_overruled = None not in starts and any((at or 0) < (fleet.start_time or 0) for at in starts)
    if is_overruled and fleet.now is None:
        yield "--start-time", "every agent has its own shift"
    if fleet.is_listed and options["no_return"] and all(a.end != "none" for a in fleet.agents):
        yield "--no-return", "every agent has its own end"
