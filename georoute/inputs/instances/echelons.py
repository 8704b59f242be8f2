"""Two-echelon files, as Breunig, Schmid, Hartl and Vidal publish them."""

import re
from collections.abc import Sequence

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.inputs.instances.distances import Distances
from georoute.inputs.instances.model import MAX_NODES, Instance, Vehicles
from georoute.inputs.instances.text import Line, checked_need
from georoute.inputs.limits import require_within
from georoute.options.fleet import MAX_AGENTS

_BLOCKS = ("Trucks", "CityFreighters", "Stores", "Customers")
HEADING = re.compile(rf'"?!\s*({"|".join(_BLOCKS)})\b', re.IGNORECASE)


def read_echelons(lines: Sequence[Line], name: str) -> Instance:
    """Four blocks under comments. Each holds groups of numbers with commas, and spaces between."""
    trucks, vans, stores, customers = _blocks(lines)
    require_within(name, len(stores) + len(customers), MAX_NODES, "nodes")
    heavy, local = _only(trucks), _only(vans)
    count, room, *heavy_costs = heavy.fields("trucks capacity rate fixed_cost")
    most, agents, capacity, *costs = local.fields(
        "per_satellite freighters capacity rate fixed_cost"
    )
    if len(stores) < 2:
        raise stores[0].error("there are no satellites. List them after the depot.")
    handling = [_handling_cost(store) for store in stores]
    if any(handling) or heavy_costs != [1, 0] or costs != [1, 0]:
        kind = "handling costs" if any(handling) else "vehicles' rates and fixed costs"
        report.warn(f"{heavy.source}: the {kind} are not used. The total distance is minimised.")
    table = [customer.fields("x y demand") for customer in customers]
    points = np.array([*(store.fields("x y ...") for store in stores), *(row[:2] for row in table)])
    needs = (checked_need(line, demand=row[2]) for line, row in zip(customers, table, strict=True))
    satellites = range(1, len(stores))
    return Instance(
        name=name,
        ids=["centre", *(f"S{n}" for n in satellites), *(str(n + 1) for n in range(len(table)))],
        distances=Distances("EUC_2D", points, "none"),
        points=points,
        depots=dict.fromkeys(satellites),
        centre=0,
        agents=local.whole(agents, "the number of freighters", 1, MAX_NODES),
        needs=dict(enumerate(needs, len(stores))),
        vehicles=Vehicles(local.whole(capacity, "the capacity", 1)),
        options={
            "heavy_agents": heavy.whole(count, "the number of trucks", 1, MAX_AGENTS),
            "heavy_capacity": heavy.whole(room, "the capacity", 1),
            "max_depot_agents": min(local.whole(most, "the most at a satellite", 1), MAX_AGENTS),
        },
    )


def _blocks(lines: Sequence[Line]) -> list[list[Line]]:
    """Return the groups of each block, each as a line of words."""
    blocks: dict[str, list[Line]] = {name.upper(): [] for name in _BLOCKS}
    block = None
    for line in lines:
        text = re.sub(r"\s*[,;]\s*", ",", line.text.replace('"', "")).strip(",")
        if heading := HEADING.match(text):
            block = blocks[heading[1].upper()]
        elif text and not text.startswith("!"):
            if block is None:
                raise line.error("this is under no heading. Put !Trucks above the first numbers.")
            block += [line._replace(text=group.replace(",", " ")) for group in text.split()]
    for name in _BLOCKS:
        if not blocks[name.upper()]:
            raise InputError(f"{lines[0].source} has no !{name}. See that the file is whole.")
    return list(blocks.values())


def _only(groups: Sequence[Line]) -> Line:
    return groups[0]._replace(text=" ".join(group.text for group in groups))


def _handling_cost(store: Line) -> float:
    _, _, cost, *rest = [*map(store.value, store.text.split()), 0, 0, 0]
    if any(rest):
        raise store.error(
            "a satellite's capacity and opening cost cannot be honoured. Keep its x and y."
        )
    return cost
