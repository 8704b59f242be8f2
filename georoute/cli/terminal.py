"""Show a job's stages and messages on standard error. Results go to standard output."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from georoute.report import Listener

_TITLE_WIDTH = 24
_COMPILING = (
    "Compiling for this machine. That takes up to a minute on a first run; later runs reuse it."
)


def console(*, stderr: bool = False) -> Console:
    """Return a console that prints users' text as typed, and never breaks a line itself."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


class Terminal(Listener):
    """A line for each stage, live while it runs, and a line for each message."""

    def __init__(self) -> None:
        self._console = console(stderr=True)
        self._spinner = Spinner("dots", style="cyan")
        self._titles: list[str] = []
        self._share: float | None = None
        self._detail = ""
        self._first_compile = threading.Lock()

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        self._titles.append(title)
        self.progress(None, "")
        try:
            if len(self._titles) > 1:
                yield  # A stage within a stage shares its line.
            else:
                with self._own_line(title):
                    yield
        finally:
            self._titles.pop()

    @contextmanager
    def _own_line(self, title: str) -> Iterator[None]:
        began = time.monotonic()
        with self._live(), self._watching_compiler():
            yield
        took = f"{time.monotonic() - began:5.1f} s  "
        line = Text.assemble(f"{title:<{_TITLE_WIDTH}}", (took, "dim"), self._detail)
        line.rstrip()
        self._console.print(line)

    @contextmanager
    def _live(self) -> Iterator[None]:
        if not self._console.is_interactive:
            yield
            return
        with Live(console=self._console, get_renderable=self._running, transient=True):
            yield

    def _running(self) -> Table:
        bar = [] if self._share is None else [ProgressBar(1, self._share, width=20)]
        line = Table.grid(padding=(0, 1))
        line.add_row(self._spinner, Text(": ".join(self._titles)), *bar, Text(self._detail))
        return line

    @contextmanager
    def _watching_compiler(self) -> Iterator[None]:
        from numba.core import event

        from georoute.compiled.entries import EVENT

        say = self._say_compiling

        class Watcher(event.Listener):  # type: ignore[misc]
            def on_start(self, _: object) -> None:
                say()

            def on_end(self, _: object) -> None:
                pass

        with event.install_listener(EVENT, Watcher()):
            yield

    def _say_compiling(self) -> None:
        if self._first_compile.acquire(blocking=False):
            self.note(_COMPILING)

    def progress(self, share: float | None, detail: str) -> None:
        self._share, self._detail = share, detail

    def note(self, message: str) -> None:
        self._console.print(Text(message, "cyan"))

    def warn(self, message: str) -> None:
        self._console.print(Text.assemble(("Warning: ", "bold yellow"), message))

    def fail(self, message: str) -> None:
        self._console.print(Text.assemble(("Error: ", "bold red"), message))
