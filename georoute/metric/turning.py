"""Weigh the edge-based graph under a rule for U-turns, and join places to it.

Where an agent may turn round at a place, any leg may, at the same price. Otherwise a detour by way
of that place could be cheaper than the direct leg.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.metric.access import usable_edges
from georoute.metric.legs import PartialEdge
from georoute.metric.weighing import Cost, Slowdown, pack, slowed
from georoute.metric.weights import CLOSED, Arcs, Links, Terminals, Weights
from georoute.network.graph import StreetGraph
from georoute.network.headings import headings_of, spread
from georoute.network.junctions import junctions_of
from georoute.network.ruler import Floats, Indices, ruler_of
from georoute.network.snapping import Places
from georoute.network.turn_graph import components, starts, turn_graph

UTurns = Literal["minor", "dead-ends", "allow"]
Mask = NDArray[np.bool_]

# To turn round nearer to a main road than this is to turn on it.
CLEAR_OF_MAIN_ROAD_DM = 80
_NO_EDGE = np.iinfo(np.int32).min


class _Ends(NamedTuple):
    """Links between rows and nodes, in any order."""

    row: NDArray[np.integer]
    node: NDArray[np.integer]
    edge: NDArray[np.integer]
    weight: Weights


class TurnWeighing:
    """The arcs for one set of places. An agent enters and leaves the `free` ones in any direction.

    Arrays of shape (places, 2) have a column for each edge of the place's piece.
    """

    def __init__(
        self,
        graph: StreetGraph,
        places: Places,
        free: Mask,
        cost: Cost,
        rule: UTurns,
        slowdown: Slowdown | None = None,
    ) -> None:
        self._graph, self._places, self._headings = graph, places, headings_of(graph)
        length = graph.length_dm[2 * places.piece]
        self._edges, self._along = edges, along = _edges_under(graph, places)
        self._junction = np.where(free, _junctions_under(graph, places), -1)
        inner = places.served & (self._junction < 0)
        self._usable = usable_edges(graph, places, inner, cost)
        # No node may lead into the arm of a junction that is the only way to it, so a depot
        # there also counts as the start of its own edge.
        is_on_edge = inner[:, None] | (places.served[:, None] & (along == 0))
        self._passable = self._usable[edges] & is_on_edge

        time, delay = slowed(graph, slowdown)
        self._whole = pack(cost, graph.length_dm, time + delay)
        self._lead = pack(cost, along, time[edges] * along // length[:, None])
        factor = np.ones(len(graph.highways)) if slowdown is None else slowdown
        factor = factor[graph.highway].repeat(2)
        u_turn_ds = np.rint(10 * junctions_of(graph).times.u_turn * factor[edges])
        u_turn_ds[free] = 0
        price = self._lead + pack(cost, np.zeros_like(along), u_turn_ds) - self._lead[:, ::-1]
        may_turn = _may_turn(graph, edges, along) & (rule == "minor")
        may_turn &= self._passable.all(axis=1, keepdims=True)
        self.may_turn = may_turn
        self._turn, self._turning_place = _best_ahead(
            edges, along, np.where(may_turn, price, CLOSED)
        )
        self._build_arcs(cost, rule, factor)

    def _build_arcs(self, cost: Cost, rule: UTurns, factor: Floats) -> None:
        graph, headings, junctions = self._graph, self._headings, junctions_of(self._graph)
        is_yard = np.zeros(graph.junction_count, np.bool_)
        is_yard[self._junction[self._junction >= 0]] = True
        in_yard = (is_yard & ~junctions.on_main_road)[graph.tail][headings.edge]
        is_open = self._usable[headings.edge]
        turn_ds = np.zeros(len(is_open))
        if rule != "allow":
            at_dead_end = headings.dead_ends(self._usable)[headings.source]
            is_open &= ~headings.is_u_turn | at_dead_end | (in_yard & (rule == "minor"))
            in_yard |= at_dead_end & is_yard[graph.tail][headings.edge]
            turn_ds = np.where(in_yard, 0, np.rint(headings.turn_ds * factor[headings.edge]))
        source, target = headings.source[is_open], headings.target[is_open]
        edge, turn = headings.edge[is_open], pack(cost, np.zeros(1, np.int64), turn_ds[is_open])

        has_place = np.zeros(len(graph.is_open), np.bool_)
        has_place[self._edges[self._passable]] = True
        entering = np.flatnonzero(has_place[edge])
        entering = entering[np.argsort(edge[entering], kind="stable")]
        self._first_entry = starts(edge[entering], len(has_place))
        self._entry_node, self._entry_weight = source[entering], turn[entering]

        # One more arc runs up each edge to the best place for turning round, and back.
        turning = np.flatnonzero(self._turn.ravel() < CLOSED)
        turning = turning[np.argsort(self._turn.ravel()[turning], kind="stable")]
        turning = turning[np.unique(self._edges.ravel()[turning], return_index=True)[1]]
        which, entry = spread(self._first_entry, self._edges.ravel()[turning])
        order = np.argsort(self._entry_node[entry], kind="stable")
        turning, entry = turning[which[order]], entry[order]
        entered = self._edges.ravel()[turning]
        back = self._entry_weight[entry] + self._turn.ravel()[turning] + self._whole[entered ^ 1]
        slots = np.searchsorted(source, self._entry_node[entry])
        source = np.insert(source, slots, self._entry_node[entry])
        self.arcs = Arcs(
            starts(source, headings.node_count),
            source,
            np.insert(target, slots, headings.exit_node[entered ^ 1]),
            np.insert(turn + self._whole[edge], slots, back),
        )
        self._arc_edge = np.insert(edge, slots, entered)
        self._arc_turns_at = np.insert(
            np.full(len(edge), -1), slots, self._turning_place.ravel()[turning]
        )

    def terminals(self, place: Indices, sides: Mask) -> Terminals:
        """Return rows, each of them a place with the edges of its piece that it may be passed on.

        A link holds the edge that touches its node, or `~edge` if it turns round on the way.
        """
        sides = sides & self._passable[place]
        row, side = np.nonzero(sides)
        own = place[row]
        edge, lead, exit_node = (
            self._edges[own, side],
            self._lead[own, side],
            self._headings.exit_node,
        )
        ahead, behind = self._turn[own, side], self._turn[own, side ^ 1]
        out, back = ahead < CLOSED, behind < CLOSED
        turned = edge[out] ^ 1
        exits = [
            _Ends(row, exit_node[edge], edge, self._whole[edge] - lead),
            _Ends(row[out], exit_node[turned], ~turned, (ahead - lead)[out] + self._whole[turned]),
        ]
        turned_in = self._entries(row[back], edge[back] ^ 1, (behind + lead)[back])
        entries = [self._entries(row, edge, lead), turned_in._replace(edge=~turned_in.edge)]
        if (self._junction[place] >= 0).any():
            at_junction, leaving = self._junction_links(self._junction[place])
            exits += [at_junction, leaving]
            entries.append(at_junction)
        return Terminals(
            exits=_links(exits, len(place)),
            entries=_links(entries, len(place)),
            piece=np.where(sides.any(axis=1), self._places.piece[place], -1),
            offset=self._places.offset_dm[place],
            lead=self._lead[place],
            may_leave=sides,
            may_arrive=sides,
            turn=self._turn[place],
        )

    def _entries(self, row: Indices, edge: Indices, lead: Weights) -> _Ends:
        which, entry = spread(self._first_entry, edge)
        weight = self._entry_weight[entry] + lead[which]
        return _Ends(row[which], self._entry_node[entry], edge[which], weight)

    def _junction_links(self, junction: NDArray[np.integer]) -> tuple[_Ends, _Ends]:
        """Return the nodes at each row's junction, and the edges that leave it."""
        graph, headings = self._graph, self._headings
        rows = np.flatnonzero(junction >= 0)
        arms = [junctions_of(graph).arms(each) for each in junction[rows].tolist()]
        row, arm = rows.repeat(list(map(len, arms))), np.concatenate(arms)
        comes, goes = graph.is_open[arm ^ 1], self._usable[arm]
        nothing = np.zeros(comes.sum(), np.int64)
        return (
            _Ends(row[comes], headings.exit_node[arm[comes] ^ 1], nothing + _NO_EDGE, nothing),
            _Ends(row[goes], headings.exit_node[arm[goes]], arm[goes], self._whole[arm[goes]]),
        )

    def round_trip_sides(self) -> Mask:
        """Mark the directions in which an agent can come to each place, go on, and come again."""
        count = len(self._places)
        rows = self.terminals(
            np.arange(count).repeat(2), np.tile(np.eye(2, dtype=bool), (count, 1))
        )
        part = components(self.arcs.source, self.arcs.target, self._headings.node_count)
        exits, entries = (
            np.repeat(np.arange(2 * count), np.diff(links.first)) * len(part) + part[links.node]
            for links in (rows.exits, rows.entries)
        )
        viable = np.zeros(2 * count, np.bool_)
        viable[np.intersect1d(exits, entries) // len(part)] = True
        return viable.reshape(-1, 2)

    def path(
        self, origin: int, goal: int, exit_edge: int, arcs: list[int], entry_edge: int
    ) -> list[PartialEdge]:
        """Return the way between two places, from the edges of its two links and its arcs."""
        parts = []
        if exit_edge >= 0:
            parts.append(PartialEdge(exit_edge, origin if self._junction[origin] < 0 else -1))
        elif exit_edge != _NO_EDGE:
            place = self._turning_place.item(origin, ~exit_edge & 1 ^ 1)
            parts += [PartialEdge(~exit_edge ^ 1, origin, place), PartialEdge(~exit_edge, place)]
        for arc in arcs:
            edge, place = self._arc_edge.item(arc), self._arc_turns_at.item(arc)
            parts.append(PartialEdge(edge, end=place))
            if place >= 0:
                parts.append(PartialEdge(edge ^ 1, start=place))
        if entry_edge >= 0:
            parts.append(PartialEdge(entry_edge, end=goal))
        elif entry_edge != _NO_EDGE:
            edge, place = ~entry_edge, self._turning_place.item(goal, ~entry_edge & 1)
            parts += [PartialEdge(edge, end=place), PartialEdge(edge ^ 1, place, goal)]
        return parts

    def direct_path(self, origin: int, goal: int, side: int, last_side: int) -> list[PartialEdge]:
        """Return the way between two places on one piece, which leaves and arrives as given."""
        edge = self._edges.item(origin, side)
        is_ahead = self._along[goal, side] >= self._along[origin, side]
        if side != last_side:
            place = self._turning_place.item(goal if is_ahead else origin, side)
            return [PartialEdge(edge, origin, place), PartialEdge(edge ^ 1, place, goal)]
        if is_ahead:
            return [PartialEdge(edge, origin, goal)]
        far, near = self._turning_place.item(origin, side), self._turning_place.item(goal, side ^ 1)
        return [
            PartialEdge(edge, origin, far),
            PartialEdge(edge ^ 1, far, near),
            PartialEdge(edge, near, goal),
        ]


def turning_places(graph: StreetGraph, places: Places) -> Mask:
    """Mark the places on minor streets that an agent can leave in any direction."""
    edges, along = _edges_under(graph, places)
    junction = _junctions_under(graph, places)
    is_inside = (_may_turn(graph, edges, along) & graph.is_ridden[edges]).all(axis=1)
    return np.where(junction >= 0, ~junctions_of(graph).on_main_road[junction], is_inside)


def _edges_under(graph: StreetGraph, places: Places) -> tuple[Indices, Indices]:
    """Return both edges under each place, and how far along them it lies."""
    rest = graph.length_dm[2 * places.piece] - places.offset_dm
    return 2 * places.piece[:, None] + np.arange(2), np.column_stack([places.offset_dm, rest])


def _junctions_under(graph: StreetGraph, places: Places) -> NDArray[np.integer]:
    """Return the junction that each place is on, or -1; also for one with a turn restriction."""
    junction = graph.ends[places.piece, (places.offset_dm > 0).astype(np.int64)]
    is_on = (_edges_under(graph, places)[1] == 0).any(axis=1) & places.served
    return np.where(is_on & ~turn_graph(graph).has_rules[junction], junction, -1)


def _may_turn(graph: StreetGraph, edges: Indices, along: Indices) -> Mask:
    junctions = junctions_of(graph)
    is_near_main = junctions.on_main_road[graph.tail[edges]] & (along < CLEAR_OF_MAIN_ROAD_DM)
    is_fit = (~junctions.is_main[edges] & ~is_near_main).all(axis=1, keepdims=True)
    # A ban on U-turns at a junction also holds on the last straight before it.
    is_banned = turn_graph(graph).no_u_turn[edges] & (along > ruler_of(graph).last_bends(edges))
    may_turn: Mask = is_fit & ~is_banned
    return may_turn


def _best_ahead(edges: Indices, along: Indices, price: Weights) -> tuple[Weights, Indices]:
    """Return for each place and edge the least price at it or further on, and where that is."""
    best, where = price.ravel().tolist(), (np.arange(price.size) // 2).tolist()
    order = np.lexsort((price.ravel(), -along.ravel(), edges.ravel()))
    follows = np.flatnonzero(np.diff(edges.ravel()[order]) == 0)
    for further, nearer in zip(order[follows].tolist(), order[follows + 1].tolist(), strict=True):
        if best[further] < best[nearer]:
            best[nearer], where[nearer] = best[further], where[further]
    return np.array(best, np.int64).reshape(-1, 2), np.array(where, np.int64).reshape(-1, 2)


def _links(groups: list[_Ends], count: int) -> Links:
    row, node, edge, weight = (np.concatenate(column) for column in zip(*groups, strict=True))
    order = np.argsort(row, kind="stable")
    first = np.searchsorted(row[order], np.arange(count + 1))
    return Links(first, node[order].astype(np.int32), edge[order].astype(np.int32), weight[order])
