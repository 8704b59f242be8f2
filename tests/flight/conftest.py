"""Flights on a plane of metres east and north of latitude 48, longitude 11."""

import warnings

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Proj, Transformer

import georoute


class Field:
    """Draws a case in metres, and flies it from (0, 0)."""

    flat = Proj(proj="aeqd", lon_0=11, lat_0=48, ellps="WGS84")

    def __init__(self, folder):
        self.folder = folder

    def at(self, x, y):
        return self.flat(x, y, inverse=True)[::-1]

    def xy(self, points):
        return np.array([self.flat(*point[:2]) for point in points])

    def area(self, shape):
        return shapely.transform(shape, lambda x, y: self.at(x, y)[::-1], interleaved=False)

    def box(self, *bounds):
        return self.area(shapely.box(*bounds))

    def terrain(self, height, crs=4326, cell=0.0002, size=300, nodata=-9999):
        """Write a GeoTIFF of `height(x, y)`, with a cell's centre at (500, 0)."""
        to_raster = Transformer.from_crs(4326, crs, always_xy=True)
        x, y = to_raster.transform(*self.at(500, 0)[::-1])
        steps, half = (np.arange(size + 1) - size // 2) * cell, (size + 1) * cell / 2
        lonlat = to_raster.transform(*np.meshgrid(x + steps, y - steps), direction="INVERSE")
        path, grid = self.folder / "dem.tif", rasterio.Affine(cell, 0, x - half, 0, -cell, y + half)
        with rasterio.open(
            path, "w", "GTiff", size + 1, size + 1, 1, crs, grid, "float32", nodata
        ) as raster:
            raster.write(height(*self.flat(*lonlat)), 1)
        return path

    def fly(self, sites, depots=((0, 0),), **options):
        depot = [self.at(*point) for point in depots] or None
        with warnings.catch_warnings(action="ignore", category=georoute.GeorouteWarning):
            points = [self.at(*site) for site in sites]
            return georoute.fly(points, depot=depot, **{"iterations": 500, **options})


@pytest.fixture
def field(tmp_path):
    return Field(tmp_path)
