"""What a strategy may spend."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute import clock
from georoute.solver.budget import Budget

Array = NDArray[Any]


@dataclass
class RunBudget:
    """A budget, and the source of random choices."""

    budget: Budget
    random: np.random.Generator
    enough: float = math.inf
    """Steps past which a tour so small gains nothing, whatever time is left."""
    unproved: list[int] = field(default_factory=list)
    """The size of each tour that an exact strategy had no time to prove. Shares add to it."""

    @property
    def progress(self) -> float:
        return max(self.budget.progress, min(self.budget.steps / self.enough, 1.0))

    @property
    def seconds_left(self) -> float:
        """Until the deadline of the whole search. An exact strategy may overrun its own share."""
        return 0.0 if self.budget.cancelled.is_set() else self.budget.deadline - clock.now()

    def rounds(self, steps: float) -> Iterator[float]:
        """Yield the share spent before each round of so many steps, until all is spent."""
        while (progress := self.progress) < 1:
            self.budget.steps += steps
            yield progress

    def share(self, fraction: float, random: np.random.Generator | None = None) -> "RunBudget":
        """Return a part of this budget, which starts now."""
        whole = self.budget
        part = Budget(whole.amount * fraction, whole.in_seconds, whole.cancelled, whole.deadline)
        return replace(self, budget=part, random=random or self.random)
