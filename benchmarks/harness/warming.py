"""Keep compiling and loading out of the timings."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import platformdirs

import georoute

_NODES = 900


def _instance(*, with_windows: bool) -> str:
    points = np.random.default_rng(0).integers(1000, size=(_NODES, 2))
    sections = {"NODE_COORD": [f"{x} {y}" for x, y in points], "DEMAND": [0] + [1] * (_NODES - 1)}
    if with_windows:
        sections["TIME_WINDOW"] = ["0 9000"] + ["1000 5000"] * (_NODES - 1)
    lines = [f"TYPE: {'VRPTW' if with_windows else 'CVRP'}", f"DIMENSION: {_NODES}"]
    lines += ["EDGE_WEIGHT_TYPE: EUC_2D", "CAPACITY: 20"]
    for name, values in sections.items():
        lines += [f"{name}_SECTION", *(f"{n} {value}" for n, value in enumerate(values, 1))]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF"])


def warm_up() -> None:
    """Plan with loads, with windows and on streets, each on a matrix and in levels."""
    import sklearn.cluster  # noqa: F401  It takes a second to load, in each cell that clusters.

    warnings.simplefilter("ignore", georoute.GeorouteWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GEOROUTE_CACHE"] = folder
        instance = Path(folder, "made_up.vrp")
        for matrix in "full", "none":
            brief = {"matrix": matrix, "iterations": 2000}
            georoute.plan("helsinki", f"random:{_NODES}", agents=3, **brief)
            for with_windows in False, True:
                instance.write_text(_instance(with_windows=with_windows))
                georoute.solve(instance, **brief)


def compiled_files() -> int:
    folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("georoute-compiled")
    return sum(len(files) for _, _, files in os.walk(folder))
