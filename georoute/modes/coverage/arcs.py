"""A *required arc* is what one agent covers in one go. It is a stop, and its way back is the twin.

The plan and its messages call it a stretch.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from georoute.errors import InputError
from georoute.export.antimeridian import line_geometry, line_points
from georoute.model import Stop
from georoute.network.ruler import Floats
from georoute.plans import Layer, Plan
from georoute.wording import free_id

COVERAGE = "coverage.geojson"
NOTHING = Stop("")
_MAX_NAMES = 3
_SHARED = ("demand", "pickup", "more_demand", "more_pickup", "prize")


@dataclass(frozen=True, eq=False)
class RequiredArc:
    name: str
    line: Floats
    """Longitude and latitude."""
    length_m: float
    is_two_way: bool = False
    """Whether it may be covered from either end."""
    reason: str | None = None
    """Why it cannot be covered."""
    asked: Stop = NOTHING
    """Its demand, window and the like. In a plan that is made again, also its id."""

    @property
    def middle(self) -> tuple[float, float]:
        lon, lat = (self.line[len(self.line) // 2] + self.line[(len(self.line) - 1) // 2]) / 2
        return float(lon), float(lat)


def name_of(names: Iterable[str]) -> str:
    """Return a name for an arc along these streets or lines."""
    distinct = list(dict.fromkeys(filter(None, names)))
    return ", ".join(distinct[:_MAX_NAMES]) + (" and more" if len(distinct) > _MAX_NAMES else "")


def require_few(number: int, most: int, what: str) -> None:
    if number > most:
        raise InputError(
            f"What is chosen makes {number:,} {what}, over the limit of {most:,}. "
            "Cover a part at a time, with --area or --highway."
        )


def shared_out(
    asked: Stop, arcs: Sequence[RequiredArc], seconds: Iterable[float]
) -> list[RequiredArc]:
    """Give the arcs of one line its needs. Its goods, prize and service time are shared by length.

    An arc counts as visited at its end, so its window opens later by the `seconds` along it.
    """
    whole, shared = sum(arc.length_m for arc in arcs), []
    for arc, taken in zip(arcs, seconds, strict=True):
        share = arc.length_m / whole
        own = replace(asked, id="", service_s=round(asked.service_s * share, 1))
        parts = {f: _part(getattr(asked, f), share) for f in _SHARED if getattr(asked, f)}
        opens = None if asked.opens is None else asked.opens + round(taken, 1)
        windows = [(start + round(taken, 1), end) for start, end in asked.windows]
        own = replace(own, opens=opens, **parts)
        if windows := [window for window in windows if window[0] <= window[1]] or windows[:1]:
            own = replace(own, opens=windows[0][0], closes=windows[-1][1], windows=tuple(windows))
        shared.append(replace(arc, asked=own))
    return shared


def _part(amount: Any, share: float) -> Any:
    if isinstance(amount, Mapping):
        return {unit: _part(each, share) for unit, each in amount.items()}
    return int(amount * share * 1000 + 1e-6) / 1000


def earlier_arcs(plan: Plan, stops: Sequence[Stop]) -> Iterator[RequiredArc]:
    """Yield a plan's arcs for these stops, each in the direction in which it was to be covered."""
    features = json.loads(plan.files[COVERAGE])["features"]
    lines = {each["properties"]["id"]: line_points(each["geometry"]) for each in features}
    for stop in (stop for stop in stops if stop.role == "stop"):
        place = plan.place[stop.id]
        line, length_m = np.array(lines[stop.id]), place.extras["length_m"]
        yield RequiredArc(stop.name, line, length_m, reason=place.reason, asked=stop)


def renumbered(plan: Plan) -> tuple[Plan, dict[str, str]]:
    """Number the covered arcs in their order, then the rest, longest first. Return the new ids."""
    missed = sorted(plan.unserved, key=lambda id: -plan.place[id].extras["length_m"])
    bases = {place.id: place.id for place in plan.places if place.role != "stop"}
    new = bases | {id: free_id(f"s{n}", bases) for n, id in enumerate([*plan.served, *missed], 1)}
    trips = [
        replace(trip, visits=tuple(replace(visit, stop=new[visit.stop]) for visit in trip.visits))
        for trip in plan.trips
    ]
    places = [replace(plan.place[old], id=id) for old, id in new.items() if old in plan.place]
    return replace(plan, trips=trips, places=places), new


def with_coverage(plan: Plan, arcs: Mapping[str, RequiredArc]) -> Plan:
    """Return the plan with its share covered, and its arcs as lines."""
    missed = plan.unserved
    chosen_m = sum(arc.length_m for arc in arcs.values())
    missed_m = sum(arcs[id].length_m for id in missed)
    travelled_m = sum(trip.distance_m for trip in plan.trips)
    figures = {
        "chosen_m": round(chosen_m, 1),
        "covered_m": round(chosen_m - missed_m, 1),
        "covered_share": round(1 - missed_m / chosen_m, 6),
        "empty_m": round(max(travelled_m - chosen_m + missed_m, 0.0), 1),
    }
    features = {p.id: arc_feature(plan, p.id, arcs[p.id]) for p in plan.places if p.id in arcs}
    document = {"type": "FeatureCollection", "features": list(features.values())}
    layer = Layer("Not covered", [features[id] for id in missed], dashed=True, filled=False)
    # An arc's place is where it ends; or its middle, if nobody covers it.
    spots: dict[str, dict[str, Any]] = {id: {"point": arcs[id].middle} for id in missed}
    spots |= {id: {"point": tuple(arcs[id].line[-1].tolist()), "snap_m": 0.0} for id in plan.served}
    return replace(
        plan,
        places=[replace(place, **spots.get(place.id, {})) for place in plan.places],
        figures={**plan.figures, **figures},
        files={**plan.files, COVERAGE: json.dumps(document, ensure_ascii=False).encode()},
        layers=[*plan.layers, layer] if missed else plan.layers,
    )


def arc_feature(plan: Plan, id: str, arc: RequiredArc) -> dict[str, Any]:
    properties = {"id": id, "name": arc.name, "length_m": round(arc.length_m, 1)}
    properties["status"] = plan.place[id].reason or "covered"
    if id in plan.served:
        trip, order = plan.served[id]
        properties |= {"agent": trip.agent, "trip": trip.trip, "order": order}
    geometry = line_geometry(arc.line.round(8))
    return {"type": "Feature", "geometry": geometry, "properties": properties}
