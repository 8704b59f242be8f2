"""Drone flights: the demo, 500 sites among zones and mountains, and published files of zones."""

from functools import partial
from pathlib import Path

import mission_audit as audit
import numpy as np
import shapely

from benchmarks.harness.commands import PLAN, planned, served, stops_file
from benchmarks.harness.model import CORES, OURS, Benchmark, Cell, require
from benchmarks.harness.tables import limits, one, over_ours, percent, span, where
from georoute.inputs.zones import read_volumes
from georoute.modes.flights.sites import UNITS, read
from georoute.options import FlyOptions, completed
from georoute.pipeline.formulation import Formulation
from georoute.problem import Search
from georoute.solver.fleet import FleetProblem, solve_fleet

CENTRE = np.array([1.58, 42.54])
DRONES = {"agents": 4, "speed": 12, "endurance": 35, "altitude": 60, "hover": 5}
USABLE_S = DRONES["endurance"] * 60 * 0.8
SECONDS = 8


def case(size):
    """Return a launch site and sites in about 7 x 9 km, all clear of 50 zones, and the zones."""
    random = np.random.default_rng(1)
    zones = audit.random_zones(random, 50, CENTRE, 0.04, 0.003)
    points = CENTRE + random.uniform(-0.04, 0.04, (3 * size, 2))
    solid = shapely.union_all(zones).buffer(0.0006)
    points = points[~shapely.contains_xy(solid, points)][: size + 1]
    return points[np.argsort(np.hypot(*(points - CENTRE).T))], zones


def demo(cell):
    figures, plan = planned("demo", "--fly", **cell.search)
    return figures | {"sites": served(plan), "bound_gap": plan["summary"]["gap"]}


def audited(tile, size, cell):
    """Time the command, and fly its mission files at the autopilots' full rates."""
    (points, zones), no_fly = case(size), Path("zones.geojson")
    no_fly.write_text(shapely.to_geojson(shapely.GeometryCollection(zones)))
    options = {"no_fly": no_fly, "terrain": tile, **DRONES, **cell.search}
    figures, plan = planned("fly", stops_file(points), **options)
    files = {f"missions/{path.name}": path.read_bytes() for path in PLAN.glob("missions/*")}
    routes, ground = {r["extras"]["mission"]: r for r in plan["routes"]}, audit.srtm(tile)
    starts = {name: route["visits"][0]["arrival_s"] for name, route in routes.items()}
    seconds, passes, to_zones, heights, returns = [], [], [], [], []
    for suffix in (".plan", ".waypoints"):
        passes.append(audit.closest_pass(files, starts, suffix, ground))
        for name, flown in audit.sorties(files, suffix).items():
            seconds.append(audit.seconds(flown, suffix))
            to_zones.append(audit.nearest(flown, zones))
            heights.append(np.nanmin(audit.clearances(flown, ground)))
            returns.append(audit.return_clearance(flown, routes[name]["return_height_m"], ground))
    require(max(seconds) <= USABLE_S, "a sortie outlasts its battery")
    nearest = {"drone_m": min(passes), "zone_m": min(to_zones), "ground_m": min(heights)}
    nearest["return_m"] = min(returns)
    return figures | {"sites": size, "served": served(plan), "longest_s": max(seconds), **nearest}


def in_range(tile, size):
    """Return the problem of the sites that a drone can reach."""
    points, zones = case(size)

    def problem_of(points):
        given = {"depot": points[0, ::-1].tolist(), "no_fly": zones, "terrain": tile}
        options = completed(FlyOptions, {**DRONES, **given, "objective": "total"})
        return Formulation(read(points[1:, ::-1].tolist(), options)).problem

    every = problem_of(points)
    there_and_back = every.costs[0].astype(float) + every.costs[:, 0] + DRONES["hover"] * UNITS
    return problem_of(points[there_and_back <= every.limits.max_duration])


def total_time(tile, size, cell):
    """The total flight time on one matrix and range limit, by georoute or by PyVRP."""
    problem, hover = in_range(tile, size), DRONES["hover"] * UNITS
    costs, most = problem.costs.astype(np.int64), int(problem.limits.max_duration)
    costs[:, 1:] += hover  # PyVRP limits the distance, so that holds the hovering too.
    np.fill_diagonal(costs, 0)
    if cell.is_peer:
        sorties = with_pyvrp(costs, most, cell)
    else:
        search = Search(cell.limit, seed=cell.seed, threads=1)
        found = solve_fleet(problem, FleetProblem([0], DRONES["agents"]), search)
        sorties = [list(trip.stops) for trip in found.solution.trips]
    times = [costs[[0, *stops], [*stops, 0]].sum() for stops in sorties]
    if (
        sorted(row for stops in sorties for row in stops) != list(problem.stops)
        or max(times) > most
    ):
        return {"fault": "a site is left out, or a sortie is too long"}
    return {"cost": (sum(times) - hover * len(problem.stops)) / UNITS}


def with_pyvrp(costs, most, cell):
    import pyvrp

    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in costs],
        [pyvrp.Client(row) for row in range(1, len(costs))],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(len(costs) // 2, max_distance=most)],
        [costs],
        [0 * costs],
    )
    found = pyvrp.solve(data, pyvrp.stop.MaxRuntime(cell.limit), cell.seed, False).best
    return [[v.idx + 1 for v in route.schedule() if v.is_client()] for route in found.routes()]


def flight_cells(run):
    given = run.data / "terrain" / "N42E001.hgt.zip", run.pick(500, 30)
    yield Cell("demo", demo, run.pick(None, 1), 7, cores=CORES)
    yield Cell("command", partial(audited, *given), SECONDS, 14, cores=CORES)
    for solver in OURS, "PyVRP":
        yield Cell("total", partial(total_time, *given), SECONDS, 6, solver, solver != OURS)


def flight_table(rows):
    row, totals = one(rows, case="command"), where(rows, case="total")
    bound_gap = percent(one(rows, case="demo")["bound_gap"], 0)
    return [
        f"- The gap of `georoute demo --fly` to its lower bound is {bound_gap}.",
        f"- {row['sites']} sites, 4 drones and 50 zones over Andorra take {row['seconds']:.0f} s "
        f"on two cores, with {limits([row])} of search; {row['sites'] - row['served']} sites are "
        "out of range. Read back from the files and flown at the autopilots' full rates, the "
        f"longest sortie takes {row['longest_s']:,.0f} s of {USABLE_S:,.0f}. None comes within "
        f"{int(row['drone_m'])} m of another drone, {int(row['zone_m'])} m of a zone or "
        f"{int(row['ground_m'])} m of the ground, which a return home clears by "
        f"{row['return_m']:.0f} m.",
        f"- On the same matrix and range limit, with {limits(totals)} and one core each, PyVRP's "
        f"excess over georoute's total flight time is {over_ours(totals, 'PyVRP')}.",
    ]


def beside_a_zone(path, cell):
    shapes = [volume.shape for volume in read_volumes(path) if volume.shape.area]
    sites = stops_file(np.fliplr(audit.beside_a_zone(shapes)))
    figures, plan = planned("fly", sites, no_fly=path, **cell.search)
    return figures | {"served": served(plan), "unserved": len(plan["unserved"])}


def zone_cells(run):
    for path in run.few(sorted(p for p in (run.data / "zones").iterdir() if p.suffix != ".tsv")):
        yield Cell(path.name, partial(beside_a_zone, path), overhead=3)


def zone_table(rows):
    seconds = span(f"{took:.1f}" for took in sorted(row["seconds"] for row in rows))
    return [
        f"A dozen sites beside the most detailed zone of each of {len(rows)} published files, some "
        f"of them whole countries, take {seconds} s on one core."
    ]


BENCHMARKS = [
    Benchmark("flights", flight_cells, flight_table),
    Benchmark("zones", zone_cells, zone_table),
]
