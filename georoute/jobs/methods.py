"""Plan by one of the paper's methods, where the settings or the stops call for one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from georoute import report
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.export.wording import count
from georoute.jobs.ground import Ground
from georoute.jobs.method_settings import MethodSettings
from georoute.jobs.routing import fleet_of, route
from georoute.plans import Layer, Plan, PlannedStop
from georoute.problem import Agent, Problem, Search, Solution
from georoute.solver import solve
from georoute.solver.fleet import Method

if TYPE_CHECKING:
    from georoute.solver.schemes import Outcome, Recipe

_STEPS_PER_DEPOT = 1000


def route_by_method(
    ground: Ground, settings: MethodSettings, watched: Callable[[Method], Method] | None = None
) -> Plan:
    """Return the plan for a ground: by the engine alone, unless a method is called for.

    `watched` wraps the method, to see its search.
    """
    if not (settings.names_a_method or _has_own_clusters(ground, settings)):
        return route(ground, settings)
    from georoute.solver.schemes import run

    if isinstance(ground.costs, Costs):
        raise InputError(
            "One tour through the clusters of a cluster column needs --matrix full. "
            "Give that, or rename the column."
        )
    recipe, scheme = _recipe(ground, settings)
    outcomes = []

    def method(problem: Problem, search: Search) -> Solution:
        outcomes.append(run(recipe, problem, search))
        return outcomes[-1].solution

    staffed = _staffed(ground, settings, recipe) if scheme == "D" else ground
    plan = route(staffed, settings, watched(method) if watched else method)
    own = ground.blank.place
    places = [replace(p, columns=own[p.id].columns) if p.id in own else p for p in plan.places]
    plan = _with_outcome(replace(plan, places=places), ground, scheme, recipe, outcomes[-1])
    return _with_depot_tour(plan, ground) if scheme == "D" and not ground.rows("centre") else plan


def _depot_count(ground: Ground, settings: MethodSettings) -> int:
    return settings.place_depots or len(ground.rows("depot")) or 1


def _staffed(ground: Ground, settings: MethodSettings, recipe: "Recipe") -> Ground:
    """Give each depot an agent for each cluster that is nearest to it, where that is left open."""
    from georoute.solver.schemes import agents_by_depot

    if settings.place_depots or _depot_count(ground, settings) < 2:
        return ground
    fleet = fleet_of(ground, settings)
    if fleet.fixed or fleet.agents is None:
        return ground
    problem, places = ground.problem(settings), list(ground.places)
    shares = agents_by_depot(recipe, problem, fleet.depots, fleet.agents, settings.seed)
    for row, agents in shares.items():
        places[row] = replace(places[row], columns={**places[row].columns, "agents": agents})
    return replace(ground, blank=replace(ground.blank, places=places))


def _is_one_tour(ground: Ground, settings: MethodSettings) -> bool:
    return settings.scheme in ("A", "B") or (
        settings.scheme == "auto"
        and settings.agents in (None, 1)
        and _depot_count(ground, settings) == 1
        and not settings.radial
    )


def _has_own_clusters(ground: Ground, settings: MethodSettings) -> bool:
    """Say whether this is a clustered TSP: one tour, through stops that all have a cluster."""
    is_left_open = (settings.cluster, settings.clusters) == (None, None)
    is_labelled = all(_cluster(ground.places[row]) for row in ground.rows("stop"))
    return is_left_open and is_labelled and _is_one_tour(ground, settings)


def _recipe(ground: Ground, settings: MethodSettings) -> tuple["Recipe", str]:
    """Return the recipe, and the scheme that it comes to."""
    from georoute.solver.schemes import Recipe

    in_order = settings.cluster_order == "given"
    is_given = settings.cluster == "given" or in_order or _has_own_clusters(ground, settings)
    is_counted = (settings.clusters, settings.cluster_distance) != (None, None)
    depots, scheme = _depot_count(ground, settings), str(settings.scheme)
    if scheme == "C" and depots > 1:
        raise InputError(f"Scheme C has one depot, and there are {depots}. Choose scheme D.")
    if scheme == "auto" and (
        is_counted or in_order or (is_given and _is_one_tour(ground, settings))
    ):
        scheme = "A"
    recipe = Recipe(
        scheme=scheme,
        clusterer="given" if is_given else settings.cluster,
        strategies=settings.strategies or Recipe.strategies,
        clusters=settings.clusters,
        reach=settings.cluster_distance and settings.cluster_distance * ground.units,
        levels=settings.levels,
        given=_given_clusters(ground) if is_given else {},
        in_order=in_order,
        refine=settings.refine,
    )
    return recipe, scheme if scheme != "auto" else "D" if depots > 1 else "C"


def _cluster(place: PlannedStop) -> str:
    cells = [value for key, value in place.columns.items() if key.casefold() == "cluster"]
    return "" if not cells or cells[0] is None else str(cells[0]).strip().removesuffix(".0")


def _given_clusters(ground: Ground) -> dict[int, int]:
    """Number the user's clusters: by value if all are numbers, and else as they first appear."""
    for row in ground.rows("stop"):
        if not _cluster(ground.places[row]):
            raise InputError(f"Stop {ground.places[row].id} has no cluster. Fill in that column.")
    rows = sorted(ground.rows("stop") + ground.rows("depot"))
    names = {row: name for row in rows if (name := _cluster(ground.places[row]))}
    order = list(dict.fromkeys(names.values()))
    if all(name.removeprefix("-").replace(".", "", 1).isdecimal() for name in order):
        order.sort(key=float)
    number = {name: index for index, name in enumerate(order)}
    return {row: number[name] for row, name in names.items()}


def _with_outcome(
    plan: Plan, ground: Ground, scheme: str, recipe: "Recipe", outcome: "Outcome"
) -> Plan:
    """Add each stop's cluster, and what the consistency step did."""
    figures: dict[str, Any] = {"scheme": scheme, "clusterer": outcome.clusterer}
    figures["clusters"] = len(set(outcome.clusters.values()))
    by = f" ({outcome.clusterer})" if outcome.clusterer else ""
    if recipe.is_one_tour and outcome.clusterer == "given":
        by = " of your own, each visited in one stretch"
    report.note(f"Scheme {scheme}, with {count(figures['clusters'], 'cluster')}{by}.")
    if recipe.refine:
        before, after = (getattr(s, plan.objective) for s in (outcome.unrefined, outcome.solution))
        figures["before_refine"] = round(before / ground.units, 6)
        figures["after_refine"] = round(after / ground.units, 6)
        figures["changed_cluster"] = outcome.moved
        report.note(
            f"Consistency step: {plan.objective} {ground.show(before)} before and "
            f"{ground.show(after)} after; {count(outcome.moved, 'stop')} changed cluster."
        )
    found = {} if outcome.clusterer == "given" else outcome.clusters
    labels = {ground.places[row].id: label + 1 for row, label in found.items()}
    return replace(
        plan,
        places=[_labelled(place, labels) for place in plan.places],
        figures={**plan.figures, **figures},
    )


def _labelled(place: PlannedStop, labels: Mapping[str, int]) -> PlannedStop:
    if place.id not in labels or place.role != "stop":
        return place
    return replace(place, extras={**place.extras, "cluster": labels[place.id]})


def _with_depot_tour(plan: Plan, ground: Ground) -> Plan:
    """End scheme D with a tour of the depots. With no centre to supply them, no agent drives it."""
    depots = [place for place in plan.places if place.role == "depot" and not place.reason]
    if len(depots) < 2:
        return plan
    # A depot that was placed beside a stop has that stop's row.
    row_of: dict[object, int] = {place.point: row for row, place in enumerate(ground.places)}
    row_of |= {place.id: row for row, place in enumerate(ground.places)}
    ids = {row_of[d.id if d.id in row_of else d.point]: d.id for d in depots}
    home, *others = ids
    search = Search(iterations=_STEPS_PER_DEPOT * len(ids))
    solution = solve(Problem(ground.costs, others, [Agent(home)]), search)
    if solution.unserved or not solution.trips:
        return plan
    [trip] = solution.trips
    tour = {"stops": [ids[row] for row in trip.places], "cost": round(trip.cost / ground.units, 6)}
    report.note(f"A tour of the depots takes {ground.show(trip.cost)}.")
    plan = replace(plan, figures={**plan.figures, "depot_tour": tour})
    lines = [leg.line for leg in ground.legs(list(pairwise(trip.places))) if leg.line is not None]
    if not (plan.geographic and lines):
        return plan
    line = {"type": "LineString", "coordinates": np.concatenate(lines).round(7).tolist()}
    feature = {"type": "Feature", "geometry": line, "properties": {"cost": ground.show(trip.cost)}}
    layer = Layer("Tour of the depots", [feature], "#1f2937", dashed=True, filled=False)
    return replace(plan, layers=[*plan.layers, layer])
