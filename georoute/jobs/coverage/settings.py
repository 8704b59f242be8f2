"""The choices of a coverage job."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from georoute.errors import InputError
from georoute.jobs.flights.setup import DroneSettings
from georoute.jobs.settings import MOST_AGENTS, FleetSettings, SearchSettings, StreetSettings
from georoute.problem import Objective

_DRONE_ONLY = {field.name for field in fields(DroneSettings)} - {"threads"}
_DRONE_ONLY |= {"transit_speed", "photo_every", "simplify", "place_depots"}


@dataclass(frozen=True, kw_only=True)
class CoverSettings(StreetSettings, DroneSettings, SearchSettings):
    agents: int | None = None
    objective: Objective = "longest"
    use_all: bool = False
    max_duration: float | None = None
    highway: str | Sequence[str] | None = None
    both_sides: bool = False
    fly: bool = False
    transit_speed: float | None = None
    photo_every: float = 25.0
    simplify: float = 1.0
    place_depots: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_count("agents", 1, MOST_AGENTS)
        self.require_amount("photo_every", "metres")
        self.require_amount("simplify", "metres")
        self.fleet()
        for field in fields(self):
            value = getattr(self, field.name)
            if not self.fly and field.name in _DRONE_ONLY and value not in (field.default, []):
                raise self._refusal(field.name, "That is for drones: add --fly, or leave it out")
        if self.fly and (self.max_duration is not None or self.cost != "time" or self.closures):
            raise InputError(
                "--max-duration, --cost and --avoid do not go with --fly. "
                "A drone keeps to --endurance and --no-fly."
            )
        if self.transit_speed is not None:
            try:
                DroneSettings(speed=self.transit_speed, wind=self.wind)
            except InputError as error:
                raise InputError(str(error).replace("--speed", "--transit-speed")) from None

    @property
    def classes(self) -> list[str]:
        """The classes of street that `highway` names."""
        text = self.highway if isinstance(self.highway, str) else ",".join(self.highway or ())
        return text.lower().replace(",", " ").split()

    def fleet(self) -> FleetSettings:
        names = ("agents", "objective", "use_all", "max_duration")
        shared = (*names, *(field.name for field in fields(SearchSettings)))
        return FleetSettings(**{name: getattr(self, name) for name in shared})

    def saved(self) -> dict[str, Any]:
        # The objective is in the summary. Among the settings it marks a plan that `replan` takes.
        left_out = {"objective", *(() if self.fly else _DRONE_ONLY)}
        return {key: value for key, value in super().saved().items() if key not in left_out}
