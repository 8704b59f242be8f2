"""Stops on streets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.evaluate import Violation
from georoute.export.vroom import with_reply
from georoute.inputs.sources import source_name
from georoute.inputs.vroom import find_vroom
from georoute.metric.weighing import Slowdown
from georoute.model import Stop
from georoute.modes.hours import by_the_hour
from georoute.modes.mixed_fleet import MixedFleet
from georoute.modes.places import (
    gather_stops,
    given_points,
    require_bases,
    require_stops,
    snap_stops,
    streets_for,
    title_of,
)
from georoute.modes.roads import with_road_options
from georoute.modes.street_costs import in_street_costs, street_metric
from georoute.modes.vroom import options_with, stops_of, with_free_starts
from georoute.network import StreetGraph
from georoute.network.vehicle import VehicleKind
from georoute.options import Options
from georoute.pipeline.bases import with_bases
from georoute.pipeline.reading import fleet_of, reading_of, reconciled, with_start_time
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Plan
from georoute.plans.checks import network_at_hand
from georoute.scenario import Fleet, Scenario


def read(network: object, stops: object, options: Options) -> Scenario:
    inputs: dict[str, Any] = {"network": source_name(network), "stops": source_name(stops)}
    if problem := find_vroom(stops):
        options, stops = options_with(problem, options), stops_of(problem)
        inputs["vroom"] = problem.terms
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
    metric = street_metric(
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
        plan = in_street_costs(plan, metric, stops, options["cost"], slowdown) if by_line else plan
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
