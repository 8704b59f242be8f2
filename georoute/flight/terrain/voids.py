"""Find the voids that a raster does not declare, and fill the small ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import rasterio.fill
from numpy.typing import NDArray
from scipy import ndimage

from georoute.flight.terrain.rasters import Heights

Mask = NDArray[np.bool_]

SMALL_VOID_M = 250
"""A void is small if none of it is further than this from a measured height."""
# A cliff is a step of so many metres, and so many times the slope beyond it. A steep shore is
# none, since the land goes on rising.
_CLIFF_M, _CLIFF_FACTOR = 10, 3
# A level top on a lower cliff than this may be a roof, and must stay.
_TALLEST_M = 1000
_MAX_VALUES = 16


def _sides(grid: Any) -> Iterator[Any]:
    """Yield four views, in which the next column is each of a cell's neighbours in turn."""
    yield from (grid, grid[:, ::-1], grid.T, grid.T[:, ::-1])


def undeclared(heights: Heights) -> Mask:
    """Return the level regions of one value that are edged mostly by cliffs."""
    cliffs, edges = np.zeros(heights.shape, np.uint8), np.zeros(heights.shape, np.uint8)
    is_level = heights == 0
    for z, cliff, edge, level in zip(*map(_sides, (heights, cliffs, edges, is_level)), strict=True):
        rise = np.diff(z, axis=1)
        beyond = np.nan_to_num(np.abs(np.pad(rise[:, 1:], [(0, 0), (0, 1)])))
        is_cliff = (rise > np.maximum(_CLIFF_M, _CLIFF_FACTOR * beyond)) | (rise < -_TALLEST_M)
        cliff[:, :-1] += is_cliff
        edge[:, :-1] += np.abs(rise) > 0
        level[:, :-1] |= rise == 0
        # A plain that runs off the raster is not edged by a lone hill on it. Zero may be a collar.
        edge[:, -1] += z[:, -1] > 1
    values, counts = np.unique(heights[is_level & (cliffs > 0)], return_counts=True)
    void = np.zeros(heights.shape, np.bool_)
    for value in values[np.argsort(-counts, kind="stable")[:_MAX_VALUES]]:
        same = heights == value
        labels = ndimage.label(same)[0][same]
        is_void = 2 * np.bincount(labels, cliffs[same]) > np.bincount(labels, edges[same])
        void[same] = is_void[labels]
    return void


def fill_small(heights: Heights, cell_m: tuple[float, float]) -> Mask:
    """Fill the small voids from the highest ground beside them, and return where they were."""
    void: Mask = np.isnan(heights)
    if not void.any():
        return void
    labels, _ = ndimage.label(void)
    depth = ndimage.distance_transform_edt(void, sampling=cell_m[::-1])
    # One on the rim has no far side.
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    small: Mask = void & ~np.isin(labels, np.union1d(labels[depth > SMALL_VOID_M], rim))
    reach = 2 * SMALL_VOID_M / min(cell_m) + 2
    between = rasterio.fill.fillnodata(heights.copy(), ~void, max_search_distance=reach)
    labels[~small] = 0
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        if box is not None:
            around = tuple(slice(side.start - 1, side.stop + 1) for side in box)
            _grow_inwards(heights[around], labels[around] == number)
    heights[small] = np.fmax(heights[small], between[small])
    return small


def _grow_inwards(heights: Heights, left: Mask) -> None:
    while left.any():
        highest = ndimage.maximum_filter(np.nan_to_num(heights, nan=-np.inf), 3)
        reached = left & (highest > -np.inf)
        heights[reached] = highest[reached]
        left = left & ~reached
