"""A zone as it is published: an outline between two heights, for some dates."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

Kind = Literal["prohibited", "restricted", "free"]
"""A restricted zone may be entered with leave, or on conditions."""


class ZoneLevel(NamedTuple):
    """A floor or a ceiling."""

    metres: float
    above: Literal["ground", "sea"] = "ground"
    text: str = ""
    """As it was stated."""


GROUND = ZoneLevel(0.0, text="the ground")
UNLIMITED = ZoneLevel(math.inf, text="any height")


class ZonePeriod(NamedTuple):
    """A time in which a zone applies. Its hours of the day are not read: it holds all day."""

    start: datetime | None = None
    end: datetime | None = None
    weekdays: frozenset[int] = frozenset(range(7))
    """Monday is 0."""


@dataclass(frozen=True)
class Volume:
    """A zone, or one layer of it. What is not stated, or not understood, bars the most."""

    name: str
    shape: Any
    """A shapely geometry in longitude and latitude. It may run on past longitude 180."""
    where: str = ""
    """The file and row, for messages."""
    kind: Kind = "restricted"
    floor: ZoneLevel = GROUND
    ceiling: ZoneLevel = UNLIMITED
    periods: tuple[ZonePeriod, ...] = ()
    """With none, it always applies."""
    aliases: tuple[str, ...] = ()
    is_controlled: bool = False
    """Whether it is controlled airspace, whose raised floors keep well above the ground."""
    may_be_lifted: bool = True
    unread: tuple[str, ...] = ()
    """The limits and dates that it states, and that could not be used."""

    @property
    def heights(self) -> str:
        return f"{self.floor.text} to {self.ceiling.text}"
