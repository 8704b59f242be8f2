"""Time `georoute demo` with nothing compiled or cached, and then again.

python benchmarks/first_run.py [ARGUMENTS of georoute, by default demo]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence


def measure(arguments: Sequence[str] = ("demo",)) -> dict[str, float]:
    """Return the seconds of the first run and of the second."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        caches = {"NUMBA_CACHE_DIR": f"{folder}/compiled", "GEOROUTE_CACHE": f"{folder}/cache"}
        for run in ("first_s", "second_s"):
            command = [sys.executable, "-m", "georoute", *arguments, "--out", f"{folder}/{run}"]
            began = time.monotonic()
            subprocess.run(command, env=os.environ | caches, capture_output=True, check=True)
            seconds[run] = time.monotonic() - began
    return seconds


if __name__ == "__main__":
    first, second = measure(sys.argv[1:] or ["demo"]).values()
    print(f"First run {first:.1f} s, second {second:.1f} s: {first / second:.2f} times as long.")
