"""Time or steps to spend. The search is written once against either."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from georoute import clock
from georoute.problem import Search

STEPS_PER_SECOND = 300_000
"""About what one core does. It sizes the search; the clock alone ends it."""


def usual_seconds(stop_count: int) -> float:
    """Return how long to search where no limit is given."""
    return max(min(0.5 + stop_count / 100, 60), 0.003 * stop_count)


@dataclass
class Budget:
    """An allowance, counted by the clock if `in_seconds`, and otherwise in steps."""

    amount: float
    in_seconds: bool
    cancelled: threading.Event = field(default_factory=threading.Event)
    deadline: float = float("inf")
    steps: float = 0.0
    began: float = field(default_factory=clock.now)

    @classmethod
    def of(cls, search: Search, stop_count: int) -> "Budget":
        if search.iterations is not None:
            return cls(search.iterations, in_seconds=False)
        usual = usual_seconds(stop_count)
        return cls(usual if search.time_limit is None else search.time_limit, in_seconds=True)

    @property
    def progress(self) -> float:
        """The share spent, which is 1 once the search is cancelled or past its deadline."""
        now = clock.now()
        if self.amount <= 0 or self.cancelled.is_set() or now >= self.deadline:
            return 1.0
        return min((now - self.began if self.in_seconds else self.steps) / self.amount, 1.0)

    @property
    def is_spent(self) -> bool:
        return self.progress >= 1

    def steps_in(self, threads: int) -> float:
        """Estimate how many steps the whole allowance buys."""
        return self.amount * STEPS_PER_SECOND * threads if self.in_seconds else self.amount

    def part(self, steps: float) -> "Budget":
        """Return an allowance of so many steps for one thread, ending no later than this one."""
        deadline = self.began + self.amount if self.in_seconds else self.deadline
        amount = steps / STEPS_PER_SECOND if self.in_seconds else steps
        return Budget(amount, self.in_seconds, self.cancelled, min(deadline, self.deadline))

    @contextmanager
    def cancelled_by_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C end the budget rather than the program. Any other failure ends it too."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, lambda *_: self.cancelled.set())
        try:
            yield
        except BaseException:
            self.cancelled.set()
            raise
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
