"""Read the part of a GeoTIFF or an SRTM tile that is needed, in metres."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from rasterio.windows import Window

from georoute import report
from georoute.errors import InputError
from georoute.metric.airspace import Points

Heights = NDArray[np.float32]

MAX_CELLS = 100_000_000
UNITS = {"m": 1.0, "ft": 0.3048}
# No ground is outside these: such a value is a void that the file does not declare.
_LOWEST_M, _HIGHEST_M = -500, 8900
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}
_UNIT_NAMES = {
    r"(m|meters?|metres?)(asl|amsl|msl)?": 1.0,
    r"(us|ussurvey|survey|international|intl)?(ft|foot|feet)(us|ussurvey|intl)?": 0.3048,
    r"cm|centimet(er|re)s?": 0.01,
    r"dm|decimet(er|re)s?": 0.1,
}


class Grid(NamedTuple):
    """Where a raster's cells lie."""

    crs: Any
    transform: Any
    project: Any
    """From longitude and latitude to the raster's system."""
    middle: float
    """The x of the file's middle."""

    def cells(self, lonlat: Points) -> Points:
        """Return two rows, of columns and of rows. A cell's centre has whole numbers."""
        x, y = self.project.transform(*lonlat.T)
        if self.crs.is_geographic:  # So that a grid may run on across longitude 180.
            x = x - 360 * np.round((x - x[0]) / 360)
            x = x - 360 * np.round((x[0] - self.middle) / 360)
        a, b, c, d, e, f = (~self.transform)[:6]
        return np.array([a * x + b * y + c - 0.5, d * x + e * y + f - 0.5])

    def shifted(self, column: float, row: float) -> "Grid":
        """Return the grid that starts at a cell of this one."""
        (a, b, _, d, e, _), (x, y) = self.transform[:6], self.position(column, row)
        return self._replace(transform=rasterio.Affine(a, b, x, d, e, y))

    def position(self, column: Any, row: Any) -> tuple[Any, Any]:
        """Return the x and y of a cell's first corner."""
        a, b, c, d, e, f = self.transform[:6]
        return a * column + b * row + c, d * column + e * row + f


class Tile(NamedTuple):
    path: Path
    grid: Grid
    heights: Heights
    """`nan` where they are not known."""
    unit_m: float
    """What the file's values were multiplied by."""


def read_tile(path: Path, lonlat: Points, unit: str | None) -> Tile | None:
    """Return the part of a raster round some points, or None if it lies elsewhere."""
    try:
        with warnings.catch_warnings(), _open(path) as raster:
            warnings.filterwarnings("ignore", module="rasterio")
            return _read(raster, path, lonlat, unit)
    except (rasterio.errors.RasterioError, OSError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as terrain. Give a GeoTIFF, or an SRTM tile under "
            "its own name, such as N42E001.hgt."
        ) from error


def require_few_cells(count: float, name: object) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{name} has {count:,.0f} cells round the sites, over the limit of "
            f"{MAX_CELLS:,}. Resample it, keeping the highest value of each new cell."
        )


def _open(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give a GeoTIFF or an SRTM .hgt file.")
    name, driver = str(path.resolve()), _DRIVERS.get(path.suffix.lower(), "GTiff")
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [Path(name) for name in archive.namelist()]
        names = [n for n in names if n.suffix.lower() in _DRIVERS and not n.name.startswith(".")]
        if len(names) != 1:
            raise InputError(f"{path} holds {len(names)} rasters. Give one .hgt or .tif file.")
        name, driver = (
            f"/vsizip/{{{name}}}/{names[0].as_posix()}",
            _DRIVERS[names[0].suffix.lower()],
        )
    # Without this, GDAL leaves out the vertical system of an older GeoTIFF, and so its unit.
    with warnings.catch_warnings(action="ignore"), rasterio.Env(GTIFF_REPORT_COMPD_CS=True):
        return rasterio.open(name, driver=driver)


def _read(raster: Any, path: Path, lonlat: Points, unit: str | None) -> Tile | None:
    if raster.crs is None:
        raise InputError(f"{path} states no coordinate system. Save it with one.")
    if raster.count >= 3 and raster.dtypes[0] == "uint8":
        raise InputError(f"{path} is a picture. Give a raster of heights.")
    crs = CRS(raster.crs.to_wkt())
    flat = crs.to_2d()
    project = Transformer.from_crs(4326, flat, always_xy=True)
    grid = Grid(flat, raster.transform, project, (raster.bounds.left + raster.bounds.right) / 2)
    cells, size = grid.cells(lonlat), np.array([raster.width, raster.height])
    if not np.isfinite(cells).all():
        return None
    first = np.clip(np.floor(cells.min(axis=1)) - 1, 0, size)
    span = np.clip(np.ceil(cells.max(axis=1)) + 2, 0, size) - first
    if span.min() < 2:
        return None
    require_few_cells(span.prod(), path)
    window = Window(*first.astype(int), *span.astype(int))
    values = raster.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
    with np.errstate(over="ignore"):
        heights: Heights = values * raster.scales[0] + raster.offsets[0]
    unit_m = _metres_in_unit(raster, crs, heights, path, unit)
    heights *= unit_m
    heights[(heights < _LOWEST_M) | (heights > _HIGHEST_M)] = np.nan
    return Tile(path, grid.shifted(*first), heights, unit_m)


def _metres_in_unit(
    raster: Any, crs: Any, heights: Heights, path: Path, given: str | None
) -> float:
    """A wrong unit is unsafe either way, since a mission's heights are relative to take-off."""
    label = re.sub(r"[^a-z]", "", (raster.units[0] or "").casefold())
    stated = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    stated += [metres for name, metres in _UNIT_NAMES.items() if re.fullmatch(name, label)]
    if given:
        if any(abs(metres / UNITS[given] - 1) > 0.01 for metres in stated):
            report.warn(f"{path} states another unit. It is read in {given}, by --terrain-unit.")
        return UNITS[given]
    if stated and max(stated) / min(stated) < 1.01:
        return float(stated[0])
    if stated:
        doubt = "states two different units for its heights"
    elif label not in ("", "unknown", "none", "unspecified"):
        doubt = f"has heights in {raster.units[0]!r}, which is not a known unit"
    elif crs.is_projected and abs(crs.axis_info[0].unit_conversion_factor - 1) > 0.01:
        doubt = f"states no unit for its heights, and its system is in {crs.axis_info[0].unit_name}"
    elif len(np.unique(heights[(heights > _HIGHEST_M) & (heights < 30_000)])) > 3:
        doubt = "states no unit for its heights, and they are too great for metres"
    else:
        report.note(f"{path.name} states no unit. It is read in metres; else give --terrain-unit.")
        return 1.0
    raise InputError(f"{path} {doubt}. Give --terrain-unit m or --terrain-unit ft.")
