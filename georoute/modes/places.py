"""The first steps of a job on a map: load the network, find the stops, and snap them."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.export.wording import count
from georoute.inputs import Reading, Stop, read_point, read_stops
from georoute.inputs.limits import MAX_STOPS
from georoute.inputs.reading import DEFAULT
from georoute.inputs.sources import source_name
from georoute.inputs.stops import unique
from georoute.modes.extract import load_streets
from georoute.network import StreetGraph, find_places
from georoute.network.periods import Period
from georoute.network.snapping import Places, sample_points, snap
from georoute.network.sources import preset_of
from georoute.options import Options
from georoute.options.table import several
from georoute.pipeline.reading import reading_of
from georoute.wording import free_id, listed

_REMEDY = "Check the coordinates and the network, or raise --max-snap."


@dataclass(frozen=True)
class SnappedStops:
    """Stops on streets. Row `i` of `places`, and of every matrix, is `stops[i]`."""

    graph: StreetGraph
    stops: Sequence[Stop]
    places: Places

    @property
    def reasons(self) -> dict[str, str]:
        """Why each place that is on no street is not, by id."""
        pairs = zip(self.stops, self.places.reasons, strict=True)
        return {stop.id: reason for stop, reason in pairs if reason}

    @property
    def snap_m(self) -> dict[str, float]:
        """How far each of the others is from its street."""
        outcomes = zip(self.stops, self.places.snap_m.tolist(), self.places.reasons, strict=True)
        return {stop.id: metres for stop, metres, reason in outcomes if not reason}


def gather_stops(
    network: object,
    stops: object,
    options: Options,
    more: Sequence[Stop] = (),
    complete: Callable[[list[Stop]], list[Stop]] = list,
    *,
    margin: float | None = None,
    reading: Reading | None = None,
) -> tuple[StreetGraph, list[Stop]]:
    """Return the streets, and `more` followed by the stops that a STOPS argument stands for.

    A file of stops is read first, since a fault in it should not wait for a download. `complete`
    adds any places that depend on the others.
    """
    preset = preset_of(network)
    if stops is None or (preset and isinstance(stops, str) and stops == network):
        if not (preset and preset.stops):
            raise InputError("Name the stops: a file, osm:KEY=VALUE or random:N.")
        stops = preset.stops
    kind, _, query = stops.partition(":") if isinstance(stops, str) else ("", "", "")
    size = _sample_size(query) if kind == "random" else 0
    if kind not in ("osm", "random"):
        found = complete(joined(more, read_stops(stops, reading or reading_of(options))))
        return streets_for(network, options, found, margin), found
    graph = load_streets(network, options, margin=margin)
    if kind == "random":
        found = sampled_stops(graph, size, options, more)
    else:
        with report.stage("Finding places"):
            found = tagged_stops(network, query)
    if len(found) > MAX_STOPS:
        raise InputError(f"{len(found):,} stops are over the limit of {MAX_STOPS:,}. Split them.")
    return graph, complete(joined(more, found))


def streets_for(
    network: object,
    options: Options,
    stops: Sequence[Stop],
    margin: float | None,
    period: Period | None = None,
) -> StreetGraph:
    return load_streets(network, options, lonlat(stops), _homes(stops), margin, period)


def _homes(stops: Sequence[Stop], bases: Collection[int] | None = None) -> list[int]:
    """Return the rows that all stops must be linked to: the centre, or else the depots."""
    rows = range(len(stops)) if bases is None else sorted(bases)
    centres, depots = (
        [row for row in rows if stops[row].role == role] for role in ("centre", "depot")
    )
    return centres or depots


def _sample_size(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 0 < int(text) <= MAX_STOPS):
        raise InputError(f"random:{text} needs a number of stops from 1 to {MAX_STOPS:,}.")
    return int(text)


def sampled_stops(
    graph: StreetGraph, size: int, options: Options, depots: Sequence[Stop] = ()
) -> list[Stop]:
    """Return stops drawn along the streets that are linked to the depots."""
    points = sample_points(graph, size, options["seed"], lonlat(depots), options["max_snap"])
    report.note("The stops are sampled along the streets. They are not real addresses.")
    return [
        Stop(str(number), lat, lon, f"Sampled stop {number}")
        for number, (lon, lat) in enumerate(points.round(7).tolist(), 1)
    ]


def tagged_stops(network: object, query: str) -> list[Stop]:
    """Return the places with a tag, such as "amenity=cafe"."""
    return [Stop(p.id, p.lat, p.lon, p.name) for p in find_places(network, query)]


def given_points(points: object, role: str, reading: Reading = DEFAULT) -> list[Stop]:
    """Return depots or a centre given as one point, several points, a file or a data frame."""
    if points is None:
        return []
    sources = list(points) if isinstance(points, list | tuple | np.ndarray) else [points]
    if sources and isinstance(sources[0], Real):
        sources = [points]
    found = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, Stop) or hasattr(source, "to_json") or _is_path(source):
            found += read_stops(source, replace(reading, is_secondary=True), role=role)
        else:
            found.append(read_point(source, f"{role}-{number}" if len(sources) > 1 else role, role))
    return found


def _is_path(source: object) -> bool:
    if isinstance(source, str):
        return re.search(r"\.[A-Za-z]\w+(#.+)?$", source) is not None
    return isinstance(source, os.PathLike)


def joined(more: Sequence[Stop], stops: Sequence[Stop]) -> list[Stop]:
    """Return both lists as one. An id in `more` gives way to the same in `stops`."""
    taken, renamed = {stop.id for stop in stops}, []
    # A row that was only guessed to be a depot, at a point that was given as one, is that depot.
    guessed = {s.point for s in stops if s.role == "depot" and "role" in dict(s.stated.guesses)}
    for stop in more:
        if stop.role == "depot" and not stop.where and stop.point in guessed:
            continue
        renamed.append(replace(stop, id=free_id(stop.id, taken)))
        taken.add(renamed[-1].id)
    return unique([*renamed, *stops])


def lonlat(stops: Sequence[Stop]) -> NDArray[np.float64]:
    return np.array([(stop.lon, stop.lat) for stop in stops], np.float64).reshape(-1, 2)


def snap_stops(
    graph: StreetGraph,
    stops: Sequence[Stop],
    options: Options,
    bases: Collection[int] | None = None,
) -> SnappedStops:
    """Put the stops on streets linked to the centre, or else to the depots, among any `bases`."""
    with report.stage("Snapping stops"):
        places = snap(graph, lonlat(stops), _homes(stops, bases), options["max_snap"])
        wanted = np.array([stop.role == "stop" for stop in stops], np.bool_)
        found = places.snap_m[wanted & places.served]
        farthest = f"the farthest {found.max(initial=0):,.0f} m from its street"
        report.progress(1, f"{len(found):,} of {count(wanted.sum(), 'stop')}, {farthest}")
    return SnappedStops(graph, stops, places)


def require_bases(
    snapped: SnappedStops, rows: Iterable[int], who: str = "", *, spare_depots: bool = False
) -> None:
    """Refuse a centre, a depot or an end that is off the streets.

    With `spare_depots`, the depots are candidates, and one is enough.
    """
    outcomes = [(snapped.stops[row], snapped.places.reasons[row]) for row in rows]
    for role in ("centre", "depot", "end"):
        own = [(stop, reason) for stop, reason in outcomes if stop.role == role]
        for stop, reason in own:
            if reason and not (spare_depots and role == "depot" and not all(r for _, r in own)):
                raise stop.error(f"cannot be used{who}: {reason}. {_REMEDY}")


def require_stops(places: Sequence[Stop], reasons: Mapping[str, str]) -> None:
    """Refuse stops of which none is on the streets."""
    stops = [stop for stop in places if stop.role == "stop"]
    if not stops:
        raise InputError("There are no stops to serve. Give rows with id, lat and lon.")
    if all(stop.id in reasons for stop in stops):
        lines = [f"{s.where}: {s.label}: {reasons[s.id]}".removeprefix(": ") for s in stops]
        raise InputError(f"No stop can be served. {_REMEDY}{listed(lines)}")


def title_of(network: object) -> str:
    if preset := preset_of(network):
        return preset.title
    name = next(iter(several(source_name(network))), "")
    if name.startswith(("place:", "bbox:")):
        return name.removeprefix("place:")
    return Path(name).name.partition(".")[0].replace("_", " ").title()
