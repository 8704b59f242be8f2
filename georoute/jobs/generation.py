"""Make test data: stops in the plane, or along real streets."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from georoute.cache import replacing
from georoute.errors import InputError
from georoute.inputs import Stop
from georoute.inputs.limits import MOST_STOPS
from georoute.jobs.extract import load_streets
from georoute.jobs.settings import StreetSettings
from georoute.jobs.survey import snap_stops
from georoute.metric.lines import planar
from georoute.metric.streets import UNITS, StreetMetric
from georoute.network import StreetGraph
from georoute.network.snapping import sample_points

if TYPE_CHECKING:
    import pandas

MOST_CLUSTERS = 1000
MOST_MATRIX_ROWS = 5000
_SIDE = 10_000
_CANDIDATES_PER_STOP = 30
_TSPLIB = (".tsp", ".atsp")


@dataclass(frozen=True, kw_only=True)
class GenerateSettings(StreetSettings):
    kind: str = "uniform"
    stops: int = 100
    clusters: int | None = None
    depots: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_choice("kind", "uniform", "clustered", "hierarchical", "streets")
        self.require_count("stops", 1, MOST_STOPS)
        self.require_count("clusters", 1, min(self.stops, MOST_CLUSTERS))
        self.require_count("depots", 1, MOST_CLUSTERS)
        if self.clusters and self.kind in ("uniform", "streets"):
            raise InputError("--clusters goes with the kinds clustered and hierarchical.")


def generate(
    kind: str = "uniform",
    *,
    network: object = None,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> "pandas.DataFrame":
    """Return a table of made-up depots and stops, and write it to `out` as .csv or TSPLIB.

    `kind` is "uniform", "clustered", or "hierarchical": a centre, and clusters round each depot.
    The places have x and y in a square, or with a `network` lat and lon along its streets.
    "streets" is "uniform" on a network. The other keywords are the options of `georoute generate`.

        georoute.generate("clustered", stops=200, clusters=6, out="towns.tsp")
    """
    import pandas

    settings = GenerateSettings(kind=kind, **options)
    path = None if out is None else Path(out).expanduser()
    _check(settings, network, path)
    random = np.random.default_rng(settings.seed)
    size = _CANDIDATES_PER_STOP * (settings.stops + (settings.depots or 1) + 100)
    candidates: NDArray[Any]
    plane: NDArray[Any]
    if network is None:
        graph, names = None, ["x", "y"]
        candidates = plane = random.integers(_SIDE, size=(size, 2))
    else:
        graph, names = load_streets(network, settings), ["lat", "lon"]
        lonlat = sample_points(graph, size, settings.seed).round(7)
        candidates, plane = lonlat[:, ::-1], planar(lonlat)
    chosen, roles, clusters = _choose(plane.astype(np.float64), settings, random)
    table = pandas.DataFrame(candidates[chosen], columns=names).assign(role=roles)
    table.insert(0, "id", range(1, len(table) + 1))
    if clusters:
        table["cluster"] = pandas.array([None] * (len(table) - len(clusters)) + clusters, "Int64")
    if path:
        is_csv = path.suffix.lower() == ".csv"
        text = table.to_csv(index=False) if is_csv else _tsplib(table, graph, settings)
        with replacing(path) as draft:
            draft.write_bytes(text.encode())
    return table


def _check(settings: GenerateSettings, network: object, path: Path | None) -> None:
    if settings.kind == "streets" and network is None:
        raise InputError("Stops along streets need --network: a file, a preset or place:NAME.")
    if path and (path.suffix.lower() not in (".csv", *_TSPLIB) or path.is_dir()):
        raise InputError(f"{path}: give a file whose name ends in .csv, .tsp or .atsp.")
    is_matrix = path and network is not None and path.suffix.lower() in _TSPLIB
    if is_matrix and settings.stops > MOST_MATRIX_ROWS:
        raise InputError(f"A TSPLIB matrix takes at most {MOST_MATRIX_ROWS:,} stops. Write a .csv.")


def _choose(
    points: NDArray[np.float64], settings: GenerateSettings, random: np.random.Generator
) -> tuple[list[int], list[str], list[int]]:
    """Pick places among evenly spread candidates. Return them, their roles and the clusters."""
    is_taken, extent = np.zeros(len(points), np.bool_), float(points.std(axis=0).mean())

    def near(middle: NDArray[np.float64], spread: float, count: int) -> list[int]:
        """Draw free candidates by a normal curve, as the top scores under Gumbel noise."""
        scores = random.gumbel(size=len(points)) - ((points - middle) ** 2).sum(1) / (2 * spread**2)
        drawn = np.argpartition(np.where(is_taken, np.inf, -scores), count)[:count]
        is_taken[drawn] = True
        return sorted(drawn.tolist())

    def apart(count: int) -> list[int]:
        """Take the best of a few candidates each time: the farthest from those before."""
        found: list[int] = []
        for _ in range(count):
            few = random.choice(np.flatnonzero(~is_taken), 8)
            gaps = np.linalg.norm(points[few, None] - points[found], axis=2)
            found.append(int(few[gaps.min(axis=1, initial=np.inf).argmax()]))
            is_taken[found[-1]] = True
        return found

    has_levels = settings.kind == "hierarchical"
    count = settings.depots or (3 if has_levels else 1)
    middle = near(points.mean(axis=0), extent / 100, 1) if has_levels or count == 1 else []
    centre, depots = (middle, apart(count)) if has_levels else ([], middle or apart(count))
    roles = ["centre"] * len(centre) + ["depot"] * count + ["stop"] * settings.stops
    if settings.kind in ("uniform", "streets"):
        return depots + near(points[0], math.inf, settings.stops), roles, []
    towns = settings.clusters or min(3 * count if has_levels else 5, settings.stops, MOST_CLUSTERS)
    if has_levels:
        region = 0.6 * extent / math.sqrt(count)
        middles = [near(points[depots[town % count]], region, 1)[0] for town in range(towns)]
    else:
        middles = apart(towns)
    spread = (0.25 if has_levels else 0.45) * extent / math.sqrt(towns)
    labels = np.sort(np.arange(settings.stops) % towns)
    sizes = zip(middles, np.bincount(labels).tolist(), strict=True)
    stops = [stop for town, size in sizes for stop in near(points[town], spread, size)]
    return centre + depots + stops, roles, (labels + 1).tolist()


def _tsplib(
    table: "pandas.DataFrame", graph: StreetGraph | None, settings: GenerateSettings
) -> str:
    remark = "; node 1 is the centre (--centre 1)" if settings.kind == "hierarchical" else ""
    lines = [
        f"NAME: {settings.kind}{len(table)}",
        f"TYPE: {'TSP' if graph is None else 'ATSP'}",
        f"COMMENT: made by georoute generate, seed {settings.seed}{remark}",
        f"DIMENSION: {len(table)}",
    ]
    if graph is None:
        points = table[["x", "y"]].to_numpy()
        lines += ["EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    else:
        stops = [Stop(str(row.id), row.lat, row.lon) for row in table.itertuples()]
        places = snap_stops(graph, stops, settings).places
        costs = StreetMetric(graph, places, settings.cost, settings.threads).matrix() / UNITS
        points = planar(places.lonlat).round().astype(np.int64)
        lines[2] += f"; {settings.cost} by {settings.profile}. {graph.attribution}"
        lines += ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX"]
        lines += ["DISPLAY_DATA_TYPE: TWOD_DISPLAY", "EDGE_WEIGHT_SECTION"]
        lines += [" ".join(map(str, row.round().astype(np.int64).tolist())) for row in costs]
        lines.append("DISPLAY_DATA_SECTION")
    lines += [f"{id} {x} {y}" for id, (x, y) in enumerate(points.tolist(), 1)]
    if (depots := table.id[table.role == "depot"].tolist()) != [1]:
        lines += ["DEPOT_SECTION", *map(str, depots), "-1"]
    return "\n".join([*lines, "EOF", ""])
