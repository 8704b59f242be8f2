"""Routes to start from: those of an earlier plan, or of a search that saved itself as it went."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from georoute import report
from georoute.errors import InputError
from georoute.evaluate import NO_HISTORY, History
from georoute.export.folder import CHECKPOINT, PLAN
from georoute.export.wording import count
from georoute.options import Options
from georoute.pipeline.breaks import BreaksTaken
from georoute.plans import Plan, load_plan
from georoute.plans.checkpoint import Tour, read_checkpoint, write_checkpoint
from georoute.problem import Trip
from georoute.scenario import Scenario
from georoute.solver.fleet import FleetSolution

if TYPE_CHECKING:
    from georoute.inputs.territories import Area

SAVE_EVERY_S = 10.0


@dataclass(frozen=True)
class Move:
    """A stop that the user puts beside another, by their ids, or else where it suits an agent."""

    stop: str
    agent: int = 0
    beside: str | None = None
    is_after: bool = False


@dataclass(frozen=True)
class Start:
    """Trips in a scenario's rows, and how far they bind the search."""

    trips: Sequence[Trip]
    supply: Sequence[Trip]
    is_binding: bool = False
    """Whether drivers have these routes already, so that they change only where it pays."""
    done: frozenset[int] = frozenset()
    history: History = NO_HISTORY
    clusters: Mapping[int, int] = field(default_factory=dict)
    """The cluster of each stop, if they are to stay whole."""
    is_in_order: bool = False
    locked: frozenset[int] = frozenset()
    """The agents whose routes stay as they are, but for the `moves`."""
    moves: Sequence[Move] = ()
    breaks: Mapping[int, BreaksTaken] = field(default_factory=dict)
    """For each agent with breaks, how far it has come with them."""
    areas: Sequence["Area"] = ()
    """The territories that the agents have already."""
    days: Sequence["Start"] = ()
    """In a plan of several days, the start of each."""
    visits: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The days that are settled for a stop, by its id."""
    first_day: int = 1
    """The first on which any other stop may be visited."""


def carried_over(start: Start, old: Scenario, new: Scenario) -> Start:
    """Return a start in the rows of another scenario for the same job, on other streets."""
    if (old.row_of, old.metric.searched_twins) == (new.row_of, new.metric.searched_twins):
        return start
    twins, moved = new.metric.searched_twins, {old.anywhere: new.anywhere}
    for row in range(old.anywhere):
        if (own := new.row_of.get(old.stop_at(row).id)) is not None:
            moved[row] = twins.get(own, own) if row >= len(old.stops) else own

    def carried(trip: Trip) -> Trip:
        first, last = (moved.get(row, -1) for row in (trip.places[0], trip.places[-1]))
        return replace(trip, places=(first, *(moved[r] for r in trip.stops if r in moved), last))

    holds = {moved[row]: time for row, time in start.history.holds.items() if row in moved}
    return replace(
        start,
        trips=[carried(trip) for trip in start.trips],
        supply=[carried(trip) for trip in start.supply],
        days=[carried_over(day, old, new) for day in start.days],
        done=frozenset(moved[row] for row in start.done if row in moved),
        history=replace(start.history, holds=holds),
        clusters={moved[row]: own for row, own in start.clusters.items() if row in moved},
    )


def rows_in(scenario: Scenario, plan: Plan) -> dict[str, int]:
    """Return the row of each place, passed in the same direction as in a plan."""
    rows, metric = dict(scenario.row_of), scenario.metric
    for row, twin in metric.searched_twins.items():
        if (id := scenario.stops[row].id) in plan.served and id in rows:
            bearings = scenario.metric_of(plan.served[id][0].agent - 1).bearings
            if bearings and plan.place[id].extras.get("bearing") == bearings[twin]:
                rows[id] = twin
    # A depot that was put beside a stop has that stop's row.
    row_at = {stop.point: row for row, stop in reversed(list(enumerate(scenario.stops)))}
    depots = (p for p in plan.places if p.role == "depot" and p.point and p.point in row_at)
    return {place.id: row_at[place.point] for place in depots} | rows


def start_from_plan(scenario: Scenario, plan: Plan) -> Start:
    row_of, local = rows_in(scenario, plan), sum(not agent.level for agent in plan.agents)
    trips: tuple[list[Trip], list[Trip]] = [], []
    for route in plan.trips:
        first, *between, last = route.stops
        if plan.place[last].role == "stop":
            between, last = [*between, last], first
        calls = [row_of[id] for id in between if id in row_of]
        if not route.level:
            calls = [row for row in calls if scenario.stop_at(row).role == "stop"]
        places = (row_of.get(first, -1), *calls, row_of.get(last, -1))
        trips[route.level].append(Trip(route.agent - 1 - route.level * local, places, 0.0))
    return Start(*trips)


def start_from_routes(scenario: Scenario, depots: Sequence[int]) -> Start:
    """Return the scenario's `first_routes`, for agents at these depots."""
    report.note("The search starts from the given routes, and changes them where that pays.")
    row_of, trips = scenario.row_of, []
    for agent, (depot, route) in enumerate(zip(depots, scenario.first_routes, strict=False)):
        if stops := [row_of[id] for id in route if id in row_of]:
            trips.append(Trip(agent, (depot, *stops, depot), 0.0))
    return Start(trips, ())


def folder_of(options: Options) -> Path | None:
    """Return where a search saves itself. Refuse --resume if there is nothing to go on from."""
    try:
        folder = None if options["checkpoint"] is None else Path(options["checkpoint"]).expanduser()
    except TypeError:
        raise InputError(f"--checkpoint is {options['checkpoint']!r}. Give a folder.") from None
    if not options["resume"]:
        return folder
    if folder is None:
        raise InputError(
            "--resume needs the earlier run's folder: --out, or checkpoint= in Python."
        )
    if (folder / CHECKPOINT).exists():
        read_checkpoint(folder)
    elif not (folder / PLAN).exists():
        raise InputError(f"{folder} holds no plan and no saved search. Leave out --resume.")
    return folder


def start_from_folder(scenario: Scenario, folder: Path) -> Start:
    """Return the routes of the search that was stopped in a folder, or else of its plan."""
    if (folder / CHECKPOINT).exists():
        start = _from_checkpoint(scenario, read_checkpoint(folder))
    else:
        start = start_from_plan(scenario, load_plan(folder))
    if not (known := len({stop for trip in start.trips for stop in trip.stops})):
        raise InputError(f"The routes in {folder} are for other stops. Leave out --resume.")
    stops = count(len(scenario.rows("stop")), "stop")
    report.note(f"Carrying on from routes that serve {known:,} of {stops}.")
    return start


def _from_checkpoint(scenario: Scenario, tours: Sequence[Tour]) -> Start:
    row_of, twins = scenario.row_of, scenario.metric.searched_twins
    trips: tuple[list[Trip], list[Trip]] = [], []
    for tour in tours:
        home, turned = row_of.get(tour.stops[0], -1), {row_of.get(id) for id in tour.turned}
        rows = [row_of[id] for id in tour.stops[1:] if id in row_of]
        if not tour.level:
            rows = [row for row in rows if scenario.stops[row].role == "stop"]
            rows = [twins.get(row, row) if row in turned else row for row in rows]
        trips[tour.level].append(Trip(tour.agent, (home, *rows, home), 0.0))
    return Start(*trips)


class Checkpointer:
    """Writes the best deployment that it has been shown, now and then."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario, self._folder = scenario, folder
        self._due = time.monotonic() + SAVE_EVERY_S
        self._rank: tuple[object, ...] | None = None

    def __call__(self, best: Callable[[], FleetSolution]) -> None:
        if (began := time.monotonic()) < self._due:
            return
        found = best()
        left_out, *costs = found.rank()
        fleet_size = len(found.problem.agents) if self._scenario.fleet.size == "auto" else 0
        if found.problem.objective != self._scenario.objective:
            costs.reverse()
        rank = left_out, fleet_size, costs
        if self._rank is None or rank < self._rank:
            self._save(found)
            self._rank = rank
        # The search waits meanwhile, so the largest plans are saved less often.
        self._due = max(self._due, began + SAVE_EVERY_S * max(2 * (time.monotonic() - began), 1))

    def _save(self, found: FleetSolution) -> None:
        levels = enumerate((found.solution.trips, found.supply))
        tours = [self._tour(trip, level) for level, trips in levels for trip in trips]
        try:
            write_checkpoint(self._folder, tours)
        except OSError as error:
            report.warn(f"The search goes on unsaved. {self._folder}: {error.strerror}.")
            self._due = float("inf")

    def _tour(self, trip: Trip, level: int) -> Tour:
        scenario, rows = self._scenario, trip.places[:-1]
        turned = [scenario.stop_at(row).id for row in rows if row >= len(scenario.stops)]
        return Tour(trip.agent, level, [scenario.stop_at(row).id for row in rows], turned)
