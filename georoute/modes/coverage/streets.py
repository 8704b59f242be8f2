"""Cover streets by travelling along them."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from georoute import report
from georoute.errors import InfeasibleError
from georoute.evaluate import Violation
from georoute.metric.passes import Circuit, Gate, PassMetric
from georoute.metric.streets import UNITS
from georoute.metric.weighing import Slowdown
from georoute.model import Stop
from georoute.modes.coverage.arcs import RequiredArc, name_of, require_few, shared_out
from georoute.modes.coverage.chains import Chaining, Ways, agents_to_expect, single, way_back
from georoute.modes.coverage.rows import ArcRows
from georoute.modes.places import lonlat
from georoute.modes.roads import legs_of, rules_of
from georoute.network import StreetGraph
from georoute.network.geometry import metres_per_degree
from georoute.network.islands import islands_of
from georoute.network.ruler import Floats, Indices, ruler_of
from georoute.network.snapping import snap
from georoute.network.turn_graph import turn_graph
from georoute.options import Options
from georoute.scenario import Fleet, Metric, Scenario
from georoute.traffic import read_traffic
from georoute.wording import free_id

MAX_STRETCHES = 8000
MAX_PIECES = 60_000
_ENOUGH_STRETCHES = 4000
# A depot this near a junction stands on it, so that its street needs no extra pass.
_AT_JUNCTION_DM = 50
_SHARE_OF_A_ROUTE = 1 / 20
_UNLINKED = "no legal route leads from a depot along it and back"


def read(
    graph: StreetGraph,
    groups: Sequence[tuple[Stop, Indices]],
    strays: Sequence[RequiredArc],
    bases: Sequence[Stop],
    fleet: Fleet,
    options: Options,
    slowdown: Slowdown | None,
) -> Scenario:
    """Return the job of travelling these pieces, which come grouped by what they ask for."""
    both_sides, slowest = options["both_sides"], min(agent.speed_factor for agent in fleet.agents)
    with report.stage("Joining streets"):
        pieces = np.sort(np.concatenate([own for _, own in groups]))
        require_few(len(pieces), MAX_PIECES, "pieces of street")
        bases, circuit, snap_m = _circuit(graph, pieces, bases, options)
        linked, unlinked = _chains(circuit, [own for _, own in groups], fleet, both_sides)
        require_few(sum(map(len, linked)), MAX_STRETCHES, "stretches")
        arcs = []
        for (asked, _), own in zip(groups, linked, strict=True):
            seconds = (_seconds(graph, ways) / slowest for ways in own)
            arcs += shared_out(asked, [_arc(graph, ways, both_sides) for ways in own], seconds)
        report.progress(1, f"{len(pieces):,} pieces as {len(arcs):,} stretches")
    missed = [*strays, *(replace(_arc(graph, w, both_sides), reason=_UNLINKED) for w in unlinked)]
    chains = [ways for own in linked for ways in own]
    scenario = _scenario(circuit, chains, ArcRows(bases, arcs, missed), fleet, options, slowdown)
    return replace(scenario, snap_m=snap_m)


def read_again(
    graph: StreetGraph,
    earlier: Sequence[RequiredArc],
    bases: Sequence[Stop],
    fleet: Fleet,
    options: Options,
    slowdown: Slowdown | None,
) -> Scenario:
    """Return the job of travelling a plan's arcs, as far as they are still on open streets."""
    found = _edges_along(graph, [arc.line for arc in earlier])
    pieces = np.unique(np.array([edge >> 1 for edges in found for edge in edges], np.int64))
    bases, circuit, snap_m = _circuit(graph, pieces, bases, options)

    def is_legal(edges: list[int]) -> bool:
        turns = ((a, b) for a, b in pairwise(edges) if b != a ^ 1)
        return bool((circuit.exit[edges] >= 0).all()) and all(circuit.follows(*t) for t in turns)

    chains, arcs, missed = list[Ways](), [], []
    for arc, edges in zip(earlier, found, strict=True):
        if not (edges and is_legal(edges)):
            reason = _UNLINKED if edges else arc.reason or "a part of it is closed"
            missed.append(replace(arc, reason=reason))
            continue
        is_two_way = not options["both_sides"] and is_legal(way_back(edges))
        chains.append((edges, way_back(edges)) if is_two_way else (edges,))
        arcs.append(replace(arc, is_two_way=is_two_way, reason=None))
    scenario = _scenario(circuit, chains, ArcRows(bases, arcs, missed), fleet, options, slowdown)
    return replace(scenario, snap_m=snap_m)


def _scenario(
    circuit: Circuit,
    chains: Sequence[Ways],
    rows: ArcRows,
    fleet: Fleet,
    options: Options,
    slowdown: Slowdown | None,
) -> Scenario:
    passes = [ways[0] for ways in chains] + [ways[1] for ways in chains if len(ways) > 1]
    cost, is_timed = options["cost"], fleet.needs_times(rows.places)
    is_measured = fleet.needs_distances(options["objective"])
    with report.stage("Measuring paths"):
        paths = PassMetric(circuit, passes, cost, slowdown)
        with_other = is_measured if cost == "time" else is_timed
        costs, other = paths.table(options["threads"], with_other=with_other)
        report.progress(1, f"{len(costs):,} x {len(costs):,}")
    metric = Metric(
        cost=cost,
        costs=costs,
        durations=other if is_timed and cost != "time" else None,
        distances=other if is_measured and cost == "time" else None,
        has_times=is_timed or cost == "time",
        legs=lambda pairs: legs_of(paths.legs(pairs)),
        units=UNITS,
    )
    # The time along a street that depends on the hour cannot be taken out of the matrix.
    traffic = read_traffic(options["traffic"])
    own = np.zeros_like(paths.own) if traffic and traffic.varies else paths.own
    return replace(rows.scenario("coverage", metric, own, fleet, options), explain=_explain)


def _explain(fault: Violation) -> str | None:
    if fault.constraint == "duration":
        minutes = fault.value / 60 / UNITS
        return f"a trip for it alone takes {minutes:,.1f} min, more than --max-duration"
    return "no agent's depot is linked to it" if fault.constraint == "path" else None


def _edges_along(graph: StreetGraph, lines: Sequence[Floats]) -> list[list[int]]:
    """Return the edges that make up each line of a saved plan; none if it is not all there."""
    leaving, points = defaultdict(list), graph.points.round(8)
    firsts = np.column_stack([graph.point_start[:-1], graph.point_start[1:] - 1]).ravel()
    for edge in np.flatnonzero(graph.is_open).tolist():
        leaving[points[firsts[edge]].tobytes()].append(edge)

    def along(line: Floats) -> list[int]:
        edges: list[int] = []
        while len(line) > 1:
            shapes = {e: graph.edge_points(e).round(8) for e in leaving[line[0].tobytes()]}
            fitting = [e for e, own in shapes.items() if np.array_equal(own, line[: len(own)])]
            if not fitting:
                return []
            edges.append(
                min(fitting, key=lambda e: edges and graph.tail[e] != graph.head[edges[-1]])
            )
            line = line[len(shapes[edges[-1]]) - 1 :]
        return edges

    return [along(line) for line in lines]


def _circuit(
    graph: StreetGraph, pieces: Indices, bases: Sequence[Stop], options: Options
) -> tuple[list[Stop], Circuit, dict[str, float]]:
    """Return the depots and ends, the streets linked to them, and how far each is from those."""
    bases = list(bases)
    gates, away = _snapped(graph, bases, options["max_snap"]) if bases else ([], [])
    if not any(base.role == "depot" for base in bases):
        (lon, lat), gate = _central(graph, pieces)
        bases.append(Stop(free_id("depot", {b.id for b in bases}), lat, lon, "Depot", "depot"))
        gates, away = [*gates, gate], [*away, 0.0]
    snap_m = {base.id: metres for base, metres in zip(bases, away, strict=True)}
    return bases, Circuit(graph, gates, pieces, rules_of(options, graph.profile).u_turns), snap_m


def _snapped(
    graph: StreetGraph, given: Sequence[Stop], max_snap: float
) -> tuple[list[Gate], list[float]]:
    points, ruler = lonlat(given), ruler_of(graph)
    places = snap(graph, points, range(len(given)), max_snap)
    for depot, reason in zip(given, places.reasons, strict=True):
        if reason:
            raise depot.error(f"cannot be used: {reason}. Move it, or raise --max-snap.")
    length, offset = graph.length_dm[2 * places.piece], places.offset_dm
    nearer = np.where(2 * offset < length, 0, length)
    offset = np.where(np.abs(offset - nearer) <= _AT_JUNCTION_DM, nearer, offset)
    away = ruler.metres_apart(points, ruler.positions(places.piece, offset)).tolist()
    nodes = turn_graph(graph).source[islands_of(graph).passage[places.piece]]
    return [Gate(*gate) for gate in np.c_[places.piece, offset, nodes].tolist()], away


def _central(graph: StreetGraph, pieces: Indices) -> tuple[tuple[float, float], Gate]:
    """Return a depot on a junction, amid the greatest length of the pieces that is linked."""
    turns = turn_graph(graph)
    part = turns.components(~turns.turns_round)
    is_inside = (part[turns.source] == part[turns.target]) & ~turns.turns_round
    arcs = np.flatnonzero(is_inside & np.isin(turns.edge >> 1, pieces))
    if not len(arcs):
        raise InfeasibleError("No chosen street is on any round trip. Use a larger extract.")
    arcs = arcs[np.unique(turns.edge[arcs] >> 1, return_index=True)[1]]
    parts = part[turns.source[arcs]]
    arcs = arcs[parts == np.bincount(parts, graph.length_dm[turns.edge[arcs]]).argmax()]
    if (may_stop := graph.can_stop[turns.edge[arcs] >> 1]).any():
        arcs = arcs[may_stop]
    edges = turns.edge[arcs]
    starts = graph.points[graph.point_start[(edges >> 1) + (edges & 1)] - (edges & 1)]
    apart = (starts - np.median(starts, axis=0)) * metres_per_degree(starts[:, 1])
    best = np.hypot(*apart.T).argmin()
    edge, (lon, lat) = edges.item(best), starts[best].tolist()
    report.note(f"No depot was given, so one is put at a central junction: {lat:.6f},{lon:.6f}.")
    gate = Gate(edge >> 1, graph.length_dm.item(edge) * (edge & 1), turns.source.item(arcs[best]))
    return (lon, lat), gate


def _chains(
    circuit: Circuit, groups: Sequence[Indices], fleet: Fleet, both_sides: bool
) -> tuple[list[list[Ways]], list[Ways]]:
    """Return each group's chains that can be reached, and all those that cannot."""
    graph, linked, lost = circuit.graph, [], []
    for pieces in groups:
        edges = (2 * pieces[:, None] + (0, 1)).ravel()
        edges = edges[graph.is_ridden[edges]]
        is_linked = circuit.exit[edges] >= 0
        is_lost = ~is_linked if both_sides else ~np.isin(edges >> 1, edges[is_linked] >> 1)
        linked.append(single(edges[is_linked].tolist(), both_sides=both_sides))
        lost += single(edges[is_lost].tolist(), both_sides=both_sides)
    tail = graph.tail.tolist()
    homes = {circuit.junction(gate) for gate in circuit.gates}
    homes.update(graph.ends[[gate.piece for gate in circuit.gates]].ravel().tolist())
    most = (fleet.max_duration_s or math.inf) * UNITS * _SHARE_OF_A_ROUTE
    meeting = Counter(
        graph.ends[np.unique(np.flatnonzero(circuit.exit >= 0) >> 1)].ravel().tolist()
    )
    has_rules = turn_graph(graph).has_rules
    arms = {j: number for j, number in meeting.items() if not (j in homes or has_rules[j])}
    chaining = Chaining(tail, graph.time_ds, _ENOUGH_STRETCHES, circuit.follows, homes, arms)
    return chaining.joined(linked, agents_to_expect(fleet), most), lost


def _seconds(graph: StreetGraph, ways: Ways) -> float:
    times = (graph.time_ds[edges] + graph.delay_ds[graph.head[edges]] for edges in ways)
    return max(float(own.sum()) for own in times) / UNITS


def _arc(graph: StreetGraph, ways: Ways, both_sides: bool) -> RequiredArc:
    edges = ways[0]
    line = np.concatenate([graph.edge_points(edge)[n > 0 :] for n, edge in enumerate(edges)])
    name = name_of(graph.names[graph.name[edge >> 1]] for edge in edges)
    # The way out of a dead end is empty travel, unless both sides are wanted.
    once = edges if both_sides else list({edge & ~1 for edge in edges})
    return RequiredArc(name, line, float(graph.length_dm[once].sum()) / UNITS, len(ways) > 1)
