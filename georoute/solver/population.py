"""The search as a whole: found several solutions, breed them, and start again while time lasts.

Every task has its own seed and reads only finished results, so the number of threads changes
nothing but the speed.
"""

import math
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from functools import partial

import numpy as np

from georoute.solver import annealing
from georoute.solver.budget import Budget
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Member, Worker, P

Task = Callable[[Worker, Budget], Member]


class Team:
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
        self.best = min([*([self.best] if self.best else []), *members], key=score)
        self._report(self.best)
        return members

    def _wait(self, futures: list[Future[None]]) -> None:
        while True:
            try:
                if not wait(futures, timeout=0.2).not_done:
                    break
                if self.best:
                    self._report(self.best)
            except KeyboardInterrupt:
                self.budget.cancelled.set()
        for future in futures:
            future.result()


def score(member: Member) -> tuple[float, ...]:
    return member.score


def evolve(team: Team, steps: float, elders: Sequence[Member]) -> Member:
    """Spend about so many steps on a new population, which takes in some older solutions."""
    stops = team.model.stop_count
    size = int(P("POP", 4))
    members = team.run([(None, annealing.found)] * size, P("FS", 0.6) * steps / size)
    members += elders
    generations = int(P("GEN", 10))
    for _ in range(generations):
        if team.budget.is_spent:
            break
        members = _next_generation(
            team, members, (1 - P("FS", 0.6)) * steps / generations / len(members)
        )
    return min(members, key=score)


def _next_generation(team: Team, members: list[Member], steps: float) -> list[Member]:
    jobs = []
    for index, member in enumerate(members):
        others = (index + team.random.integers(1, len(members), 2)) % len(members)
        jobs.append((member, partial(annealing.breed, mates=[members[other] for other in others])))
    children = team.run(jobs, steps)
    return [
        min(pair, key=score)
        for pair in zip(children + members[len(children) :], members, strict=True)
    ]
