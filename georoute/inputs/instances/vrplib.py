"""What VRPLIB adds to TSPLIB, and PyVRP's dialect to that: the needs of nodes, and the fleet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from georoute.inputs.dimensions import further_units
from georoute.inputs.instances.distances import LARGEST, Rounding
from georoute.inputs.instances.keywords import Outline
from georoute.inputs.instances.model import MAX_NODES, NO_NEED, Instance, Vehicles, hours_of
from georoute.inputs.instances.pairs import PAIR_LAYOUT, paired_needs
from georoute.inputs.instances.text import Line, checked_need
from georoute.inputs.instances.vehicles import VEHICLE_KEYS, with_own_vehicles
from georoute.model import Stop

_PAIRS = "PICKUP_AND_DELIVERY_SECTION"


class Kind(NamedTuple):
    """A TYPE, with the rounding under which its best known values are published."""

    rounding: Rounding = "tsplib"
    section: str = ""
    """One without which the file is not whole."""


FLEETS = {
    **dict.fromkeys(("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "TSPTW"), Kind()),
    **dict.fromkeys(("MDVRP", "MDVRPTW", "MTVRP", "PCVRP"), Kind()),
    **dict.fromkeys(("VRPB", "VRPSPD"), Kind(section="BACKHAUL_SECTION")),
    **dict.fromkeys(("SDVRP", "SDVRPTW"), Kind("thousandths", "VEHICLES_ALLOWED_CLIENTS_SECTION")),
    **dict.fromkeys(("MTVRPTW", "MTVRPTWR"), Kind("dimacs", "VEHICLES_RELOAD_DEPOT_SECTION")),
    "PCVRPTW": Kind("dimacs", "PRIZE_SECTION"),
    "HFVRP": Kind("none"),
    "PDPTW": Kind("none", _PAIRS),
}
_NODE_SECTIONS = {
    "DEMAND_SECTION": "demand",
    "BACKHAUL_SECTION": "pickup",
    "SERVICE_TIME_SECTION": "service_s",
    "TIME_WINDOW_SECTION": "opens closes",
    "RELEASE_TIME_SECTION": "release",
    "PRIZE_SECTION": "prize",
}
KEYS = {"VEHICLES", "SALESMEN", "DISTANCE", "SERVICE_TIME", _PAIRS, *_NODE_SECTIONS, *VEHICLE_KEYS}


def with_fleet(outline: Outline, instance: Instance) -> Instance:
    """Add what VRPLIB's entries say. Where they set no limit, the file is of plain tours."""
    kind = outline.word("TYPE")
    _require_whole(outline, kind)
    count = outline.count("VEHICLES", MAX_NODES) or outline.count("SALESMEN", MAX_NODES)
    needs, duration = _needs(outline, instance), outline.number("DISTANCE") or None
    has_limits = duration or outline.entries.keys() & VEHICLE_KEYS or kind in FLEETS
    if not (has_limits or any(need != NO_NEED for need in needs)):
        return replace(instance, agents=count)
    hours = {row: hours_of(needs[row]) for row in instance.depots}
    asked = {row: need for row, need in enumerate(needs) if row not in hours}
    vehicles = Vehicles(outline.count("CAPACITY", LARGEST), duration, has_backhauls=kind == "VRPB")
    if len(set(hours.values())) == 1:
        vehicles = replace(vehicles, shift=next(iter(hours.values())))
    else:
        for row in hours:
            asked[row] = Stop("", role="depot", opens=needs[row].opens, closes=needs[row].closes)
    for row, need in asked.items():
        if vehicles.has_backhauls and need.demand and need.pickup:
            raise outline.entries["BACKHAUL_SECTION"].error(
                f"node {instance.ids[row]} has both a demand and a backhaul. Make the TYPE VRPSPD."
            )
    instance = replace(
        instance,
        distances=replace(instance.distances, rounding=_rounding(outline, instance)),
        needs=asked,
        agents=count or (1 if kind == "TSPTW" else None),
        vehicles=vehicles,
        solution_shift=0 if "0" in instance.ids else -1,
    )
    return with_own_vehicles(outline, instance)


def _require_whole(outline: Outline, kind: str) -> None:
    given = outline.entries.keys()
    has_capacity = given & {"CAPACITY", "CAPACITY_SECTION"}
    has_loads = given & {"DEMAND_SECTION", "BACKHAUL_SECTION", _PAIRS}
    if has_capacity and not has_loads:
        raise outline.missing("DEMAND_SECTION")
    if has_loads and not has_capacity:
        raise outline.missing("CAPACITY")
    if "TW" in kind and not given & {"TIME_WINDOW_SECTION", _PAIRS}:
        raise outline.missing("TIME_WINDOW_SECTION")
    if (section := FLEETS.get(kind, Kind()).section) and section not in given:
        raise outline.missing(f"{section}, which TYPE {kind} calls for")


def _rounding(outline: Outline, instance: Instance) -> Rounding:
    kind = outline.word("TYPE")
    if instance.distances.rule == "EXPLICIT":
        return instance.distances.rounding
    if kind == "MDVRPTW" and "VEHICLES_DEPOT_SECTION" in outline.sections:
        return "thousandths"
    return FLEETS.get(kind, Kind()).rounding


def _needs(outline: Outline, instance: Instance) -> list[Stop]:
    needs = [replace(NO_NEED, service_s=outline.number("SERVICE_TIME") or 0)] * len(instance.ids)
    if _PAIRS in outline.sections:
        ids, table = outline.nodes(_PAIRS, f"id {PAIR_LAYOUT}", len(needs))
        lines = outline.sections[_PAIRS]
        rows = _rows(instance, lines, ids)
        for line, row, need in zip(lines, rows, paired_needs(lines, ids, table), strict=True):
            if row in instance.depots and line.fields(f"id {PAIR_LAYOUT}")[-2:] != [0, 0]:
                raise line.error("a depot is in a pair. Give the pair a node of its own there.")
            needs[row] = need
    for key in (key for key in _NODE_SECTIONS if key in outline.sections):
        for line, row, fields in _stated(outline, instance, key):
            needs[row] = checked_need(line, needs[row], **fields)
    return needs


def _stated(
    outline: Outline, instance: Instance, key: str
) -> Iterator[tuple[Line, int, dict[str, Any]]]:
    """Yield each line of a section, with its row and the fields of a stop that it gives."""
    names, lines = _NODE_SECTIONS[key], outline.sections[key]
    is_load = names in ("demand", "pickup")
    layout = " ".join([names] * _units(outline) if is_load else [names])
    ids, table = outline.nodes(key, f"id {layout}", len(instance.ids))
    for line, row, values in zip(lines, _rows(instance, lines, ids), table.tolist(), strict=True):
        fields: dict[str, Any] = dict(zip(names.split(), values, strict=False))
        if is_load and len(values) > 1:
            fields[f"more_{names}"] = further_units([line.whole(v, "a load") for v in values])
        yield line, row, fields


def _units(outline: Outline) -> int:
    """A line of CAPACITY_SECTION has a number for each unit of load."""
    lines = outline.sections.get("CAPACITY_SECTION")
    return max(len(lines[0].text.split()) - 1, 1) if lines else 1


def _rows(instance: Instance, lines: Sequence[Line], ids: Sequence[str]) -> list[int]:
    row_of = {id: row for row, id in enumerate(instance.ids)}
    for line, id in zip(lines, ids, strict=True):
        if id not in row_of:
            raise line.error(f"there is no node {id}. Give a node's number.")
    return [row_of[id] for id in ids]
