"""The figures of docs/survey.md.

    python benchmarks/surveys.py spacing|areas|terrain|large|days DATA [--seed N] [--out DIR]

DATA holds surveys/ and terrain/N42E001.hgt.zip. Every figure is worked out from the mission
files. `spacing` repeats QGroundControl's surveys, and `areas` the published ones. `terrain` maps
mountainsides in Andorra. `large` times the whole command on 1,000 ha, with four drones.
`days` holds tiny repeat visits against brute force.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import shapely

import georoute

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import mission_audit as audit
import periodic_cases
import survey_audit

MAVIC_3E = survey_audit.Lens(17.3, 12.29, 5280, 3956)
HILLSIDES = {
    "Ordino": ((1.533, 42.556), {"altitude": 100, "overlap": (80, 70)}),
    "Encamp": ((1.583, 42.536), {"altitude": 60, "overlap": (75, 65), "wind": "4@300"}),
    "Canillo": ((1.598, 42.567), {"altitude": 80, "overlap": (60, 40)}),
}


def spacing(data, given):
    for name in "qgc_survey_camera.plan", "qgc_survey_gopro_100m.plan":
        file = data / "surveys" / name
        items = json.loads(file.read_text())["mission"]["items"]
        [survey] = [item for item in items if item.get("complexItemType") == "survey"]
        theirs = survey["TransectStyleComplexItem"]["CameraCalc"]
        area = shapely.Polygon([point[::-1] for point in survey["polygon"]])
        plan = georoute.survey(
            area,
            camera=file,
            altitude=theirs["DistanceToSurface"],
            overlap=(theirs["FrontalOverlap"], theirs["SideOverlap"]),
            angle=survey["angle"],
            seed=given.seed,
        )
        runs = survey_audit.photo_runs(plan.files, ".plan", survey_audit.flat_at(area))
        print(
            f"{name}: lines {survey_audit.line_spacing(runs, survey['angle']):.3f} m apart "
            f"({theirs['AdjustedFootprintSide']:.3f} there), a photo every {runs[0].every:.3f} m "
            f"({theirs['AdjustedFootprintFrontal']:.3f})"
        )


def areas(data, given):
    ratios = []
    with (data / "surveys/published.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        area = shapely.from_geojson((data / "surveys" / row["file"]).read_text()).geoms[0]
        holes = [shapely.Polygon(ring) for ring in area.interiors]
        zones = {"no_fly": holes, "margin": 0} if holes else {}
        plan = georoute.survey(area, spacing=40, endurance=10_000, seed=given.seed, **zones)
        [points] = audit.sorties(plan.files, ".plan").values()
        flat = survey_audit.flat_at(area)
        line = survey_audit.in_metres(shapely.LineString([p[:2] for p in points]), flat)
        ground = survey_audit.in_metres(area, flat)
        assert not any(line.intersects(survey_audit.in_metres(hole, flat)) for hole in holes)
        theirs = min(map(int, re.findall(r"(\d+) m at", row["note"])))
        ratios.append(line.length / theirs)
        share = ground.intersection(line.buffer(20)).area / ground.area
        print(
            f"{row['instance']}: {line.length:,.0f} m, {ratios[-1]:.3f} of {theirs:,}; {share:.2%}"
        )
        if given.out:
            plan.save(given.out / row["instance"])
    print(f"Mean: {np.mean(ratios):.3f}")


def field(centre, hectares):
    """Return a concave area with a hole, round a point."""
    outline = [(-10, -7), (2, -9), (10, -5), (9, 2), (3, 1), (2, 8), (-7, 9), (-6, 1)]
    shape = shapely.Polygon(outline, [[(-3, -4), (1, -5), (0, -2)]])
    scale, flat = (
        (10_000 * hectares / shape.area) ** 0.5,
        survey_audit.flat_at(shapely.Point(centre)),
    )
    return shapely.transform(shape, lambda xy: np.column_stack(flat(*(scale * xy).T, inverse=True)))


def terrain(data, given):
    tile = data / "terrain/N42E001.hgt.zip"
    for name, (centre, options) in HILLSIDES.items():
        area = field(centre, 80)
        plan = georoute.survey(
            area,
            camera="m3e",
            terrain=tile,
            depot=centre[::-1],
            agents=2,
            format="qgc,wpl,dji",
            seed=given.seed,
            **options,
        )
        shares = [
            survey_audit.share_at_overlap(
                plan.files,
                suffix,
                area,
                MAVIC_3E,
                np.subtract(options["overlap"], 10),
                audit.srtm(tile),
            )
            for suffix in (".plan", ".waypoints", ".kmz")
        ]
        with tempfile.TemporaryDirectory() as folder:
            faults = georoute.check(plan.save((given.out or Path(folder)) / name)).faults
        heights = audit.srtm(tile)(*shapely.get_coordinates(area.segmentize(0.001)).T)
        print(
            f"{name} {options}: {np.ptp(heights):.0f} m of relief, {len(plan.trips)} sorties, "
            f"{min(shares):.2%} at the overlap less 10 points, {len(faults)} faults"
        )


def large(data, given):
    cases = {"plain lines 40 m apart": ["--spacing=40"], "Mavic 3E at 60 m": ["--camera=m3e"]}
    cases["Mavic 3E at 2.5 cm, over Andorra"] = [
        *("--camera=m3e", "--gsd=2.5", "--aircraft=m3e", "--endurance=40"),
        f"--terrain={data / 'terrain/N42E001.hgt.zip'}",
    ]
    for number, (name, words) in enumerate(cases.items(), 1):
        with tempfile.TemporaryDirectory() as folder:
            area, out = (
                Path(folder, "area.geojson"),
                (given.out or Path(folder)) / f"large-{number}",
            )
            area.write_text(shapely.to_geojson(field((1.583, 42.536), 1000)))
            words = [*words, "--agents=4", f"--seed={given.seed}", f"--out={out}"]
            start = time.perf_counter()
            run = subprocess.run(
                [sys.executable, "-m", "georoute", "survey", area, *words], capture_output=True
            )
            took = time.perf_counter() - start
            if run.returncode:
                sys.exit(run.stderr.decode())
            plan = json.loads((out / "plan.json").read_bytes())
        ends = {route["agent"]: route["visits"][-1]["arrival_s"] for route in plan["routes"]}
        summary, first, last = plan["summary"], min(ends.values()), max(ends.values())
        print(
            f"{name}: {took:.1f} s; {summary['covered_share']:.1%} covered by {summary['sorties']} "
            f"sorties; {len(ends)} drones land after {first / 60:.0f} to {last / 60:.0f} min, "
            f"{last / first - 1:.1%} apart"
        )


def days(data, given):
    equal = 0
    for seed in range(given.seed, given.seed + 60):
        case = periodic_cases.tiny_case(seed, 4 + seed % 3)
        equal += np.allclose(
            periodic_cases.found_figures(*case), periodic_cases.best_figures(*case)
        )
    print(f"{equal} of 60 cases equal brute force")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (spacing, areas, terrain, large, days)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=tasks)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="keep the plans in this folder")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", georoute.GeorouteWarning)
    tasks[arguments.task](arguments.data, arguments)
