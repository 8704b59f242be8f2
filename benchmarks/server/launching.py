"""Start `georoute serve` as a user would, on loopback."""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def launched(folder: Path, *arguments: object) -> Iterator[tuple[str, subprocess.Popen]]:
    """Yield the server's address, with no slash at its end, and its process."""
    command = ["-m", "georoute", "serve", *arguments, "--port", 0, "--no-browser"]
    with subprocess.Popen(
        [sys.executable, *map(str, command)], cwd=folder, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield re.search(r"http://[^/]+", process.stdout.readline())[0], process
        finally:
            process.terminate()
