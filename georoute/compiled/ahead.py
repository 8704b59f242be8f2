"""Compile on several cores. numba compiles on one, so other processes fill its cache on disk.

They only save time. Whatever they leave undone, for any reason, is compiled when it is called.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import llvmlite.binding as llvm
from numba.core import event

from georoute.compiled.disk import PATIENCE_S
from georoute.compiled.entries import EVENT, Entry

# multiprocessing would run the user's own script again in each process.
_SCRIPT = f"import sys; sys.path[:] = sys.argv[3:]; import {__name__} as own; own.work()"


class Precompiler:
    """Compiles the functions that a rehearsal calls, each of the `shares` in a process.

    In those the rehearsal's calls run nothing and return None, so it must not depend on them.
    With fewer processes than shares, neighbouring shares go together.
    """

    def __init__(self, rehearsal: Callable[[], object], shares: Sequence[str], cache: Path) -> None:
        self._rehearsal, self._shares = rehearsal, shares
        # Several kinds of machine may share a cache.
        name = f"{rehearsal.__name__}-{sys.implementation.cache_tag}-{llvm.get_host_cpu_name()}"
        self._done, self._guessed = cache / f"{name}.done", cache / f"{name}.guessed"
        self._children: list[subprocess.Popen[bytes]] = []
        self._starting = threading.Lock()

    def start(self, processes: int, *, is_guess: bool = False) -> bool:
        """Start the processes, if they are needed and can help. Say whether it did."""
        count = min(processes, len(self._shares))
        with self._starting, suppress(OSError):
            if count < 2 or self._children or self._done.exists():
                return False
            if is_guess and self._guessed.exists():
                return False
            if not (os.access(self._done.parent, os.W_OK) and _is_python(sys.executable)):
                return False
            ends = [len(self._shares) * n // count for n in range(count + 1)]
            for first, end in pairwise(ends):
                self._children.append(self._spawn(" ".join(self._shares[first:end])))
            return True
        return False

    def _spawn(self, names: str) -> "subprocess.Popen[bytes]":
        rehearsal = f"{self._rehearsal.__module__}:{self._rehearsal.__name__}"
        return subprocess.Popen(
            [sys.executable, "-c", _SCRIPT, rehearsal, names, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # With no terminal, they leave it to this process what Ctrl-C means.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def wait(self) -> None:
        for child in self._children:
            with event.trigger_event(EVENT), suppress(subprocess.TimeoutExpired):
                child.wait(PATIENCE_S)

    def stop(self) -> None:
        """End the processes. What they have finished is kept."""
        with self._starting:
            children, self._children = self._children, []
        for child in children:
            with child:
                child.kill()

    def mark(self, *, is_done: bool) -> None:
        """Tell later runs that the code is all there, or else that they are not to guess."""
        with suppress(OSError):
            if not (path := self._done if is_done else self._guessed).exists():
                path.touch()


def _is_python(program: str | None) -> bool:
    """Inside QGIS or a frozen application, `sys.executable` would start that application."""
    return not getattr(sys, "frozen", False) and Path(program or "").name.lower().startswith(
        "python"
    )


def work() -> None:
    """Be one of the processes."""
    # On Windows, loading a library hangs while another thread reads the standard input itself.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_parent, args=[lifeline], daemon=True).start()
    gc.disable()
    module, name = sys.argv[1].split(":")
    Entry.only_compile(sys.argv[2].split())
    getattr(import_module(module), name)()
    os._exit(0)  # To free every object would take a second.


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)  # The pipe closes however the parent ends.
    os._exit(1)
