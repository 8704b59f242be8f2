"""Run cells from one queue, each in a process that is held to its cores and to a deadline."""

import multiprocessing
import os
import resource
import signal
import tempfile
import time
import traceback
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from benchmarks.harness.model import CORES, Cell, Row
from benchmarks.harness.warming import compiled_files

_GRACE_S, _COMPILING_S = 10, 300


class _Worker:
    def __init__(self, cell: Cell, slots: list[int], patience: float) -> None:
        self.cell, self.slots, self.compiled = cell, slots, compiled_files()
        self.allowed = patience * (2 * cell.seconds + (_GRACE_S if cell.is_peer else _COMPILING_S))
        self.deadline = time.monotonic() + self.allowed
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.answer, sender = multiprocessing.Pipe(duplex=False)
        # A fork has the compiled code loaded already.
        self._process = multiprocessing.get_context("fork").Process(None, self._work, args=[sender])
        self._process.start()
        sender.close()

    def _work(self, sender: Connection) -> None:
        os.setsid()
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[n % len(cores)] for n in self.slots[: self.cell.cores]})
        os.chdir(self._folder.name)
        os.environ.update(GEOROUTE_CACHE=f"{self._folder.name}/cache", TMPDIR=self._folder.name)
        try:
            figures = self.cell.work(self.cell)
            used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
            sender.send(figures | {"cpu_s": sum(own.ru_utime + own.ru_stime for own in used)})
        except Exception as error:
            traceback.print_exc()
            sender.send({"error": f"{type(error).__name__}: {error}"})

    def figures(self) -> Row:
        """A peer that gives no answer in time has lost. Any other silence is an error."""
        if not self.answer.poll():
            return {"fault" if self.cell.is_peer else "error": f"no answer in {self.allowed:.0f} s"}
        try:
            return self.answer.recv()
        except EOFError:
            return {"error": "its process died, perhaps for want of memory"}

    def end(self) -> None:
        """End the process and all that it started."""
        self._process.kill()
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.join()
        self.answer.close()
        self._folder.cleanup()


def outcomes(cells: Iterable[Cell], patience: float = 1) -> Iterator[tuple[Cell, Row]]:
    """Yield each cell as it ends, with its figures or an `error`.

    Compiling is no part of a timing, so a cell during which something was compiled runs again.
    """
    waiting, working, repeated = deque(cells), [], []
    try:
        while waiting or working:
            free = [n for n in range(CORES) if all(n not in worker.slots for worker in working)]
            if waiting and waiting[0].cores_held <= len(free):
                cell = waiting.popleft()
                working.append(_Worker(cell, free[: cell.cores_held], patience))
                continue
            first = min(working, key=lambda worker: worker.deadline)
            ready = wait([worker.answer for worker in working], first.deadline - time.monotonic())
            worker = next((worker for worker in working if worker.answer in ready), first)
            cell, figures = worker.cell, worker.figures()
            working.remove(worker)
            worker.end()
            if not cell.is_peer and cell not in repeated and compiled_files() > worker.compiled:
                repeated.append(cell)
                waiting.appendleft(cell)
            else:
                yield cell, figures
    finally:
        for worker in working:
            worker.end()
