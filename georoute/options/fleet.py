"""The options for the agents, their depots and their limits."""

from collections.abc import Iterable
from datetime import time
from functools import partial
from typing import Annotated, Any, Literal, TypedDict

from georoute.options.table import Option, Shape, Shapes, Table

MAX_AGENTS = 2000
MAX_AMOUNT = 10**10

_fleet = partial(Option, "Fleet")
_limit = partial(Option, "Limits", most=MAX_AMOUNT)
_cost = partial(Option, "Costs", "PRICE", unit="money", most=MAX_AMOUNT)
_trips = partial(Option, "Trips")
_areas = partial(Option, "Territories")
_supply = partial(Option, "Two echelons")
_heavy_cost = partial(_supply, "PRICE", unit="money", most=MAX_AMOUNT)


class SizeOptions(TypedDict, total=False):
    agents: Annotated[
        int | Literal["auto"] | None,
        _fleet(
            "N|auto",
            usual="those of the fleet or the instance, or one for each depot",
            least=1,
            most=MAX_AGENTS,
        ),
    ]
    """How many vans, crews or drones there are. auto finds the fewest that meet the limits."""


class DepotOptions(TypedDict, total=False):
    depot: Annotated[
        Table | Shape | None,
        _fleet(
            "LAT,LON",
            usual="rows with the role depot, or a central place",
            repeats=True,
            saved="nowhere",
        ),
    ]
    """Where agents start and end, or a file of such places."""


class PlacingOptions(TypedDict, total=False):
    place_depots: Annotated[int | None, _fleet("K", least=1, most=MAX_AGENTS)]
    """Choose K of the given depots; with none given, of the stops."""


class LimitOptions(TypedDict, total=False):
    objective: Annotated[
        Literal["longest", "total", "money"] | None,
        _fleet(usual="longest; total for a vehicle routing file"),
    ]
    """Minimise when the last agent is home, the sum of all travel, or what the agents cost."""
    use_all: Annotated[bool, _fleet(default=False)]
    """Let no agent stay home."""
    max_stops: Annotated[int | None, _limit("N", least=1, most=10**15)]
    """The most stops on a trip; with --radial, for an agent."""
    max_duration: Annotated[float | None, _limit("MIN", unit="minutes", most=10**15)]
    """The most minutes from leaving to coming home, waiting included. For drones and --radial, it
    is for all of an agent's trips. An instance has its own unit.
    """
    capacity: Annotated[float | None, _limit("N", unit="units")]
    """The most demand on one trip."""


class TerritoryOptions(TypedDict, total=False):
    territories: Annotated[bool, _areas(default=False)]
    """Give each agent one compact area, and write the areas as territories.geojson."""


class SavedTerritoryOptions(TerritoryOptions, total=False):
    territories_from: Annotated[Shapes | None, _areas("FILE", saved="inputs")]
    """Pin each stop to the agent of its area: a plan's folder, or polygons with an agent column."""


class ShiftOptions(TypedDict, total=False):
    fleet: Annotated[Table | None, _fleet("FILE")]
    """A row for each agent: name, depot, end, capacity, shift, speed_factor, skills, costs,
    limits, breaks, profile and size.
    """
    start_time: Annotated[str | float | time | None, _fleet("HH:MM")]
    """The time of day from which the agents may leave, or go on."""


class CostOptions(TypedDict, total=False):
    fixed_cost: Annotated[float | None, _cost()]
    """What an agent costs if it is used at all."""
    hourly_cost: Annotated[float | None, _cost()]
    """What it costs for each hour away from its depot."""
    km_cost: Annotated[float | None, _cost()]
    """What it costs for each kilometre."""
    late_cost: Annotated[float | None, _cost()]
    """Let a stop be served after it closes, at this price a minute: in money, or else in the
    minutes or kilometres that are minimised.
    """
    max_late: Annotated[float | None, _limit("MIN", unit="minutes")]
    """The most minutes that such a stop may be late."""
    max_km: Annotated[float | None, _limit("KM", unit="kilometres", most=MAX_AMOUNT // 1000)]
    """The most kilometres for an agent, on all its trips."""
    breaks: Annotated[
        str | Iterable[Any] | None, _limit("'MIN FROM-TO'", repeats=True, alias="--break")
    ]
    """A break for each agent, and when it may begin: 30 min 12:00-14:00, for example."""
    setup_min: Annotated[float | None, _limit("MIN", unit="minutes")]
    """Minutes before the service, spent once for stops in a row at one position."""


class ReloadOptions(TypedDict, total=False):
    reload: Annotated[bool, _trips(default=False)]
    """Allow further trips from the depot."""


class DayOptions(TypedDict, total=False):
    days: Annotated[int | None, _fleet("N", least=1, most=366)]
    """Plan so many days. Each stop is visited as its every_days says, or else on one of them."""


class TripOptions(ReloadOptions, total=False):
    reload_min: Annotated[float | None, _trips("MIN", unit="minutes", most=MAX_AMOUNT)]
    """Minutes at the depot between trips. It implies --reload."""
    no_return: Annotated[bool, _trips(default=False)]
    """End each route at its last stop."""
    end: Annotated[str | tuple[float, float] | Shape | None, _trips("LAT,LON")]
    """Where routes end."""


class EchelonOptions(TypedDict, total=False):
    radial: Annotated[bool, _trips(default=False)]
    """Return to the depot after each stop."""
    centre: Annotated[
        Table | Shape | str | int | None, _supply("LAT,LON", alias="--center", saved="nowhere")
    ]
    """The place that supplies the depots; in an instance, its id."""
    heavy_agents: Annotated[int | None, _supply("N", usual="1", least=1, most=MAX_AGENTS)]
    """How many agents supply the depots."""
    heavy_capacity: Annotated[float | None, _supply("N", unit="units", most=MAX_AMOUNT)]
    """The most demand that one of them carries."""
    heavy_fixed_cost: Annotated[float | None, _heavy_cost(usual="--fixed-cost")]
    """What a heavy agent costs if it is used at all."""
    heavy_hourly_cost: Annotated[float | None, _heavy_cost(usual="--hourly-cost")]
    """What it costs for each hour away; in an instance, for each unit of time."""
    heavy_km_cost: Annotated[float | None, _heavy_cost(usual="--km-cost")]
    """What it costs for each kilometre; in an instance, for each unit of distance."""
    max_depot_agents: Annotated[int | None, _supply("N", least=1, most=MAX_AGENTS)]
    """The most local agents at any one depot, with or without a centre."""
