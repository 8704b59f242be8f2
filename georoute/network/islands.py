"""Group the streets into *islands*: within one, an agent can get from any stop to any other."""

import numpy as np

from georoute.errors import InputError
from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph, Trait
from georoute.network.ruler import Floats, Indices, PieceFinder, ruler_of
from georoute.network.turn_graph import turn_graph

# An island below both limits is a scrap: a car park cut off by a bollard, or a mapping slip.
_SCRAP_LENGTH_DM = 20_000
_SCRAP_SHARE = 0.05
# A private way serves a place only if it saves this much walking: it may be the neighbour's.
_PRIVATE_GAIN_M = 25.0


class Islands:
    """The island of each piece, or -1 where an agent cannot stop and come back."""

    def __init__(self, graph: StreetGraph) -> None:
        self.of_piece, self.passage = _label_pieces(graph)
        pieces = np.flatnonzero(self.of_piece >= 0)
        if not len(pieces):
            raise InputError(
                f"The network has no street on which an agent (profile {graph.profile}) can stop "
                "and drive back to. Use a larger extract, or another profile."
            )
        self._ruler = ruler_of(graph)
        self._length_dm = np.bincount(self.of_piece[pieces], graph.length_dm[2 * pieces])
        self._is_private = graph.has(Trait.PRIVATE)[::2]
        self._everywhere = self._finders(pieces)

    @property
    def largest(self) -> int:
        return int(self._length_dm.argmax())

    def pieces(self, islands: Indices) -> Indices:
        """Return the pieces of some islands."""
        return np.flatnonzero(np.isin(self.of_piece, islands))

    def nearest(
        self, lonlat: Floats, islands: Indices | None = None
    ) -> tuple[Indices, Indices, Floats]:
        """Return piece, offset and metres of the nearest stopping place, on these islands."""
        pieces, offsets, metres = _nearest(self._everywhere, lonlat)
        if islands is not None:
            astray = ~np.isin(self.of_piece[pieces], islands)
            if astray.any():
                finders = self._finders(self.pieces(islands))
                pieces[astray], offsets[astray], metres[astray] = _nearest(finders, lonlat[astray])
        return pieces, offsets, metres

    def _finders(self, pieces: Indices) -> list[PieceFinder]:
        """Return an index of the public pieces, then one of the private ones, if there are any."""
        groups = pieces[~self._is_private[pieces]], pieces[self._is_private[pieces]]
        return [PieceFinder(self._ruler, group) for group in groups if len(group)]

    def homes(self, lonlat: Floats, max_snap: float) -> Indices:
        """Return the island on which a depot at each position would stand, or -1.

        It is the nearest one, but a scrap only where nothing better is within `max_snap`.
        """
        limit = min(_SCRAP_LENGTH_DM, _SCRAP_SHARE * self._length_dm.max())
        homes = np.full(len(lonlat), -1)
        for choice in (np.flatnonzero(self._length_dm >= limit), None):
            homeless = np.flatnonzero(homes < 0)
            pieces, _, metres = self.nearest(lonlat[homeless], choice)
            homes[homeless] = np.where(metres <= max_snap, self.of_piece[pieces], -1)
        return homes

    def favourite(self, lonlat: Floats, max_snap: float) -> int:
        """Return the island that is home to most of these positions; of equals, the largest."""
        homes = self.homes(lonlat, max_snap)
        votes = np.bincount(homes[homes >= 0], minlength=len(self._length_dm))
        return int(np.lexsort((self._length_dm, votes))[-1])


def _nearest(finders: list[PieceFinder], lonlat: Floats) -> tuple[Indices, Indices, Floats]:
    pieces, offsets, metres = finders[0].nearest(lonlat)
    if len(finders) > 1 and len(far := np.flatnonzero(metres > _PRIVATE_GAIN_M)):
        private = finders[1].nearest(lonlat[far])
        is_better = private[2] + _PRIVATE_GAIN_M < metres[far]
        far = far[is_better]
        pieces[far], offsets[far], metres[far] = (column[is_better] for column in private)
    return pieces, offsets, metres


def _label_pieces(graph: StreetGraph) -> tuple[Indices, Indices]:
    """Return each piece's island, and an arc within that island which would pass a stop on it."""
    turns = turn_graph(graph)
    component = turns.components(~turns.turns_round)
    via_stop = turns.target == turns.exit_node[turns.edge ^ turns.turns_round]
    inside = component[turns.source] == component[turns.target]
    no_u_turn = turns.no_u_turn[turns.edge]
    via_stop &= ~(turns.turns_round & (no_u_turn | turns.no_u_turn[turns.edge ^ 1]))
    arcs = np.flatnonzero(via_stop & inside & graph.can_stop[turns.edge >> 1])
    # Restrictions can put the two directions of a piece on two islands. The larger one gets it.
    labels = component[turns.source[arcs]]
    arcs = arcs[np.lexsort((~no_u_turn[arcs], labels, -np.bincount(component)[labels]))]
    pieces, first = np.unique(turns.edge[arcs] >> 1, return_index=True)
    of_piece, passage = np.full((2, graph.piece_count), -1)
    passage[pieces] = arcs[first]
    of_piece[pieces] = np.unique(component[turns.source[arcs[first]]], return_inverse=True)[1]
    return of_piece, passage


@per_graph
def islands_of(graph: StreetGraph) -> Islands:
    """Return the islands of a street graph."""
    return Islands(graph)
