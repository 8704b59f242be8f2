"""What a user states: the stops and the agents, each with all that it asks for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from georoute.errors import InputError

NO_END = "none"
"""As an agent's end: its route ends at its last stop."""


class Load(NamedTuple):
    """A demand, a pickup or a capacity as one column of a table states it."""

    heading: str
    unit: str
    dimension: str
    """Such as "mass", "volume" or "pallets"; "count" for things unnamed, and "" if unknown."""
    is_guess: bool
    """Whether the column's meaning was guessed from its words."""
    amount: float | None = None
    fault: str = ""
    """The message for a cell that could not be read."""
    name: str = ""
    """What the heading calls this kind of goods, such as "frozen" in `demand_frozen`."""
    is_pickup: bool = False


class AsStated(NamedTuple):
    """What a row says that can be settled only once the stops and the fleet are both known."""

    loads: tuple[Load, ...] = ()
    """Once the two tables are reconciled, only the demand or the capacity is left."""
    day: int | None = None
    """The ordinal of the date from whose midnight its times count."""
    speed_ms: float | None = None
    """An agent's speed, where a table gives that and no factor."""
    guesses: tuple[tuple[str, str], ...] = ()
    """The meaning and heading of each column that counts only if the other table bears it out."""
    zeros: tuple[str, ...] = ()
    """The fields that a cell sets to 0. They are not blank, so no option fills them."""


@dataclass(frozen=True)
class Break:
    """A pause that an agent takes once in its shift.

    Attributes
    ----------
    duration_s : float
    windows : tuple of (float, float)
        When it may begin, in seconds after midnight. With none, at any time.
    max_load : mapping
        The most that may be on board meanwhile, by unit; "" is the unit of `capacity`.
    name : str
    """

    duration_s: float
    windows: tuple[tuple[float, float], ...] = ()
    max_load: Mapping[str, float] = field(default_factory=dict, hash=False)
    name: str = ""


@dataclass(frozen=True)
class Stop:
    """A place to visit, or a depot, with all that it asks for.

    Attributes
    ----------
    id : str
        Unique among the stops and depots of a plan.
    lat, lon : float
        Degrees. Where there is no geography they hold y and x, or NaN.
    name : str
    role : {"stop", "depot", "centre", "end"}
    columns : mapping
        The user's other columns, under their own headings. They are copied to the outputs.
    where : str
        The file and row, for messages.
    demand : float
        The load to deliver, in the unit of the agents' capacity.
    service_s : float
        Seconds spent here.
    opens, closes : float, optional
        The time window in which service starts, in seconds after midnight.
    priority : float
        If not all stops fit, one of higher priority comes before any number of lower ones.
    skills : tuple of str
        The agent that serves it must have all of these.
    cluster : str
        One tour visits the stops of a cluster one after another.
    agents : int, optional
        For a depot: how many agents start here.
    altitude_m, hover_s, heading, gimbal_pitch : float, optional
        For a drone: its height over this site, its seconds there, and the degrees of its nose
        from north and of its camera above the horizon.
    alias : str
        The row's number, where the id was only guessed from a column. `replan` takes either.
    stated : AsStated
        Filled in by the readers of tables.
    pickup : float
        The load to collect, for the depot or for the stop that names this one in `pickup_from`.
    more_demand, more_pickup : mapping
        The same two in further units, by the unit's name.
    pickup_from : str
        The id of the stop at which its demand is collected. One trip serves both, or none does.
    windows : tuple of (float, float)
        If it has several windows: each, in order and apart. `opens` and `closes` span them all.
    setup_s : float
        Seconds before the service, spent once by an agent that serves stops at one door in a row.
    door : str
        Stops with the same door share their set-up. By default, those at one position do.
    stays : mapping
        For an agent's `type`, the set-up and service seconds that hold for it instead.
    release : float, optional
        When its goods are ready at the depot, in seconds after midnight.
    late_cost : float, optional
        It may be served after it closes, at this price for each minute.
    max_late_s : float, optional
        But no later than this.
    prize : float, optional
        It may be left out, at this price. Both prices are money where that is the objective, and
        otherwise minutes or kilometres, as the cost is. An instance has its own units.
    agent : str
        The name or the number of the only agent that may serve it.
    after : tuple of str
        The ids of the stops that the same agent must have served before it.
    every_days : int, optional
        In a plan of several days, the days from one visit to the next.
    shape : shapely geometry, optional
        The area or the line that it stands for, in longitude and latitude. `survey` covers it.
    width_m, spacing_m, line_angle : float, optional
        For a survey: the width of the corridor along a line; and the metres between an area's
        lines, with their degrees from north.
    orbit_radius_m, orbit_heights_m, structure_height_m : float, tuple of float and float, optional
        For a survey: an orbit round this site, and the height of what stands there.
    max_agents : int, optional
        For a depot: the most agents that may start here.
    """

    id: str
    lat: float = math.nan
    lon: float = math.nan
    name: str = ""
    role: str = "stop"
    columns: Mapping[str, Any] = field(default_factory=dict)
    where: str = ""
    demand: float = 0
    service_s: float = 0
    opens: float | None = None
    closes: float | None = None
    priority: float = 0
    skills: tuple[str, ...] = ()
    cluster: str = ""
    agents: int | None = None
    altitude_m: float | None = None
    hover_s: float | None = None
    heading: float | None = None
    gimbal_pitch: float | None = None
    alias: str = field(default="", compare=False)
    stated: AsStated = field(default=AsStated(), compare=False, repr=False)
    pickup: float = 0
    more_demand: Mapping[str, float] = field(default_factory=dict)
    more_pickup: Mapping[str, float] = field(default_factory=dict)
    pickup_from: str = ""
    windows: tuple[tuple[float, float], ...] = ()
    setup_s: float = 0
    door: str = ""
    stays: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    release: float | None = None
    late_cost: float | None = None
    max_late_s: float | None = None
    prize: float | None = None
    agent: str = ""
    after: tuple[str, ...] = ()
    every_days: int | None = None
    shape: Any = field(default=None, compare=False, repr=False)
    width_m: float | None = None
    spacing_m: float | None = None
    line_angle: float | None = None
    orbit_radius_m: float | None = None
    orbit_heights_m: tuple[float, ...] = ()
    structure_height_m: float | None = None
    max_agents: int | None = None

    @property
    def point(self) -> tuple[float, float] | None:
        """Longitude and latitude, or x and y; None if it has no position."""
        return None if math.isnan(self.lat) else (self.lon, self.lat)

    @property
    def stay_s(self) -> float:
        """The least time spent here."""
        return max(self.service_s, self.hover_s or 0)

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def label(self) -> str:
        """The stop as a message names it."""
        name = f" ({self.name})" if self.name and self.name != self.id else ""
        return f"the {self.role}{name}" if self.id == self.role else f"{self.role} {self.id}{name}"

    def error(self, fault: str) -> InputError:
        """Return an error that says where the stop is; `fault` follows its label."""
        message = f"{self.where}: {self.label} {fault}".removeprefix(": ")
        return InputError(message if self.where else message[0].upper() + message[1:])


@dataclass(frozen=True)
class Agent:
    """One van, crew or drone, with its limits. What is left blank falls back on the options.

    Attributes
    ----------
    name : str
    depot : str
        Where it starts: a depot's id or name, or "LAT,LON".
    end : str
        Where it ends: the same, or "none" for its last stop. By default, its depot.
    capacity : float, optional
        The most demand on one trip.
    shift_start, shift_end : float, optional
        When it may leave and when it must be home, in seconds after midnight.
    speed_factor : float
        Its speed, as a multiple of the usual one.
    skills : tuple of str
    where : str
        The file and row, for messages.
    aircraft : str
        For a drone: a preset's name, or a file that describes it.
    stated : AsStated
        Filled in by the readers of tables.
    more_capacity : mapping
        Its room in further units, by the unit's name.
    max_stops : int, optional
    max_distance_m, max_travel_s : float, optional
        These three are for all its trips together. Only time on the move counts as travel.
    breaks : tuple of Break
        In the order in which they are taken.
    fixed_cost, hourly_cost, km_cost : float
        Money: once if it is used, for each hour away, and for each kilometre.
    service_hourly_cost, waiting_hourly_cost : float, optional
        In place of `hourly_cost`, for its time at stops, and for waiting, breaks and reloading.
    profile : str
        How it travels, such as "bike", in place of the job's profile.
    height_m, width_m, length_m, weight_t : float, optional
        Its size, in place of the job's.
    type : str
        Picks its entry in each stop's `stays`.
    """

    name: str = ""
    depot: str = ""
    end: str = ""
    capacity: float | None = None
    shift_start: float | None = None
    shift_end: float | None = None
    speed_factor: float = 1
    skills: tuple[str, ...] = ()
    where: str = ""
    aircraft: str = ""
    stated: AsStated = field(default=AsStated(), compare=False, repr=False)
    more_capacity: Mapping[str, float] = field(default_factory=dict, hash=False)
    max_stops: int | None = None
    max_distance_m: float | None = None
    max_travel_s: float | None = None
    breaks: tuple[Break, ...] = ()
    fixed_cost: float = 0
    hourly_cost: float = 0
    km_cost: float = 0
    service_hourly_cost: float | None = None
    waiting_hourly_cost: float | None = None
    profile: str = ""
    height_m: float | None = None
    width_m: float | None = None
    length_m: float | None = None
    weight_t: float | None = None
    type: str = ""
