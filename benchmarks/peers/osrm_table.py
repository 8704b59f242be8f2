"""OSRM's side of the benchmark `matrix`, for a Python that has osrm-bindings and numpy.

    osrm_table.py OSM_FILE POINTS.npy FOLDER THREADS

Saves the durations as FOLDER/osrm.npy, and prints the seconds of each step as JSON.
"""

import json
import shutil
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import osrm


def main(streets: str, points: str, folder: str, threads: str) -> None:
    home = Path(osrm.__file__).parent
    copy = shutil.copyfile(streets, Path(folder, "city.osm.pbf"))
    prepared = Path(folder, "city.osrm")
    steps = {
        "extract": [home / "bin/osrm-extract", "-p", home / "share/profiles/car.lua", copy],
        "contract": [home / "bin/osrm-contract", prepared],
    }
    result = {"version": version("osrm-bindings"), "tables": []}
    for step, command in steps.items():
        start = time.perf_counter()
        subprocess.run([*command, "--threads", threads], check=True, capture_output=True)
        result[step] = time.perf_counter() - start
    engine = osrm.OSRM(storage_config=str(prepared), algorithm="CH", use_shared_memory=False)
    request = osrm.TableParameters(
        coordinates=[tuple(point) for point in np.load(points).tolist()],
        annotations=["duration"],
        generate_hints=False,
    )
    for _ in range(3):
        start = time.perf_counter()
        reply = engine.Table(request)
        result["tables"].append(time.perf_counter() - start)
    np.save(Path(folder, "osrm.npy"), np.array([list(row) for row in reply["durations"]], float))
    print(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
