"""Cover streets by travelling along them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from georoute import report
from georoute.errors import InfeasibleError
from georoute.inputs import Stop
from georoute.jobs.coverage.chains import Chaining, Ways, single
from georoute.jobs.coverage.ordering import Order, Rows, order, require_few
from georoute.jobs.coverage.settings import CoverSettings
from georoute.jobs.coverage.stretches import Stretch, name_of, numbered, places_of, with_coverage
from georoute.jobs.survey import lonlat
from georoute.metric.passes import Circuit, Gate, PassMetric
from georoute.metric.streets import UNITS
from georoute.network import StreetGraph
from georoute.network.geometry import metres_per_degree
from georoute.network.islands import islands_of
from georoute.network.ruler import Indices, ruler_of
from georoute.network.snapping import snap
from georoute.network.turn_graph import turn_graph
from georoute.plans import Leg, Plan, PlannedStop, Route
from georoute.problem import Limits

MOST_STRETCHES = 8000
MOST_PIECES = 60_000
_ENOUGH_STRETCHES = 4000
# A depot this near a junction stands on it, so that its street needs no extra pass.
_AT_JUNCTION_DM = 50
_SHARE_OF_A_ROUTE = 1 / 20
_UNLINKED = "no legal route leads from a depot along it and back"


def cover_streets(
    graph: StreetGraph,
    pieces: Indices,
    strays: Sequence[Stretch],
    given: Sequence[Stop],
    settings: CoverSettings,
) -> Plan:
    """Return routes along all of these pieces that can be reached."""
    with report.stage("Joining streets"):
        require_few(len(pieces), MOST_PIECES, "pieces of street")
        depots, gates = _snapped(graph, given, settings) if given else _central(graph, pieces)
        circuit = Circuit(graph, gates, pieces)
        chains, unlinked = _chains(circuit, pieces, settings)
        require_few(len(chains), MOST_STRETCHES, "stretches")
        report.progress(1, f"{len(pieces):,} pieces as {len(chains):,} stretches")
    missed = [*strays, *(replace(_stretch(graph, w, settings), reason=_UNLINKED) for w in unlinked)]
    if not chains:
        numbered([], missed, depots)
    passes = [ways[0] for ways in chains] + [ways[1] for ways in chains if len(ways) > 1]
    most = None if settings.max_duration is None else settings.max_duration * 60 * UNITS
    is_apart = most is not None and settings.cost != "time"
    with report.stage("Measuring paths"):
        metric = PassMetric(circuit, passes, settings.cost)
        costs, other = metric.table(settings.threads, with_other=is_apart)
        report.progress(1, f"{len(costs):,} x {len(costs):,}")
    limits = Limits(max_duration=most, durations=other if is_apart else None)
    rows = Rows(depots, [_stretch(graph, ways, settings) for ways in chains])
    found = order(rows, costs, metric.own, limits, UNITS, settings)
    missed += [replace(s, reason=_reason(alone, most)) for s, alone in found.missed]
    stretches = numbered(found.covered, missed, depots)
    with report.stage("Drawing routes"):
        routes = _routes(found, metric, depots, list(stretches))
    plan = Plan(
        trips=routes,
        places=[*depots, *places_of(stretches)],
        agents=found.agents,
        objective=settings.objective,
        cost=settings.cost,
        lower_bound=found.lower_bound / UNITS,
    )
    return with_coverage(plan, stretches)


def _snapped(
    graph: StreetGraph, given: Sequence[Stop], settings: CoverSettings
) -> tuple[list[PlannedStop], list[Gate]]:
    points, ruler = lonlat(given), ruler_of(graph)
    places = snap(graph, points, range(len(given)), settings.max_snap)
    for depot, reason in zip(given, places.reasons, strict=True):
        if reason:
            raise depot.error(f"cannot be used: {reason}. Move it, or raise --max-snap.")
    length, offset = graph.length_dm[2 * places.piece], places.offset_dm
    nearer = np.where(2 * offset < length, 0, length)
    offset = np.where(np.abs(offset - nearer) <= _AT_JUNCTION_DM, nearer, offset)
    away = ruler.metres_apart(points, ruler.positions(places.piece, offset)).tolist()
    nodes = turn_graph(graph).source[islands_of(graph).passage[places.piece]]
    depots = [PlannedStop.of(depot, snap_m=m) for depot, m in zip(given, away, strict=True)]
    return depots, [Gate(*gate) for gate in np.c_[places.piece, offset, nodes].tolist()]


def _central(graph: StreetGraph, pieces: Indices) -> tuple[list[PlannedStop], list[Gate]]:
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
    return [PlannedStop("depot", (lon, lat), "Depot", "depot", snap_m=0.0)], [gate]


def _chains(
    circuit: Circuit, pieces: Indices, settings: CoverSettings
) -> tuple[list[Ways], list[Ways]]:
    """Return the chains that can be reached, and those that cannot."""
    graph, both_sides = circuit.graph, settings.both_sides
    edges = (2 * pieces[:, None] + (0, 1)).ravel()
    edges = edges[graph.is_open[edges]]
    is_linked = circuit.exit[edges] >= 0
    is_lost = ~is_linked if both_sides else ~np.isin(edges >> 1, edges[is_linked] >> 1)
    tail = graph.tail.tolist()
    homes = {circuit.junction(gate) for gate in circuit.gates}
    homes.update(graph.ends[[gate.piece for gate in circuit.gates]].ravel().tolist())
    most = (settings.max_duration or math.inf) * 60 * UNITS * _SHARE_OF_A_ROUTE
    meeting = Counter(
        graph.ends[np.unique(np.flatnonzero(circuit.exit >= 0) >> 1)].ravel().tolist()
    )
    has_rules = turn_graph(graph).has_rules
    arms = {j: number for j, number in meeting.items() if not (j in homes or has_rules[j])}
    linked = Chaining(tail, graph.time_ds, _ENOUGH_STRETCHES, circuit.follows, homes, arms).joined(
        single(edges[is_linked].tolist(), both_sides=both_sides), settings.agents or 1, most
    )
    return linked, single(edges[is_lost].tolist(), both_sides=both_sides)


def _stretch(graph: StreetGraph, ways: Ways, settings: CoverSettings) -> Stretch:
    edges = ways[0]
    line = np.concatenate([graph.edge_points(edge)[n > 0 :] for n, edge in enumerate(edges)])
    name = name_of(graph.names[graph.name[edge >> 1]] for edge in edges)
    # The way out of a dead end is empty travel, unless both sides are wanted.
    once = edges if settings.both_sides else list({edge & ~1 for edge in edges})
    return Stretch(name, line, float(graph.length_dm[once].sum()) / UNITS, len(ways) > 1)


def _reason(alone: float, most: float | None) -> str:
    if math.isinf(alone) or most is None:
        return "no agent's depot is linked to it"
    if alone > most:
        return f"a trip for it alone takes {alone / 60 / UNITS:,.1f} min, more than --max-duration"
    return "--max-duration leaves no room for it; add agents"


def _routes(
    found: Order, metric: PassMetric, depots: Sequence[PlannedStop], ids: Sequence[str]
) -> list[Route]:
    routes, coming = [], iter(ids)
    for trip in found.trips:
        home, paths = depots[trip.places[0]].id, metric.legs(list(pairwise(trip.places)))
        legs = [Leg(leg.distance_m, leg.duration_s, leg.line, leg.streets) for leg in paths]
        stops = [home, *islice(coming, len(trip.stops)), home]
        routes.append(Route.along(trip.agent + 1, stops, legs))
    return routes
