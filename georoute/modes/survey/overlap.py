"""In how many photos each piece of ground is, in a few classes for the map."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from georoute.metric.airspace import Points
from georoute.modes.survey.job import Job

_COLOURS = {1: "#f04438", 3: "#fdb022", 5: "#84cc16", 9: "#099250"}
_CELLS_IN_A_PHOTO = 24
_MAX_CELLS = 2_000_000


def overlap_classes(corners: Points, job: Job) -> Iterator[tuple[str, str, Any]]:
    """Yield the name, the colour and the ground of each class.

    The last one holds all that the design promises, so that the inside of an area has one colour.
    """
    design = job.design
    assert design.camera
    promised = math.prod(max(int(1 / (1 - share) - 1e-6), 1) for share in design.overlap)
    counts = [least for least in _COLOURS if least <= promised]
    size = min(design.camera.footprint(design.altitude))
    outlines = shapely.buffer([region.shape for region in job.regions], 2 * size, quad_segs=1)
    centres, found = corners.mean(axis=1), []
    for group in shapely.get_parts(shapely.union_all(outlines)):
        if len(own := corners[shapely.contains_xy(group, centres)]):
            found.append(_seen_at_least(own, counts, size / _CELLS_IN_A_PHOTO))
    shapes = [shapely.union_all([own[n] for own in found]) for n in range(len(counts))]
    for n, (least, shape) in enumerate(zip(counts, shapes, strict=True)):
        if n + 1 < len(counts):
            name, shape = f"{least} to {counts[n + 1] - 1}", shape.difference(shapes[n + 1])
        else:
            name = f"{least} or more"
        yield f"In {name} photos", _COLOURS[least], shape


def _seen_at_least(corners: Points, counts: list[int], finest_m: float) -> list[Any]:
    import rasterio
    import rasterio.features

    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    cell = max(finest_m, math.sqrt((high - low).prod() / _MAX_CELLS))
    grid = rasterio.Affine(cell, 0, low[0], 0, cell, low[1])
    rings = ({"type": "Polygon", "coordinates": [[*ring, ring[0]]]} for ring in corners.tolist())
    seen = rasterio.features.rasterize(
        rings,
        ((high - low)[::-1] // cell + 1).astype(int).tolist(),
        transform=grid,
        merge_alg=rasterio.enums.MergeAlg.add,
        dtype=np.uint16,
    )
    shapes = []
    for least in counts:
        mask = seen >= least
        parts = rasterio.features.shapes(mask.astype(np.uint8), mask, transform=grid)
        outlines = [shapely.geometry.shape(part).simplify(1.5 * cell) for part, _ in parts]
        shapes.append(shapely.union_all([shape for shape in outlines if shape.area > 9 * cell**2]))
    return shapes
