"""Stops on streets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georoute import report
from georoute.costs import Costs, Matrix
from georoute.errors import InputError
from georoute.evaluate import Violation
from georoute.export.vroom import with_reply
from georoute.inputs.limits import MAX_IN_A_MATRIX, require_within
from georoute.inputs.sources import source_name
from georoute.inputs.vroom import find_vroom
from georoute.metric.driving import cut_off_rows, stop_rows
from georoute.metric.lines import LineCosts, planar
from georoute.metric.streets import UNITS, StreetMetric
from georoute.metric.weighing import Slowdown
from georoute.model import Stop
from georoute.modes.hours import by_the_hour
from georoute.modes.mixed_fleet import MixedFleet
from georoute.modes.places import (
    SnappedStops,
    gather_stops,
    given_points,
    lonlat,
    require_bases,
    require_stops,
    snap_stops,
    streets_for,
    title_of,
)
from georoute.modes.roads import legs_of, rules_of, with_road_options
from georoute.modes.vroom import options_with, with_free_starts
from georoute.network import StreetGraph
from georoute.network.vehicle import VehicleKind
from georoute.options import Options
from georoute.pipeline.bases import with_bases
from georoute.pipeline.methods import holds_matrix
from georoute.pipeline.reading import fleet_of, reading_of, reconciled, with_start_time
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Leg, Plan, Route
from georoute.plans.checks import network_at_hand
from georoute.problem import leg_costs
from georoute.scenario import Fleet, Metric, Scenario

_USUAL_DETOUR = 1.3
"""About how much longer a path by street is than the straight line."""


def read(network: object, stops: object, options: Options) -> Scenario:
    inputs: dict[str, Any] = {"network": source_name(network), "stops": source_name(stops)}
    if problem := find_vroom(stops):
        options, stops, inputs["vroom"] = (
            options_with(problem, options),
            problem.stops,
            problem.terms,
        )
    fleet, reading = supported_fleet("streets", fleet_of(options)), reading_of(options)
    has_speeds = any(agent.speed_factor != 1 for agent in fleet.agents)
    if options["metric"] == "line" and has_speeds:
        raise InputError("--metric line knows no speed factors. Use --metric streets.")
    options = with_road_options(options)
    bases = given_points(options["centre"], "centre", reading)
    bases += given_points(options["depot"], "depot", reading)
    graph, found = gather_stops(
        network,
        stops,
        MixedFleet(network, fleet, options).first_options,
        bases,
        lambda own: with_bases(own, fleet, options),
        margin=options["margin"],
    )
    found, fleet = reconciled(found, fleet, options, moves_windows=not problem)
    found = supported_stops("streets", found)
    scenario = _timed(network, graph, found, with_start_time(fleet, found), options)
    routes = problem.routes if problem else ()
    return replace(scenario, inputs=inputs, title=title_of(network), first_routes=routes)


def read_again(
    earlier: Plan, network: object, stops: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    options = with_road_options(options)
    # The streets that a plan holds are those of one kind of agent.
    everyone = [*map(vars, fleet.agents), *(agent.limits for agent in earlier.agents)]
    is_mixed = any(VehicleKind.of(options, own) != VehicleKind.of(options) for own in everyone)
    if network is earlier.network and is_mixed:
        has_closures = None not in (earlier.settings.get("avoid") or ())
        network = has_closures and (network_at_hand(earlier) or earlier.inputs.get("network"))
        if not network:
            raise InputError(
                "Agents with a profile or size of their own need the streets read again. Give them "
                "with --network, and any closed streets with --avoid."
            )
    own = MixedFleet(network, fleet, options).first_options
    graph = streets_for(network, own, stops, options["margin"])
    return _timed(network, graph, stops, fleet, options)


def _timed(
    network: object,
    graph: StreetGraph,
    stops: Sequence[Stop],
    fleet: Fleet,
    options: Options,
) -> Scenario:
    """`graph` holds the streets of the fleet's first kind of agent."""
    mixed, margin = MixedFleet(network, fleet, options), options["margin"]
    used = mixed.bases(stops)

    def part(kind: VehicleKind) -> Scenario:
        asked, bases = mixed.options_of(kind), used[kind] if len(used) > 1 else None
        return by_the_hour(
            lambda streets, own, slowdown: _scenario(streets, stops, fleet, own, slowdown, bases),
            lambda period: streets_for(network, asked, stops, margin, period),
            graph if kind == mixed.first else streets_for(network, asked, stops, margin),
            stops,
            fleet,
            asked,
            lambda agent: VehicleKind.of(options, agent.limits) == kind or len(used) == 1,
        )

    scenario = mixed.combined({kind: part(kind) for kind in used})
    require_stops(stops, scenario.reasons)
    return scenario


def _scenario(
    graph: StreetGraph,
    stops: Sequence[Stop],
    fleet: Fleet,
    options: Options,
    slowdown: Slowdown | None,
    bases: Collection[int] | None,
) -> Scenario:
    """In a mixed fleet, `bases` has the rows of the depots and ends that this kind uses."""
    snapped = snap_stops(graph, stops, options, bases)
    if bases is None:
        require_bases(snapped, range(len(stops)), spare_depots=options["place_depots"] is not None)
        require_stops(stops, snapped.reasons)
    else:
        require_bases(snapped, bases, f" with the profile {graph.profile}")
    # Straight lines would hide the time spent at stops, which `longest` counts.
    weighs_stays = (options["cost"], options["objective"] or "longest") == ("time", "longest")
    weighs_stays &= any(stop.service_s for stop in stops)
    by_line = options["metric"] == "line"
    if by_line and weighs_stays and fleet.has_deadlines(stops):
        report.warn("--metric line is not used: service times and deadlines need the true times.")
        by_line = False
    if by_line and (bases is not None or fleet.needs_distances(options["objective"])):
        raise InputError(
            "--metric line knows no lengths of streets, and no profiles of agents. "
            "Use --metric streets."
        )
    metric = _metric(
        snapped,
        fleet,
        options,
        slowdown,
        by_line,
        as_times=by_line and weighs_stays,
        is_mixed=bases is not None,
    )

    def explain(fault: Violation) -> str | None:
        if fault.constraint != "path" or options["u_turns"] == "allow":
            return None
        kerb = "" if options["kerb"] == "any" else f" with it on the {options['kerb']}"
        return (
            f"no route was found that reaches it{kerb} from an agent's depot and returns; "
            "--u-turns allow may give one"
        )

    def finish(plan: Plan, rows: Mapping[str, int]) -> Plan:
        plan = _in_street_costs(plan, metric, stops, options["cost"], slowdown) if by_line else plan
        return with_reply(plan)

    scenario = Scenario(
        mode="streets",
        stops=stops,
        fleet=fleet,
        metric=metric,
        options=options,
        reasons=snapped.reasons,
        snap_m=snapped.snap_m,
        network=graph,
        explain=explain,
        finish=finish,
    )
    return with_free_starts(scenario)


def _metric(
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


def _in_street_costs(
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
