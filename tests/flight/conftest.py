"""Flights on a plane of metres east and north of latitude 48, longitude 11."""

import json
import warnings

import geopandas
import mission_audit as audit
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Proj, Transformer

import georoute
from georoute.flight.drone import Drone
from georoute.flight.fleet import equipped
from georoute.flight.surroundings import Surroundings


class Field:
    """Draws a case in metres, and flies it from (0, 0)."""

    flat = Proj(proj="aeqd", lon_0=11, lat_0=48, ellps="WGS84")

    def __init__(self, folder):
        self.folder = folder

    def at(self, x, y):
        return self.flat(x, y, inverse=True)[::-1]

    def lonlat(self, *points):
        return np.array([self.at(*point)[::-1] for point in points])

    def xy(self, points):
        return np.array([self.flat(*point[:2]) for point in points])

    def area(self, shape):
        return shapely.transform(shape, lambda x, y: self.at(x, y)[::-1], interleaved=False)

    def box(self, *bounds):
        return self.area(shapely.box(*bounds))

    def write(self, name, content):
        """Write text, or anything else as JSON."""
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return path

    def terrain(self, height, crs=4326, cell=0.0002, size=300, nodata=-9999, **more):
        """Write a GeoTIFF of `height(x, y)`, with a cell's centre at (500, 0).

        It may have a `name`, a `unit`, and only some of its `columns`.
        """
        to_raster = Transformer.from_crs(4326, crs, always_xy=True)
        x, y = to_raster.transform(*self.at(500, 0)[::-1])
        steps = (np.arange(size + 1) - size // 2) * cell
        xs, ys = (x + steps)[more.get("columns", slice(None))], y - steps
        lonlat = to_raster.transform(*np.meshgrid(xs, ys), direction="INVERSE")
        path = self.folder / more.get("name", "dem.tif")
        grid = rasterio.Affine(cell, 0, xs[0] - cell / 2, 0, -cell, ys[0] + cell / 2)
        with rasterio.open(
            path, "w", "GTiff", len(xs), len(ys), 1, crs, grid, "float32", nodata
        ) as raster:
            raster.write(height(*self.flat(*lonlat)), 1)
            raster.units = [more.get("unit", "")]
        return path

    def fly(self, sites, depots=((0, 0),), **options):
        """A site is (x, y), or that with a dict of its other columns."""
        depot = [self.at(*point) for point in depots] or None
        rows = [
            dict(zip(("lat", "lon"), self.at(x, y), strict=True), **(more[0] if more else {}))
            for x, y, *more in sites
        ]
        with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
            return georoute.fly(rows, depot=depot, **{"iterations": 500, **options})

    def survey(self, *features, depots=((0, 0),), **options):
        """A feature is a shape in metres, or that with a dict of its columns."""
        pairs = [each if isinstance(each, tuple) else (each, {}) for each in features]
        shapes = [self.area(shape) for shape, _ in pairs]
        layer = geopandas.GeoDataFrame([row for _, row in pairs], geometry=shapes, crs=4326)
        depot = [self.at(*point) for point in depots] or None
        with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
            return georoute.survey(layer, depot=depot, **{"iterations": 1500, **options})

    def points(self, plan, suffix=".plan"):
        """The waypoints of a plan's only sortie."""
        [points] = audit.sorties(plan.files, suffix).values()
        return points

    def faults(self, plan):
        return georoute.check(plan.save(self.folder / "plan")).faults

    def sky(self, lonlat, formats=(), drone=None, **surroundings):
        drones = equipped(Drone({}, **(drone or {})), [None], formats)
        with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
            return Surroundings(**surroundings).sky(lonlat, drones)


@pytest.fixture
def field(tmp_path):
    return Field(tmp_path)
