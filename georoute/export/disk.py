"""The few things that safe writing asks of the operating system."""

import ctypes
import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from georoute.cache import cache_folder

_RELATIVE_TO_CWD = -100
_SWAP = 2  # RENAME_EXCHANGE on Linux, and RENAME_SWAP on macOS


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files through to the disk, so that a full one shows now."""
    for name, content in contents.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, or return False where the system cannot."""
    if sys.platform == "win32":
        return False
    system, a, b = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    if hasattr(system, "renameat2"):
        return not system.renameat2(_RELATIVE_TO_CWD, a, _RELATIVE_TO_CWD, b, _SWAP)
    return hasattr(system, "renamex_np") and not system.renamex_np(a, b, _SWAP)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for other runs to leave a folder, and keep them out."""
    with ExitStack() as held:
        try:
            _lock_itself(folder, held)
        except (ImportError, OSError):
            # Windows cannot lock a folder, so a file in the cache stands for it.
            from filelock import FileLock

            name = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:32]
            with suppress(OSError, NotImplementedError):
                cache_folder("locks").mkdir(parents=True, exist_ok=True)
                held.enter_context(FileLock(cache_folder("locks", f"{name}.lock")))
        yield


def _lock_itself(folder: Path, held: ExitStack) -> None:
    """This lock also holds against runs that have another cache."""
    if sys.platform == "win32":
        raise OSError
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    held.callback(os.close, handle)
    fcntl.flock(handle, fcntl.LOCK_EX)
