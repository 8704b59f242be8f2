"""What the search sees of the streets between stops: true costs, or straight lines."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from georoute import report
from georoute.costs import Costs, Matrix
from georoute.errors import InfeasibleError, InputError
from georoute.inputs.limits import MAX_IN_A_MATRIX, require_within
from georoute.metric.driving import cut_off_rows, stop_rows
from georoute.metric.lines import LineCosts, planar
from georoute.metric.streets import UNITS, StreetMetric
from georoute.metric.weighing import Slowdown
from georoute.model import Stop
from georoute.modes.places import (
    SnappedStops,
    lonlat,
)
from georoute.modes.roads import legs_of, rules_of
from georoute.options import Options
from georoute.pipeline.methods import holds_matrix
from georoute.plans import Leg, Plan, Route
from georoute.problem import leg_costs
from georoute.scenario import Fleet, Metric

_USUAL_DETOUR = 1.3
"""About how much longer a path by street is than the straight line."""


def street_metric(
    snapped: SnappedStops,
    fleet: Fleet,
    options: Options,
    slowdown: Slowdown | None,
    by_line: bool,
    *,
    as_times: bool,
    is_mixed: bool,
) -> Metric:
    """Return the costs that the search is to see, with legs along the streets."""
    graph, cost, count = snapped.graph, options["cost"], len(snapped.stops)
    if by_line:
        cost = "time" if as_times else "distance"
    with_durations = cost != "time" and fleet.needs_times(snapped.stops)
    with report.stage("Measuring paths"):
        streets, twins, degrees, turning = stop_rows(
            graph,
            snapped.places,
            lonlat(snapped.stops),
            [stop.role == "stop" for stop in snapped.stops],
            rules_of(options, graph.profile),
            options["cost"],
            options["threads"],
            slowdown,
        )
        rows = count + len(twins)
        # Clusters are kept whole only on a matrix.
        is_whole = holds_matrix(options, count if any(s.cluster for s in snapped.stops) else rows)
        with_distances = cost == "time" and fleet.needs_distances(options["objective"])
        if not is_whole and (with_distances or is_mixed):
            raise InputError(
                "A large job, which holds no matrix, keeps no limit or cost by distance and has "
                "one profile and size. Give --matrix full, or split the stops."
            )
        depots = [row for row, stop in enumerate(snapped.stops) if stop.role == "depot"]
        lines = LineCosts(streets.places, cut_off_rows(streets, depots)) if by_line else None
        costs, durations = _measured(streets, lines, is_whole, with_durations or with_distances)
        with suppress(InfeasibleError):
            streets.legs([(0, 0)])  # A first run then compiles this beside the engine, not after.
        distances = None
        if with_distances:  # The lengths come first.
            assert durations is not None
            costs, durations, distances = durations, None, costs
        size = f"{rows:,} on demand" if isinstance(costs, Costs) else f"{rows:,} x {rows:,}"
        report.progress(1, f"{size}, as straight lines" if by_line else size)
    # To turn round takes time but no distance, and straight lines have no direction.
    hidden = frozenset(twins) if by_line else turning if cost == "distance" else frozenset()
    is_exact = isinstance(costs, np.ndarray) and cost == "time" and not by_line
    units: float = UNITS
    if as_times:  # A second is then worth the length of line that is usually driven in it.
        speed = graph.length_dm[graph.is_open].sum(dtype=float) / graph.time_ds[graph.is_open].sum(
            dtype=float
        )
        units *= float(speed) / _USUAL_DETOUR / (1 if slowdown is None else slowdown.mean())
    return Metric(
        cost=cost,
        costs=costs,
        durations=durations,
        distances=distances,
        has_times=cost == "time" or with_durations,
        legs=lambda pairs: legs_of(streets.legs(pairs)),
        units=units,
        coordinates=planar(snapped.places.lonlat[[*range(count), *twins]]),
        twins=twins,
        bearings=degrees,
        hidden_twins=frozenset() if with_durations else hidden,
        street_costs=(lambda origins, goals: costs[origins, goals])
        if is_exact
        else streets.weights,
    )


def _measured(
    metric: StreetMetric, lines: LineCosts | None, is_whole: bool, with_durations: bool
) -> tuple[Matrix, Matrix | None]:
    if not is_whole:
        if lines and not with_durations:
            return lines, None
        costs, durations = metric.on_demand(with_durations=with_durations)
        return lines or costs, durations
    remedy = "Use neither --matrix full nor a method, or split the stops."
    require_within("The job", len(metric.places), MAX_IN_A_MATRIX, "rows of a matrix", remedy)
    lengths, times = metric.matrices() if with_durations else (None, None)
    return lines.matrix() if lines else metric.matrix() if lengths is None else lengths, times


def in_street_costs(
    plan: Plan, lines: Metric, stops: Sequence[Stop], cost: str, slowdown: Slowdown | None
) -> Plan:
    """Restate a plan that was made on straight lines, and keep their figures beside it."""
    row_at = {stop.point: row for row, stop in enumerate(stops)}

    def straightened(trip: Route) -> Route:
        rows = [row_at[plan.place[id].point] for id in trip.stops]
        legs = [Leg(length / UNITS) for length in leg_costs(lines.costs, rows).tolist()]
        return Route.along(trip.agent, trip.stops, legs, trip=trip.trip, level=trip.level)

    straight = replace(plan, cost="distance", trips=[straightened(trip) for trip in plan.trips])
    figures = {"line_longest": round(straight.longest, 1), "line_total": round(straight.total, 1)}
    # No street is shorter than the line, and none is faster than the fastest.
    graph, bound = plan.network, plan.lower_bound
    if graph and cost == "time":
        fastest = float(np.max((graph.length_dm / graph.time_ds)[graph.is_open]))
        fastest /= 1 if slowdown is None else min(slowdown.min(), 1)
        bound *= lines.units / UNITS / fastest
    return replace(plan, cost=cost, lower_bound=bound, figures={**plan.figures, **figures})
