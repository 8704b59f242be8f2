"""Tell whoever runs a job how it is going, from any layer, with no argument passed down.

The command line listens with a terminal. In Python, stages and notes go to the `georoute` logger
and warnings to the `warnings` module. Report from the thread that runs the job.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_log = logging.getLogger("georoute")


class GeorouteWarning(UserWarning):
    """The job went on, but its result may not be what was wanted."""


class Listener:
    """Receives the reports. A subclass shows them in its own way."""

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        _log.info("%s", title)
        yield

    def progress(self, share: float | None, detail: str) -> None:
        pass

    def note(self, message: str) -> None:
        _log.info("%s", message)

    def warn(self, message: str) -> None:
        warnings.warn(message, GeorouteWarning, stacklevel=5)


_DEFAULT = Listener()
_listener: ContextVar[Listener] = ContextVar("listener", default=_DEFAULT)
_transcripts: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("transcripts", default=())
_withheld: ContextVar[list[tuple[Listener, str, bool]] | None] = ContextVar(
    "withheld", default=None
)


def listener() -> Listener:
    """Return who is listening, for another listener to pass the reports on to."""
    return _listener.get()


def stage(title: str) -> AbstractContextManager[None]:
    """Name the step that runs inside a `with` block."""
    return _listener.get().stage(title)


def progress(share: float | None = None, detail: str = "") -> None:
    """Say how far the stage is, from 0 to 1. The last detail stays beside its title."""
    _listener.get().progress(share, detail)


def note(message: str) -> None:
    """Tell of a choice made for the user, in a whole sentence."""
    _tell(_listener.get(), message, is_warning=False)


def warn(message: str) -> None:
    """Tell of something that the user should look into, in a whole sentence."""
    _tell(_listener.get(), message, is_warning=True)


def _tell(listener: Listener, message: str, is_warning: bool) -> None:
    if (waiting := _withheld.get()) is not None:
        waiting.append((listener, message, is_warning))
        return
    for messages, warnings_only in _transcripts.get():
        if is_warning or not warnings_only:
            messages.append(message)
    (listener.warn if is_warning else listener.note)(message)


@contextmanager
def withheld() -> Iterator[Callable[[], None]]:
    """Keep back the notes and warnings of work that may be redone. Yield a way to tell them."""
    waiting: list[tuple[Listener, str, bool]] = []

    def release() -> None:
        for each in waiting:
            _tell(*each)

    token = _withheld.set(waiting)
    try:
        yield release
    finally:
        _withheld.reset(token)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the reports made inside a `with` block to this listener."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def transcript(*, warnings_only: bool = False) -> Iterator[list[str]]:
    """Also gather the notes and warnings made inside a `with` block, to keep them with a plan."""
    messages: list[str] = []
    token = _transcripts.set((*_transcripts.get(), (messages, warnings_only)))
    try:
        yield messages
    finally:
        _transcripts.reset(token)
