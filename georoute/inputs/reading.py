"""The user's answers to what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One run may read several files, so each answer holds only where a file does not say."""

    crs: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    layer: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading for a meaning, such as {"lat": "North"}. An empty one means that none has it."""
    geocode: bool = False
    needs: bool = True
    """Whether loads, time windows and the like are read, or only positions."""


DEFAULT = Reading()
