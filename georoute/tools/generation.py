"""Make test data: stops in the plane, or along real streets."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.export.outputs import put, require_replaceable
from georoute.metric.lines import planar
from georoute.metric.place_matrix import place_matrix
from georoute.metric.streets import UNITS
from georoute.model import Stop
from georoute.modes.extract import load_streets
from georoute.modes.places import snap_stops
from georoute.modes.roads import rules_of
from georoute.network import StreetGraph
from georoute.network.snapping import sample_points
from georoute.options import GenerateOptions, Options, completed, stated
from georoute.options.streets import StreetOptions
from georoute.options.table import flag, refusal

if TYPE_CHECKING:
    import pandas

KINDS = ("uniform", "clustered", "hierarchical", "streets")
MAX_CLUSTERS = 1000
MAX_MATRIX_ROWS = 5000
_SIDE = 10_000
_CANDIDATES_PER_STOP = 30
_TSPLIB = (".tsp", ".atsp")
_OUR_START = re.compile(
    rb"\Aid,(x,y|lat,lon),role(,cluster)?\s+1,[-\d.,]+(depot|centre)|made by georoute generate"
)


def generate(kind: str, given: GenerateOptions) -> "pandas.DataFrame":
    import pandas

    options = completed(GenerateOptions, given)
    own = cast(GenerateOptions, options)
    network, path = own["network"], None if own["out"] is None else Path(own["out"]).expanduser()
    _check(kind, own, path)
    random = np.random.default_rng(own["seed"])
    size = _CANDIDATES_PER_STOP * (own["stops"] + (own["depots"] or 1) + 100)
    candidates: NDArray[Any]
    plane: NDArray[Any]
    if network is None:
        graph, names = None, ["x", "y"]
        candidates = plane = random.integers(_SIDE, size=(size, 2))
    else:
        graph, names = load_streets(network, options), ["lat", "lon"]
        lonlat = sample_points(graph, size, own["seed"]).round(7)
        candidates, plane = lonlat[:, ::-1], planar(lonlat)
    chosen, roles, clusters = _choose(plane.astype(np.float64), kind, own, random)
    table = pandas.DataFrame(candidates[chosen], columns=names).assign(role=roles)
    table.insert(0, "id", range(1, len(table) + 1))
    if clusters:
        table["cluster"] = pandas.array([None] * (len(table) - len(clusters)) + clusters, "Int64")
    if path:
        is_csv = path.suffix.lower() == ".csv"
        text = table.to_csv(index=False) if is_csv else _tsplib(table, graph, kind, options)
        put(path.parent, {path.name: text.encode()}, _is_generated)
    return table


def _is_generated(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_OUR_START.search(file.read(300)))


def _check(kind: str, options: GenerateOptions, path: Path | None) -> None:
    network, clusters = options["network"], options["clusters"]
    if kind not in KINDS:
        raise refusal("kind", kind, f"Choose {' or '.join(KINDS)}")
    if clusters and clusters > options["stops"]:
        raise refusal("clusters", clusters, f"Give at most {options['stops']:,}, one for each stop")
    if clusters and kind in ("uniform", "streets"):
        raise InputError("--clusters goes with the kinds clustered and hierarchical.")
    for name in stated(options, StreetOptions) if network is None else ():
        report.warn(f"{flag(name)} has no effect, as there is no --network.")
    if kind == "streets" and network is None:
        raise InputError("Stops along streets need --network: a file, a preset or place:NAME.")
    if path and (path.suffix.lower() not in (".csv", *_TSPLIB) or path.is_dir()):
        raise InputError(f"{path}: give a file whose name ends in .csv, .tsp or .atsp.")
    if path:
        require_replaceable(path, _is_generated, {"streets": network})
    is_matrix = path and network is not None and path.suffix.lower() in _TSPLIB
    if is_matrix and options["stops"] > MAX_MATRIX_ROWS:
        raise InputError(f"A TSPLIB matrix takes at most {MAX_MATRIX_ROWS:,} stops. Write a .csv.")


def _choose(
    points: NDArray[np.float64], kind: str, options: GenerateOptions, random: np.random.Generator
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

    has_levels = kind == "hierarchical"
    count = options["depots"] or (3 if has_levels else 1)
    middle = near(points.mean(axis=0), extent / 100, 1) if has_levels or count == 1 else []
    centre, depots = (middle, apart(count)) if has_levels else ([], middle or apart(count))
    roles = ["centre"] * len(centre) + ["depot"] * count + ["stop"] * options["stops"]
    if kind in ("uniform", "streets"):
        return depots + near(points[0], math.inf, options["stops"]), roles, []
    towns = options["clusters"] or min(
        3 * count if has_levels else 5, options["stops"], MAX_CLUSTERS
    )
    if has_levels:
        region = 0.6 * extent / math.sqrt(count)
        middles = [near(points[depots[town % count]], region, 1)[0] for town in range(towns)]
    else:
        middles = apart(towns)
    spread = (0.25 if has_levels else 0.45) * extent / math.sqrt(towns)
    labels = np.sort(np.arange(options["stops"]) % towns)
    sizes = zip(middles, np.bincount(labels).tolist(), strict=True)
    stops = [stop for town, size in sizes for stop in near(points[town], spread, size)]
    return centre + depots + stops, roles, (labels + 1).tolist()


def _tsplib(
    table: "pandas.DataFrame", graph: StreetGraph | None, kind: str, options: Options
) -> str:
    remark = "; node 1 is the centre (--centre 1)" if kind == "hierarchical" else ""
    lines = [
        f"NAME: {kind}{len(table)}",
        f"TYPE: {'TSP' if graph is None else 'ATSP'}",
        f"COMMENT: made by georoute generate, seed {options['seed']}{remark}",
        f"DIMENSION: {len(table)}",
    ]
    if graph is None:
        points = table[["x", "y"]].to_numpy()
        lines += ["EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    else:
        stops = [Stop(str(row.id), row.lat, row.lon) for row in table.itertuples()]
        places = snap_stops(graph, stops, options).places
        rule = rules_of(options, graph.profile).u_turns
        costs = place_matrix(graph, places, rule, options["cost"], options["threads"]) / UNITS
        points = planar(places.lonlat).round().astype(np.int64)
        lines[2] += f"; {options['cost']} by {options['profile']}. {graph.attribution}"
        lines += ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX"]
        lines += ["DISPLAY_DATA_TYPE: TWOD_DISPLAY", "EDGE_WEIGHT_SECTION"]
        lines += [" ".join(map(str, row.round().astype(np.int64).tolist())) for row in costs]
        lines.append("DISPLAY_DATA_SECTION")
    lines += [f"{id} {x} {y}" for id, (x, y) in enumerate(points.tolist(), 1)]
    if (depots := table.id[table.role == "depot"].tolist()) != [1]:
        lines += ["DEPOT_SECTION", *map(str, depots), "-1"]
    return "\n".join([*lines, "EOF", ""])
