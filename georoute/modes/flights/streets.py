"""The same visiting order by street, beside the flights."""

from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from georoute import report
from georoute.export.wording import count
from georoute.metric.streets import StreetMetric
from georoute.network import StreetGraph
from georoute.network.snapping import snap
from georoute.options import Options
from georoute.plans import Layer, Plan


def with_ground_routes(plan: Plan, graph: StreetGraph, options: Options) -> Plan:
    """Return the plan with what each sortie's order would cost by street."""
    ids = list(dict.fromkeys(id for trip in plan.trips for id in trip.stops))
    row = {id: number for number, id in enumerate(ids)}
    homes = sorted({row[trip.stops[0]] for trip in plan.trips})
    with report.stage("Driving the same order"):
        points = np.array([plan.place[id].point for id in ids])
        places = snap(graph, points, homes, options["max_snap"])
        orders, missed = [], 0
        for trip in plan.trips:
            rows = np.array([row[id] for id in trip.stops])
            linked = places.served[rows] & (places.island[rows] == places.island[rows[0]])
            linked &= linked[0]
            orders.append(list(pairwise(rows[linked].tolist())))
            missed += int((~linked[1:-1]).sum())
        metric = StreetMetric(graph, places, options["cost"], options["threads"])
        pairs = [pair for order in orders for pair in order]
        legs = iter(metric.legs(pairs) if pairs else ())
    if missed:
        report.note(f"The ground routes leave out {count(missed, 'site')} that no street reaches.")
    trips, features = [], []
    for trip, order in zip(plan.trips, orders, strict=True):
        own = list(islice(legs, len(order)))
        costs = {
            "street_distance_m": round(sum(leg.distance_m for leg in own), 1),
            "street_duration_s": round(sum(leg.duration_s for leg in own), 1),
        }
        trips.append(replace(trip, extras={**trip.extras, **costs}))
        if own:
            line = np.concatenate([leg.line for leg in own]).round(6).tolist()
            geometry = {"type": "LineString", "coordinates": line}
            properties = {"agent": trip.agent, "trip": trip.trip, **costs}
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    totals = {key: round(sum(trip.extras[key] for trip in trips), 1) for key in costs}
    layer = Layer("Same order by street", features, "#667085", True, filled=False, shown=False)
    return replace(
        plan, trips=trips, figures={**plan.figures, **totals}, layers=[*plan.layers, layer]
    )
