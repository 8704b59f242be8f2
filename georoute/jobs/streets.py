"""Plan routes on streets."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from georoute import report
from georoute.costs import Costs, Matrix
from georoute.errors import InputError
from georoute.export import vroom
from georoute.inputs.limits import MOST_IN_A_MATRIX, require_within
from georoute.inputs.vroom import Vroom, read_vroom
from georoute.jobs.duties.driving import directed_metric
from georoute.jobs.duties.ground import with_duties
from georoute.jobs.duties.places import with_own_places
from georoute.jobs.duties.terms import terms_of
from georoute.jobs.ground import Ground
from georoute.jobs.method_settings import PlanMethodSettings
from georoute.jobs.methods import route_by_method
from georoute.jobs.routing import require_ready
from georoute.jobs.settings import PlanSettings, takes
from georoute.jobs.survey import (
    Survey,
    gather_stops,
    given_points,
    require_usable,
    snap_stops,
    title_of,
)
from georoute.jobs.wording import source_name
from georoute.metric.lines import LineCosts, planar
from georoute.metric.streets import UNITS, StreetMetric
from georoute.plans import Leg, Plan, Route
from georoute.problem import leg_costs


@takes(PlanMethodSettings)
def plan(
    network: object,
    stops: object = None,
    *,
    depot: object = None,
    centre: object = None,
    **options: Any,
) -> Plan:
    """Return balanced, legal routes that serve the stops.

    `network` is a file of streets, a preset's name, "place:NAME", "bbox:W,S,E,N", an osmnx graph
    or a GeoDataFrame of lines. `stops` is a file, a data frame, a list of (lat, lon),
    "osm:amenity=cafe", "random:N", or a problem in VROOM's JSON. `depot` is a (lat, lon), a list of
    them, a file or a data frame; with none here or among the stops, a central one is chosen.
    `centre` supplies the depots.

    Each other keyword is the option of that name in `georoute plan --help`. A stop that cannot be
    served raises a GeorouteWarning, and is in `Plan.unserved` with its reason.

        plan = georoute.plan("helsinki", "osm:amenity=cafe", agents=3, profile="foot")
        plan.save("outputs/cafes")
    """
    inputs: dict[str, Any] = {"network": source_name(network), "stops": source_name(stops)}
    if problem := read_vroom(stops, options.get("profile", "car")):
        _refuse_overrides(problem, {"depot": depot, **options})
        stops, options = problem.stops, options | problem.options
        inputs["vroom"] = {"vehicles": problem.vehicles, "midnight": problem.midnight}
    with report.transcript() as notes:
        settings = PlanMethodSettings(**options)
        require_ready(settings)
        survey = surveyed(network, stops, depot, centre, settings)
        result = on_streets(survey, settings, lambda ground: route_by_method(ground, settings))
    return with_reply(replace(result, inputs=inputs, title=title_of(network), notes=notes))


def _refuse_overrides(problem: Vroom, options: dict[str, Any]) -> None:
    for name in ("depot", "end", "no_return", *problem.options):
        if options.get(name) is not None and options[name] is not False:
            option = name.replace("_", "-")
            raise InputError(f"The VROOM problem's vehicles settle --{option}. Leave it out.")


def with_reply(plan: Plan) -> Plan:
    """Return the plan with VROOM's reply among its files, if its problem was in that form."""
    if "vroom" not in plan.inputs:
        return plan
    return replace(plan, files={**plan.files, vroom.NAME: vroom.reply(plan)})


def surveyed(
    network: object, stops: object, depot: object, centre: object, settings: PlanSettings
) -> Survey:
    """Return the centre, the depots and the stops, each on its street."""
    given = given_points(centre, "centre", settings.reading)
    given += given_points(depot, "depot", settings.reading)
    graph, found = gather_stops(
        network, stops, settings, given, lambda stops: with_own_places(stops, settings)
    )
    survey = snap_stops(graph, found, settings)
    require_usable(survey, spare_depots=settings.place_depots is not None)
    return survey


def on_streets(survey: Survey, settings: PlanSettings, solve: Callable[[Ground], Plan]) -> Plan:
    """Measure the costs between the stops, and return the plan that `solve` makes from them."""
    ground = street_ground(survey, settings)
    result = solve(ground)
    return _in_street_costs(result, ground, settings) if settings.metric == "line" else result


def street_ground(survey: Survey, settings: PlanSettings) -> Ground:
    """Return the stops with the costs that the search is to see, and legs along the streets."""
    by_line = settings.metric == "line"
    terms = terms_of(survey.stops, settings)
    is_timed = terms.takes_time or settings.reload_min or settings.max_duration is not None
    needs_durations = is_timed and (by_line or settings.cost != "time")
    twins: dict[int, int] = {}
    bearings: list[int] = []
    with report.stage("Measuring paths"):
        metric: StreetMetric
        if settings.has_driving_rules:
            metric, twins, bearings = directed_metric(survey, settings)
        else:
            metric = StreetMetric(survey.graph, survey.places, settings.cost, settings.threads)
        rows = len(survey.stops) + len(twins)
        costs, durations = _measured(metric, rows, settings, with_durations=bool(needs_durations))
        size = f"{rows:,} on demand" if isinstance(costs, Costs) else f"{rows:,} x {rows:,}"
        report.progress(1, size + ", as straight lines" * by_line)

    def legs(pairs: list[tuple[int, int]]) -> list[Leg]:
        return [
            Leg(leg.distance_m, leg.duration_s, leg.line, leg.streets) for leg in metric.legs(pairs)
        ]

    blank = Plan(
        trips=(),
        places=survey.planned(),
        agents=(),
        cost="distance" if by_line else settings.cost,
        network=survey.graph,
        attribution=survey.graph.attribution,
    )
    ground = Ground(
        blank=blank,
        costs=costs,
        legs=legs,
        durations=durations,
        units=UNITS,
        minute=60 * UNITS,
        coordinates=planar(survey.places.lonlat[[*range(len(survey.stops)), *twins]]),
        twins=twins,
    )
    return with_duties(ground, terms, settings, bearings)


def _measured(
    metric: StreetMetric, rows: int, settings: PlanSettings, *, with_durations: bool
) -> tuple[Matrix, Matrix | None]:
    """Return the costs that the search is to see, and the durations if they are wanted."""
    lines = LineCosts(metric.places) if settings.metric == "line" else None
    if not settings.holds_matrix(rows):
        if lines and not with_durations:
            return lines, None
        costs, durations = metric.on_demand(with_durations=with_durations)
        return lines or costs, durations
    remedy = "Use neither --matrix full nor a method, or split the stops."
    require_within("The job", rows, MOST_IN_A_MATRIX, "rows of a matrix", remedy)
    lengths, times = metric.matrices() if with_durations else (None, None)
    return lines.matrix() if lines else metric.matrix() if lengths is None else lengths, times


def _in_street_costs(plan: Plan, ground: Ground, settings: PlanSettings) -> Plan:
    """Restate a plan that was made on straight lines, and keep their figures beside it."""
    row_at = {place.point: row for row, place in enumerate(ground.places)}

    def straightened(trip: Route) -> Route:
        rows = [row_at[plan.place[id].point] for id in trip.stops]
        legs = [Leg(cost / UNITS) for cost in leg_costs(ground.costs, rows).tolist()]
        return Route.along(trip.agent, trip.stops, legs, trip=trip.trip, level=trip.level)

    straight = replace(plan, trips=[straightened(trip) for trip in plan.trips])
    figures = {"line_longest": round(straight.longest, 1), "line_total": round(straight.total, 1)}
    # No street is shorter than the line, and none is faster than the fastest.
    graph, bound = plan.network, plan.lower_bound
    if graph and settings.cost == "time":
        bound /= float((graph.length_dm / graph.time_ds)[graph.is_open].max())
    result = replace(plan, cost=settings.cost, figures={**plan.figures, **figures})
    return replace(result, lower_bound=min(bound, result.summary[plan.objective]))
