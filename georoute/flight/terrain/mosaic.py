"""Put several tiles on the grid of the finest."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import map_coordinates

from georoute.errors import InputError
from georoute.flight.terrain.rasters import Grid, Heights, Tile, require_few_cells
from georoute.metric.airspace import Points

_MAX_DISAGREEMENT_M = 30
_ROWS_AT_ONCE = 256


def mosaic(tiles: Sequence[Tile], lonlat: Points) -> tuple[Grid, Heights]:
    """Return one raster round the points. In an overlap, the finer or else the higher counts."""
    if len(tiles) == 1:
        return tiles[0].grid, tiles[0].heights
    density = [np.ptp(tile.grid.cells(lonlat), axis=1).prod() for tile in tiles]
    order = np.argsort(density, kind="stable")[::-1]
    cells = tiles[order[0]].grid.cells(lonlat)
    first = np.floor(cells.min(axis=1)) - 1
    span = (np.ceil(cells.max(axis=1)) + 2 - first).astype(int)
    require_few_cells(span.prod(), f"The grid of {tiles[order[0]].path}")
    grid, heights = tiles[order[0]].grid.shifted(*first), np.full(span[::-1], np.nan, np.float32)
    for n in order:
        new = _resampled(tiles[n], grid, heights.shape)
        apart = np.abs(new - heights)
        apart = apart[np.isfinite(apart)]
        if len(apart) and np.median(apart) > _MAX_DISAGREEMENT_M:
            raise InputError(
                f"{tiles[n].path} and another tile differ by {np.median(apart):,.0f} m where they "
                "overlap. Check their units, or leave out one --terrain."
            )
        if density[n] > 0.9 * max(density):
            heights = np.fmax(heights, new)
        else:
            heights = np.where(np.isnan(heights), new, heights)
    return grid, heights


def _resampled(tile: Tile, grid: Grid, shape: tuple[int, ...]) -> Heights:
    heights, size = np.empty(shape, np.float32), np.array(tile.heights.shape)[:, None]
    is_void, known = np.isnan(tile.heights).astype(np.float32), np.nan_to_num(tile.heights)
    for top in range(0, shape[0], _ROWS_AT_ONCE):
        block = heights[top : top + _ROWS_AT_ONCE]
        rows, columns = np.indices(block.shape).reshape(2, -1) + 0.5
        x, y = grid.position(columns, rows + top)
        at = tile.grid.cells(np.column_stack(grid.project.transform(x, y, direction="INVERSE")))[
            ::-1
        ]
        values, doubt = (map_coordinates(a, at, order=1, mode="nearest") for a in (known, is_void))
        is_inside = ((at > -0.501) & (at < size - 0.499)).all(axis=0)
        block[:] = np.where(is_inside & (doubt < 1e-4), values, np.nan).reshape(block.shape)
    return heights
