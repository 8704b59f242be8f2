"""Ground heights, from GeoTIFFs in any coordinate system and SRTM tiles."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio.features
import shapely
from scipy import ndimage

from georoute import report
from georoute.errors import InputError
from georoute.flight import contours
from georoute.flight.contours import LATTICE_M, Relief
from georoute.flight.terrain import voids
from georoute.flight.terrain.mosaic import mosaic
from georoute.flight.terrain.rasters import Tile, read_tile
from georoute.metric.airspace import Frame, Points, widen


class Terrain:
    """The part of some rasters that lies in a box of the frame, with its small voids filled."""

    def __init__(
        self,
        sources: Sequence[str | os.PathLike[str]],
        frame: Frame,
        box: Points,
        unit: str | None = None,
    ) -> None:
        self._frame = frame
        xs, ys = (np.arange(low, high + LATTICE_M, LATTICE_M) for low, high in box.T)
        lonlat = frame.lonlat(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2))
        tiles = _tiles([Path(source).expanduser() for source in sources], lonlat, unit)
        self.units = {str(tile.path.resolve()): tile.unit_m for tile in tiles}
        """The metres in a unit of each file that is used."""
        self._grid, heights = mosaic(tiles, lonlat)
        columns, rows = self._grid.cells(lonlat).reshape(2, len(ys), len(xs))
        steps = [np.hypot(np.diff(a, axis=0)[:, 1:], np.diff(a)[1:]) for a in (columns, rows)]
        self.cell_m = LATTICE_M / float(steps[0].max()), LATTICE_M / float(steps[1].max())
        filled = voids.fill_small(heights, self.cell_m)
        self.relief = Relief(heights, columns, rows, float(xs[0]), float(ys[0]))
        self._filled = None
        if filled.any():
            self._filled = self.relief._replace(heights=filled.astype(np.float32))

    def ground(self, points: Points) -> Points:
        """Return the height above sea level at points of the frame; `nan` where it is unknown."""
        return _sampled(self.relief, points)

    def is_filled(self, points: Points) -> voids.Mask:
        """Tell which points' heights rest on one that was not measured."""
        if self._filled is None:
            return np.zeros(len(points), np.bool_)
        return _sampled(self._filled, points) > 0

    def crosses_filled_void(self, line: Points) -> bool:
        shape = shapely.LineString(line)
        dense = shape.segmentize(min(self.cell_m) / 2) if shape.length else shape
        return bool(self.is_filled(shapely.get_coordinates(dense)).any())

    def unknown(self) -> list[Any]:
        """Return polygons in the frame that cover the voids left, to be flown round."""
        return self._outlines(np.isnan(self.relief.heights))

    def between(self, low: float, high: float) -> Any:
        """Return a shape in the frame that covers all ground from one height to another."""
        heights = self.relief.heights
        # The ground between two cells takes every height between theirs.
        reaches = ndimage.maximum_filter(heights >= low, 3)
        reaches &= ndimage.maximum_filter(heights <= high, 3)
        return shapely.union_all(self._outlines(reaches))

    def _outlines(self, mask: voids.Mask) -> list[Any]:
        if not mask.any():
            return []

        def to_frame(points: Points) -> Points:
            lonlat = self._grid.project.transform(*points.T, direction="INVERSE")
            return self._frame.xy(np.column_stack(lonlat))

        cell = max(self.cell_m)
        found = rasterio.features.shapes(
            mask.astype(np.uint8), mask, transform=self._grid.transform
        )
        outlines = [shapely.transform(shapely.geometry.shape(s), to_frame) for s, _ in found]
        return [widen(outline.simplify(cell), 1.8 * cell) for outline in outlines]

    def room(self, length: float) -> tuple[Points, Points]:
        """Return arrays that can hold the samples of a leg of this length."""
        cells = 2 * length / min(self.cell_m) + 3 * length / LATTICE_M + 8
        size = math.ceil(cells) * contours.MAX_SAMPLES_IN_CELL
        return np.empty(size), np.empty(size)


def _sampled(relief: Relief, points: Points) -> Points:
    heights = np.empty(len(points))
    contours.ground(relief, np.ascontiguousarray(points), heights)
    return heights


def _tiles(paths: Sequence[Path], lonlat: Points, unit: str | None) -> list[Tile]:
    read = {path: read_tile(path, lonlat, unit) for path in paths}
    tiles = [tile for tile in read.values() if tile is not None]
    elsewhere = ", ".join(str(path) for path, tile in read.items() if tile is None)
    if not tiles:
        raise InputError(f"{elsewhere} does not cover the sites. Give terrain that does.")
    if elsewhere:
        report.note(f"This terrain lies away from the sites, and is not used: {elsewhere}.")
    for tile in tiles:
        if (void := voids.undeclared(tile.heights)).any():
            values = ", ".join(f"{z / tile.unit_m:g}" for z in np.unique(tile.heights[void])[:3])
            report.warn(
                f"{tile.path.name} has {void.sum():,} cells in level patches ({values}) that are "
                "edged by cliffs. They are taken as voids, not as ground."
            )
            tile.heights[void] = np.nan
    return tiles
