"""Spend one search budget on several solves."""

import math
from dataclasses import replace

import numpy as np

from georoute import clock
from georoute.cores import cores
from georoute.problem import Search
from georoute.solver.budget import STEPS_PER_SECOND, Budget, usual_seconds


class SharedBudget:
    """Hands out shares of a budget, and shows their progress as that of the whole."""

    def __init__(self, search: Search, stop_count: int) -> None:
        self._search = search
        usual = max(min(2 + stop_count / 40, 90), usual_seconds(stop_count))
        self._seconds = usual if search.time_limit is None else search.time_limit
        self._began = clock.now()
        self._handed_out = 0.0
        self._best = math.inf
        self.random = np.random.default_rng(search.seed)

    @property
    def steps(self) -> float:
        """About how many steps the whole budget buys."""
        if self._search.iterations is not None:
            return self._search.iterations
        return self._seconds * STEPS_PER_SECOND * (self._search.threads or cores())

    @property
    def whole(self) -> Budget:
        """The whole allowance, for work that goes on beside the solves."""
        if self._search.iterations is not None:
            return Budget(self._search.iterations, in_seconds=False)
        return Budget(self._seconds, in_seconds=True, began=self._began)

    @property
    def left(self) -> float:
        """The share that is not yet spent."""
        if self._search.iterations is not None:
            return max(1 - self._handed_out, 0.0)
        return max(1 - (clock.now() - self._began) / max(self._seconds, 1e-9), 0.0)

    @property
    def is_late(self) -> bool:
        """Whether a time limit that the user gave has passed."""
        return self._search.time_limit is not None and not self.left

    def take(self, share: float) -> Search:
        """Return the search that a share of the whole buys, or what is left if that is less."""
        spent, share = 1 - self.left, min(share, self.left)
        self._handed_out += share

        def show(part: float, objective: float) -> None:
            self._best = min(self._best, objective)
            if self._search.on_progress:
                self._search.on_progress(spent + part * share, self._best)

        search = replace(self._search, seed=int(self.random.integers(2**31)), on_progress=show)
        if search.iterations is not None:
            return replace(search, iterations=int(search.iterations * share))
        return replace(search, time_limit=self._seconds * share)

    def steps_only(self, steps: int) -> Search:
        """Return a search of a few steps, for a side problem too small to count."""
        return Search(iterations=steps, seed=self._search.seed, threads=1)
