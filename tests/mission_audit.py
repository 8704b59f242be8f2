"""Judge mission files by what they say. Nothing here comes from georoute."""

import csv
import io
import json
import math
import zipfile
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely
from pyproj import Geod, Proj
from scipy.ndimage import map_coordinates

EARTH = Geod(ellps="WGS84")
XML = {"": "http://www.opengis.net/kml/2.2", "w": "http://www.dji.com/wpmz/1.0.2"}
RATES = {
    ".plan": (12, 3, 1.5, 3),
    ".waypoints": (20, 2.5, 1.5, 2.5),
    ".kmz": (15, 6, 6, 4),
    ".csv": (15, 6, 6, 4),
}
"""Top speed, climb, descent and acceleration."""


class Point(NamedTuple):
    lon: float
    lat: float
    height: float
    speed: float
    """To the next point."""
    hover: float = 0
    photo: bool = False
    halts: bool = False


def read(name, content):
    """Return the points flown in the air."""
    suffix = Path(name).suffix
    if suffix == ".plan":
        items = json.loads(content)["mission"]["items"]
        return _commands([(item["command"], item["params"]) for item in items])
    if suffix == ".waypoints":
        rows = [line.split("\t") for line in content.decode().splitlines()[2:]]
        return _commands([(int(row[3]), [float(cell) for cell in row[4:11]]) for row in rows])
    return _litchi(content) if suffix == ".csv" else _dji(content)


def _commands(items):
    points, speed = [], None
    for command, params in items:
        if command in (16, 22):
            points.append(
                Point(params[5], params[4], params[6], speed, params[0], False, params[0] > 0)
            )
        elif command == 178:
            speed = params[1]
            points[-1] = points[-1]._replace(speed=speed)
        elif command == 2000 or (command == 206 and params[2] and not params[0]):
            points[-1] = points[-1]._replace(photo=True)
    return points


def _litchi(content):
    points = []
    for row in list(csv.reader(content.decode().splitlines()))[1:]:
        row = [float(cell) for cell in row]
        actions = list(zip(row[8:38:2], row[9:38:2], strict=True))
        hover = sum(value for kind, value in actions if kind == 0) / 1000
        points.append(Point(row[1], row[0], row[2], row[39], hover, (1, 0) in actions, True))
    return points


def _dji(content):
    root = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("wpmz/waylines.wpml"))
    points = []
    for mark in root.iterfind(".//Placemark", XML):
        lon, lat = map(float, mark.findtext("Point/coordinates", "", XML).split(",")[:2])
        tags = "executeHeight", "waypointSpeed", "hoverTime"
        figures = [sum(float(e.text) for e in mark.iterfind(f".//w:{tag}", XML)) for tag in tags]
        halts = "Stop" in mark.findtext(".//w:waypointTurnMode", "", XML)
        actions = [action.text for action in mark.iterfind(".//w:actionActuatorFunc", XML)]
        points.append(Point(lon, lat, *figures, "takePhoto" in actions, halts))
    return points


def sorties(files, suffix):
    """Return each sortie's points."""
    found = {}
    for name in sorted(files):
        if name.startswith("missions/") and name.endswith(suffix):
            found[Path(name).stem] = read(name, files[name])
    return found


def metres(points):
    return sum(EARTH.inv(*a[:2], *b[:2])[2] for a, b in pairwise(points))


def seconds(points, suffix=".plan"):
    """Return the least time that an autopilot can take: it brakes only where it must halt."""
    return timetable(points, suffix)[-1, 0]


def timetable(points, suffix):
    """Return rows of seconds, longitude, latitude and height, from the ground to the ground."""
    top, climb, descent, thrust = RATES[suffix]
    rows = [(0, *points[0][:2], 0), (points[0].height / climb, *points[0][:3])]
    rows.append((rows[-1][0] + points[0].hover, *points[0][:3]))
    for a, b in pairwise(points):
        level, rise = metres([a, b]), b.height - a.height
        moving = max(level / min(a.speed, top), rise / climb, -rise / descent)
        if moving:
            speed = math.hypot(level, rise) / moving
            halts = a.halts + b.halts
            # From rest to rest, a short step never gets up to speed.
            if speed * moving < halts * speed**2 / (2 * thrust):
                moving = math.sqrt(2 * halts * speed * moving / thrust)
            else:
                moving += halts * speed / (2 * thrust)
        rows += [(rows[-1][0] + moving + stay, *b[:3]) for stay in (0, b.hover)]
    return np.array([*rows, (rows[-1][0] + points[-1].height / descent, *points[-1][:2], 0)])


def closest_pass(files, starts, suffix, ground=lambda lon, lat: 0 * lon):
    """Return the least metres between two sorties in the air. `starts` has each one's take-off."""
    tables = []
    for name, points in sorties(files, suffix).items():
        if not tables:
            flat = Proj(proj="tmerc", lon_0=points[0].lon, lat_0=points[0].lat, ellps="WGS84")
        time, lon, lat, height = timetable(points, suffix).T
        tables.append((time + starts[name], *flat(lon, lat), height + ground(lon[:1], lat[:1])))
    least = math.inf
    for a, b in combinations(tables, 2):
        times = np.arange(max(a[0][0], b[0][0]), min(a[0][-1], b[0][-1]), 0.2)
        gaps = [np.interp(times, a[0], a[n]) - np.interp(times, b[0], b[n]) for n in (1, 2, 3)]
        least = min(least, np.linalg.norm(gaps, axis=0).min(initial=math.inf))
    return least


def return_clearance(points, return_height, ground):
    """Return the least height above the ground of a straight, level flight home."""
    lon, lat, height = samples(points, 40).T
    share = np.linspace(0, 1, 200)[:, None]
    under = ground(lon[0] + share * (lon - lon[0]), lat[0] + share * (lat - lat[0]))
    return np.nanmin(under[0, 0] + np.maximum(height, return_height) - under)


def samples(points, every=10):
    """Return longitude, latitude and height along the geodesics between the points."""
    rows = []
    for a, b in pairwise(points):
        inner = int(metres([a, b]) / every)
        line = [a[:2], *(EARTH.npts(*a[:2], *b[:2], inner) if inner else []), b[:2]]
        rows.append(np.column_stack([line, np.linspace(a.height, b.height, len(line))]))
    return np.concatenate(rows)


def clearances(points, ground):
    """Return the height above the ground every 10 m. `ground` takes longitudes and latitudes."""
    lon, lat, height = samples(points).T
    under = ground(lon, lat)
    return under[0] + height - under


def nearest(points, zones):
    """Return the metres from a flight to the nearest zone; 0 if it enters one."""
    flat = Proj(proj="tmerc", lon_0=points[0].lon, lat_0=points[0].lat, ellps="WGS84")
    line = shapely.LineString(samples(points, 100)[:, :2])
    shapes = shapely.transform([line, *shapely.segmentize(zones, 0.001)], flat, interleaved=False)
    return shapely.distance(shapes[0], shapes[1:]).min()


def srtm(path):
    """Return the ground of a zipped SRTM tile, which is `nan` beside a void."""
    with zipfile.ZipFile(path) as archive:
        [name] = archive.namelist()
        cells = np.frombuffer(archive.read(name), ">i2").reshape(1201, 1201)
    heights, south, west = np.where(cells == -32768, np.nan, cells), int(name[1:3]), int(name[4:7])
    return lambda lon, lat: map_coordinates(
        heights, [(south + 1 - lat) * 1200, (lon - west) * 1200], order=1
    )


def random_zones(random, count, centre, spread, size):
    """Return star-shaped polygons, concave and overlapping; every fifth has a hole."""
    zones = []
    for number in range(count):
        middle = centre + random.uniform(-spread, spread, 2)
        angles = (np.arange(8) + random.uniform(0, 0.8, 8)) * np.pi / 4
        rays = np.column_stack([np.cos(angles), np.sin(angles)]) * size
        holes = [] if number % 5 else [middle + rays * 0.25]
        zones.append(shapely.Polygon(middle + rays * random.uniform(0.4, 1, (8, 1)), holes))
    return zones


def beside_a_zone(shapes, count=12):
    """Return latitudes and longitudes: a launch site clear of all shapes, and sites round it.

    It lies by the outline with the most vertices, where planning has the most to do.
    """
    tree = shapely.STRtree(shapes)
    for shape in sorted(shapes, key=lambda shape: -shapely.get_num_coordinates(shape)):
        near = shapely.points(shapely.get_coordinates(shape.simplify(0.001).buffer(0.005, 1)))
        clear = np.setdiff1d(range(len(near)), tree.query(near, "dwithin", 0.003)[0])
        if len(clear):
            home = shapely.get_coordinates(near[clear[0]])[0, ::-1]
            offsets = np.random.default_rng(0).uniform(-0.015, 0.015, (count, 2))
            return [
                tuple(point) for point in (home + np.vstack([(0, 0), (0.001, 0), offsets])).tolist()
            ]
    raise ValueError("The shapes leave no room.")
