"""Routes that travel along whole streets or lines."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import shapely

from georoute import report
from georoute.errors import InputError
from georoute.inputs.sources import source_name
from georoute.inputs.zones import read_zones
from georoute.metric.weighing import Slowdown
from georoute.model import Stop
from georoute.modes.coverage import air, streets
from georoute.modes.coverage.arcs import earlier_arcs
from georoute.modes.coverage.choosing import NamedLine, choose_pieces, clipped, read_lines
from georoute.modes.extract import load_streets
from georoute.modes.flights.setup import check_drone_options
from georoute.modes.hours import Build, by_the_hour
from georoute.modes.places import given_points, joined, title_of
from georoute.modes.roads import with_road_options
from georoute.network import StreetGraph
from georoute.network.periods import Period
from georoute.options import MODES, CoverOptions, Mode, Options, stated
from georoute.options.streets import StreetOptions
from georoute.options.table import flag, options_of, tables, words
from georoute.pipeline.bases import with_bases
from georoute.pipeline.reading import fleet_of, reading_of, reconciled, with_start_time
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Plan
from georoute.scenario import Fleet, Scenario


def read(network: object, options: Options) -> Scenario:
    mode: Mode = "air coverage" if options["fly"] else "coverage"
    _check(mode, network, options)
    reading, classes = reading_of(options, flies=options["fly"]), words(options["highway"])
    fleet = supported_fleet(mode, fleet_of(options, flies=options["fly"]))
    bases = with_bases(joined(given_points(options["depot"], "depot", reading), []), fleet, options)
    if bases and options["place_depots"]:
        raise InputError("--place-depots puts launch sites on the lines. Leave out --depot.")
    zones = [] if options["area"] is None else read_zones(options["area"])
    area = None if options["area"] is None else shapely.union_all([shape for _, shape in zones])
    lines = [line for table in tables(options["lines"]) for line in read_lines(table, reading)]
    asked, fleet = reconciled([*bases, *(line.asked for line in lines)], fleet, options)
    asked = supported_stops(mode, asked)
    bases, fleet = asked[: len(bases)], with_start_time(fleet, asked)
    lines = [line._replace(asked=own) for line, own in zip(lines, asked[len(bases) :], strict=True)]
    graph = None if network is None else load_streets(network, options)
    if graph and not options["fly"]:

        def build(found: StreetGraph, own: Options, slowdown: Slowdown | None) -> Scenario:
            chosen = choose_pieces(found, classes, area, lines)
            return streets.read(found, *chosen, bases, fleet, own, slowdown)

        scenario = _on_streets(build, network, graph, asked, fleet, options)
    else:
        lines = lines or _street_lines(graph, classes, area)
        scenario = replace(air.read(clipped(lines, area), bases, fleet, options), network=graph)
    inputs = {} if options["fly"] else dict.fromkeys(("no_fly", "fence"))
    inputs["network"] = source_name(network)
    title = title_of(options["lines"] if network is None else network)
    return replace(scenario, title=title, inputs=inputs)


def read_again(
    earlier: Plan, network: object, stops: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    bases, arcs = [s for s in stops if s.role != "stop"], list(earlier_arcs(earlier, stops))
    graph = None if network is None else load_streets(network, options)
    if graph and not options["fly"]:

        def build(found: StreetGraph, own: Options, slowdown: Slowdown | None) -> Scenario:
            return streets.read_again(found, arcs, bases, fleet, own, slowdown)

        return _on_streets(build, network, graph, stops, fleet, options)
    return replace(air.read_again(arcs, bases, fleet, options), network=graph)


def _on_streets(
    build: Build,
    network: object,
    graph: StreetGraph,
    stops: Sequence[Stop],
    fleet: Fleet,
    options: Options,
) -> Scenario:
    def reload(period: Period) -> StreetGraph:
        return load_streets(network, options, period=period)

    return by_the_hour(build, reload, graph, stops, fleet, with_road_options(options))


def _check(mode: Mode, network: object, options: Options) -> None:
    given, flies = stated(options, CoverOptions), options["fly"]
    for name in given:
        if flies and (name in ("cost", "avoid") or name not in options_of(MODES[mode])):
            raise InputError(f"{flag(name)} does not go with --fly. Leave one of them out.")
        if name not in options_of(MODES[mode]):
            raise InputError(f"{flag(name)} is for drones. Add --fly, or leave it out.")
    if network is None and not (flies and options["lines"] is not None):
        raise InputError("Name the streets to cover; or give --fly and --lines FILE.")
    if flies and options["lines"] is not None and options["highway"]:
        raise InputError("Drones follow either --lines or the --highway streets. Leave one out.")
    if flies:
        check_drone_options(options)
    idle = [name for name in given if flies and name == "max_snap"]
    if flies and options["lines"] is not None and "profile" in given:
        idle.append("profile")
    if network is None:
        idle += [name for name in stated(options, StreetOptions) if name not in idle]
    for name in idle:
        report.warn(f"{flag(name)} has no effect, as these drones keep to no street.")


def _street_lines(graph: StreetGraph | None, classes: Sequence[str], area: Any) -> list[NamedLine]:
    assert graph is not None
    [(_, pieces)], _ = choose_pieces(graph, classes, area)
    return [
        NamedLine(graph.names[graph.name[p]], graph.edge_points(2 * p)) for p in pieces.tolist()
    ]
