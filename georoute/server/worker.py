"""A process that runs one task after another, and reports on each through a pipe."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from georoute import report
from georoute.errors import GeorouteError, of_the_machine
from georoute.network.resident import keep_loaded
from georoute.server.refusals import Refusal
from georoute.server.settings import Settings

STOP, CANCEL = "stop", "cancel"
_GRAPHS_KEPT = 4
_OVERRUN_S = 1.0


class Progress(NamedTuple):
    stage: str
    share: float | None = None
    detail: str = ""


class Message(NamedTuple):
    text: str
    is_warning: bool


class Outcome(NamedTuple):
    result: object = None
    refusal: Refusal | None = None
    is_cancelled: bool = False
    is_sound: bool = True
    """Whether the process is fit for another task."""


class _Cancelled(BaseException):
    pass


def work(pipe: Connection, settings: Settings) -> None:
    """Serve until the pipe closes."""
    _prepare(settings)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            if callable(task := pipe.recv()):  # An order to stop may come after its task has ended.
                pipe.send(_outcome(task, _Reporter(pipe, settings.max_search_s)))
                del task
                gc.collect(1)


def _prepare(settings: Settings) -> None:
    os.chdir(settings.folder)  # So messages name files as the request did.
    keep_loaded(_GRAPHS_KEPT)
    gc.set_threshold(100_000)  # A plan makes many objects and little garbage.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if sys.platform == "linux":
        import resource

        with suppress(OSError):  # If the memory runs out, the system is to end this process first.
            Path("/proc/self/oom_score_adj").write_text("1000")
        if settings.max_memory_mb:
            resource.setrlimit(resource.RLIMIT_DATA, (settings.max_memory_mb * 10**6,) * 2)


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)


def _outcome(task: Callable[[], object], reporter: report.Listener) -> Outcome:
    try:
        with report.listening(reporter):
            return Outcome(task())
    except _Cancelled:
        return Outcome(is_cancelled=True)
    except GeorouteError as error:
        return Outcome(refusal=Refusal.of(error))
    except Exception as error:
        if message := of_the_machine(error):
            return Outcome(refusal=Refusal(507, message), is_sound=False)
        traceback.print_exc()
        message = "The job met a fault in georoute. The server's terminal shows it."
        return Outcome(refusal=Refusal(500, message), is_sound=False)


class _Reporter(report.Listener):
    """Passes a task's reports on, and at each of them obeys the server."""

    def __init__(self, pipe: Connection, max_search_s: float) -> None:
        self._pipe, self._max_search_s = pipe, max_search_s
        self._stage, self._must_stop = "", False
        self._deadline: float | None = None

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        self._stage = title
        self.progress(None, "")
        yield

    def progress(self, share: float | None, detail: str) -> None:
        while self._pipe.poll():
            if self._pipe.recv() == CANCEL:
                raise _Cancelled
            self._must_stop = True
        self._pipe.send(Progress(self._stage, share, detail))
        # A search that is under way takes Ctrl-C as the word to end with its best so far.
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            self._watch_the_clock()
            if self._must_stop:
                signal.raise_signal(signal.SIGINT)

    def _watch_the_clock(self) -> None:
        now = time.monotonic()
        self._deadline = self._deadline or now + self._max_search_s + _OVERRUN_S
        if now > self._deadline and not self._must_stop:
            self._must_stop = True
            report.warn(f"The search reached the server's limit of {self._max_search_s:g} s.")

    def note(self, message: str) -> None:
        self._pipe.send(Message(message, is_warning=False))

    def warn(self, message: str) -> None:
        self._pipe.send(Message(message, is_warning=True))
