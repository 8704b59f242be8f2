"""The choices that a job takes, checked. Each is a keyword in Python and an option of its name."""

import inspect
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeVar

from georoute.errors import InputError
from georoute.inputs import read_point
from georoute.inputs.fleet import fleet_row, read_fleet
from georoute.inputs.needs import LARGEST_AMOUNT
from georoute.inputs.times import parse_time
from georoute.jobs.file_settings import FileSettings
from georoute.jobs.wording import source_name
from georoute.model import NO_END
from georoute.model import Agent as Member
from georoute.problem import Objective, Search

MOST_AGENTS = 2000
MOST_ROWS_SEARCHED_WHOLE = 7000
_OF_ONE_RUN = ("scheduler", "checkpoint", "resume")

Job = TypeVar("Job", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The base of the groups below. A job's settings inherit from those that it needs."""

    def __post_init__(self) -> None:
        pass

    def saved(self) -> dict[str, Any]:
        """Return the settings for plan.json."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def require_choice(self, name: str, *choices: str) -> None:
        if getattr(self, name) not in choices:
            raise self._refusal(name, f"Choose {' or '.join(choices)}")

    def require_count(self, name: str, least: int = 1, most: float = math.inf) -> None:
        value = getattr(self, name)
        if value is not None and not (isinstance(value, Integral) and least <= int(value) <= most):
            span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
            raise self._refusal(name, f"Give a whole number, {span}")

    def require_amount(self, name: str, unit: str) -> None:
        value = getattr(self, name)
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise self._refusal(name, f"Give a number of {unit}, 0 or more")

    def _refusal(self, name: str, remedy: str) -> InputError:
        return InputError(f"--{name.replace('_', '-')} is {getattr(self, name)!r}. {remedy}.")


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Settings):
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_amount("time_limit", "seconds")
        self.require_count("iterations", 0, 10**15)
        self.require_count("seed", 0)
        self.require_count("threads", 1, 1024)
        if self.time_limit is not None and self.iterations is not None:
            raise InputError("Give --time-limit or --iterations, not both.")

    def search(self, on_progress: Callable[[float, float], None] | None = None) -> Search:
        return Search(self.time_limit, self.iterations, self.seed, self.threads, on_progress)


@dataclass(frozen=True, kw_only=True)
class FleetSettings(SearchSettings):
    agents: int | Literal["auto"] | None = None
    objective: Objective = "longest"
    use_all: bool = False
    max_stops: int | None = None
    max_duration: float | None = None
    heavy_agents: int | None = None
    place_depots: int | None = None
    radial: bool = False
    matrix: Literal["auto", "full", "none"] = "auto"
    scheduler: Any = None
    """The address of a Dask scheduler, or a Client."""
    checkpoint: Any = None
    """The folder in which a long search saves its best routes. On the command line, --out."""
    resume: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.agents != "auto":
            self.require_count("agents", 1, MOST_AGENTS)
        self.require_choice("objective", "longest", "total")
        self.require_count("max_stops")
        self.require_amount("max_duration", "minutes")
        self.require_count("heavy_agents", 1, MOST_AGENTS)
        self.require_count("place_depots", 1, MOST_AGENTS)
        self.require_choice("matrix", "auto", "full", "none")
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise self._refusal("checkpoint", "Give a folder")

    @property
    def folder(self) -> Path | None:
        return None if self.checkpoint is None else Path(self.checkpoint).expanduser()

    def holds_matrix(self, rows: int) -> bool:
        return self.matrix == "full" or (self.matrix == "auto" and rows <= MOST_ROWS_SEARCHED_WHOLE)

    def saved(self) -> dict[str, Any]:
        """Where a run took place is left out, so that planning again never goes there unasked."""
        return {name: value for name, value in super().saved().items() if name not in _OF_ONE_RUN}


@dataclass(frozen=True, kw_only=True)
class StreetSettings(FileSettings, Settings):
    cost: Literal["time", "distance"] = "time"
    profile: Literal["car", "bike", "foot"] = "car"
    max_snap: float = 500.0
    avoid: Any = None
    street_layer: str | None = None
    street_crs: str | None = None
    oneway_column: str | None = None
    oneway_values: str | None = None
    speed_column: str | None = None
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_choice("cost", "time", "distance")
        self.require_choice("profile", "car", "bike", "foot")
        self.require_amount("max_snap", "metres")
        self.require_count("seed", 0)
        self.require_count("threads", 1, 1024)

    @property
    def closures(self) -> list[Any]:
        """Each source of closed streets."""
        several = isinstance(self.avoid, list | tuple)
        return list(self.avoid) if several else [] if self.avoid is None else [self.avoid]

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"avoid": [*map(source_name, self.closures)] or None}


@dataclass(frozen=True, kw_only=True)
class ExtractSettings(StreetSettings):
    margin: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_amount("margin", "kilometres")


@dataclass(frozen=True, kw_only=True)
class DutySettings(FileSettings, FleetSettings):
    capacity: float | None = None
    start_time: Any = None
    reload: bool = False
    reload_min: float | None = None
    no_return: bool = False
    end: Any = None
    fleet: Any = None
    """A file, a data frame or a list of dicts, with a row for each agent."""
    heavy_capacity: float | None = None
    u_turns: Literal["allow", "dead-ends"] = "allow"
    kerb: Literal["any", "right", "left"] = "any"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_choice("u_turns", "allow", "dead-ends")
        self.require_choice("kerb", "any", "right", "left")
        for name, unit in (
            ("capacity", "units"),
            ("heavy_capacity", "units"),
            ("reload_min", "minutes"),
        ):
            self.require_amount(name, unit)
            if (getattr(self, name) or 0) > LARGEST_AMOUNT:
                raise self._refusal(name, f"Give at most {LARGEST_AMOUNT:,}")
        try:
            parse_time("0" if self.start_time is None else self.start_time)
        except ValueError:
            raise self._refusal("start_time", "Give a time of day, such as 08:30") from None
        object.__setattr__(self, "reload", self.reload or self.reload_min is not None)
        if self.end is not None:
            if self.no_return:
                raise InputError("Give --end or --no-return, not both.")
            end = read_point(self.end, "end", "end")
            object.__setattr__(self, "end", f"{end.lat},{end.lon}")
        if self.fleet is not None:
            object.__setattr__(self, "agents", len(self.members))

    @cached_property
    def members(self) -> list[Member]:
        """The listed agents, or one pattern for all, with the options in their blanks."""
        end = NO_END if self.no_return else self.end or ""
        return [
            replace(
                m, end=m.end or end, capacity=self.capacity if m.capacity is None else m.capacity
            )
            for m in ([Member()] if self.fleet is None else self._listed())
        ]

    @property
    def has_driving_rules(self) -> bool:
        return (self.u_turns, self.kerb) != ("allow", "any")

    def saved(self) -> dict[str, Any]:
        """The fleet is kept whole, so that a plan can be changed without its file."""
        fleet = None if self.fleet is None else [fleet_row(member) for member in self.members]
        return super().saved() | {"fleet": fleet}

    def _listed(self) -> list[Member]:
        if self.agents == "auto" or self.place_depots:
            option = "--place-depots" if self.place_depots else "--agents auto"
            raise InputError(f"--fleet fixes the agents and their depots. Leave out {option}.")
        members = read_fleet(self.fleet, self.encoding)
        if (self.agents or 0) > len(members):
            raise self._refusal("agents", f"The fleet has {len(members)}; add rows to it")
        if len(members) > MOST_AGENTS:
            raise InputError(
                f"The fleet has {len(members):,} agents. Keep {MOST_AGENTS:,} at most."
            )
        return members[: self.agents]


@dataclass(frozen=True, kw_only=True)
class PlanSettings(ExtractSettings, DutySettings):
    metric: Literal["streets", "line"] = "streets"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_choice("metric", "streets", "line")
        has_speeds = any(member.speed_factor != 1 for member in self.members)
        if self.metric == "line" and (self.has_driving_rules or has_speeds):
            raise InputError(
                "--metric line knows no U-turns, kerbs or speed factors. Use --metric streets."
            )


def takes(settings: type[Settings]) -> Callable[[Job], Job]:
    """Show the settings in a job's signature, in place of its `**options`, for `help`."""

    def annotate(job: Job) -> Job:
        signature = inspect.signature(job)
        own = list(signature.parameters.values())[:-1]
        more = inspect.signature(settings).parameters.values()
        job.__signature__ = signature.replace(parameters=[*own, *more])  # type: ignore[attr-defined]
        return job

    return annotate
