"""What happens when Python first calls a compiled function with arguments of some types."""

from collections.abc import Collection
from contextlib import nullcontext
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from georoute import clock
from georoute.compiled.disk import cache_for

EVENT = "georoute:compile"
"""numba tells the listeners to this of compiling, whether here or in a process that we wait for."""


class Entry:
    _only: Collection[str] | None = None

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        self._cache = cache_for(dispatcher.py_func)
        if self._cache:
            dispatcher._cache = self._cache

    @classmethod
    def only_compile(cls, names: Collection[str]) -> None:
        """From now on a call runs nothing, and compiles its function only if that is named here."""
        cls._only = names

    def compile(self, sig: Any) -> Any:
        """Load or compile the function for these types, and return what is to be called."""
        if self._only is None or global_compiler_lock.is_locked():  # Or another entry calls it.
            return self._loaded(sig)
        if self._dispatcher.__name__ in self._only:
            self._loaded(sig)
        return lambda *_: None

    def _loaded(self, sig: Any) -> Any:
        cache = self._cache
        with clock.paused(), global_compiler_lock:
            if cache and cache.has(sig, self._dispatcher.targetctx):
                return self._compile(sig)
            with event.trigger_event(EVENT), cache.locked() if cache else nullcontext():
                return self._compile(sig)
