"""What a fleet's row says of its vehicle: costs, limits, breaks, profile and size."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from georoute import report
from georoute.inputs.breaks import read_breaks
from georoute.inputs.columns import OutOfRange, TableColumn, TableReader
from georoute.inputs.loads import checked_amount, read_loads
from georoute.inputs.money import read_money
from georoute.inputs.needs import read_durations
from georoute.inputs.numbers import as_text, parse_number
from georoute.inputs.structures import checked_amounts, read_structure
from georoute.inputs.units import measure, split_quantity, whole
from georoute.inputs.vocabulary import said
from georoute.model import Agent, Load, Stop

SIZES = {
    "height_m": (0.01, 10),
    "width_m": (0.01, 10),
    "length_m": (0.01, 100),
    "weight_t": (0.01, 500),
}

_PROFILES = ("car", "truck", "bike", "foot")
_RATES = {"fixed_cost": "", "hourly_cost": "h", "km_cost": "km"}
_RATES |= {"service_hourly_cost": "h", "waiting_hourly_cost": "h"}
_HEAVIEST_LORRY_T = 60


def read_terms(table: TableReader) -> dict[str, list[Any]]:
    """Take the columns, and return each row's value, or None, by the field of an agent."""
    terms: dict[str, list[Any]] = {
        field: read_money(table, field, per) for field, per in _RATES.items()
    }
    for size in ("height", "width", "length"):
        columns = _fitting(table, f"vehicle_{size}", f"{size}_m", "m")
        terms[f"{size}_m"] = _sizes(table, columns, f"{size}_m", "m")
    far = table.first("max_km", split_quantity)
    unit = (far and far.sense.unit) or "km"
    most, profile = table.first("max_stops", _stops), table.first("profile", parse_profile)
    return terms | {
        "more_capacity": read_structure(table, "more_capacity", checked_amounts),
        "max_distance_m": table.read(
            [far], lambda cell, _: checked_amount(measure(cell, unit, "m")), "Write it as 120 km."
        ),
        "max_stops": table.read([most], lambda cell, _: _stops(cell), ""),
        "max_travel_s": read_durations(table, "max_travel", "min"),
        "breaks": read_breaks(table),
        "profile": table.read([profile], lambda cell, _: parse_profile(cell), ""),
    }


def parse_profile(value: object) -> str:
    """Return the profile that a word such as "van" or "cargo bike" stands for."""
    for profile in said(as_text(value)).intersection(_PROFILES):
        return profile
    raise ValueError(f"is none of {', '.join(_PROFILES)}")


def _stops(value: Any) -> int:
    if (number := checked_amount(parse_number(value))) % 1:
        raise ValueError("is not a whole number")
    return int(number)


def _size(column: TableColumn, field: str, unit: str, value: Any, _: object = None) -> float:
    size, (least, most) = measure(value, column.sense.unit or unit, unit), SIZES[field]
    if not least <= size <= most:
        raise OutOfRange(f"Give {least} to {most} {unit}, or add its unit.")
    return whole(size)


def _fitting(table: TableReader, meaning: str, field: str, unit: str) -> list[TableColumn]:
    columns = table.options(meaning)
    return [c for c in columns if c.is_sure or table.fits(c, partial(_size, c, field, unit))]


def _sizes(
    table: TableReader, columns: Sequence[TableColumn], field: str, unit: str
) -> list[float | None]:
    if not columns:
        return [None] * len(table.rows)
    column = columns[0]
    table.take(column._replace(sense=column.sense._replace(unit=column.sense.unit or unit)))
    return table.read([column], partial(_size, column, field, unit), f"Write it as 3.5 {unit}.")


def read_weights(
    table: TableReader,
) -> tuple[list[float | None], list[tuple[Load, ...]], tuple[tuple[str, str], ...]]:
    """Take the columns of weights, and return the vehicles' own and their capacities.

    A bare "Weight" may be either. If the table does not show which, it is read as both and
    returned as a guess, for `with_settled_weights`.
    """
    columns = _fitting(table, "vehicle_weight", "weight_t", "t")
    if not columns or columns[0].is_sure or not columns[0].sense.is_vague:
        return _sizes(table, columns, "weight_t", "t"), read_loads(table, "capacity"), ()
    column = columns[0]
    others = [c for c in table.options("capacity") if c.key != column.key and table.sample(c)]
    if any(other.sense.dimension in ("", "mass") and not other.sense.name for other in others):
        return _sizes(table, columns, "weight_t", "t"), read_loads(table, "capacity"), ()
    with report.withheld():
        weights = _sizes(table, columns, "weight_t", "t")
    del table.taken[column.key]
    is_sized = any(
        c and c.meaning.startswith(("vehicle_", "profile")) for c in table.taken.values()
    )
    is_lorry = column.sense.unit in ("", "t") and all(
        (w or 0) <= _HEAVIEST_LORRY_T for w in weights
    )
    loads = read_loads(table, "capacity")
    if not (is_sized or (is_lorry and not others)):
        return [None] * len(table.rows), loads, ()
    table.set_aside(column.key)
    return weights, loads, (("weight", column.title),)


def with_settled_weights(
    agents: Sequence[Agent], stops: Sequence[Stop], capacity: float | None
) -> list[Agent]:
    """A weight that may be either is the capacity, if the stops have loads that need one."""
    agents = list(agents)
    unsure = [at for at, agent in enumerate(agents) if "weight" in dict(agent.stated.guesses)]
    if not unsure:
        return agents
    heading = dict(agents[unsure[0]].stated.guesses)["weight"]
    is_room = capacity is None and any(
        any(load.dimension in ("", "mass") and load.amount for load in stop.stated.loads)
        if stop.stated.loads
        else stop.demand or stop.pickup
        for stop in stops
    )
    if is_room:
        report.warn(
            f"The fleet's {heading!r} is taken as capacity, which is a guess. If it is the "
            f'weight of the vehicle, give --column "vehicle_weight={heading}".'
        )
    else:
        report.note(
            f"The fleet's {heading!r} is taken as the weight of the vehicle. If it is what that "
            f'carries, give --column "capacity={heading}".'
        )
    for at in unsure:
        agent, stated = agents[at], agents[at].stated
        if is_room:
            agents[at] = replace(agent, weight_t=None)
        else:
            loads = tuple(load for load in stated.loads if load.heading != heading)
            room = loads[0].amount if loads else None
            agents[at] = replace(agent, capacity=room, stated=stated._replace(loads=loads))
    return agents
