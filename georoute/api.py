"""The public functions. Each imports its mode when called, so that the others cost nothing.

Each keyword is the option of that name on the command line, and None stands for its default.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from georoute import report
from georoute.errors import InputError
from georoute.inputs.sources import source_name
from georoute.options import (
    CalibrateOptions,
    CompareOptions,
    CoverOptions,
    FlyOptions,
    GenerateOptions,
    MatrixOptions,
    Options,
    PlanOptions,
    ReplanOptions,
    SolveOptions,
    SurveyOptions,
    completed,
)
from georoute.options.docstrings import documented
from georoute.options.table import DataFrame, File, Network, Shapes, Table
from georoute.pipeline.running import require_ready, run
from georoute.plans import Plan, load_plan
from georoute.scenario import Scenario
from georoute.solver.warming import compiling_ahead

if TYPE_CHECKING:
    import networkx
    import pandas

    from georoute.export.comparison import Comparison
    from georoute.traffic.calibration import Calibration


def _planned(command: type, given: Mapping[str, Any], read: Callable[[Options], Scenario]) -> Plan:
    options = completed(command, given)
    with report.transcript() as notes:
        require_ready(options)
        with compiling_ahead(_seems_plain(command, options), options["threads"]):
            result = run(read(options))
    return replace(result, notes=notes)


def _seems_plain(command: type, options: Options) -> bool:
    """Guess whether a job has no limits, before its tables are read."""
    flies = command in (FlyOptions, SurveyOptions)
    limits = ("capacity", "max_stops", "max_duration", "max_km", "reload", "fleet", "windows")
    return not flies and all(given is None or given is False for given in map(options.get, limits))


@documented(PlanOptions)
def plan(network: Network, stops: Table | None = None, **options: Unpack[PlanOptions]) -> Plan:
    """Plan balanced, legal routes on streets.

    Parameters
    ----------
    network : path, str, graph or GeoDataFrame
        A file of streets, a preset's name, "place:NAME", "bbox:W,S,E,N", an osmnx graph, a layer
        of lines, or what `load_network` returned.
    stops : path, str, data frame or list
        A table or a GIS file, "osm:amenity=cafe", "random:N", a problem in VROOM's JSON, or a list
        of `Stop`s, of dicts or of (lat, lon). `fleet` likewise takes a list of `Agent`s.
    **options

    Returns
    -------
    Plan
        Its times are seconds and its distances metres. A stop that cannot be served is in
        `unserved` with its reason, and raises a GeorouteWarning.

    Raises
    ------
    InputError
        If a file or an option cannot be used.
    InfeasibleError
        If no stop can be served within the limits.

    Examples
    --------
    >>> plan = georoute.plan("helsinki", "osm:amenity=cafe", agents=3, profile="foot")
    >>> plan.save("outputs/cafes")
    """
    from georoute.modes import streets

    return _planned(PlanOptions, options, lambda checked: streets.read(network, stops, checked))


@documented(SolveOptions)
def solve(instance: File | DataFrame | Iterable[Any], **options: Unpack[SolveOptions]) -> Plan:
    """Plan routes for an instance file, or on your own matrix.

    Parameters
    ----------
    instance : path, dict, array or data frame
        A TSPLIB, VRPLIB, Solomon, Cordeau, Li and Lim or two-echelon file; a VROOM problem with
        `matrices`, as a file or a dict; a table with x and y; or a square matrix of costs from each
        row to each column. That may be asymmetric, break the triangle inequality, and hold `inf`
        for no path. Its ids are its labels, or else its row indices from 0.
    **options

    Returns
    -------
    Plan
        Its distances and times are in the instance's own unit, in which a leg takes what it costs.

    Examples
    --------
    >>> georoute.solve([[0, 2, 9], [5, 0, 6], [7, 8, 0]]).trips[0].stops
    ['0', '1', '2', '0']
    >>> georoute.solve(costs, agents=2, capacity=10, demands=[0, 6, 7], windows={2: (20, 30)})
    """
    from georoute.modes.instance import read

    return _planned(SolveOptions, options, lambda checked: read(instance, checked))


@documented(FlyOptions)
def fly(stops: Table, **options: Unpack[FlyOptions]) -> Plan:
    """Plan drone sorties that photograph sites. The pilot must check each mission before flying it.

    Parameters
    ----------
    stops : path, str, data frame or list
        The sites, as in `plan`. The depots are the launch sites.
    **options

    Returns
    -------
    Plan
        Each trip is a sortie, in seconds and metres. `files` holds the missions.

    Examples
    --------
    >>> plan = georoute.fly("masts.csv", agents=2, speed=12, endurance=25, altitude=60)
    >>> plan.save("outputs/masts")
    """
    from georoute.modes.flights import sites

    return _planned(FlyOptions, options, lambda checked: sites.read(stops, checked))


@documented(SurveyOptions)
def survey(areas: Shapes, **options: Unpack[SurveyOptions]) -> Plan:
    """Plan drone sorties that map areas and corridors, and orbit structures.

    Parameters
    ----------
    areas : path, GeoDataFrame, shapely geometry or list
        Polygons to cover, lines to follow and sites to photograph, from one source or several.
        Rows with the role "depot" are launch sites.
    **options

    Returns
    -------
    Plan
        `summary` has `area_ha`, `covered_share`, `gsd_cm`, `photos` and `batteries`. `files` holds
        the missions, and GeoJSON of the footprints and of the ground that is covered and is not.

    Examples
    --------
    >>> plan = georoute.survey("fields.gpkg", camera="m3e", gsd=2, overlap=(80, 70), agents=2)
    >>> plan.save("outputs/fields")
    """
    from georoute.modes.survey import read

    if options.get("gsd") is not None and options.get("altitude") is not None:
        raise InputError("Give --gsd or --altitude, not both: each sets the other.")
    return _planned(SurveyOptions, options, lambda checked: read(areas, checked))


@documented(CoverOptions)
def cover(network: Network | None = None, **options: Unpack[CoverOptions]) -> Plan:
    """Plan routes along every chosen street or line, with the least empty travel.

    Parameters
    ----------
    network : path, str, graph or GeoDataFrame, optional
        As in `plan`. Drones that follow `lines` need none.
    **options

    Returns
    -------
    Plan
        Its stops are stretches of street. `summary` has `covered_m`, `covered_share` from 0 to 1,
        and `empty_m`. A stretch that cannot be covered is in `unserved` with its reason.

    Examples
    --------
    >>> georoute.cover("helsinki", agents=3, highway="residential").summary["covered_share"]
    """
    from georoute.modes import coverage

    return _planned(CoverOptions, options, lambda checked: coverage.read(network, checked))


@documented(ReplanOptions, has_defaults=False)
def replan(plan: Plan | File, **options: Unpack[ReplanOptions]) -> Plan:
    """Change a plan of any kind as little as pays.

    Stops keep their agents unless moving them pays clearly. Those that are `done` keep their agents
    and their order, and come first. The depots and their supply stay, and so does each option that
    is not given. To lift a limit, give it as None. `start_time` is the time now.

    Parameters
    ----------
    plan : Plan or path
        The earlier plan, or its folder.
    **options

    Returns
    -------
    Plan
        `summary["changes"]` lists what is different.

    Examples
    --------
    >>> georoute.replan("outputs/monday", done="1,2,3", add="late.csv", start_time="11:30")
    """
    from georoute.replanning import plan_again

    with report.transcript() as notes:
        result = plan_again(plan if isinstance(plan, Plan) else load_plan(plan), options)
    return replace(result, inputs={**result.inputs, "replanned": source_name(plan)}, notes=notes)


@documented(MatrixOptions)
def matrix(
    network: Network, stops: Table | None = None, **options: Unpack[MatrixOptions]
) -> NDArray[np.float64]:
    """Measure the best street path between every two stops.

    Parameters
    ----------
    network, stops
        As in `plan`.
    **options

    Returns
    -------
    numpy.ndarray
        Seconds or metres from each row to each column, in the stops' order, depots included.
        No path is `inf`.
    """
    from georoute.tools.matrix import measure

    return measure(network, stops, completed(MatrixOptions, options))


@documented(MatrixOptions)
def flyby(
    network: Network, stops: Table | None = None, **options: Unpack[MatrixOptions]
) -> "networkx.DiGraph":
    """Build the flyby network: the complete graph of the best street paths between the stops.

    Parameters
    ----------
    network, stops
        As in `plan`. There may be up to 2,000 stops.
    **options

    Returns
    -------
    networkx.DiGraph
        A node for each id, with `x` and `y` in degrees, `name` and `role`. An edge for each pair
        that a path links, with its `length` in metres, its `travel_time` in seconds, and as
        `weight` whichever of them is the `cost`.
    """
    from georoute.tools.flyby import flyby_network

    return flyby_network(network, stops, completed(MatrixOptions, options))


@documented(CalibrateOptions)
def calibrate(network: Network, trips: Table, **options: Unpack[CalibrateOptions]) -> "Calibration":
    """Fit a traffic table to recorded trips, and measure it on trips that it has not seen.

    Parameters
    ----------
    network : path, str, graph or GeoDataFrame
        As in `plan`.
    trips : path, data frame or list
        GPX tracks, or a table with from_lat, from_lon, to_lat, to_lon, start, duration_s and
        perhaps distance_m.
    **options

    Returns
    -------
    Calibration
        `table` is for `traffic=`, and `csv()` gives it as a file's text. `median_error` and
        `median_ratio` are for trips that were held out. Hours with no data raise a GeorouteWarning.

    Examples
    --------
    >>> fitted = georoute.calibrate("porto.osm.pbf", "trips.csv")
    >>> georoute.plan("porto.osm.pbf", "stops.csv", traffic=fitted.table, start_time="07:30")
    """
    from georoute.tools import calibrating

    return calibrating.calibrate(network, trips, completed(CalibrateOptions, options))


@documented(CompareOptions)
def compare(
    source: Network | Iterable[Any], stops: Table | None = None, **options: Unpack[CompareOptions]
) -> "Comparison":
    """Run every combination of some methods, and the engine, for each number of agents.

    `agents`, `scheme`, `cluster` and `strategy` each take a list, plug-ins included. A limit on the
    search is for each run.

    Parameters
    ----------
    source : path, str, graph or array
        An instance as in `solve`; or with `stops`, a network as in `plan`.
    stops : path, str, data frame or list, optional
    **options

    Returns
    -------
    Comparison
        `table` is a data frame with a row for each run. `save` writes it, with figures.

    Examples
    --------
    >>> georoute.compare("berlin52.tsp", cluster=["kmedoids", "sweep"], time_limit=1).table
    """
    from georoute.tools import comparing

    return comparing.compare(source, stops, options)


@documented(GenerateOptions)
def generate(
    kind: Literal["uniform", "clustered", "hierarchical", "streets"] = "uniform",
    **options: Unpack[GenerateOptions],
) -> "pandas.DataFrame":
    """Make up depots and stops, in a square or along real streets.

    Parameters
    ----------
    kind : str
        "hierarchical" has a centre, and clusters round each depot. "streets" is "uniform" on a
        `network`.
    **options

    Returns
    -------
    pandas.DataFrame
        A row for each place, with x and y; or on a network, lat and lon in degrees.

    Examples
    --------
    >>> georoute.generate("clustered", stops=200, clusters=6, out="towns.tsp")
    """
    from georoute.tools import generation

    return generation.generate(kind, options)
