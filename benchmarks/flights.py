"""The figures of docs/flights.md, over the terrain of Andorra.

    python benchmarks/flights.py command|peer DATA [--sites N] [--seed N] [--seconds S]

DATA holds terrain/N42E001.hgt.zip. `command` times `georoute fly` and audits its mission files.
`peer` gives PyVRP the same matrix, range limit and time, on one thread each.
"""

import argparse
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


def command(tile, points, zones, seed, seconds):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [f"{n},{y},{x},{'stop' if n else 'depot'}" for n, (x, y) in enumerate(points)]
        (folder / "sites.csv").write_text("\n".join(["id,lat,lon,role", *rows]))
        (folder / "zones.geojson").write_text(shapely.to_geojson(shapely.MultiPolygon(zones)))
        options = {**DRONES, "no-fly": folder / "zones.geojson", "terrain": tile, "seed": seed}
        options |= {"time-limit": seconds, "out": folder / "plan"}
        words = [f"--{key}={value}" for key, value in options.items()]
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "georoute", "fly", folder / "sites.csv", *words], check=True
        )
        print(f"The whole command: {time.perf_counter() - start:.1f} s")
        files = {f"missions/{p.name}": p.read_bytes() for p in folder.glob("plan/missions/*")}
    flights, ground = audit.sorties(files, ".plan").values(), audit.srtm(tile)
    heights = np.concatenate([audit.clearances(points, ground) for points in flights])
    print(
        f"{sum(p.photo for points in flights for p in points)} photos on {len(flights)} sorties; "
        f"the longest {max(map(audit.seconds, flights)):.1f} s of {DRONES['endurance'] * 48}; "
        f"{min(audit.nearest(points, zones) for points in flights):.2f} m from a zone; "
        f"{np.nanmin(heights):.1f} to {np.nanmax(heights):.1f} m above the ground at "
        f"{len(heights):,} points, of which {np.isnan(heights).sum():,} are over voids"
    )


def peer(tile, points, zones, seed, seconds):
    import pyvrp

    from georoute.modes.flights.sites import UNITS, read
    from georoute.options import FlyOptions, completed
    from georoute.pipeline.formulation import Formulation
    from georoute.problem import Search
    from georoute.solver.fleet import Fleet, solve_fleet

    def problem_of(points):
        given = {"depot": points[0, ::-1].tolist(), "no_fly": zones, "terrain": tile}
        options = completed(FlyOptions, {**DRONES, **given, "objective": "total"})
        return Formulation(read(points[1:, ::-1].tolist(), options)).problem

    every = problem_of(points)
    most = every.limits.max_duration
    problem = problem_of(points[every.costs[0].astype(float) + every.costs[:, 0] <= most])
    costs, search = problem.costs.astype(np.int64), Search(seconds, seed=seed, threads=1)
    ours = solve_fleet(problem, Fleet([0], DRONES["agents"]), search).solution
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in costs],
        [pyvrp.Client(row) for row in problem.stops],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(2 * len(ours.trips), max_distance=most)],
        [costs],
        [0 * costs],
    )
    theirs = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, False).best
    assert theirs.is_feasible()
    assert not ours.unserved
    assert max(trip.cost for trip in ours.trips) <= most
    print(
        f"seed {seed}, {len(problem.stops)} sites: georoute {ours.total / UNITS:.0f} s, "
        f"PyVRP {theirs.distance() / UNITS:.0f} s, ratio {ours.total / theirs.distance():.4f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["command", "peer"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--sites", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    run = command if given.what == "command" else peer
    tile = given.data / "terrain" / "N42E001.hgt.zip"
    run(tile, *case(given.sites, given.seed), given.seed, given.seconds)
