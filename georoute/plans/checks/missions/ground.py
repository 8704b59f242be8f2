"""Look heights up in the terrain files themselves."""

import math
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from georoute.plans.checks.missions.flying import Floats


class GroundHeights:
    """The files' heights in metres, each given with the metres in its unit. `nan` in a void."""

    def __init__(self, files: Mapping[str, float], lon: Floats, lat: Floats) -> None:
        with warnings.catch_warnings(action="ignore"):
            read = [_Raster(Path(file), unit, lon, lat) for file, unit in files.items()]
        self._finest_first = sorted(read, key=lambda raster: -raster.fineness)

    def __call__(self, lon: Floats, lat: Floats) -> Floats:
        heights = np.full(len(lon), np.nan)
        for raster in self._finest_first:
            heights = np.where(np.isnan(heights), raster.heights(lon, lat), heights)
        return heights


class _Raster:
    def __init__(self, path: Path, unit: float, lon: Floats, lat: Floats) -> None:
        name = str(path)
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                inner = (n for n in archive.namelist() if not Path(n).name.startswith("."))
                member = next(n for n in inner if n.lower().endswith((".hgt", ".tif", ".tiff")))
            name = f"/vsizip/{{{path}}}/{member}"
        with rasterio.open(
            name, driver="SRTMHGT" if name.lower().endswith(".hgt") else "GTiff"
        ) as file:
            self._project = Transformer.from_crs(
                4326, CRS(file.crs.to_wkt()).to_2d(), always_xy=True
            )
            self._to_cells = np.reshape((~file.transform)[:6], (2, 3))
            rows, columns = self._cells(lon, lat)
            self.fineness = np.ptp(
                self._cells(lon[0] + np.array([0, 1e-3]), lat[[0, 0]]), axis=1
            ).sum()
            top, bottom = np.clip([rows.min() - 2, rows.max() + 3], 0, file.height).astype(int)
            left, right = np.clip([columns.min() - 2, columns.max() + 3], 0, file.width).astype(int)
            self._corner = np.array([[top], [left]])
            values = file.read(1, window=Window(left, top, right - left, bottom - top), masked=True)
            metres = (
                values.astype(float).filled(math.nan) * file.scales[0] + file.offsets[0]
            ) * unit
        self._heights = np.where((metres > -500) & (metres < 8900), metres, math.nan)

    def _cells(self, lon: Floats, lat: Floats) -> Any:
        column, row = self._to_cells @ [*self._project.transform(lon, lat), np.ones(len(lon))]
        return np.array([row, column]) - 0.5

    def heights(self, lon: Floats, lat: Floats) -> Floats:
        if not self._heights.size:
            return np.full(len(lon), math.nan)
        cells = self._cells(lon, lat) - self._corner
        return np.asarray(map_coordinates(self._heights, cells, order=1, cval=math.nan))
