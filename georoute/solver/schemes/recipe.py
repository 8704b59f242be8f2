"""Which method to follow, and what came of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from georoute.problem import Solution


@dataclass(frozen=True, kw_only=True)
class Recipe:
    scheme: str = "auto"
    """A or B for one tour; C, D or auto for a tour of each agent."""
    clusterer: Any = None
    """A name, "auto", "given" or a plug-in. None leaves it to the strategy, or else k-medoids."""
    strategies: Sequence[Any] = ("ils",)
    """One for all, or one for each agent."""
    clusters: int | None = None
    reach: float | None = None
    levels: int = 1
    given: Mapping[int, int] = field(default_factory=dict)
    """The user's cluster of each place."""
    in_order: bool = False
    """Visit the given clusters by rising number."""
    refine: bool = True

    @property
    def is_one_tour(self) -> bool:
        return self.scheme in ("A", "B")


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    unrefined: Solution
    clusterer: str | None
    """The one that was used, if there were clusters to find."""
    clusters: Mapping[int, int]
    """The cluster of each stop before the consistency step, from 0."""
    moved: int = 0
    """How many stops that step took out of their cluster."""
