"""Measure georoute, and write every measured figure of the manual and the README.

Each benchmark saves its rows in benchmarks/results/NAME.json. docs/benchmarks.md has the method.
"""

import argparse
import os
import signal
import sys
from pathlib import Path

# The checkout's own code is measured, and the tests' judges audit its mission files.
ROOT = Path(__file__).resolve().parents[1]
sys.path[:1] = [str(ROOT), str(ROOT / "tests")]
# Before numpy is loaded: no solver gets hidden threads, and a process with none is safe to fork.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PYTHONPATH=str(ROOT))


def main() -> int:
    from benchmarks.catalogue import BENCHMARKS
    from benchmarks.harness import pages, running
    from benchmarks.harness.model import Run

    parser = argparse.ArgumentParser("python benchmarks", description=__doc__)
    option = parser.add_argument
    option("data", nargs="?", type=Path, metavar="DATA", help="the folder of instances and maps")
    option("names", nargs="*", metavar="NAME", help="the benchmarks to run; all by default")
    option("--list", action="store_true", help="print the expected minutes of each, and end")
    option("--pages", action="store_true", help="only rewrite the pages from the data files")
    option("--resume", action="store_true", help="keep what an unfinished run has measured")
    option("--scale", type=float, default=1, help="multiply every time limit by this")
    option("--trial", action="store_true", help="try each briefly, and change no page")
    option("--osrm-python", default=sys.executable, help="a Python that has osrm-bindings")
    given = parser.parse_intermixed_args()
    if given.pages:
        pages.rewrite(BENCHMARKS)
        return 0
    if not (given.data and (given.data / "benchmarks").is_dir()):
        parser.error("Give DATA, a folder that holds benchmarks/. See docs/benchmarks.md.")
    if unknown := [name for name in given.names if name not in BENCHMARKS]:
        parser.error(f"There is no benchmark {unknown[0]}. Choose from {', '.join(BENCHMARKS)}.")
    if not given.scale > 0:
        parser.error("Give a --scale above 0.")
    # Runs work in folders of their own. A link to a Python must stay one, or it loses its packages.
    osrm_python = Path(given.osrm_python)
    osrm_python = osrm_python.absolute() if osrm_python.exists() else osrm_python
    run = Run(given.data.resolve(), given.scale, given.trial, osrm_python)
    chosen = [BENCHMARKS[name] for name in dict.fromkeys(given.names or BENCHMARKS)]
    if given.list:
        running.show_minutes(chosen, run)
        return 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    faults = running.measure(chosen, run, resume=given.resume)
    if run.is_trial:
        pages.show(chosen, run.results)
    else:
        pages.rewrite(BENCHMARKS)
    print(*faults or ["All is measured."], sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
