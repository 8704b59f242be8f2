"""Hand work to an executor, and wait for it."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, TypeVar

from georoute.problem import PartExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")


class Threads:
    """The executor that needs no setting up. Its threads share one copy of the costs."""

    def __init__(self, pool: Executor, workers: int) -> None:
        self._pool, self.lanes = pool, workers
        self._shared: object = None

    def enlist(self, shared: object, warm_up: Callable[[Any], object]) -> None:
        self._shared = shared
        warm_up(shared)

    def submit(self, work: Callable[[Any, Any], Any], item: object) -> "Future[Any]":
        return self._pool.submit(work, self._shared, item)


def run_all(
    executor: PartExecutor,
    work: Callable[[Any, Item], Result],
    items: Iterable[tuple[int, Item]],
    meanwhile: Callable[[], None],
) -> dict[int, Result]:
    """Return the result for each numbered item. An item is drawn only once a worker is free."""
    running: dict[Future[Result], int] = {}
    results = {}

    def collect(most: int) -> None:
        while len(running) > most:
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                results[running.pop(future)] = future.result()
            meanwhile()

    for number, item in items:
        running[executor.submit(work, item)] = number
        collect(max(executor.lanes, 1) - 1)
    collect(0)
    return dict(sorted(results.items()))
