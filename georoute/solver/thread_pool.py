"""Threads that work on solutions side by side.

Every task has its own seed and reads only finished results, so under a budget in steps the number
of threads changes nothing but the speed.
"""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from functools import partial

import numpy as np

from georoute.solver.budget import Budget
from georoute.solver.divided import DividedWorker, most_parts
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Member, Worker

Task = Callable[[Worker, Budget], Member]


class ThreadPool:
    """Runs tasks on a pool of threads, within one budget."""

    def __init__(
        self,
        model: Model,
        pool: Executor,
        threads: int,
        budget: Budget,
        seed: int,
        report: Callable[[Member], None],
    ) -> None:
        self.model, self.threads, self.budget = model, threads, budget
        self.random = np.random.default_rng(seed)
        self._pool, self._report = pool, report
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for _ in range(threads):
            self._idle.put(Worker(model))
        self.best: Member | None = None
        least = 1 if model.is_limited else 2
        self.workers = max(threads, least) if budget.in_seconds else 2
        """Rounds of a multiple of this many tasks leave no thread idle."""
        self.proof = -1.0
        """A solution that serves all stops with this objective is optimal."""

    @property
    def is_optimal(self) -> bool:
        if self.best is None:
            return False
        shortfall, _, objective, _ = self.best.rank()
        return not shortfall and objective <= self.proof

    @property
    def is_done(self) -> bool:
        return self.is_optimal or self.budget.is_spent

    def steps_left(self) -> float:
        return self.budget.steps_in(self.threads) * (1 - self.budget.progress)

    def run(self, jobs: Sequence[tuple[Member | None, Task]], steps: float) -> list[Member]:
        """Give each task its member and so many steps. Those that come too late are left out."""
        seeds = self.random.integers(2**63, size=len(jobs))
        results: list[tuple[Member, float] | None] = [None] * len(jobs)
        waiting = iter(range(len(jobs)))

        def work() -> None:
            worker = self._idle.get()
            try:
                for index in waiting:
                    if index and self.budget.is_spent:
                        break
                    member, task = jobs[index]
                    worker.begin(member, np.random.default_rng(seeds[index]))
                    part = self.budget.part(steps)
                    results[index] = task(worker, part), part.steps
            finally:
                self._idle.put(worker)

        self._wait([self._pool.submit(work) for _ in range(min(self.threads, len(jobs)))])
        done = [result for result in results if result is not None]
        self.budget.steps += sum(spent for _, spent in done)
        members = [member for member, _ in done]
        self.best = min([*([self.best] if self.best else []), *members], key=Member.rank)
        self._report(self.best)
        return members

    @property
    def can_divide(self) -> bool:
        """Whether the problem is large enough for all the threads to work on one solution."""
        return self.best is not None and most_parts(self.model, self.best) >= max(self.workers, 2)

    def run_together(self, task: Task, steps: float) -> None:
        """Give one task so many steps, and all the threads."""
        assert self.best is not None
        if self.workers == 1:
            self.run([(None, task)], steps)
            return
        is_timed = self.budget.in_seconds
        report = partial(self._report, self.best)
        worker = DividedWorker(self.model, self._pool, self.workers, is_timed, report)
        worker.begin(None, np.random.default_rng(self.random.integers(2**63)))
        part = self.budget.part(steps / self.threads if is_timed else steps)
        self.best = min(self.best, task(worker, part), key=Member.rank)
        self.budget.steps += part.steps
        self._report(self.best)

    def _wait(self, futures: list[Future[None]]) -> None:
        while wait(futures, timeout=0.2).not_done:
            if self.best:
                self._report(self.best)
        for future in futures:
            future.result()
