"""Measure along the pieces of a street graph, and find the piece nearest to a point."""

import numpy as np
import shapely
from numpy.typing import NDArray

from georoute.network.derived import per_graph
from georoute.network.graph import StreetGraph

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_EQUATOR_RADIUS_M = 6_378_137.0
_ECCENTRICITY = 0.081_819_190_842_6
_MAX_LATITUDE = 89.999


class Ruler:
    """Turns an offset along a piece, in decimetres from its first point, into a position and back.

    It works in Mercator's projection, which keeps angles: what is nearest there is nearest on the
    ground, however large the network.
    """

    def __init__(self, graph: StreetGraph) -> None:
        self._points = graph.points
        self._first = graph.point_start[:-1]
        self._last = graph.point_start[1:] - 1
        self._length_dm = graph.length_dm[::2]
        xy = self._project(graph.points)
        steps = np.hypot(*np.diff(xy, axis=0).T)
        steps[self._last[:-1]] = 1.0  # All pieces lie on one tape, with a gap after each.
        middles = (graph.points[1:, 1] + graph.points[:-1, 1]) / 2
        self._map_tape = np.append(0.0, steps.cumsum())
        self._tape = np.append(0.0, (steps * _ground_scale(middles)).cumsum())
        self._xy = xy

    def lines(self, pieces: Indices) -> NDArray[np.object_]:
        """Return pieces as projected shapely lines."""
        counts = self._last[pieces] - self._first[pieces] + 1
        starts = np.append(0, counts.cumsum())
        points = np.arange(starts[-1]) + np.repeat(self._first[pieces] - starts[:-1], counts)
        lines: NDArray[np.object_] = shapely.from_ragged_array(
            shapely.GeometryType.LINESTRING, self._xy[points], (starts,)
        )
        return lines

    def spots(self, lonlat: Floats) -> NDArray[np.object_]:
        """Return positions as projected shapely points."""
        return np.asarray(shapely.points(self._project(lonlat)))

    def offsets(self, pieces: Indices, lonlat: Floats) -> Indices:
        """Return the offset on each piece that is nearest to each position."""
        first, last = self._first[pieces], self._last[pieces]
        along = shapely.line_locate_point(self.lines(pieces), self.spots(lonlat))
        mark = np.interp(self._map_tape[first] + along, self._map_tape, self._tape)
        share = (mark - self._tape[first]) / np.maximum(self._tape[last] - self._tape[first], 1e-9)
        offsets: Indices = np.rint(share.clip(0, 1) * self._length_dm[pieces]).astype(np.int64)
        return offsets

    def positions(self, pieces: Indices, offsets: Indices) -> Floats:
        """Return the longitude and latitude at each offset."""
        first, last = self._first[pieces], self._last[pieces]
        share = offsets / self._length_dm[pieces]
        mark = self._tape[first] * (1 - share) + self._tape[last] * share
        before = (np.searchsorted(self._tape, mark, "right") - 1).clip(first, last - 1)
        step = np.maximum(self._tape[before + 1] - self._tape[before], 1e-9)
        part = ((mark - self._tape[before]) / step).clip(0, 1)[:, None]
        positions: Floats = self._points[before] * (1 - part) + self._points[before + 1] * part
        return positions

    def between(self, piece: int, start: int, end: int) -> Floats:
        """Return the points of a piece strictly between two offsets, from `start` to `end`."""
        first, last = self._first[piece], self._last[piece]
        tape = self._tape[first : last + 1] - self._tape[first]
        low, high = np.array(sorted((start, end))) / self._length_dm[piece] * tape[-1]
        inside: Floats = self._points[first : last + 1][(tape > low) & (tape < high)]
        return inside if start <= end else inside[::-1]

    def last_bends(self, edges: Indices) -> Floats:
        """Return how far along each edge its last point but one lies, in decimetres."""
        pieces = edges >> 1
        start, end = self._tape[self._first[pieces]], self._tape[self._last[pieces]]
        forward = self._tape[self._last[pieces] - 1] - start
        backward = end - self._tape[self._first[pieces] + 1]
        share = np.where(edges & 1, backward, forward) / np.maximum(end - start, 1e-9)
        along: Floats = share * self._length_dm[pieces]
        return along

    def metres_apart(self, lonlat: Floats, others: Floats) -> Floats:
        """Return the distance between positions, to a millimetre over a few hundred metres."""
        apart = np.hypot(*(self._project(lonlat) - self._project(others)).T)
        metres: Floats = apart * _ground_scale((lonlat[:, 1] + others[:, 1]) / 2)
        return metres

    def _project(self, lonlat: Floats) -> Floats:
        east = (lonlat[:, 0] - self._points[0, 0] + 180) % 360 - 180
        sine = np.sin(np.radians(lonlat[:, 1].clip(-_MAX_LATITUDE, _MAX_LATITUDE)))
        north = np.arctanh(sine) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine)
        projected: Floats = _EQUATOR_RADIUS_M * np.column_stack([np.radians(east), north])
        return projected


def _ground_scale(latitudes: Floats) -> Floats:
    angle = np.radians(latitudes.clip(-_MAX_LATITUDE, _MAX_LATITUDE))
    scale: Floats = np.cos(angle) / np.sqrt(1 - (_ECCENTRICITY * np.sin(angle)) ** 2)
    return scale


@per_graph
def ruler_of(graph: StreetGraph) -> Ruler:
    """Return the ruler of a street graph."""
    return Ruler(graph)


class PieceFinder:
    """A spatial index of some pieces, at least one."""

    def __init__(self, ruler: Ruler, pieces: Indices) -> None:
        self._ruler = ruler
        self._pieces = pieces
        self._tree = shapely.STRtree(ruler.lines(pieces))

    def nearest(self, lonlat: Floats) -> tuple[Indices, Indices, Floats]:
        """Return for each position the nearest piece, the offset on it, and the metres to there."""
        pieces = self._pieces[self._tree.nearest(self._ruler.spots(lonlat))]
        offsets = self._ruler.offsets(pieces, lonlat)
        metres = self._ruler.metres_apart(lonlat, self._ruler.positions(pieces, offsets))
        return pieces, offsets, metres
