"""An instance: numbered nodes, the distances between them, and what its file says of the fleet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from georoute.errors import InputError
from georoute.inputs.instances.distances import Distances, Floats
from georoute.problem import Need, Objective

MAX_NODES = 200_000


@dataclass(frozen=True)
class Vehicles:
    """The limits of a fleet whose agents are all alike. Times are in units of distance."""

    capacity: int | None = None
    max_duration: float | None = None
    shift: tuple[float, float] = (0.0, math.inf)


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """A routing problem with no geography. A row is an index into `ids`."""

    name: str
    ids: Sequence[str]
    distances: Distances
    points: Floats | None = None
    """Where to draw each node."""
    depots: Mapping[int, int | None] = field(default_factory=lambda: {0: None})
    """The rows of the depots, each with its number of agents if the file fixes that."""
    centre: int | None = None
    agents: int | None = None
    """How many there are in all, if the file says so apart from its depots."""
    clusters: Sequence[int | str | None] | None = None
    needs: Mapping[int, Need] = field(default_factory=dict)
    vehicles: Vehicles | None = None
    """Given in vehicle routing files only."""
    solution_shift: int = 0
    """What a VRPLIB solution adds to a node's number: it counts from 0 where the file does not."""

    def __post_init__(self) -> None:
        if len(self.ids) <= max(len(self.depots) + (self.centre is not None), 1):
            raise InputError(f"{self.name} has no stops. Give a depot and at least one more node.")

    @property
    def objective(self) -> Objective:
        """What files of this kind ask to be minimised."""
        return "total" if self.vehicles else "longest"
