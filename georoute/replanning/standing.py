"""Let a plan stand as it is, where to go on from its done stops would lose others.

That can happen though nothing has changed: a drone is taken to have landed, and the search sees
only an estimate of the traffic.
"""

from collections.abc import Collection
from dataclasses import replace
from tempfile import TemporaryDirectory

from georoute import report
from georoute.export.wording import count
from georoute.modes.flights.layers import FENCE, ZONES
from georoute.pipeline.reasons import warn_of_unserved
from georoute.plans import Plan
from georoute.plans.checks import check


def left_standing(earlier: Plan, revised: Plan, done: Collection[str]) -> Plan | None:
    """Return the earlier plan with its stops ticked off, if it is sound and `revised` loses any."""
    lost = earlier.served.keys() - revised.served.keys()
    if not (lost and done and _was_followed(earlier, done)):
        return None
    places = [
        replace(place, extras={**place.extras, "done": True}) if place.id in done else place
        for place in earlier.places
    ]
    # The files of zones, streets and terrain may have been edited since.
    layers = [layer for layer in earlier.layers if layer.name not in (ZONES, FENCE)]
    layers += [layer for layer in revised.layers if layer.name in (ZONES, FENCE)]
    plan, flies = replace(earlier, places=places, layers=layers), earlier.travel == "air"
    with TemporaryDirectory() as folder, report.withheld():
        findings = check(plan.save(folder))
    if findings.faults or (flies and findings.skipped):
        return None
    why = f"The routes stay as they were, as new ones would lose {count(len(lost), 'stop')}."
    if flies:
        why += " Each drone must finish its sortie. If one has landed, give --start-time."
    report.warn(why)
    warn_of_unserved(plan)
    return plan


def _was_followed(plan: Plan, done: Collection[str]) -> bool:
    """Say whether the stops that are done are the first of each route."""
    ticks = (
        [id in done for trip in trips for id in trip.stops if id in plan.served]
        for trips in plan.trips_of.values()
    )
    return all(own == sorted(own, reverse=True) for own in ticks)
