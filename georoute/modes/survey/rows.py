"""The pieces, orbits and sites of a survey as the rows of a scenario."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georoute import report
from georoute.flight.costs import shared_matrix
from georoute.flight.drone import Drone
from georoute.flight.missions.spacing import EARTH
from georoute.flight.sites import task_at
from georoute.flight.sorties import FlightLeg, Task
from georoute.metric.airspace import Points
from georoute.model import Stop
from georoute.modes.coverage.air import launch_sites
from georoute.modes.coverage.arcs import RequiredArc
from georoute.modes.coverage.route_first import route_first
from georoute.modes.coverage.rows import take_out
from georoute.modes.coverage.segments import are_clear, barred_arc
from georoute.modes.flights.plan import with_flights
from georoute.modes.flights.scheduling import why_not_flown, with_more_buffer
from georoute.modes.flights.setup import DroneKind, as_drones, in_transit
from georoute.modes.flights.sites import air_metric, in_units, with_max_stops
from georoute.modes.places import joined, lonlat
from georoute.modes.survey import orbits
from georoute.modes.survey.job import Job
from georoute.modes.survey.laying import run_on
from georoute.modes.survey.legs import Orbit, Pass, SurveyLegs, Work, legs_of
from georoute.modes.survey.parts import Parts, why_barred
from georoute.modes.survey.regions import in_frame
from georoute.modes.survey.results import design_figures, with_results
from georoute.pipeline.reasons import nothing_served
from georoute.plans import Plan, PlannedStop
from georoute.scenario import Scenario


def scenario_of(job: Job, parts: Parts) -> Scenario:
    """The matrix has the launch sites, the sites, the pieces, and then the pieces turned round."""
    sky, options, reasons = job.sky, job.options, _reasons(job, parts)
    sites = [site for site in job.sites if site.id not in reasons]
    pieces = [piece for piece in parts.pieces if not piece.reason]
    every = [*job.sites, *map(_stop, parts.pieces), *parts.gaps]
    stops, left_out = ([s for s in every if (s.id in reasons) == out] for out in (False, True))
    extras = _extras(job, parts)
    if not stops:
        places = [
            PlannedStop.of(s, reason=reasons[s.id], extras=extras.get(s.id, {})) for s in left_out
        ]
        raise nothing_served("survey", places)
    directed = [*pieces, *(replace(piece, line=piece.line[::-1]) for piece in pieces)]
    runs = _runs(directed, job)
    work = {
        kind: [
            *(_at_site(site, job, drone) for site in sites),
            *(_pass(*pair, job, drone) for pair in zip(directed, runs, strict=True)),
        ]
        for kind, drone in job.drones.items()
    }
    flown = [legs_of(each) for each in next(iter(work.values()))]
    ends = np.array([(legs[0].line[0], legs[-1].line[-1]) for legs in flown])
    spots, spot_of = np.unique(np.vstack([lonlat(job.depots), *ends]), axis=0, return_inverse=True)
    skies = {kind: sky.with_drone(in_transit(d, kind, options)) for kind, d in job.drones.items()}
    with report.stage("Measuring flights"):
        metrics = {kind: own.metric(spots) for kind, own in skies.items()}
        depots, homes = job.depots, spot_of[: len(job.depots)].tolist()
        if not depots:
            depots, homes = launch_sites(spots, next(iter(metrics.values())).seconds, sky, options)
            depots = joined(depots, every)[: len(depots)]
        rows = np.vstack([np.c_[homes, homes], spot_of[len(job.depots) :].reshape(-1, 2)]).T
        ways = {k: SurveyLegs(skies[k], metrics[k], rows[0], rows[1], work[k]) for k in skies}
        seconds, factors = shared_matrix([own.seconds() + own.along for own in ways.values()])
        along = np.max([own.along * f for own, f in zip(ways.values(), factors, strict=True)], 0)
        report.progress(1, f"{len(seconds):,} x {len(seconds):,}")
    first = len(depots) + len(sites)

    def finish(plan: Plan, row_of: Mapping[str, int]) -> Plan:
        def legs(kind: DroneKind, ids: Sequence[str]) -> list[FlightLeg] | None:
            return ways[kind].legs([row_of[id] for id in ids], ids)

        plan = replace(plan, figures={**plan.figures, **design_figures(job)})
        plan, flights = with_flights(plan, skies, legs, fleet)
        arcs = {piece.asked.id: piece for piece in parts.pieces if piece.reason}
        arcs |= {id: directed[row - first] for id, row in row_of.items() if row >= first}
        return with_results(plan, flights, job, parts, arcs)

    fleet = as_drones(job.fleet, options, job.drones, factors)
    fleet = with_max_stops(fleet, min(own.max_lines() for own in ways.values()))
    metric = air_metric(seconds, ways.values(), factors)
    metric = replace(metric, twins={first + n: first + len(pieces) + n for n in range(len(pieces))})
    # A plan keeps the bearing, and so the direction in which each piece is flown.
    bearings = [0] * first + [round(EARTH.inv(*p.line[:2].ravel())[0]) % 360 for p in directed]
    metric = replace(metric, bearings=bearings)
    return Scenario(
        mode="survey",
        stops=[*depots, *stops],
        left_out=left_out,
        reasons=reasons,
        extras=extras,
        fleet=fleet,
        metric=replace(metric, visit_costs=take_out(metric, in_units(along), stops, fleet)),
        options=options,
        method=route_first,
        explain=why_not_flown(options),
        finish=finish,
        retry=with_more_buffer,
    )


def _stop(piece: RequiredArc) -> Stop:
    return replace(piece.asked, lon=piece.middle[0], lat=piece.middle[1])


def _reasons(job: Job, parts: Parts) -> dict[str, str]:
    """Return why each part that cannot be flown cannot, by id."""
    sky, reasons = job.sky, {piece.asked.id: piece.reason for piece in parts.pieces}
    reasons |= {gap.id: why_barred(in_frame(gap.shape, sky.frame), job) for gap in parts.gaps}
    for site, reason in zip(job.sites, sky.objections(lonlat(job.sites)), strict=True):
        if site.orbit_radius_m and not np.isnan(sky.ground(sky.frame.xy(lonlat([site])))).any():
            ring = orbits.ring(site, sky)
            blocked = [n for n, is_clear in enumerate(are_clear(ring, sky)) if not is_clear]
            middle = blocked[len(blocked) // 2] if blocked else 0
            where = barred_arc("", ring[middle : middle + 2], sky).reason
            reason = f"its orbit passes {where}" if blocked else None
        reasons[site.id] = reason
    return {id: reason for id, reason in reasons.items() if reason}


def _extras(job: Job, parts: Parts) -> dict[str, dict[str, Any]]:
    extras: dict[str, dict[str, Any]] = {id: {"part_of": of} for id, of in parts.region_of.items()}
    for piece in parts.pieces:
        extras[piece.asked.id]["length_m"] = round(piece.length_m, 1)
    return extras


def _runs(directed: Sequence[RequiredArc], job: Job) -> list[list[Points | None]]:
    """Return the run-in and the run-out of each piece, at those ends where its line is cut."""
    design, sky = job.design, job.sky
    metres = max(design.run_in or 0, design.photo_every if design.camera else 0)
    meeting = Counter(piece.line[-1].tobytes() for piece in directed)

    def beyond(line: Points) -> Points | None:
        if not metres or meeting[line[-1].tobytes()] < 2:
            return None
        xy = sky.frame.xy(line[-2:])
        xy = np.array([xy[1], run_on(xy, metres)]).round(3)
        return np.vstack([line[-1], sky.frame.lonlat(xy[1:])]) if are_clear(xy, sky)[0] else None

    outs = [beyond(piece.line) for piece in directed]
    # The run-in is the run-out of the same piece, turned round.
    ins = outs[len(outs) // 2 :] + outs[: len(outs) // 2]
    return [[None if a is None else a[::-1], b] for a, b in zip(ins, outs, strict=True)]


def _pass(piece: RequiredArc, runs: Sequence[Points | None], job: Job, drone: Drone) -> Pass:
    every, stay_s = job.design.photo_every, piece.asked.stay_s
    leg = FlightLeg(piece.line, None, None, every, drone.speed, job.design.speed_limit(every))
    return Pass(
        leg._replace(task=Task(stay_s, has_photo=False)) if stay_s else leg,
        [] if runs[0] is None else [leg._replace(line=runs[0], photo_every_m=0.0)],
        [] if runs[1] is None else [leg._replace(line=runs[1])],
    )


def _at_site(site: Stop, job: Job, drone: Drone) -> Work:
    if not site.orbit_radius_m:
        return FlightLeg(lonlat([site, site]), None, task_at(site))
    legs = orbits.legs(site, job.sky.with_drone(drone), job.design, job.options["orbit_photos"])
    return Orbit(legs, site.stay_s)
