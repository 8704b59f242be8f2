"""The figures of docs/flights.md.

    python benchmarks/flights.py command|zones|peer DATA [--sites N] [--seed N] [--seconds S]

DATA holds terrain/N42E001.hgt.zip and zones/. `command` times `georoute fly` over Andorra and
audits its mission files. `zones` times a flight beside the most detailed zone of each file.
`peer` gives PyVRP the same matrix, range limit and time, on one thread each.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import mission_audit as audit

CENTRE = np.array([1.58, 42.54])
DRONES = {"agents": 4, "speed": 12, "endurance": 35, "altitude": 60, "hover": 5}


def case(size, seed):
    """Return a launch site and sites in about 7 x 9 km, all clear of 50 zones, and the zones."""
    random = np.random.default_rng(seed)
    zones = audit.random_zones(random, 50, CENTRE, 0.04, 0.003)
    points = CENTRE + random.uniform(-0.04, 0.04, (3 * size, 2))
    solid = shapely.union_all(zones).buffer(0.0006)
    points = points[~shapely.contains_xy(solid, points)][: size + 1]
    return points[np.argsort(np.hypot(*(points - CENTRE).T))], zones


def fly(folder, lonlat, **options):
    """Run the command from the first point, and return its seconds and its plan.json."""
    rows = [f"{n},{y},{x},{'stop' if n else 'depot'}" for n, (x, y) in enumerate(lonlat)]
    (folder / "sites.csv").write_text("\n".join(["id,lat,lon,role", *rows]))
    words = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    words += [folder / "sites.csv", f"--out={folder / 'plan'}"]
    start = time.perf_counter()
    run = subprocess.run([sys.executable, "-m", "georoute", "fly", *words], capture_output=True)
    if run.returncode:
        sys.exit(run.stderr.decode())
    return time.perf_counter() - start, json.loads((folder / "plan/plan.json").read_bytes())


def command(tile, points, zones, seed, seconds):
    with tempfile.TemporaryDirectory() as name:
        folder, no_fly = Path(name), Path(name, "zones.geojson")
        no_fly.write_text(shapely.to_geojson(shapely.GeometryCollection(zones)))
        given = {"no_fly": no_fly, "terrain": tile, "seed": seed, "time_limit": seconds}
        took, plan = fly(folder, points, **DRONES, **given)
        files = {f"missions/{p.name}": p.read_bytes() for p in folder.glob("plan/missions/*")}
    print(f"The whole command: {took:.1f} s, with {len(plan['unserved'])} sites out of range")
    routes, ground = {r["extras"]["mission"]: r for r in plan["routes"]}, audit.srtm(tile)
    starts = {name: route["visits"][0]["arrival_s"] for name, route in routes.items()}
    for suffix in (".plan", ".waypoints"):
        flights = audit.sorties(files, suffix)
        heights = np.concatenate([audit.clearances(points, ground) for points in flights.values()])
        longest = max(audit.seconds(points, suffix) for points in flights.values())
        nearest = min(audit.nearest(points, zones) for points in flights.values())
        returns = [
            audit.return_clearance(points, routes[name]["return_height_m"], ground)
            for name, points in flights.items()
        ]
        print(
            f"{suffix}: {len(flights)} sorties, the longest {longest:.0f} s of "
            f"{DRONES['endurance'] * 48}; "
            f"{audit.closest_pass(files, starts, suffix, ground):.0f} m from another drone; "
            f"{nearest:.2f} m from a zone; {np.nanmin(heights):.1f} m above the ground, and "
            f"{min(returns):.1f} m on a return"
        )


def published_zones(folder):
    from georoute.inputs.zones import read_volumes

    for path in sorted(path for path in folder.iterdir() if path.suffix != ".tsv"):
        shapes = [volume.shape for volume in read_volumes(path) if volume.shape.area]
        with tempfile.TemporaryDirectory() as name:
            took, plan = fly(Path(name), np.fliplr(audit.beside_a_zone(shapes)), no_fly=path)
        served = sum(len(route["stops"]) - 2 for route in plan["routes"])
        print(f"{path.name:<26}{took:5.1f} s  {served} of {served + len(plan['unserved'])} sites")


def peer(tile, points, zones, seed, seconds):
    import pyvrp

    from georoute.modes.flights.sites import UNITS, read
    from georoute.options import FlyOptions, completed
    from georoute.pipeline.formulation import Formulation
    from georoute.problem import Search
    from georoute.solver.fleet import FleetProblem, solve_fleet

    def problem_of(points):
        given = {"depot": points[0, ::-1].tolist(), "no_fly": zones, "terrain": tile}
        options = completed(FlyOptions, {**DRONES, **given, "objective": "total"})
        return Formulation(read(points[1:, ::-1].tolist(), options)).problem

    every = problem_of(points)
    most, hover = int(every.limits.max_duration), DRONES["hover"] * UNITS
    problem = problem_of(points[every.costs[0].astype(float) + every.costs[:, 0] + hover <= most])
    costs, search = problem.costs.astype(np.int64), Search(seconds, seed=seed, threads=1)
    costs[:, 1:] += hover  # PyVRP limits the distance, so that holds the hovering too.
    np.fill_diagonal(costs, 0)
    ours = solve_fleet(problem, FleetProblem([0], DRONES["agents"]), search).solution
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in costs],
        [pyvrp.Client(row) for row in problem.stops],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(2 * len(ours.trips), max_distance=most)],
        [costs],
        [0 * costs],
    )
    theirs = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, False).best
    travel = theirs.distance() - hover * len(problem.stops)
    assert theirs.is_feasible()
    assert not ours.unserved
    assert max(trip.cost for trip in ours.trips) <= most
    print(
        f"seed {seed}, {len(problem.stops)} sites: georoute {ours.total / UNITS:.0f} s, "
        f"PyVRP {travel / UNITS:.0f} s, ratio {ours.total / travel:.4f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["command", "zones", "peer"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--sites", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    if given.what == "zones":
        published_zones(given.data / "zones")
    else:
        run = command if given.what == "command" else peer
        tile = given.data / "terrain" / "N42E001.hgt.zip"
        run(tile, *case(given.sites, given.seed), given.seed, given.seconds)
