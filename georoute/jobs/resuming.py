"""Save a long search's best routes as it goes, and take them up again."""

import time
from collections.abc import Callable
from pathlib import Path

from georoute import report
from georoute.errors import InputError
from georoute.export.wording import count
from georoute.jobs.ground import Ground
from georoute.jobs.settings import FleetSettings
from georoute.plans import load_plan
from georoute.plans.checkpoint import Tour, read_checkpoint, write_checkpoint
from georoute.plans.folder import CHECKPOINT, PLAN
from georoute.problem import Trip
from georoute.solver.fleet import Deployment
from georoute.solver.fleet.resuming import Earlier

SAVE_EVERY_S = 10.0


class Keeper:
    """Writes the best deployment that it has been shown, now and then."""

    def __init__(self, ground: Ground, settings: FleetSettings, folder: Path) -> None:
        self._ground, self._settings, self._folder = ground, settings, folder
        self._due = time.monotonic() + SAVE_EVERY_S
        self._rank: tuple[object, ...] | None = None

    def __call__(self, best: Callable[[], Deployment]) -> None:
        if (began := time.monotonic()) < self._due:
            return
        found = best()
        left_out, *costs = found.rank()
        fleet_size = len(found.problem.agents) if self._settings.agents == "auto" else 0
        if found.problem.objective != self._settings.objective:
            costs.reverse()
        rank = left_out, fleet_size, costs
        if self._rank is None or rank < self._rank:
            self._save(found)
            self._rank = rank
        # The search waits meanwhile, so the largest plans are saved less often.
        self._due = max(self._due, began + SAVE_EVERY_S * max(2 * (time.monotonic() - began), 1))

    def _save(self, found: Deployment) -> None:
        levels = enumerate((found.solution.trips, found.supply))
        tours = [self._tour(trip, level) for level, trips in levels for trip in trips]
        try:
            write_checkpoint(self._folder, tours)
        except OSError as error:
            report.warn(f"The search goes on unsaved. {self._folder}: {error.strerror}.")
            self._due = float("inf")

    def _tour(self, trip: Trip, level: int) -> Tour:
        ground, rows = self._ground, trip.places[:-1]
        turned = [ground.place_at(row).id for row in rows if row >= len(ground.places)]
        return Tour(trip.agent, level, [ground.place_at(row).id for row in rows], turned)


def require_resumable(settings: FleetSettings) -> None:
    """Refuse --resume early where there is nothing to go on from."""
    if not settings.resume:
        return
    if (folder := settings.folder) is None:
        raise InputError(
            "--resume needs the earlier run's folder: --out, or checkpoint= in Python."
        )
    if (folder / CHECKPOINT).exists():
        read_checkpoint(folder)
    elif not (folder / PLAN).exists():
        raise InputError(f"{folder} holds no plan and no saved search. Leave out --resume.")


def earlier_routes(ground: Ground, folder: Path) -> Earlier:
    """Return the routes of the search that was stopped in a folder, or else of its plan."""
    if (folder / CHECKPOINT).exists():
        tours = read_checkpoint(folder)
        depot_row = {place.id: row for row, place in enumerate(ground.places) if not place.reason}
        turned = {id for tour in tours for id in tour.turned if id in depot_row}
        row_of = depot_row | {id: ground.twins.get(depot_row[id], depot_row[id]) for id in turned}
    else:
        plan = load_plan(folder)
        row_of, local = ground.rows_in(plan), sum(not agent.level for agent in plan.agents)
        tours = [Tour(r.agent - 1 - r.level * local, r.level, [*r.stops], []) for r in plan.trips]
        # A depot that was put beside a stop has that stop's row.
        row_at = {place.point: row for row, place in reversed(list(enumerate(ground.places)))}
        depots = (p for p in plan.places if p.role == "depot" and p.point and p.point in row_at)
        depot_row = {place.id: row_at[place.point] for place in depots} | row_of
    stops = {ground.places[row].id for row in ground.rows("stop")}
    trips: tuple[list[Trip], list[Trip]] = [], []
    for tour in tours:
        home = depot_row.get(tour.stops[0], -1)
        if tour.level:
            rows = [
                depot_row[id] for id in tour.stops[1:] if id in depot_row and id != tour.stops[0]
            ]
        else:
            rows = [row_of[id] for id in tour.stops[1:] if id in stops]
        trips[tour.level].append(Trip(tour.agent, (home, *rows, home), 0.0))
    known = len({stop for trip in trips[0] for stop in trip.stops})
    if not known:
        raise InputError(f"The routes in {folder} are for other stops. Leave out --resume.")
    report.note(f"Carrying on from routes that serve {known:,} of {count(len(stops), 'stop')}.")
    return Earlier(*trips)
