"""Ground heights, from a GeoTIFF in any coordinate system or an SRTM tile."""

import math
import os
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.features
import rasterio.fill
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from rasterio.windows import Window

from georoute.errors import InputError
from georoute.flight import contours
from georoute.flight.contours import LATTICE_M, Relief
from georoute.metric.airspace import Frame, Points, widen

_MOST_CELLS = 100_000_000
# A void is small if none of it is further than this from a measured height.
_SMALL_VOID_M = 250
# No ground is outside these: such a value is a void that the file does not declare.
_LOWEST_M, _HIGHEST_M = -500, 8900
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}
_FEET = ("ft", "foot", "feet", "us survey foot")


class Terrain:
    """The part of a raster that lies in a box of the frame, with its small voids filled."""

    def __init__(self, source: str | os.PathLike[str], frame: Frame, box: Points) -> None:
        self.path, self._frame = Path(source).expanduser(), frame
        xs, ys = (np.arange(low, high + LATTICE_M, LATTICE_M) for low, high in box.T)
        lattice = np.stack(np.meshgrid(xs, ys), axis=-1)
        try:
            with warnings.catch_warnings(action="ignore"), _open(self.path) as raster:
                heights = self._read(raster, lattice.reshape(-1, 2))
        except (rasterio.errors.RasterioError, OSError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{self.path} cannot be read as terrain. Give a GeoTIFF, or an SRTM tile under "
                "its own name, such as N42E001.hgt."
            ) from error
        columns, rows = (a.reshape(lattice.shape[:2]) for a in self._cells(lattice.reshape(-1, 2)))
        steps = [np.hypot(np.diff(a, axis=0)[:, 1:], np.diff(a)[1:]) for a in (columns, rows)]
        self._cell_m = [LATTICE_M / float(step.max()) for step in steps]
        self._filled = self._fill(heights)
        self.relief = Relief(heights, columns, rows, float(xs[0]), float(ys[0]))

    def _read(self, raster: Any, points: Points) -> NDArray[np.float32]:
        if raster.crs is None:
            raise InputError(f"{self.path} states no coordinate system. Save it with one.")
        if raster.count >= 3 and raster.dtypes[0] == "uint8":
            raise InputError(f"{self.path} is a picture. Give a raster of heights.")
        self._to_raster = Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True)
        self._transform = raster.transform
        cells = np.array(self._cells(points))
        size = np.array([raster.width, raster.height])
        first = np.clip(np.floor(cells.min(axis=1)) - 1, 0, size)
        span = np.clip(np.ceil(cells.max(axis=1)) + 2, 0, size) - first
        if not np.isfinite(cells).all() or span.min() < 2:
            raise InputError(f"{self.path} does not cover the sites. Give terrain that does.")
        if span.prod() > _MOST_CELLS:
            raise InputError(
                f"{self.path} has {span.prod():,.0f} cells round the sites, over the limit of "
                f"{_MOST_CELLS:,}. Resample it, keeping the highest value of each new cell."
            )
        window = Window(*first.astype(int), *span.astype(int))
        self._transform = raster.window_transform(window)
        values = raster.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
        heights: NDArray[np.float32] = values * raster.scales[0] + raster.offsets[0]
        heights *= _metres_in_unit(raster)
        heights[(heights < _LOWEST_M) | (heights > _HIGHEST_M)] = np.nan
        return heights

    def _cells(self, points: Points) -> tuple[Points, Points]:
        x, y = self._to_raster.transform(*self._frame.lonlat(points).T)
        a, b, c, d, e, f = (~self._transform)[:6]
        return a * x + b * y + c - 0.5, d * x + e * y + f - 0.5

    def _fill(self, heights: NDArray[np.float32]) -> NDArray[np.bool_]:
        """Interpolate across the small voids, and return where they were."""
        void: NDArray[np.bool_] = np.isnan(heights)
        if not void.any():
            return void
        from scipy import ndimage

        labels, _ = ndimage.label(void)
        depth = ndimage.distance_transform_edt(void, sampling=self._cell_m[::-1])
        # One on the rim has no far side to interpolate to.
        rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
        small: NDArray[np.bool_] = void & ~np.isin(labels, [*labels[depth > _SMALL_VOID_M], *rim])
        reach = 2 * _SMALL_VOID_M / min(self._cell_m) + 2
        guess = rasterio.fill.fillnodata(heights.copy(), ~void, max_search_distance=reach)
        heights[small] = guess[small]
        return small

    def unknown(self) -> list[Any]:
        """Return polygons in the frame that cover the voids left, to be flown round."""
        void = np.isnan(self.relief.heights)
        if not void.any():
            return []

        def to_frame(points: Points) -> Points:
            lonlat = self._to_raster.transform(points[:, 0], points[:, 1], direction="INVERSE")
            return self._frame.xy(np.column_stack(lonlat))

        cell = max(self._cell_m)
        shapes = rasterio.features.shapes(void.astype(np.uint8), void, transform=self._transform)
        outlines = [shapely.transform(shapely.geometry.shape(s), to_frame) for s, _ in shapes]
        return [widen(outline.simplify(cell), 1.8 * cell) for outline in outlines]

    def ground(self, points: Points) -> Points:
        """Return the height above sea level at points of the frame; `nan` where it is unknown."""
        heights = np.empty(len(points))
        contours.ground(self.relief, np.ascontiguousarray(points), heights)
        return heights

    def crosses_filled_void(self, line: Points) -> bool:
        """Tell whether any height along a line rests on one that was interpolated."""
        if not self._filled.any():
            return False
        dense = shapely.segmentize(shapely.LineString(line).normalize(), min(self._cell_m) / 2)
        shares = np.empty(shapely.get_num_coordinates(dense))
        filled = self.relief._replace(heights=self._filled.astype(np.float32))
        contours.ground(filled, shapely.get_coordinates(dense), shares)
        return bool((shares > 0).any())

    def room(self, length: float) -> tuple[Points, Points]:
        """Return arrays that can hold the samples of a leg of this length."""
        cells = 2 * length / min(self._cell_m) + 3 * length / LATTICE_M + 8
        size = math.ceil(cells) * contours.MOST_SAMPLES_IN_CELL
        return np.empty(size), np.empty(size)


def _open(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give a GeoTIFF or an SRTM .hgt file.")
    if path.suffix.lower() != ".zip":
        return rasterio.open(path.resolve(), driver=_DRIVERS.get(path.suffix.lower(), "GTiff"))
    with zipfile.ZipFile(path) as archive:
        names = [Path(name) for name in archive.namelist()]
    names = [n for n in names if n.suffix.lower() in _DRIVERS and not n.name.startswith(".")]
    if len(names) != 1:
        raise InputError(f"{path} holds {len(names)} rasters. Give one .hgt or .tif file.")
    inner = f"/vsizip/{{{path.resolve()}}}/{names[0].as_posix()}"
    return rasterio.open(inner, driver=_DRIVERS[names[0].suffix.lower()])


def _metres_in_unit(raster: Any) -> float:
    for axis in CRS(raster.crs.to_wkt()).axis_info:
        if axis.direction == "up":
            return float(axis.unit_conversion_factor)
    return 0.3048 if (raster.units[0] or "").lower() in _FEET else 1.0
