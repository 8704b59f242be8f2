"""The plan: who goes where, when and along which line."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from georoute import export
from georoute.plans.parts import Layer, PlannedAgent, PlannedStop, Route, Visit

if TYPE_CHECKING:
    import folium
    import geopandas

    from georoute.network import StreetGraph


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Routes for a fleet, with all that is needed to show, save, check and change them."""

    trips: Sequence[Route]
    """By agent, and each agent's in order."""
    places: Sequence[PlannedStop]
    """Every stop, depot and centre, served or not."""
    agents: Sequence[PlannedAgent]
    kind: str = "streets"
    """What was planned: "streets", an "instance", "flights" to sites, "coverage" or "survey"."""
    objective: str = "longest"
    cost: str = "time"
    """What `longest` and `total` measure: "time" or "distance"."""
    lower_bound: float = 0.0
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Further entries of the summary."""
    travel: str = "streets"
    """"streets", "air", or "matrix" for a plan with no geography."""
    clock_s: float | None = None
    """The time of day at 0 on the plan's clock, if the plan has times of day."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    title: str = ""
    attribution: str = ""
    layers: Sequence[Layer] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)
    """More files for the folder, by their path in it, such as "missions/1-1.plan"."""
    pictures: Mapping[str, str] = field(default_factory=dict)
    """Those of `files` that the map's page shows, by caption."""
    network: "StreetGraph | None" = None
    """The streets to draw under the routes."""
    backdrop: Mapping[str, Any] | None = None
    """Those streets as the map holds them. A loaded plan has these in place of `network`."""

    @property
    def geographic(self) -> bool:
        return self.travel != "matrix"

    @cached_property
    def place(self) -> dict[str, PlannedStop]:
        """Each place by its id."""
        return {place.id: place for place in self.places}

    @cached_property
    def trips_of(self) -> dict[int, list[Route]]:
        """The trips of each agent; none for one that stays home."""
        trips: dict[int, list[Route]] = {agent.number: [] for agent in self.agents}
        for trip in self.trips:
            trips[trip.agent].append(trip)
        return trips

    @cached_property
    def served(self) -> dict[str, tuple[Route, int]]:
        """The trip that serves each stop, and its turn among its agent's stops, from 1."""
        turns: Counter[int] = Counter()
        served = {}
        for trip in self.trips:
            for id in trip.stops:
                if self.place[id].role == "stop" and id not in served:
                    turns[trip.agent] += 1
                    served[id] = trip, turns[trip.agent]
        return served

    @property
    def unserved(self) -> dict[str, str]:
        """The reason for each stop that is left out, by id."""
        return {
            place.id: place.reason or "on no route"
            for place in self.places
            if place.role == "stop" and place.id not in self.served
        }

    @cached_property
    def partners(self) -> dict[str, str]:
        """The other stop of each stop's pair."""
        sources = {p.id: p.extras["pickup_from"] for p in self.places if "pickup_from" in p.extras}
        return sources | {source: id for id, source in sources.items()}

    @cached_property
    def has_mixed_goods(self) -> bool:
        """Whether there is more to carry than deliveries in one unit."""
        return any(p.extras.keys() & {"pickup", "more_demand", "more_pickup"} for p in self.places)

    @cached_property
    def skipped(self) -> list[str]:
        """Those of the unserved stops that are optional. In a pair, both must be."""

        def has_prize(id: str) -> bool:
            return "prize" in self.place[id].extras

        return [
            id for id in self.unserved if has_prize(id) and has_prize(self.partners.get(id, id))
        ]

    @property
    def longest(self) -> float:
        """When the last agent is home, or the greatest distance that one agent covers.

        That distance includes what was driven to supply the agent's depot.
        """
        if self.cost == "time":
            return max((trip.end_s or 0.0 for trip in self.trips), default=0.0)
        supplied: dict[str, float] = {}
        for trip, visit, distance in self.odometer():
            if trip.level and self.place[visit.stop].role == "depot":
                supplied[visit.stop] = max(distance, supplied.get(visit.stop, 0))
        distances = (
            math.fsum(trip.distance_m for trip in trips)
            + (0 if trips[0].level else supplied.get(trips[0].stops[0], 0))
            for trips in self.trips_of.values()
            if trips
        )
        return max(distances, default=0.0)

    def odometer(self) -> Iterator[tuple[Route, Visit, float]]:
        """Yield every visit, with its trip and the distance that its agent has come."""
        for trips in self.trips_of.values():
            distance = 0.0
            for trip in trips:
                for visit in trip.visits:
                    distance += visit.leg.distance_m if visit.leg else 0
                    yield trip, visit, distance

    @property
    def total(self) -> float:
        """The time or the distance that all agents travel."""
        return math.fsum(t.travel_s if self.cost == "time" else t.distance_m for t in self.trips)

    @property
    def money(self) -> float | None:
        """What all agents cost, if any has costs."""
        return self.figures.get("money")

    def money_of(self, agent: int) -> float | None:
        """Return what the agent with this number costs, if any has costs."""
        prices = (trip.extras.get("money", 0) for trip in self.trips_of[agent])
        return None if self.money is None else round(math.fsum(prices), 6)

    @property
    def value(self) -> float:
        """What was minimised: the objective's figure, with lateness and lost prizes."""
        return float((getattr(self, self.objective) or 0) + self.figures.get("penalty", 0))

    @property
    def summary(self) -> dict[str, Any]:
        """The objective, its figures, and `gap`: the most that a better plan could gain."""
        value = self.value
        return {
            "objective": self.objective,
            "cost": self.cost,
            "longest": round(self.longest, 6),
            "total": round(self.total, 6),
            "lower_bound": round(self.lower_bound, 6),
            "gap": round(1 - self.lower_bound / value, 6) + 0.0 if value else 0.0,
            **self.figures,
            **({"value": round(value, 6)} if "penalty" in self.figures else {}),
        }

    @property
    def routes(self) -> "geopandas.GeoDataFrame":
        """A row for each trip, as in routes.geojson."""
        return export.frame(self, "routes")

    @property
    def stops(self) -> "geopandas.GeoDataFrame":
        """A row for each stop and depot, as in stops.geojson."""
        return export.frame(self, "stops")

    def map(self, tiles: str | None = None) -> "folium.Map":
        """Return a map that needs no network. `tiles` is a URL with {z}, {x} and {y} to show."""
        return export.folium_map(self, tiles)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the plan folder, all of it or nothing, and return its path."""
        export.save(self, path := Path(folder).expanduser())
        return path

    def export(self, format: str, out: str | os.PathLike[str]) -> list[Path]:
        """Write "gpkg", "kml" or "xlsx" to a file or folder, or "gpx" or "sheets" to a folder."""
        return export.write(self, format, Path(out))

    def _repr_html_(self) -> str | None:
        return export.notebook_html(self) if self.geographic else None

    def __repr__(self) -> str:
        unit = (" s" if self.cost == "time" else " m") * self.geographic
        return (
            f"<Plan: {len(self.served):,} stops on {len(self.trips):,} routes, "
            f"{len(self.unserved):,} unserved, longest {self.longest:,.0f}{unit}>"
        )
