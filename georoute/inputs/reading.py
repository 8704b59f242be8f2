"""The user's answers to what a file leaves open."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from georoute.inputs.columns import TableReader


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
    skip_hidden: bool = False
    """Whether a workbook's hidden and filtered rows are left out."""
    date: datetime.date | None = None
    """The day of the plan. Dated times count from it, and it chooses among weekdays' hours."""
    is_flight: bool = False
    """Whether the stops are flown to, so that an altitude that cannot be read is refused."""
    is_survey: bool = False
    """Whether a row stands for its whole area or line, and not for a point on it."""
    has_fleet: bool = False
    """Whether the run also has a fleet, which some of the answers may be meant for."""
    is_secondary: bool = False
    """Whether this is a file beside the stops, which need not have their sheet or columns."""
    on_table: Callable[["TableReader"], None] = lambda table: None
    """Is shown each table before it is read, to see afterwards which column took which meaning."""


DEFAULT = Reading()
