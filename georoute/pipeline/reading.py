"""From the options to the model: how files are to be read, and the fleet."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar

from georoute import report
from georoute.errors import InputError
from georoute.inputs import Reading, read_point, reconcile
from georoute.inputs.breaks import REMEDY, in_order, parse_breaks
from georoute.inputs.columns import named_columns
from georoute.inputs.fleet import read_fleet
from georoute.inputs.linking import with_clear_ties, with_known_agents
from georoute.inputs.reconciling import with_factors
from georoute.inputs.rows import cell
from georoute.inputs.structures import checked_breaks
from georoute.inputs.times import HOUR, parse_time, time_text
from georoute.inputs.units import whole
from georoute.model import NO_END, Agent, Break, Stop
from georoute.network.profiles import PROFILES
from georoute.options import Options
from georoute.options.fleet import MAX_AGENTS
from georoute.options.table import refusal, several
from georoute.scenario import Fleet

Stated = TypeVar("Stated", Stop, Agent)

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_USUAL_START = 8 * HOUR
# A car has no one speed: each street has its own.
_USUAL_KMH = {name: PROFILES[name].invited_kmh for name in ("foot", "bike")}


def reading_of(options: Options, *, flies: bool = False) -> Reading:
    """Return the options for files, checked, as the readers take them."""
    separator = _SEPARATORS.get(options["separator"] or "", options["separator"])
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise refusal("separator", separator, "Give one character, or tab or space")
    return Reading(
        crs=_text(options["crs"]),
        encoding=_text(options["encoding"]),
        separator=separator,
        sheet=_text(options["sheet"]),
        layer=_text(options["layer"]),
        columns=named_columns(options["column"] or ()),
        geocode=options["geocode"],
        skip_hidden=options["skip_hidden"],
        date=_date(options.get("date")),
        is_flight=flies,
        has_fleet=options["fleet"] is not None,
    )


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _date(value: object) -> date | None:
    """The option is checked by the mode that has it."""
    with suppress(ValueError):
        return date.fromisoformat(str(value)[:10])
    return None


def fleet_of(options: Options, minute: float = 60, *, flies: bool = False) -> Fleet:
    """Return the listed agents, or one that all are like, with the options in their blanks."""
    is_listed, minutes = options["fleet"] is not None, options["max_duration"]
    agents, size = _listed(options, flies) if is_listed else [Agent()], options["agents"]
    return Fleet(
        agents=_filled(filled_in(agents, options), agent_defaults(options)),
        is_listed=is_listed,
        size=len(agents) if is_listed and size != "auto" else size,
        max_stops=options["max_stops"],
        max_duration_s=None if minutes is None else minutes * minute,
        reload_s=(options["reload_min"] or 0) * minute if options["reload"] else None,
        start_time=start_time_of(options),
        heavy=_heavy(options),
    )


def _heavy(options: Mapping[str, Any]) -> Agent:
    """A cost that the heavy agents are not given is that of the others."""
    costs: dict[str, Any] = {}
    for name in ("fixed_cost", "hourly_cost", "km_cost"):
        own = options.get(f"heavy_{name}")
        costs[name] = (options.get(name) or 0) if own is None else own
    return Agent(**costs)


def filled_in(agents: Sequence[Agent], options: Options) -> list[Agent]:
    """Return the agents with the options for their end and their capacity in their blanks."""
    end = NO_END if options["no_return"] else end_text(options)
    return _filled(agents, {"end": end, "capacity": options["capacity"]})


def agent_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the costs, limits and breaks that the options give, by the field of an agent."""
    usual = {name: options.get(name) for name in ("fixed_cost", "hourly_cost", "km_cost")}
    usual |= {"max_distance_m": _times(options.get("max_km"), 1000), "breaks": breaks_of(options)}
    return {field: value for field, value in usual.items() if value not in (None, ())}


def stop_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the options give each stop, by its field."""
    usual = {
        "setup_s": _times(options.get("setup_min"), 60),
        "late_cost": options.get("late_cost"),
        "max_late_s": _times(options.get("max_late"), 60),
    }
    return {field: value for field, value in usual.items() if value is not None}


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else whole(value * factor)


def breaks_of(options: Mapping[str, Any]) -> tuple[Break, ...]:
    breaks: list[Break] = []
    for given in several(options.get("breaks")):
        try:
            value = cell(given)
            breaks += checked_breaks(value) if isinstance(value, dict) else parse_breaks(value)
        except ValueError as fault:
            raise refusal("breaks", given, f"That {fault}. {REMEDY.rstrip('.')}") from None
    return in_order(breaks)


def _filled(items: Sequence[Stated], usual: Mapping[str, Any]) -> list[Stated]:
    def own(item: Stated) -> dict[str, Any]:
        blanks = (
            f
            for f in usual.keys() - item.stated.zeros
            if getattr(item, f) == getattr(type(item), f)
        )
        return {field: usual[field] for field in blanks if usual[field] is not None}

    return [replace(item, **own(item)) for item in items]


def _with_defaults(stops: list[Stop], options: Options) -> list[Stop]:
    """Only a stop that closes can be late."""
    usual = stop_defaults(options)
    if not usual:
        return stops
    untimed = {field: value for field, value in usual.items() if field == "setup_s"}
    return [
        _filled([stop], untimed if stop.closes is None else usual)[0]
        if stop.role == "stop"
        else stop
        for stop in stops
    ]


def without_defaults(stops: Sequence[Stop], settings: Mapping[str, Any]) -> list[Stop]:
    """Blank what an earlier plan's options gave its stops, so that the options can change."""
    usual = stop_defaults(settings)

    def own(stop: Stop) -> Stop:
        zeros = tuple(field for field in usual if getattr(stop, field) == 0 != usual[field])
        blanks = {f: getattr(Stop, f) for f, value in usual.items() if getattr(stop, f) == value}
        return replace(stop, stated=stop.stated._replace(zeros=zeros), **blanks)

    return list(map(own, stops) if usual else stops)


def reconciled(
    stops: Sequence[Stop],
    fleet: Fleet,
    options: Options,
    *,
    start_s: float | None = None,
    moves_windows: bool = True,
) -> tuple[list[Stop], Fleet]:
    """Return the places and the fleet in the same units and on one clock. Every mode calls it."""
    capacity = options["heavy_capacity"] if options["capacity"] is None else options["capacity"]
    stops, agents = reconcile(
        stops,
        fleet.agents,
        capacity=capacity,
        start_s=fleet.start_time if start_s is None else start_s,
        moves_windows=moves_windows,
    )
    depots = options["place_depots"] or sum(s.agents or 1 for s in stops if s.role == "depot") or 1
    most = len(agents) if fleet.is_listed else MAX_AGENTS if fleet.size == "auto" else fleet.size
    stops = _with_defaults(with_known_agents(stops, agents, most or depots), options)
    return with_clear_ties(stops), replace(fleet, agents=filled_in(agents, options))


def end_text(options: Options) -> str | None:
    if options["end"] is None:
        return None
    end = read_point(options["end"], "end", "end")
    return f"{end.lat},{end.lon}"


def start_time_of(options: Options) -> float | None:
    try:
        return None if options["start_time"] is None else round(parse_time(options["start_time"]))
    except ValueError:
        remedy = "Give a time of day, such as 08:30"
        raise refusal("start_time", options["start_time"], remedy) from None


def _listed(options: Options, flies: bool) -> list[Agent]:
    if options["place_depots"]:
        raise InputError("--fleet fixes the agents and their depots. Leave out --place-depots.")
    agents, size = read_fleet(options["fleet"], reading_of(options)), options["agents"]
    if flies:
        agents = with_factors(agents, options["speed"], "Give a speed_factor, or --speed.")
    else:
        remedy = "Give a speed_factor, or the profile foot or bike."
        for profile in dict.fromkeys(agent.profile for agent in agents):
            rows = [at for at, agent in enumerate(agents) if agent.profile == profile]
            kmh = _USUAL_KMH.get(profile or options["profile"])
            own = with_factors([agents[at] for at in rows], kmh and kmh / 3.6, remedy)
            for at, agent in zip(rows, own, strict=True):
                agents[at] = agent
    if len(agents) > MAX_AGENTS:
        raise InputError(f"The fleet has {len(agents):,} agents. Keep {MAX_AGENTS:,} at most.")
    if size == "auto":
        return agents
    if (size or 0) > len(agents):
        raise refusal("agents", size, f"The fleet has {len(agents)}; add rows to it")
    return agents[:size]


def with_start_time(fleet: Fleet, stops: Sequence[Stop]) -> Fleet:
    """Return the fleet with a time to start from, if it has none and anything has a time of day."""
    if fleet.start_time is not None:
        return fleet
    if shifts := [agent.shift_start for agent in fleet.agents if agent.shift_start is not None]:
        return replace(fleet, start_time=min(shifts))
    windows = {(stop.opens, stop.closes) for stop in stops}
    windows |= {(None, agent.shift_end) for agent in fleet.agents}
    windows |= {(stop.release, None) for stop in stops}
    windows |= {window for agent in fleet.agents for own in agent.breaks for window in own.windows}
    if windows == {(None, None)}:
        return fleet
    early = [opens for opens, _ in windows if opens is not None]
    early += [0 for opens, closes in windows if opens is None and closes and closes <= _USUAL_START]
    start = round(min([_USUAL_START, *early]))
    report.note(f"No --start-time was given, so the agents may leave from {time_text(start)}.")
    return replace(fleet, start_time=start)
