"""Survey areas, corridors and structures by drone."""

from collections.abc import Sequence
from dataclasses import replace

from georoute import report
from georoute.errors import InputError
from georoute.inputs.sources import source_name
from georoute.model import Stop
from georoute.modes.extract import load_streets
from georoute.modes.flights.setup import check_drone_options, with_aircraft_files
from georoute.modes.places import given_points, joined, title_of
from georoute.modes.survey import orbits, regions
from georoute.modes.survey.design import Design, design_of, with_design
from georoute.modes.survey.job import Job, job_of
from georoute.modes.survey.parts import laid_again, laid_out
from georoute.modes.survey.record import earlier_survey
from georoute.modes.survey.rows import scenario_of
from georoute.options import Options, SurveyOptions, stated
from georoute.options.table import flag
from georoute.pipeline.bases import with_bases
from georoute.pipeline.reading import fleet_of, reading_of, reconciled, with_start_time
from georoute.pipeline.support import supported_fleet, supported_stops
from georoute.plans import Plan
from georoute.scenario import Fleet, Scenario


def read(areas: object, options: Options) -> Scenario:
    check_drone_options(options)
    reading = replace(reading_of(options, flies=True), is_survey=True)
    fleet = supported_fleet("survey", fleet_of(options, flies=True))
    depots = given_points(options["depot"], "depot", reading)
    stops = joined(depots, regions.read_features(areas, reading, options["corridor"]))
    stops = [replace(s, role="depot") if s.role == "centre" else s for s in stops]
    stops, fleet = reconciled(with_bases(stops, fleet, options), fleet, options)
    stops = supported_stops("survey", stops)
    if not any(stop.role == "stop" for stop in stops):
        raise InputError("There is nothing to survey. Give areas, lines or sites.")
    shapes = [stop for stop in stops if stop.shape is not None]
    design = design_of(options, has_lines=bool(shapes))
    shapes = regions.with_options(shapes, design, options)
    places = [stop for stop in stops if stop.shape is None]
    job = _job(design, shapes, places, with_start_time(fleet, stops), options)
    _warn_of_idle_options(job, options)
    scenario = scenario_of(job, laid_out(job))
    scenario = replace(scenario, title=title_of(areas), inputs={"stops": source_name(areas)})
    return _with_streets(scenario, options["network"])


def read_again(
    earlier: Plan, network: object, stops: Sequence[Stop], fleet: Fleet, options: Options
) -> Scenario:
    design, shapes, parts, places = earlier_survey(earlier, stops, options)
    for stop in (stop for stop in places if stop.shape is not None):
        raise stop.error("is an area or a line, and --add takes sites. Make a new survey for it.")
    job = _job(design, shapes, places, fleet, options)
    return _with_streets(scenario_of(job, laid_again(job, parts)), network)


def _job(
    design: Design, shapes: Sequence[Stop], places: Sequence[Stop], fleet: Fleet, options: Options
) -> Job:
    options = with_design(options, design)
    sites = orbits.with_options([p for p in places if p.role == "stop"], design, options)
    depots = [place for place in places if place.role != "stop"]
    return job_of(design, shapes, depots, sites, with_aircraft_files(fleet, options), options)


def _with_streets(scenario: Scenario, network: object) -> Scenario:
    if network is None:
        return scenario
    return replace(scenario, network=load_streets(network, scenario.options))


def _warn_of_idle_options(job: Job, options: Options) -> None:
    shapes = [region.asked for region in job.regions]
    areas = [stop for stop in shapes if stop.shape.area]
    needs = {
        "no area or line": (shapes, "gsd overlap spacing photo_every run_in transit_speed"),
        "no area": (areas, "angle crosshatch"),
        "no line": (len(shapes) - len(areas), "corridor simplify"),
        "no site": (job.sites, "hover orbit"),
        "no orbit": (any(s.orbit_radius_m for s in job.sites), "orbit_heights orbit_photos"),
        "no --network to draw": (options["network"] is not None, "profile"),
    }
    given = set(stated(options, SurveyOptions)) - ({"gsd"} if job.sites else set())
    for lacking, (is_there, names) in needs.items():
        for name in (name for name in names.split() if name in given and not is_there):
            report.warn(f"{flag(name)} has no effect, as there is {lacking}.")
