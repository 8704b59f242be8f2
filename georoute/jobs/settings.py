"""The choices that a job takes, checked. Each is a keyword in Python and an option of its name."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from georoute.errors import InputError
from georoute.jobs.file_settings import FileSettings
from georoute.jobs.wording import source_name
from georoute.problem import Objective, Search

MOST_AGENTS = 2000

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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.agents != "auto":
            self.require_count("agents", 1, MOST_AGENTS)
        self.require_choice("objective", "longest", "total")
        self.require_count("max_stops")
        self.require_amount("max_duration", "minutes")
        self.require_count("heavy_agents", 1, MOST_AGENTS)
        self.require_count("place_depots", 1, MOST_AGENTS)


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
class PlanSettings(StreetSettings, FleetSettings):
    metric: Literal["streets", "line"] = "streets"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_choice("metric", "streets", "line")


def takes(settings: type[Settings]) -> Callable[[Job], Job]:
    """Show the settings in a job's signature, in place of its `**options`, for `help`."""

    def annotate(job: Job) -> Job:
        signature = inspect.signature(job)
        own = list(signature.parameters.values())[:-1]
        more = inspect.signature(settings).parameters.values()
        job.__signature__ = signature.replace(parameters=[*own, *more])  # type: ignore[attr-defined]
        return job

    return annotate
