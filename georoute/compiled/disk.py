"""The folder that keeps machine code between runs. Runs may share it at any time."""

import functools
import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, config
from numba.core.runtime import rtsys

# Another process that takes longer than this over one function has been suspended.
PATIENCE_S = 180


def folder_for(sources: Path) -> Path:
    """Return where the code of a folder of sources is kept. It may not exist yet."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("georoute-compiled")
    return Path(root, f"{sources.name}-{_fingerprint(sources)}")


@functools.cache
def _fingerprint(sources: Path) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {config.BOUNDSCHECK}".encode())
    for path in sorted({*sources.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        source = path.read_bytes()
        if b"georoute.compiled" in source or b"numba.core" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def cache_for(function: Callable[..., Any]) -> "Cache | None":
    """Return a function's cache, or None if there is no folder that can be written."""
    others = config.CACHE_LOCATOR_CLASSES
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_FolderLocator.__name__}"
    try:
        return Cache(function)
    except RuntimeError:
        return None
    finally:
        config.CACHE_LOCATOR_CLASSES = others


class Cache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load machine code without first importing all that numba would need to compile it."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # The disk may be full.
            super().save_overload(sig, data)

    def has(self, sig: Any, target_context: Any) -> bool:
        with suppress(OSError):
            name = self._cache_file._load_index().get(
                self._index_key(sig, target_context.codegen())
            )
            return name is not None and Path(self.cache_path, name).exists()
        return False

    def locked(self) -> ExitStack:
        """Wait for any other process that compiles this function, and make later ones wait.

        Two that saved at once could also file one's code under the other's types.
        """
        from filelock import FileLock

        held, path = ExitStack(), Path(self.cache_path, f"{self._impl.filename_base}.lock")
        with suppress(OSError, NotImplementedError):  # Not every file system has locks.
            held.enter_context(FileLock(path, timeout=PATIENCE_S))
        return held


class _FolderLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Key the cache by all the compiled sources of a folder.

    numba looks at the caller's file alone, so it would keep stale code after a change to a
    function that the caller imports. Compiled code must therefore call only into its own folder.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._cache_path = str(folder_for(Path(file).parent))

    def get_source_stamp(self) -> str:
        return Path(self._cache_path).name

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_FolderLocator | None":
        locator = cls(function, file)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator
