"""Benchmark files that list their nodes after a short header, with no keywords to go by."""

from collections.abc import Sequence

import numpy as np

from georoute.inputs.instances.distances import Distances, Floats
from georoute.inputs.instances.model import MAX_NODES, NO_NEED, Instance, Vehicles, hours_of
from georoute.inputs.instances.pairs import PAIR_LAYOUT, paired_needs
from georoute.inputs.instances.text import Line, checked_need, is_number, node_table

_CORDEAU_DEPOTS, _CORDEAU_DEPOTS_AND_WINDOWS = 2, 6


def read_solomon(lines: Sequence[Line], name: str) -> Instance:
    """The number of vehicles and their capacity, then the depot and the customers."""
    body = [line for line in lines[1:] if _is_numeric(line)]
    if len(body) < 2:
        raise lines[-1].error("the customers are missing. See that the file is whole.")
    head, first = body[0], lines.index(body[1])
    count, capacity = head.fields("vehicles capacity")
    ids, table = node_table(lines[first:], "id x y demand ready due service")
    depot, *needs = (
        checked_need(line, demand=demand, service_s=service, opens=ready, closes=due)
        for line, (_, _, demand, ready, due, service) in zip(
            lines[first:], table.tolist(), strict=True
        )
    )
    return Instance(
        name=name if lines[0].text.upper().startswith("VEHICLE") else lines[0].text,
        ids=ids,
        distances=Distances("EUC_2D", table[:, :2], "dimacs"),
        points=table[:, :2],
        agents=head.whole(count, "the number of vehicles", 1, MAX_NODES),
        needs=dict(enumerate(needs, 1)),
        vehicles=Vehicles(head.whole(capacity, "the capacity", 1), None, hours_of(depot)),
    )


def read_li_and_lim(lines: Sequence[Line], name: str) -> Instance:
    """The number of vehicles and their capacity, then the depot and the pickups and deliveries."""
    head, nodes = lines[0], lines[1:]
    count, capacity = head.fields("vehicles capacity ...")
    # A speed of 0 can only mean that none is given.
    if (speed := [*map(head.value, head.text.split()), 1][2]) not in (0, 1):
        raise head.error(f"a speed of {speed:g} cannot be honoured. Give 1.")
    ids, table = node_table(nodes, f"id x y {PAIR_LAYOUT}")
    depot, *needs = paired_needs(nodes, ids, table[:, 2:])
    return Instance(
        name=name,
        ids=ids,
        distances=Distances("EUC_2D", table[:, :2], "none"),
        points=table[:, :2],
        agents=head.whole(count, "the number of vehicles", 1, MAX_NODES),
        needs=dict(enumerate(needs, 1)),
        vehicles=Vehicles(head.whole(capacity, "the capacity", 1), None, hours_of(depot)),
    )


def read_cordeau(lines: Sequence[Line], name: str) -> Instance:
    """Limits for each depot, then the customers, then the depots."""
    head = lines[0]
    kind, count, stops, depots = head.fields("type vehicles customers depots")
    if kind not in (_CORDEAU_DEPOTS, _CORDEAU_DEPOTS_AND_WINDOWS):
        raise head.error(f"Cordeau's type {kind:g} cannot be solved. Give one of type 2 or 6.")
    size, depots = head.whole(stops, "customers", 1), head.whole(depots, "depots", 1)
    _require_lines(head, lines[1:], size + 2 * depots)
    duration, capacity = limits = lines[1].fields("duration capacity")
    for line in lines[2 : 1 + depots]:
        if line.fields("duration capacity") != limits:
            raise line.error("depots with different limits cannot be honoured. Make them alike.")
    nodes = lines[1 + depots :]
    ids, table = node_table(nodes, "id x y service demand ...")
    needs = []
    for line, (_, _, service, demand) in zip(nodes, table.tolist(), strict=True):
        window = line.text.split()[-2:] if kind == _CORDEAU_DEPOTS_AND_WINDOWS else ()
        hours = dict(zip(("opens", "closes"), map(line.value, window), strict=False))
        needs.append(checked_need(line, NO_NEED, demand=demand, service_s=service, **hours))
    if len(set(map(hours_of, needs[size:]))) > 1:
        raise nodes[size].error("depots with different hours cannot be honoured. Make them alike.")
    return Instance(
        name=name,
        ids=ids,
        distances=Distances("EUC_2D", table[:, :2], "none"),
        points=table[:, :2],
        depots=dict.fromkeys(range(size, len(ids)), head.whole(count, "vehicles", 1, MAX_NODES)),
        needs=dict(enumerate(needs[:size])),
        vehicles=Vehicles(
            lines[1].whole(capacity, "the capacity") or None,
            lines[1].amount(duration, "the duration") or None,
            hours_of(needs[size]),
        ),
    )


def read_multi_depot(lines: Sequence[Line], name: str) -> Instance:
    """Depots with their salesmen, then cities. Both count from 1, so a depot's id gets a D."""
    head = lines[0]
    stops, depots = head._replace(text=head.text.split(maxsplit=1)[1]).fields("cities depots ...")
    size, depots = head.whole(stops, "cities", 1), head.whole(depots, "depots", 1)
    _require_lines(head, lines[1:], size + depots)
    homes, home_table = node_table(lines[1 : 1 + depots], "id x y salesmen")
    cities, city_table = node_table(lines[1 + depots :], "id x y ...")
    points: Floats = np.concatenate([home_table[:, :2], city_table])
    return Instance(
        name=name,
        ids=[*(f"D{id}" for id in homes), *cities],
        distances=Distances("EUC_2D", points, "none"),
        points=points,
        depots={
            row: lines[1 + row].whole(count, "the number of salesmen", 0, MAX_NODES)
            for row, count in enumerate(home_table[:, 2])
        },
    )


def read_clustered(lines: Sequence[Line], name: str) -> Instance:
    """A header in Portuguese, the number of cities, then each with its cluster."""
    first = next((index for index, line in enumerate(lines) if _is_numeric(line)), len(lines) - 1)
    for line in lines[:first]:
        if line.text.upper().startswith("TIPO_PESOS") and "EUC_2D" not in line.text.upper():
            raise line.error("this distance rule is not known. Clustered files use EUC_2D.")
    head, nodes = lines[first], [line for line in lines[first + 1 :] if line.text.upper() != "EOF"]
    _require_lines(head, nodes, head.whole(head.fields("cities")[0], "cities", 1))
    ids, table = node_table(nodes, "id x y cluster")
    return Instance(
        name=name,
        ids=ids,
        distances=Distances("EUC_2D", table[:, :2]),
        points=table[:, :2],
        clusters=[line.whole(n, "the cluster") for line, n in zip(nodes, table[:, 2], strict=True)],
    )


def _is_numeric(line: Line) -> bool:
    return is_number(line.text.split(maxsplit=1)[0])


def _require_lines(head: Line, rest: Sequence[Line], wanted: int) -> None:
    if len(rest) != wanted:
        raise head.error(
            f"these counts call for {wanted:,} more lines, but there are {len(rest):,}. "
            "Mend them, or see that the file is whole."
        )
