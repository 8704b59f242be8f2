"""From places and costs to a plan: work out the fleet, search, and project the result."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from georoute import report
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.export.wording import count
from georoute.jobs.cluster import crew_of
from georoute.jobs.ground import Ground
from georoute.jobs.projection import project
from georoute.jobs.resuming import Keeper, earlier_routes, require_resumable
from georoute.jobs.settings import MOST_AGENTS, FleetSettings
from georoute.plans import Plan, PlannedStop
from georoute.problem import Search
from georoute.solver.depots import place_depots
from georoute.solver.fleet import Deployment, Fleet, Method, deploy


def route(ground: Ground, settings: FleetSettings, method: Method | None = None) -> Plan:
    """Return the plan for a ground. A `method` finds the routes in place of the engine."""
    fleet = fleet_of(ground, settings)
    earlier = None
    if settings.resume and method:
        raise InputError("This search cannot be resumed: it is not the engine's. Omit --resume.")
    if settings.folder:
        earlier = earlier_routes(ground, settings.folder) if settings.resume else None
        fleet = replace(fleet, on_best=Keeper(ground, settings, settings.folder))
    with searching(ground, settings) as search:
        deployment = deploy(ground.problem(settings), fleet, search, method, earlier)
        show_result(ground, deployment)
    if fleet.place:
        chosen = "; ".join(ground.places[row].title for row in deployment.depots)
        report.note(f"Placed {count(fleet.place, 'depot')}, at {chosen}.")
    if fleet.agents is None:
        size = count(len(deployment.problem.agents), "agent")
        report.note(f"The fewest found to meet the limits: {size}.")
    return project(ground, deployment, settings)


@contextmanager
def searching(ground: Ground, settings: FleetSettings) -> Iterator[Search]:
    """Be the stage of the search, and give a search that shows its progress."""

    def show(share: float, best: float) -> None:
        report.progress(
            share, f"{settings.objective} {ground.show(best)}" if best < math.inf else ""
        )

    if settings.scheduler is not None and not isinstance(ground.costs, Costs):
        report.note("This job fits a matrix, so it is solved here and not on the cluster.")
        settings = replace(settings, scheduler=None)
    with crew_of(settings) as crew, report.stage("Searching"):
        yield replace(settings.search(show), crew=crew)


def require_ready(settings: FleetSettings) -> None:
    """Refuse a run whose cluster or earlier search is not there, before the work begins."""
    require_resumable(settings)
    with crew_of(settings):
        pass


def show_result(ground: Ground, deployment: Deployment) -> None:
    report.progress(1, f"{deployment.problem.objective} {ground.show(deployment.objective)}")
    if deployment.solution.interrupted:
        report.note("The search was stopped early. This is the best plan found by then.")


def fleet_of(ground: Ground, settings: FleetSettings) -> Fleet:
    """Return what the places and the settings say of the fleet."""
    centres, depots = ground.rows("centre"), ground.rows("depot")
    if len(centres) > 1:
        ids = ", ".join(ground.places[row].id for row in centres)
        raise InputError(f"There are several centres ({ids}). Keep one, and make the rest depots.")
    if settings.heavy_agents and not centres:
        raise InputError(
            "--heavy-agents start from a centre. Give --centre, or that role to a row."
        )
    counts = {row: _agents_at(ground.places[row]) for row in depots}
    fixed = {row: count for row, count in counts.items() if count is not None}
    if not depots:
        depots = ground.rows("stop") if settings.place_depots else [_central(ground, settings)]
    usual = settings.place_depots or sum(fixed.values()) + len(depots) - len(fixed)
    fleet = Fleet(
        depots=depots,
        agents=None if settings.agents == "auto" else settings.agents or max(usual, 1),
        fixed=fixed,
        place=settings.place_depots,
        centre=centres[0] if centres else None,
        heavy_agents=settings.heavy_agents or 1,
        radial=settings.radial,
    )
    return ground.staff(fleet)


def _agents_at(depot: PlannedStop) -> int | None:
    cells = [value for key, value in depot.columns.items() if key.casefold() == "agents"]
    text = "" if not cells or cells[0] is None else str(cells[0]).strip()
    whole = text.replace(",", ".").removesuffix(".0")
    if text and not (whole.isdecimal() and len(whole) < 9 and int(whole) <= MOST_AGENTS):
        raise InputError(
            f"Depot {depot.id} has {text!r} in the agents column. Give a whole number from 0 to "
            f"{MOST_AGENTS:,}, or leave it empty for the solver to choose."
        )
    return int(whole) if text else None


def _central(ground: Ground, settings: FleetSettings) -> int:
    [row] = place_depots(ground.costs, ground.rows("stop"), 1, seed=settings.seed)
    stop = ground.places[row]
    where = f" ({stop.point[1]:.6f},{stop.point[0]:.6f})" if stop.point else ""
    report.note(f"No depot was given, so one is put at a central stop: {stop.title}{where}.")
    return row
