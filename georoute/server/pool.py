"""Jobs, and the processes that they wait for. A job can end its process, but never the server."""

import multiprocessing
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from georoute.server.refusals import Refusal
from georoute.server.settings import MAX_BESIDE_SEARCH_S, Settings
from georoute.server.worker import CANCEL, STOP, Message, Outcome, Progress, work

_LOOK_EVERY_S = 0.05
_PATIENCE_S = 3.0
"""How long a cancelled job has to end itself, which saves loading its streets again."""


class Job:
    def __init__(self, task: Callable[[], object]) -> None:
        self.id = secrets.token_hex(8)
        self.task: Callable[[], object] | None = task
        """None once it has left the queue."""
        self.progress = Progress("")
        self.messages: list[Message] = []
        self.order: str | None = None
        self.outcome: Future[Outcome] = Future()
        self.outcome.set_running_or_notify_cancel()  # So that no waiter can cancel it for all.

    def stop(self) -> None:
        """End the search with its best so far."""
        self.order = self.order or STOP


class Pool:
    """Processes are started as they are needed, and anew after one has ended."""

    def __init__(self, size: int, settings: Settings) -> None:
        self._size, self._settings = size, settings
        self._changed = threading.Condition()
        self._waiting: deque[Job] = deque()
        self._workers: list[_Worker] = []
        self._idle = 0
        self._warming: Job | None = None
        self._is_closed = False

    def submit(self, task: Callable[[], object]) -> Job:
        with self._changed:
            if len(self._waiting) - self._idle >= self._settings.max_waiting:
                raise Refusal(
                    503,
                    f"The limit of {self._settings.max_waiting} waiting jobs is reached. "
                    "Try again soon.",
                )
            self._waiting.append(job := Job(task))
            is_warm = self._warming is None or self._warming.outcome.done()
            if is_warm and len(self._waiting) > self._idle and len(self._workers) < self._size:
                self._workers.append(worker := _Worker(self._settings))
                threading.Thread(target=self._feed, args=[worker], daemon=True).start()
            self._changed.notify()
        return job

    def warm_up(self, task: Callable[[], object]) -> Job:
        """Run a task before any other, so that no two processes download or compile the same."""
        self._warming = self.submit(task)
        return self._warming

    def cancel(self, job: Job) -> None:
        with self._changed:
            job.order = CANCEL
            if job in self._waiting:
                self._waiting.remove(job)
                job.task = None
                job.outcome.set_result(Outcome(is_cancelled=True))

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            for job in list(self._waiting):
                self.cancel(job)
            self._changed.notify_all()
        for worker in self._workers:
            worker.kill()

    def _feed(self, worker: "_Worker") -> None:
        while True:
            with self._changed:
                self._idle += 1
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                self._idle -= 1
                if self._is_closed:
                    return
                job = self._waiting.popleft()
            job.outcome.set_result(worker.run(job))


class _Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._process: Any = None

    def run(self, job: Job) -> Outcome:
        task, job.task = job.task, None
        try:
            if self._process is None or not self._process.is_alive():
                self._start()
            self._pipe.send(task)
            del task
            outcome = self._follow(job)
        except (EOFError, OSError):
            message = (
                "The job's process ended, most likely as the memory ran out. "
                "Split the job, close other programs, or use a larger machine."
            )
            outcome = Outcome(refusal=Refusal(507, message), is_sound=False)
        if not outcome.is_sound:
            self.kill()
        return outcome

    def kill(self) -> None:
        if process := self._process:
            with suppress(OSError):
                process.kill()
            process.join()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy the server's locks.
        self._pipe, theirs = context.Pipe()
        process = context.Process(target=work, args=(theirs, self._settings), daemon=True)
        process.start()
        self._process = process
        theirs.close()

    def _follow(self, job: Job) -> Outcome:
        most_s = self._settings.max_search_s + MAX_BESIDE_SEARCH_S
        deadline, sent = time.monotonic() + most_s, None
        while time.monotonic() < deadline:
            if job.order != sent:
                self._pipe.send(sent := job.order)
                if sent == CANCEL:
                    deadline = time.monotonic() + _PATIENCE_S
            if self._pipe.poll(_LOOK_EVERY_S):
                match self._pipe.recv():
                    case Progress() as progress:
                        job.progress = progress
                    case Message() as told:
                        job.messages.append(told)
                    case Outcome() as outcome:
                        return outcome
        if sent == CANCEL:
            return Outcome(is_cancelled=True, is_sound=False)
        message = f"The job is over the limit of {most_s:,.0f} s. Run it on the command line."
        return Outcome(refusal=Refusal(504, message), is_sound=False)
