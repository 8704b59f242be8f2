"""Choose the one load that a plan counts, and bring demands and capacities to its unit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.inputs.rows import refuse
from georoute.inputs.units import COUNTED, converted, whole
from georoute.model import Agent, Load, Stop

_UNNAMED = Load("demand", "", "", is_guess=False)


def in_one_unit(
    stops: Sequence[Stop], agents: Sequence[Agent], capacity: float | None
) -> tuple[list[Stop], list[Agent]]:
    """Return stops and agents that each state one load, in the unit of the stops' column."""
    stops, agents = list(stops), list(agents)
    demands = _columns(stop.stated.loads for stop in stops if stop.role == "stop")
    rooms = _columns(agent.stated.loads for agent in agents)
    if not demands and any(stop.demand for stop in stops):
        demands = [_UNNAMED]
    if not demands:
        for fault in [load.fault for a in agents for load in a.stated.loads if load.fault][:1]:
            report.warn(f"{fault} It is not kept, which matters only with demands.")
        return stops, agents
    demand, room = _pair(demands, rooms, stops, agents)
    is_limited = capacity is not None or any(agent.capacity is not None for agent in agents)
    is_limited |= any(
        load.amount is not None or load.fault for a in agents for load in a.stated.loads
    )
    if rooms and room is None:
        _tell_of_mismatch(demand, rooms[0])
        agents = [replace(a, capacity=None, stated=a.stated._replace(loads=())) for a in agents]
        rooms, is_limited = [], capacity is not None
    used = {demand.heading}
    faults = []
    for at, stop in enumerate(stops):
        if stop.stated.loads:
            load = _own(stop.stated.loads, demand, stop.where, is_limited and stop.role == "stop")
            used.add(load.heading)
            faults += [load.fault] if load.fault else []
            if stop.stated.loads != (load,):
                stated = stop.stated._replace(loads=(load,))
                stops[at] = replace(stop, demand=load.amount or 0, stated=stated)
    if is_limited:
        refuse(faults)
    elif faults:
        report.warn(f"{faults[0]} It counts as 0, which matters only with a capacity.")
    if room:
        agents = [_with_room(agent, room, demand, used) for agent in agents]
        refuse([load.fault for agent in agents for load in agent.stated.loads if load.fault])
        _tell_of_units(demand, room)
        free = [agent.where for agent in agents if agent.capacity is None]
        if capacity is None and 0 < len(free) < len(agents):
            more = f" So for {len(free) - 1:,} more of the agents." if len(free) > 1 else ""
            report.note(f"{free[0]} gives no capacity, so that agent carries any load.{more}")
    unused = [load.heading for load in (*demands, *rooms) if load.heading not in used]
    if unused and is_limited:
        against = f" against {room.heading!r}" if room else ""
        report.warn(
            f"A plan counts one kind of load: {demand.heading!r}{against}. It does not keep to "
            f"{', '.join(map(repr, unused))}. To count another, give --column demand=HEADING"
            + (" and --column capacity=HEADING." if len(rooms) > 1 else ".")
        )
    return stops, agents


def _columns(rows: Iterable[tuple[Load, ...]]) -> list[Load]:
    """Return the columns that state loads, without their amounts."""
    return [Load(*key) for key in dict.fromkeys(load[:4] for loads in rows for load in loads)]


def _agree(one: Load, other: Load) -> bool:
    """Whether two columns are known to measure the same thing."""
    both = {one.dimension, other.dimension}
    return both != {""} and (len(both) == 1 or ("count" in both and bool(both & set(COUNTED))))


def _may_agree(one: Load, other: Load) -> bool:
    return _agree(one, other) or not (one.dimension and other.dimension)


def _pair(
    demands: Sequence[Load], rooms: Sequence[Load], stops: Sequence[Stop], agents: Sequence[Agent]
) -> tuple[Load, Load | None]:
    """Return the demand and the capacity to compare. Of several kinds, take the one that binds."""
    pairs = [(d, room) for d in demands for room in rooms if _may_agree(d, room)]
    if not pairs:
        return demands[0], None
    sure = [pair for pair in pairs if not (pair[0].is_guess or pair[1].is_guess)]
    pairs = sure or pairs
    alike: dict[str, tuple[Load, Load]] = {}
    for demand, room in pairs:
        if _agree(demand, room):
            alike.setdefault(room.dimension, (demand, room))
    if len(alike) < 2:
        return next(iter(alike.values()), pairs[0])

    def fill(pair: tuple[Load, Load]) -> float:
        need = _total((stop.stated.loads for stop in stops), pair[0])
        room = _total((agent.stated.loads for agent in agents), pair[1])
        return converted(need, *_units(*pair)) / (room or 1)

    return max(alike.values(), key=fill)


def _total(rows: Iterable[tuple[Load, ...]], column: Load) -> float:
    return sum(load.amount or 0 for loads in rows for load in loads if load[:4] == column[:4])


def _units(one: Load, other: Load) -> tuple[str, str]:
    return (one.unit, other.unit) if one.dimension == other.dimension else ("", "")


def _own(loads: Sequence[Load], wanted: Load, where: str, must_agree: bool) -> Load:
    """Return a row's load in the wanted unit. Its table may have other headings than the first."""
    for load in loads:
        if load[:4] == wanted[:4]:
            return load
    for agree in (_agree, _may_agree):
        for load in loads:
            if agree(load, wanted):
                amount = load.amount and whole(converted(load.amount, *_units(load, wanted)))
                return load._replace(unit=wanted.unit or load.unit, amount=amount)
    if must_agree:
        raise InputError(
            f"{where}: {_named(loads[0])} cannot be compared with {_named(wanted)} of the other "
            "rows. Give all in one unit."
        )
    return loads[0]


def _with_room(agent: Agent, room: Load, demand: Load, used: set[str]) -> Agent:
    if not agent.stated.loads:
        return agent
    load = _own(agent.stated.loads, room, agent.where, must_agree=True)
    used.add(load.heading)
    if load.amount is None and any(other.amount is not None for other in agent.stated.loads):
        report.warn(f"{agent.where} has nothing under {load.heading!r}, the load that is counted.")
    if all(_units(load, demand)):
        amount = load.amount and whole(converted(load.amount, load.unit, demand.unit))
        load = load._replace(unit=demand.unit, amount=amount)
    return replace(agent, capacity=load.amount, stated=agent.stated._replace(loads=(load,)))


def _named(load: Load) -> str:
    return f"{load.heading!r} in {load.unit}" if load.unit else repr(load.heading)


def _tell_of_mismatch(demand: Load, room: Load) -> None:
    fault = f"The stops' {_named(demand)} cannot be compared with the fleet's {_named(room)}"
    if demand.is_guess and demand.dimension == "count":
        report.warn(
            f'{fault}, so no capacity is kept. If it can, give --column "demand={demand.heading}".'
        )
        return
    raise InputError(
        f"{fault}. Give both in one unit, choose others with --column demand=HEADING and "
        "--column capacity=HEADING, or plan without loads: --column demand=none."
    )


def _tell_of_units(demand: Load, room: Load) -> None:
    if all(_units(demand, room)) and demand.unit != room.unit:
        report.note(f"The capacities are converted from {room.unit} to {demand.unit}.")
    elif bool(demand.unit) != bool(room.unit) and (demand.is_guess or room.is_guess):
        bare, unit = (room, demand.unit) if demand.unit else (demand, room.unit)
        tell = report.note if unit == "kg" else report.warn
        tell(
            f"{bare.heading!r} names no unit, and counts as {unit}. If not, add it to the heading."
        )
