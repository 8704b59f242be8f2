"""A problem in VROOM's JSON, as stops and agents."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.inputs.files import read_bytes
from georoute.inputs.limits import require_within
from georoute.inputs.vroom import vehicles as fleet
from georoute.inputs.vroom.clock import Clock, from_first_shift, from_midnight
from georoute.inputs.vroom.entries import Entry, with_own_ids
from georoute.inputs.vroom.places import Places, Tables, read_matrices
from georoute.inputs.vroom.tasks import read_tasks
from georoute.model import Agent, Stop
from georoute.options.fleet import MAX_AGENTS

IN_A_DICT = "The VROOM problem"


@dataclass(frozen=True)
class Vroom:
    label: str
    stops: list[Stop]
    """The tasks, and the depots and ends that agents name by id."""
    agents: list[Agent]
    routes: list[list[str]]
    """The stops with which each agent starts the search."""
    matrices: Tables
    is_priced: bool
    terms: dict[str, Any]
    """What the reply needs beside the plan."""


def is_vroom(document: object) -> bool:
    return isinstance(document, Mapping) and "vehicles" in document and "type" not in document


def parsed(data: bytes, label: str) -> Any:
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON: {error}. Save it again.") from None


def find_vroom(source: object) -> Vroom | None:
    """Return the problem in a .json file or a dict; None if the source is something else."""
    label, document = IN_A_DICT, source
    if isinstance(source, str | os.PathLike) and str(source).lower().endswith(".json"):
        path = Path(source).expanduser()
        data = read_bytes(path) if path.is_file() else b""
        if b'"vehicles"' not in data.replace(b"\0", b""):  # UTF-16 pads each letter.
            return None
        label, document = str(source), parsed(data, str(source))
    return read_vroom(document, label) if is_vroom(document) else None


def read_vroom(document: object, label: str) -> Vroom:
    root = Entry("problem", document, label, "", {})
    options = root.keys.get("options")
    # The reply has the geometry that g asks for anyway.
    if options and not (isinstance(options, Mapping) and options.keys() == {"g"}):
        report.warn(f"{label}: its options have no effect. Use --time-limit for the search.")
    jobs, vehicles = ([*with_own_ids(root.children(kind))] for kind in ("jobs", "vehicles"))
    shipments, tasks = root.children("shipments"), list(jobs)
    for kind in ("pickup", "delivery"):
        tasks += with_own_ids([shipment.child(kind) for shipment in shipments])
    if not (tasks and vehicles):
        raise InputError(f"{label} needs at least one job or shipment, and one vehicle.")
    require_within(label, len(vehicles), MAX_AGENTS, "vehicles", "Keep fewer.")
    breaks = [pause for vehicle in vehicles for pause in vehicle.children("breaks")]
    units = _units(jobs, shipments, vehicles, breaks)
    matrices = read_matrices(root, vehicles)
    clock = from_first_shift(vehicles) if matrices else from_midnight([*tasks, *vehicles, *breaks])
    places = Places(matrices)
    stops = [*read_tasks(jobs, shipments, places, clock)]
    agents = _agents(vehicles, places, clock, matrices)
    stated: list[dict[str, Any]] = [
        {"breaks": [pause.id for pause in vehicle.children("breaks")]} for vehicle in vehicles
    ]
    if is_priced := bool(matrices) or any(vehicle.keys.get("costs") for vehicle in vehicles):
        for index, (vehicle, own) in enumerate(zip(vehicles, stated, strict=True)):
            own["costs"] = fleet.costs_of(vehicle, matrices.get(agents[index].profile))
            agents[index] = fleet.priced(agents[index], own["costs"], on_streets=not matrices)
    routes = [*fleet.first_routes(vehicles, [stop.id for stop in stops])]
    if root.unknown:
        lines = "".join(f"\n  {key} (first at {where})" for key, where in root.unknown.items())
        raise InputError(f"{label} has keys that cannot be honoured. Remove them:{lines}")
    terms = {"vehicles": [vehicle.id for vehicle in vehicles], "midnight": clock.origin}
    terms |= {"units": units, "stated": stated}
    terms["has_distances"] = any("distances" in own for own in matrices.values())
    return Vroom(
        label, [*stops, *places.bases.values()], agents, routes, matrices, is_priced, terms
    )


def _agents(
    vehicles: Sequence[Entry], places: Places, clock: Clock, matrices: Tables
) -> list[Agent]:
    agents = []
    for vehicle, depot in zip(vehicles, [*map(places.start, vehicles)], strict=True):
        profile = (vehicle.text("profile") or "car") if matrices else fleet.street_profile(vehicle)
        agent = fleet.read_vehicle(vehicle, clock)
        if matrices and agent.max_distance_m is not None and "distances" not in matrices[profile]:
            report.warn(f"{vehicle.where}: max_distance is not kept, as matrices has no distances.")
            agent = replace(agent, max_distance_m=None)
        agents.append(replace(agent, depot=depot, end=places.end(vehicle), profile=profile))
    return agents


def _units(*groups: Sequence[Entry]) -> int:
    """Return the length that all amounts share. The groups are those of `read_vroom`."""
    keys = ("delivery", "pickup", "amount"), ("amount",), ("capacity",), ("max_load",)
    units = 0
    for entries, names in zip(groups, keys, strict=True):
        for entry, key in ((entry, key) for entry in entries for key in names):
            size = len(entry.amounts(key, 2**64))
            if size and size != (units := units or size):
                raise entry.refusal(key, f"a list of {units}, as the other amounts are")
    return units
