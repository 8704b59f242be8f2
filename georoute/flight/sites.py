"""Flights to sites as the search needs them: a matrix of legs, and a service time at each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from georoute.flight.costs import keep_in_range, spare_seconds
from georoute.flight.drone import Drone
from georoute.flight.missions import FORMATS
from georoute.flight.sky import HighSite, Sky
from georoute.flight.sorties import FlightLeg, Task, cruising_level
from georoute.metric.air import AirMetric, Rows
from georoute.metric.airspace import Points
from georoute.model import Stop

NEAR_A_SITE_M = 30
_SAMPLED_LEGS = 60
_LEAST_ALTITUDE_M = 1


def task_at(site: Stop) -> Task:
    """Return what is done at a site."""
    if site.altitude_m is not None and not _LEAST_ALTITUDE_M <= site.altitude_m <= 10_000:
        raise site.error(f"has an altitude of {site.altitude_m:g} m. Give 1 to 10,000 m.")
    if site.gimbal_pitch is not None and not -90 <= site.gimbal_pitch <= 90:
        raise site.error(f"has a gimbal pitch of {site.gimbal_pitch:g}. Give -90 (down) to 90.")
    heading = None if site.heading is None else site.heading % 360
    return Task(site.stay_s, heading, site.gimbal_pitch, site.altitude_m)


def with_high_sites(sky: Sky, sites: Sequence[Stop]) -> Sky:
    high = []
    for site in sites:
        if site.altitude_m and site.altitude_m > sky.drone.altitude:
            point = sky.frame.xy(np.array([site.point]))
            area = shapely.Point(point[0]).buffer(NEAR_A_SITE_M, quad_segs=4)
            high.append(HighSite(site.title, area, site.altitude_m + float(sky.ground(point)[0])))
    return replace(sky, high_sites=high)


@dataclass(frozen=True)
class SiteLegs:
    """One kind of drone between some places."""

    sky: Sky
    metric: AirMetric
    points: Mapping[str, int]
    """The metric's point for each place, by id, in the order of the matrix."""
    tasks: Mapping[str, Task]
    """For each site. The other places are launch sites."""

    def seconds(self) -> Points:
        """Return the time from leaving one place to being at another, but not its stated stay.

        It includes take-off, landing, changes of altitude, and the time to settle and aim.
        """
        drone, points = self.sky.drone, list(self.points.values())
        tasks = [self.tasks.get(id) for id in self.points]
        altitudes = [task.altitude or drone.altitude if task else None for task in tasks]
        cruise = self.metric.seconds[np.ix_(points, points)]
        seconds: Points = cruise + upright_matrix(drone, altitudes)
        np.fill_diagonal(cruise, np.inf)
        for a, b in zip(*np.nonzero(cruise == 0), strict=True):
            seconds[a, b] = _upright_s(drone, altitudes[a], altitudes[b], True)
        seconds += [task.service_s - task.hover_s if task else 0 for task in tasks]
        homes = [row for row, task in enumerate(tasks) if task is None]
        if self.sky.max_range:
            for home in homes:
                stays = self.metric.stays_within(points[home], self.sky.max_range)
                keep_in_range(seconds, home, homes, stays[np.ix_(points, points)])
        np.fill_diagonal(seconds, 0)
        return seconds

    def least_seconds(self) -> Points:
        """Return times that no flight beats. Round a zone, it can be quicker than `seconds`."""
        points = list(self.points.values())
        spare = np.where(self.metric.is_straight, 0, spare_seconds(self.metric, self.sky.drone))
        return np.asarray(self.seconds() - spare[np.ix_(points, points)])

    def legs(self, ids: Sequence[str], visits: Sequence[str]) -> list[FlightLeg] | None:
        """Return the legs past some places, with the ids of the visits; None if there is no way."""
        pairs = list(pairwise(self.points[id] for id in ids))
        if not all(np.isfinite(self.metric.seconds[pair]) for pair in pairs):
            return None
        return [
            FlightLeg(self.metric.line(*pair), visit, self.tasks.get(id))
            for pair, id, visit in zip(pairs, ids[1:], visits[1:], strict=True)
        ]

    def max_sites(self) -> float:
        """Estimate how many sites fit in a mission file, from the waypoints of typical legs."""
        sites = np.array([self.points[id] for id in self.tasks])
        homes = np.array([point for id, point in self.points.items() if id not in self.tasks])
        sample, tasks = sites[:: len(sites) // _SAMPLED_LEGS + 1], self.tasks.values()
        waypoints = np.mean(self._waypoints(sample, sites, 2))
        waypoints += 2 * np.mean([task.altitude is not None for task in tasks])
        to_and_fro = 2 * np.percentile(self._waypoints(sample, homes, 0), 75)
        aiming = [2 * (t.heading is not None) + (t.gimbal_pitch is not None) for t in tasks]
        # Two for the photo. In a wind, each leg has a speed command of its own.
        commands = 2 + np.mean(aiming) + any(self.sky.drone.wind)
        forms = [FORMATS[name] for name in self.sky.drone.flown_by]
        counts = [
            (form.room(self.sky.drone) - form.overhead - to_and_fro)
            / (waypoints + (commands if form.has_commands else 0))
            for form in forms
        ]
        return max(float(min(counts)), 1)

    def _waypoints(self, origins: Rows, goals: Rows, rank: int) -> list[int]:
        """Count those of the leg from each origin to one of its nearest goals."""
        seconds = self.metric.seconds
        nearest = np.argsort(seconds[np.ix_(origins, goals)], axis=1)[:, min(rank, len(goals) - 1)]
        pairs = zip(origins, goals[nearest], strict=True)
        lines = [self.metric.line(a, b) for a, b in pairs if np.isfinite(seconds[a, b])]
        return [len(self.sky.track(line).points) - 1 for line in lines] or [1]


def upright_matrix(drone: Drone, altitudes: Sequence[float | None]) -> Points:
    """Return the seconds of climbing and sinking between places. None is a launch site."""
    kinds = {altitude: n for n, altitude in enumerate(dict.fromkeys(altitudes))}
    kind = np.array([kinds[altitude] for altitude in altitudes])
    apart = np.array([[_upright_s(drone, a, b, False) for b in kinds] for a in kinds])
    return np.asarray(apart[np.ix_(kind, kind)])


def _upright_s(drone: Drone, before: float | None, after: float | None, is_upright: bool) -> float:
    """Return the time up to a leg's level and down again. None is a launch site."""
    level = cruising_level(drone.altitude, before, after, is_upright=is_upright)
    up = drone.take_off_s(level) if before is None else drone.vertical_s(level - before)
    return up + (drone.landing_s(level) if after is None else drone.vertical_s(after - level))
