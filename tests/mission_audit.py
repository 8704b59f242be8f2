"""Judge mission files by what they say. Nothing here comes from georoute."""

import csv
import io
import json
import math
import zipfile
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely
from pyproj import Geod, Proj
from scipy.ndimage import map_coordinates

EARTH = Geod(ellps="WGS84")
XML = {"": "http://www.opengis.net/kml/2.2", "w": "http://www.dji.com/wpmz/1.0.2"}


class Point(NamedTuple):
    lon: float
    lat: float
    height: float
    speed: float
    """To the next point."""
    hover: float = 0
    photo: bool = False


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
            points.append(Point(params[5], params[4], params[6], speed, params[0]))
        elif command == 178:
            speed = params[1]
            points[-1] = points[-1]._replace(speed=speed)
        elif command == 206 and params[2]:
            points[-1] = points[-1]._replace(photo=True)
    return points


def _litchi(content):
    points = []
    for row in list(csv.reader(content.decode().splitlines()))[1:]:
        row = [float(cell) for cell in row]
        actions = list(zip(row[8:38:2], row[9:38:2], strict=True))
        hover = sum(value for kind, value in actions if kind == 0) / 1000
        points.append(Point(row[1], row[0], row[2], row[39], hover, (1, 0) in actions))
    return points


def _dji(content):
    root = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("wpmz/waylines.wpml"))
    points = []
    for mark in root.iterfind(".//Placemark", XML):
        lon, lat = map(float, mark.findtext("Point/coordinates", "", XML).split(",")[:2])
        tags = "executeHeight", "waypointSpeed", "hoverTime"
        figures = [float(mark.findtext(f".//w:{tag}", "0", XML)) for tag in tags]
        actions = [action.text for action in mark.iterfind(".//w:actionActuatorFunc", XML)]
        points.append(Point(lon, lat, *figures, "takePhoto" in actions))
    return points


def sorties(files, suffix):
    """Return each sortie's points, with its parts joined."""
    found = defaultdict(list)
    for name in sorted(files):
        if name.startswith("missions/") and name.endswith(suffix):
            found[Path(name).stem.partition("-part-")[0]] += read(name, files[name])
    return dict(found)


def metres(points):
    return sum(EARTH.inv(*a[:2], *b[:2])[2] for a, b in pairwise(points))


def seconds(points, climb=3, descent=2):
    total = points[0].height / climb + points[-1].height / descent + sum(p.hover for p in points)
    for a, b in pairwise(points):
        rise = b.height - a.height
        if slant := math.hypot(metres([a, b]), rise):
            total += max(slant / a.speed, rise / climb, -rise / descent)
    return total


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
