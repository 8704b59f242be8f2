"""Surveys. Every figure but a time is worked out from the mission files."""

import csv
import json
import re
from functools import partial
from pathlib import Path
from statistics import mean

import mission_audit as audit
import numpy as np
import shapely
import survey_audit

import georoute
from benchmarks.harness.commands import planned
from benchmarks.harness.model import CORES, Benchmark, Cell, require
from benchmarks.harness.tables import grid, percent, span

MAVIC_3E = survey_audit.Lens(17.3, 12.29, 5280, 3956)
HILLSIDES = {
    "Ordino": ((1.533, 42.556), {"altitude": 100, "overlap": (80, 70)}),
    "Encamp": ((1.583, 42.536), {"altitude": 60, "overlap": (75, 65), "wind": "4@300"}),
    "Canillo": ((1.598, 42.567), {"altitude": 80, "overlap": (60, 40)}),
}


def spacing(file, cell):
    """Repeat a survey of QGroundControl's."""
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
        **cell.search,
    )
    runs = survey_audit.photo_runs(plan.files, ".plan", survey_audit.flat_at(area))
    apart = survey_audit.line_spacing(runs, survey["angle"])
    return {
        "lines_off": abs(apart / theirs["AdjustedFootprintSide"] - 1),
        "photos_off": abs(runs[0].every / theirs["AdjustedFootprintFrontal"] - 1),
    }


def published_area(file, note, cell):
    area = shapely.from_geojson(file.read_text()).geoms[0]
    holes = [shapely.Polygon(ring) for ring in area.interiors]
    zones = {"no_fly": holes, "margin": 0} if holes else {}
    plan = georoute.survey(area, spacing=40, endurance=10_000, **zones, **cell.search)
    [points] = audit.sorties(plan.files, ".plan").values()
    flat = survey_audit.flat_at(area)
    line = survey_audit.in_metres(shapely.LineString([p[:2] for p in points]), flat)
    ground = survey_audit.in_metres(area, flat)
    crossed = any(line.intersects(survey_audit.in_metres(hole, flat)) for hole in holes)
    require(not crossed, "the flight crosses a hole")
    return {
        "length_m": line.length,
        "published_m": min(map(int, re.findall(r"(\d+) m at", note))),
        "covered": ground.intersection(line.buffer(20)).area / ground.area,
    }


def field(centre, hectares):
    """Return a concave area with a hole, round a point."""
    outline = [(-10, -7), (2, -9), (10, -5), (9, 2), (3, 1), (2, 8), (-7, 9), (-6, 1)]
    shape = shapely.Polygon(outline, [[(-3, -4), (1, -5), (0, -2)]])
    scale, flat = (
        (10_000 * hectares / shape.area) ** 0.5,
        survey_audit.flat_at(shapely.Point(centre)),
    )
    return shapely.transform(shape, lambda xy: np.column_stack(flat(*(scale * xy).T, inverse=True)))


def hillside(tile, hectares, cell):
    centre, options = HILLSIDES[cell.case]
    area, ground = field(centre, hectares), audit.srtm(tile)
    fleet = {"depot": centre[::-1], "agents": 2, "format": "qgc,wpl,dji"}
    plan = georoute.survey(area, camera="m3e", terrain=tile, **fleet, **options, **cell.search)
    overlap = np.subtract(options["overlap"], 10)
    shares = [
        survey_audit.share_at_overlap(plan.files, suffix, area, MAVIC_3E, overlap, ground)
        for suffix in (".plan", ".waypoints", ".kmz")
    ]
    faults = georoute.check(plan.save("plan")).faults
    require(not faults, " ".join(faults))
    heights = ground(*shapely.get_coordinates(area.segmentize(0.001)).T)
    return {"hectares": hectares, "relief_m": np.ptp(heights), "at_overlap": min(shares)}


def large(tile, hectares, cell):
    area = Path("area.geojson")
    area.write_text(shapely.to_geojson(field((1.583, 42.536), hectares)))
    drones = {"agents": 4, "camera": "m3e", "aircraft": "m3e", "endurance": 40}
    figures, plan = planned("survey", area, gsd=2.5, terrain=tile, **drones, **cell.search)
    ends = {route["agent"]: route["visits"][-1]["arrival_s"] for route in plan["routes"]}.values()
    return figures | {"hectares": hectares, "landings_apart": max(ends) / min(ends) - 1}


def cells(run):
    folder, tile = run.data / "surveys", run.data / "terrain" / "N42E001.hgt.zip"
    yield Cell("large", partial(large, tile, run.pick(1000, 20)), overhead=10, cores=CORES)
    for name in run.few(HILLSIDES):
        yield Cell(name, partial(hillside, tile, run.pick(80, 10)), overhead=7)
    with (folder / "published.csv").open() as file:
        for row in run.few(csv.DictReader(file)):
            work = partial(published_area, folder / row["file"], row["note"])
            yield Cell(row["instance"], work, overhead=2)
    for name in run.few(["qgc_survey_camera.plan", "qgc_survey_gopro_100m.plan"]):
        yield Cell(name, partial(spacing, folder / name), overhead=1)


def table(rows):
    keys = "lines_off", "published_m", "relief_m", "landings_apart"
    repeated, areas, hills, [big] = ([row for row in rows if key in row] for key in keys)
    ratios = sorted(row["length_m"] / row["published_m"] for row in areas)
    photos, lines = (
        percent(max(r[key] for r in repeated), 3) for key in ("photos_off", "lines_off")
    )
    body = [
        [
            f"{len(repeated)} of QGroundControl's surveys",
            f"The photo distance is within {photos} of theirs, and the line spacing within {lines}",
        ],
        [
            f"{len(areas)} published areas, with lines 40 m apart, one drone, and holes as zones",
            f"At least {percent(min(row['covered'] for row in areas), 1)} lies within 20 m of the "
            f"flight. It is {span(f'{ratio:.2f}' for ratio in ratios)} as long as the ETH "
            f"planner's, and {mean(ratios):.2f} on average",
        ],
        [
            f"{len(hills)} mountainsides of {hills[0]['hectares']} ha in Andorra, with up to "
            f"{max(row['relief_m'] for row in hills):.0f} m of relief",
            f"{percent(min(row['at_overlap'] for row in hills), 1)} has the asked overlap less 10 "
            "points, in each of three formats",
        ],
        [
            f"{big['hectares']:,} ha of Andorra at 2.5 cm, with four drones",
            f"Planned in {big['seconds']:.0f} s on two cores. The drones land within "
            f"{percent(big['landings_apart'], 1)} of each other",
        ],
    ]
    return grid(["Case", "Result"], body, words=2)


BENCHMARKS = [Benchmark("surveys", cells, table)]
