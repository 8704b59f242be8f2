"""Bring each kind of goods to one unit, in the stops and in the fleet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.inputs.limits import MAX_LOAD_UNITS, require_within
from georoute.inputs.load_kinds import (
    MATCHES,
    LoadKind,
    are_alike,
    column_of,
    key_of,
    keyed_kinds,
    with_columns,
)
from georoute.inputs.rows import refuse
from georoute.inputs.units import UNITS, converted, whole
from georoute.model import Agent, Load, Stop

_UNNAMED = Load("demand", "", "", is_guess=False)


def in_matching_units(
    stops: Sequence[Stop], agents: Sequence[Agent], capacity: float | None
) -> tuple[list[Stop], list[Agent]]:
    """Return stops and agents with each kind of goods that both state, in the stops' unit."""
    stops, agents = list(stops), list(agents)
    served = [stop for stop in stops if stop.role == "stop"]
    goods, rooms = (_columns(each.stated.loads for each in own) for own in (served, agents))
    goods, strays = _without_strays(goods, rooms)
    if any((stop.demand or stop.pickup) and not stop.stated.loads for stop in served):
        goods.append(_UNNAMED)
    kinds = keyed_kinds(served, agents, rooms)
    if not (goods or kinds or strays):
        for fault in [load.fault for a in agents for load in a.stated.loads if load.fault][:1]:
            report.warn(f"{fault} It is not kept, which matters only with demands.")
        return stops, agents
    kinds = with_columns(kinds, goods, rooms)
    require_within("The job", len(kinds), MAX_LOAD_UNITS, "units of load", "Keep fewer.")
    is_limited = capacity is not None or any(map(_has_room, agents))
    has_match = any(kind.room or kind.key for kind in kinds)
    if rooms and goods and not has_match:
        _tell_of_mismatch(kinds[0].goods, rooms[0])
        agents = [replace(a, capacity=None, stated=a.stated._replace(loads=())) for a in agents]
        rooms, is_limited = [], capacity is not None
    sorting = _Sorting(kinds, strays)
    stops = [sorting.stop(stop, is_limited) for stop in stops]
    if is_limited:
        refuse(sorting.faults)
    elif sorting.faults:
        report.warn(f"{sorting.faults[0]} It counts as 0, which matters only with a capacity.")
    sorting.faults.clear()
    agents = [sorting.agent(agent) for agent in agents]
    refuse(sorting.faults)
    for kind in kinds:
        if kind.room:
            _tell_of_units(kind.goods, kind.room)
            _tell_of_blanks(kind, agents, capacity)
    unused = [load.heading for load in (*goods, *strays, *rooms) if load is not _UNNAMED]
    unused = [heading for heading in dict.fromkeys(unused) if heading not in sorting.used]
    if unused and (is_limited or strays):
        report.warn(
            f"The plan does not keep to {', '.join(map(repr, unused))}. A kind of load counts if "
            "the stops and the fleet each have one column for it, such as demand_m3 and "
            "capacity_m3. To choose them, give --column demand=HEADING or capacity=HEADING."
        )
    return stops, agents


def _has_room(agent: Agent) -> bool:
    is_stated = any(load.amount is not None or load.fault for load in agent.stated.loads)
    return is_stated or agent.capacity is not None or bool(agent.more_capacity)


def _column(load: Load) -> Load:
    return Load(*load[:4], None, "", *load[6:])


def _columns(rows: Iterable[tuple[Load, ...]]) -> list[Load]:
    """Return the columns that state loads, without their amounts, and those of pickups last."""
    columns = dict.fromkeys(map(_column, dict.fromkeys(load for loads in rows for load in loads)))
    return sorted(columns, key=lambda column: column.is_pickup)


def _without_strays(goods: list[Load], rooms: list[Load]) -> tuple[list[Load], list[Load]]:
    """`pickup_dock` is no kind of goods, unless a capacity or a demand has that name too."""
    names = {"", *(load.name for load in (*goods, *rooms) if not load.is_pickup)}
    return [g for g in goods if g.name in names], [g for g in goods if g.name not in names]


def _in_unit(amount: float, unit: str, wanted: str) -> float:
    is_convertible = unit and wanted and UNITS[unit].dimension == UNITS[wanted].dimension
    return whole(converted(amount, unit, wanted)) if is_convertible else amount


class _Sorting:
    """Gives each of a row's loads its kind. Its table may have other headings than the first."""

    def __init__(self, kinds: Sequence[LoadKind], strays: Sequence[Load]) -> None:
        self._kinds, self._strays = kinds, strays
        self._known: dict[tuple[Load, ...], dict[LoadKind, int]] = {}
        self._done: dict[tuple[Load, ...], dict[str, Load]] = {}
        self._plain: set[tuple[Load, ...]] = set()
        self.used: set[str] = set()
        self.faults: list[str] = []

    def stop(self, stop: Stop, is_limited: bool) -> Stop:
        own = stop.stated.loads
        if not own or own in self._plain:
            return stop
        demands = self._sorted(tuple(load for load in own if not load.is_pickup))
        pickups = self._sorted(tuple(load for load in own if load.is_pickup))
        if is_limited and stop.role == "stop" and not (demands or pickups):
            self._require_stray(
                stop.where, own[0], next((kind.goods for kind in self._kinds), None)
            )
        demand = demands.get("") or (pickups.get("") and pickups[""]._replace(amount=None))
        if own == (demands.get(""),):
            self._plain.add(own)
            return stop
        has_pickups = any(load.is_pickup for load in own)
        return replace(
            stop,
            demand=_first(demands) or 0,
            pickup=_first(pickups) or 0 if has_pickups else stop.pickup,
            more_demand={**_further(demands), **stop.more_demand},
            more_pickup={**_further(pickups), **stop.more_pickup},
            stated=stop.stated._replace(
                loads=(demand._replace(is_pickup=False),) if demand else ()
            ),
        )

    def agent(self, agent: Agent) -> Agent:
        # A key that the stops have too stays. Another may name the same goods in another unit.
        keys = {kind.key for kind in self._kinds}
        more = {key: room for key, room in agent.more_capacity.items() if key in keys}
        units = {key: (key, "", "") for key in ("", *more)}
        for key, room in agent.more_capacity.items():
            column = column_of(key)
            alike = [
                k for k in self._kinds if k.key and k.key not in more and are_alike(column, k.goods)
            ]
            units.setdefault(
                key, (alike[0].key, column.unit, alike[0].unit) if alike else (key, "", "")
            )
            more[units[key][0]] = _in_unit(room, *units[key][1:])
        if agent.stated.loads:
            stated, rooms = agent.stated.loads, self._sorted(agent.stated.loads)
            if not rooms and any(kind.room and not kind.key for kind in self._kinds):
                self._require_stray(agent.where, stated[0], self._kinds[0].room)
            for kind, at in self._places(stated).items():
                change = kind.key, stated[at].unit, kind.unit
                units[key_of(stated[at], stated[at])] = change
                if not kind.key:
                    units[""] = change
            first: tuple[Load, ...] = (rooms[""],) if "" in rooms else ()
            if 0 not in self._places(stated).values() and all(kind.key for kind in self._kinds):
                first = stated[:1]  # No stop has such goods yet, but one may be added.
            agent = replace(
                agent,
                capacity=first[0].amount if first else None,
                stated=agent.stated._replace(loads=first),
            )
            more = {
                key: load.amount for key, load in rooms.items() if key and load.amount is not None
            } | more
        breaks = tuple(
            replace(each, max_load=_rekeyed(each.max_load, units)) for each in agent.breaks
        )
        return replace(agent, more_capacity=more, breaks=breaks)

    def _require_stray(self, where: str, load: Load, wanted: Load | None) -> None:
        if wanted and _column(load) not in self._strays:
            raise InputError(
                f"{where}: {_named(load)} cannot be compared with {_named(wanted)} of the other "
                "rows. Give all in one unit."
            )

    def _sorted(self, loads: tuple[Load, ...]) -> dict[str, Load]:
        """Return the loads that count, by their kind's key and in its unit."""
        if loads not in self._done:
            found = self._done[loads] = {}
            for kind, at in self._places(loads).items():
                load = loads[at]
                amount = load.amount and _in_unit(load.amount, load.unit, kind.unit)
                unit = kind.unit if load.unit else ""
                found[kind.key] = load._replace(amount=amount, unit=unit or load.unit)
                self.used.add(load.heading)
                self.faults += [load.fault] if load.fault else []
        return self._done[loads]

    def _places(self, loads: tuple[Load, ...]) -> dict[LoadKind, int]:
        columns = tuple(map(_column, loads))
        if columns not in self._known:
            found = self._known[columns] = {}
            for test in MATCHES:
                for kind, at in ((kind, at) for kind in self._kinds for at in range(len(columns))):
                    is_free = kind not in found and at not in found.values()
                    if is_free and columns[at] not in self._strays and test(columns[at], kind):
                        found[kind] = at
        return self._known[columns]


def _first(loads: Mapping[str, Load]) -> float | None:
    return loads[""].amount if "" in loads else None


def _further(loads: Mapping[str, Load]) -> dict[str, float]:
    return {key: load.amount for key, load in loads.items() if key and load.amount}


def _rekeyed(
    amounts: Mapping[str, float], units: Mapping[str, tuple[str, str, str]]
) -> dict[str, float]:
    """`units` has the new key for each of an agent's, with the old unit and the new."""
    changes = {key: units.get(key, (key, "", "")) for key in amounts}
    return {new: _in_unit(amounts[key], *both) for key, (new, *both) in changes.items()}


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
    if demand.unit and room.unit and demand.unit != room.unit and are_alike(demand, room):
        report.note(f"The capacities are converted from {room.unit} to {demand.unit}.")
    elif bool(demand.unit) != bool(room.unit) and (demand.is_guess or room.is_guess):
        bare, unit = (room, demand.unit) if demand.unit else (demand, room.unit)
        tell = report.note if unit == "kg" else report.warn
        tell(
            f"{bare.heading!r} names no unit, and counts as {unit}. If not, add it to the heading."
        )


def _tell_of_blanks(kind: LoadKind, agents: Sequence[Agent], capacity: float | None) -> None:
    if kind.key:
        free = [agent.where for agent in agents if kind.key not in agent.more_capacity]
    else:
        free = [agent.where for agent in agents if agent.capacity is None and capacity is None]
    if kind.room and 0 < len(free) < len(agents):
        more = f" So for {len(free) - 1:,} more of the agents." if len(free) > 1 else ""
        report.note(
            f"{free[0]} gives no capacity under {kind.room.heading!r}, so that agent carries any "
            f"such load.{more}"
        )
