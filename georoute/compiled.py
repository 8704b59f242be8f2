"""Compile hot loops with numba, and keep the machine code between runs."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, config
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It frees the GIL, so threads run it side by side."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    others = config.CACHE_LOCATOR_CLASSES
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_FolderLocator.__name__}"
    try:
        dispatcher._cache = _QuickCache(function)
    except RuntimeError:
        pass  # With no writable cache folder, each run compiles afresh.
    finally:
        config.CACHE_LOCATOR_CLASSES = others
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It counts no references, which would otherwise cost more than the work in a small function
    that takes a tuple of arrays.
    """
    return _kernel(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a kernel into each of its callers, to save passing its arguments."""
    return _kernel(function, forceinline=True)


def _kernel(function: Function, *, forceinline: bool) -> Function:
    options = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    # numba would compile a copy for each width of integer and each constant that it is given.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


@functools.cache
def _fingerprint(folder: Path) -> str:
    digest = hashlib.sha256(numba.__version__.encode() + Path(__file__).read_bytes())
    for path in sorted(folder.glob("*.py")):
        source = path.read_bytes()
        if b"georoute.compiled" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Load machine code without first importing all that numba would need to compile it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None


class _FolderLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Key the cache by all the compiled sources of a folder.

    numba looks at the caller's file alone, so it would keep stale code after a change to a
    function that the caller imports. Compiled code must therefore call only into its own folder.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        folder = Path(file).parent
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("georoute-compiled")
        self._stamp = _fingerprint(folder)
        self._cache_path = str(Path(root, f"{folder.name}-{self._stamp}"))

    def get_source_stamp(self) -> str:
        return self._stamp

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_FolderLocator | None":
        locator = cls(function, file)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator
