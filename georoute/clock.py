"""The clock of time budgets. It stands still while code is compiled."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._behind = 0.0

    def now(self) -> float:
        """Return the seconds since some moment."""
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._behind

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for all threads. Pauses may overlap."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._behind += time.monotonic() - self._paused_at


_CLOCK = _Clock()
now, paused = _CLOCK.now, _CLOCK.paused
