"""A *stretch* is what one agent covers in one go. To the solver and in the plan, it is a stop."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from georoute import report
from georoute.errors import InfeasibleError
from georoute.export.wording import count, distance
from georoute.jobs.wording import free_id, listed
from georoute.network.ruler import Floats
from georoute.plans import Layer, Plan, PlannedStop

COVERAGE = "coverage.geojson"
_MOST_NAMES = 3


@dataclass(frozen=True, eq=False)
class Stretch:
    name: str
    line: Floats
    """Longitude and latitude."""
    length_m: float
    is_two_way: bool = False
    """Whether it may be covered from either end."""
    reason: str | None = None
    """Why it is not covered."""

    @property
    def place(self) -> Floats:
        """Where it ends; or its middle, if nobody covers it."""
        middle = (self.line[len(self.line) // 2] + self.line[(len(self.line) - 1) // 2]) / 2
        point: Floats = middle if self.reason else self.line[-1]
        return point


def name_of(names: Iterable[str]) -> str:
    """Return a name for a stretch along these streets or lines."""
    distinct = list(dict.fromkeys(filter(None, names)))
    return ", ".join(distinct[:_MOST_NAMES]) + " and more" * (len(distinct) > _MOST_NAMES)


def numbered(
    covered: Sequence[Stretch], missed: Sequence[Stretch], depots: Sequence[PlannedStop]
) -> dict[str, Stretch]:
    """Give ids to the stretches: the covered ones in their order, then the rest, longest first."""
    stretches = [*covered, *sorted(missed, key=lambda stretch: -stretch.length_m)]
    taken = {depot.id for depot in depots}
    by_id = {free_id(f"s{n}", taken): stretch for n, stretch in enumerate(stretches, 1)}
    if not covered:
        raise InfeasibleError(f"Nothing can be covered.{_listed(by_id)}")
    return by_id


def places_of(stretches: Mapping[str, Stretch]) -> list[PlannedStop]:
    return [
        PlannedStop(
            id,
            (float(stretch.place[0]), float(stretch.place[1])),
            stretch.name,
            snap_m=None if stretch.reason else 0.0,
            reason=stretch.reason,
            extras={"length_m": round(stretch.length_m, 1)},
        )
        for id, stretch in stretches.items()
    ]


def with_coverage(plan: Plan, stretches: Mapping[str, Stretch]) -> Plan:
    """Return the plan with its share covered and its stretches as lines, and warn of the rest."""
    missed = {id: stretch for id, stretch in stretches.items() if stretch.reason}
    chosen_m = sum(stretch.length_m for stretch in stretches.values())
    missed_m = sum(stretch.length_m for stretch in missed.values())
    travelled_m = sum(trip.distance_m for trip in plan.trips)
    figures = {
        "chosen_m": round(chosen_m, 1),
        "covered_m": round(chosen_m - missed_m, 1),
        "covered_share": round(1 - missed_m / chosen_m, 6),
        "empty_m": round(max(travelled_m - chosen_m + missed_m, 0.0), 1),
    }
    if missed:
        what = count(len(missed), "stretch")
        report.warn(f"{what} ({distance(missed_m)}) cannot be covered:{_listed(missed)}")
    features = {id: _feature(plan, id, stretch) for id, stretch in stretches.items()}
    document = {"type": "FeatureCollection", "features": list(features.values())}
    layer = Layer("Not covered", [features[id] for id in missed], dashed=True, filled=False)
    return replace(
        plan,
        figures={**plan.figures, **figures},
        files={**plan.files, COVERAGE: json.dumps(document, ensure_ascii=False).encode()},
        layers=[*plan.layers, layer] if missed else plan.layers,
    )


def _listed(missed: Mapping[str, Stretch]) -> str:
    return listed(
        [
            f"{id} ({s.name or 'no name'}, {distance(s.length_m)}, at "
            f"{s.place[1]:.5f},{s.place[0]:.5f}): {s.reason}"
            for id, s in missed.items()
        ]
    )


def _feature(plan: Plan, id: str, stretch: Stretch) -> dict[str, Any]:
    properties = {"id": id, "name": stretch.name, "length_m": round(stretch.length_m, 1)}
    properties["status"] = stretch.reason or "covered"
    if id in plan.served:
        trip, order = plan.served[id]
        properties |= {"agent": trip.agent, "trip": trip.trip, "order": order}
    geometry = {"type": "LineString", "coordinates": stretch.line.round(8).tolist()}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
