"""Paths for libosmium, which on Windows cannot open one with letters outside ASCII."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a temporary folder whose path is in ASCII, if the machine has room for one.

    The usual one lies in the user's own folder on Windows, and so bears the user's name.
    """
    shared = (os.environ.get(name, "") for name in ("PUBLIC", "ProgramData"))
    folder = None
    for root in (tempfile.gettempdir(), *shared):
        if root and root.isascii() and folder is None:
            with suppress(OSError):
                folder = tempfile.TemporaryDirectory(dir=root, ignore_cleanup_errors=True)
    with folder or tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        yield Path(name)


def readable(path: Path, scratch: Path) -> Path:
    """Return a file's own path if that is in ASCII, or else a link or a copy in `scratch`."""
    path = path.resolve()
    if str(path).isascii():
        return path
    alias = scratch / "input"
    # Windows makes symbolic links only for some users, and hard ones only on the same drive.
    for link in (alias.symlink_to, alias.hardlink_to):
        with suppress(OSError):
            link(path)
            return alias
    return Path(shutil.copyfile(path, alias))
