"""Under driving rules, each stop is a row for each direction in which it may be passed."""

from georoute.jobs.settings import PlanSettings
from georoute.jobs.survey import Survey, lonlat
from georoute.metric.directed import EITHER, DirectedMetric, bearings, passing_sides


def directed_metric(
    survey: Survey, settings: PlanSettings
) -> tuple[DirectedMetric, dict[int, int], list[int]]:
    """Return the metric, the second row of each stop that has one, and each row's bearing."""
    graph, places, count = survey.graph, survey.places, len(survey.stops)
    allowed = passing_sides(graph, places, lonlat(survey.stops), settings.kerb)
    ways = [
        sides if stop.role == "stop" and not reason else [EITHER]
        for stop, reason, sides in zip(survey.stops, places.reasons, allowed, strict=True)
    ]
    doubled = [row for row, sides in enumerate(ways) if len(sides) > 1]
    every = places.take([*range(count), *doubled])
    sides = [*(sides[0] for sides in ways), *(ways[row][1] for row in doubled)]
    u_turns = settings.u_turns == "allow"
    metric = DirectedMetric(graph, every, sides, settings.cost, settings.threads, u_turns=u_turns)
    along = bearings(graph, every).tolist()
    degrees = [round(angle + 180 * side) % 360 for angle, side in zip(along, sides, strict=True)]
    return metric, {row: twin for twin, row in enumerate(doubled, count)}, degrees
