"""Work out from mission files alone what their photos show. Nothing here comes from georoute."""

import csv
import io
import json
import zipfile
from itertools import groupby
from typing import NamedTuple
from xml.etree import ElementTree

import mission_audit as audit
import numpy as np
import shapely
from pyproj import Proj
from scipy.spatial import KDTree


class Lens(NamedTuple):
    sensor_width: float
    focal_length: float
    image_width: int
    image_height: int


class Run(NamedTuple):
    """A part of a flight with the camera on."""

    points: np.ndarray
    """East, north, and the height above take-off."""
    every: float
    speed: float
    """The greatest."""
    home: tuple


def flat_at(shape):
    return Proj(proj="tmerc", lon_0=shape.centroid.x, lat_0=shape.centroid.y, ellps="WGS84")


def in_metres(shape, flat):
    return shapely.transform(shape, flat, interleaved=False)


def commands(suffix, content):
    if suffix == ".plan":
        return [(i["command"], i["params"]) for i in json.loads(content)["mission"]["items"]]
    rows = [line.split("\t") for line in content.decode().splitlines()[2:]]
    return [(int(row[3]), [float(cell) for cell in row[4:11]]) for row in rows]


def waylines(content):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("wpmz/waylines.wpml"))


def _triggers(suffix, content):
    """Return the metres between photos on the way from each waypoint."""
    if suffix == ".csv":
        rows = csv.DictReader(content.decode().splitlines())
        return [max(float(row["photo_distinterval"]), 0) for row in rows]
    if suffix == ".kmz":
        root = waylines(content)
        found = np.zeros(len(root.findall(".//{*}Placemark")))
        for group in root.iterfind(".//{*}actionGroup"):
            if group.findtext(".//{*}actionTriggerType") == "multipleDistance":
                ends = (int(group.findtext(f"{{*}}actionGroup{e}Index")) for e in ("Start", "End"))
                found[slice(*ends)] = float(group.findtext(".//{*}actionTriggerParam"))
        return found.tolist()
    found = []
    for command, params in commands(suffix, content):
        if command in (16, 22):
            found.append(found[-1] if found else 0)
        elif command == 206:
            found[-1] = params[0]
    return found


def photo_runs(files, suffix, flat):
    runs = []
    for name, points in audit.sorties(files, suffix).items():
        table = np.array([(*flat(p.lon, p.lat), p.height) for p in points])
        triggers = _triggers(suffix, files[f"missions/{name}{suffix}"])
        for every, steps in groupby(range(len(points) - 1), triggers.__getitem__):
            if every:
                rows = list(steps)
                speed = max(points[n].speed for n in rows)
                runs.append(Run(table[rows[0] : rows[-1] + 2], every, speed, points[0][:2]))
    return runs


def line_spacing(runs, degrees):
    """Return the usual distance between lines in one direction."""
    right = np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))
    steps = np.diff(np.sort([run.points[0, :2] @ right for run in runs]))
    return float(np.median(steps[steps > 1]))


def exposures(runs, ground=lambda lon, lat: 0 * lon):
    """Return each photo's east, north, height above the sea, and the nose's east and north."""
    rows = []
    for run in runs:
        moves = np.diff(run.points[:, :2], axis=0)
        tape = np.r_[0, np.hypot(*moves.T).cumsum()]
        marks = np.arange(0, tape[-1], run.every)
        x, y, z = (np.interp(marks, tape, axis) for axis in run.points.T)
        noses = moves[np.searchsorted(tape, marks, "right") - 1]
        base = ground(*np.array([run.home]).T)
        rows.append(np.column_stack([x, y, z + base, noses / np.hypot(*noses.T)[:, None]]))
    return np.concatenate(rows)


def share_at_overlap(files, suffix, area, lens, overlap, ground=lambda lon, lat: 0 * lon):
    """Return the share of an area where the photos overlap by so many per cent, front and side.

    Each point of the ground is projected into the photos. Where neighbours overlap by 70%, every
    point is in the middle 30% of one.
    """
    flat = flat_at(area)
    photos, shape = exposures(photo_runs(files, suffix, flat), ground), in_metres(area, flat)
    west, south, east, north = shape.bounds
    points = np.random.default_rng(0).uniform((west, south), (east, north), (20_000, 2))
    points = points[shapely.contains_xy(shape, points)]
    near = photos[KDTree(photos[:, :2]).query(points, 24)[1]]
    away = points[:, None] - near[..., :2]
    depth = near[..., 2] - ground(*flat(*points.T, inverse=True))[:, None]
    pixel = depth * lens.sensor_width / lens.focal_length / lens.image_width
    along = np.abs((away * near[..., 3:]).sum(axis=2)) / pixel / lens.image_height
    across = np.abs(away[..., 0] * near[..., 4] - away[..., 1] * near[..., 3]) / pixel
    across /= lens.image_width
    front, side = (1 - np.divide(overlap, 100)) / 2
    return float(((depth > 0) & (along <= front) & (across <= side)).any(axis=1).mean())
