"""Plan by one of the paper's methods, where the options or the stops call for one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from georoute import report
from georoute.costs import Costs
from georoute.errors import InputError
from georoute.export.wording import count
from georoute.options import Options, stated
from georoute.options.search import MethodOptions
from georoute.options.table import refusal, several
from georoute.pipeline.starts import rows_in
from georoute.plans import Layer, Plan
from georoute.problem import Problem, ProblemAgent, Search, Solution
from georoute.scenario import Scenario
from georoute.solver import solve
from georoute.solver.clustering import CLUSTERERS, LINKAGES
from georoute.solver.fleet import FleetProblem
from georoute.solver.strategies import STRATEGIES

if TYPE_CHECKING:
    from georoute.solver.schemes import Outcome

MAX_ROWS_SEARCHED_WHOLE = 7000
_STEPS_PER_DEPOT = 1000


def holds_matrix(options: Options, rows: int) -> bool:
    is_small = options["matrix"] == "auto" and rows <= MAX_ROWS_SEARCHED_WHOLE
    return is_small or options["matrix"] == "full" or bool(stated(options, MethodOptions))


def strategies_of(options: Options) -> list[Any]:
    if isinstance(options["strategy"], str):
        return [name.strip() for name in options["strategy"].lower().split(",")]
    return several(options["strategy"])


def check_method(options: Options) -> None:
    """Refuse method options that are unknown, or that do not go together."""
    cluster, names = options["cluster"], (*CLUSTERERS, "auto", "given")
    if not (callable(cluster) or hasattr(cluster, "fit_predict") or cluster in (None, *names)):
        raise refusal("cluster", cluster, f"Choose from {', '.join(names)}")
    if not all(callable(one) or one in list(STRATEGIES) for one in strategies_of(options)):
        raise refusal("strategy", options["strategy"], f"Choose from {', '.join(STRATEGIES)}")
    counts = {"clusters": options["clusters"], "cluster_distance": options["cluster_distance"]}
    rules = [(name, value) for name, value in counts.items() if value is not None]
    in_order, is_for_each = options["cluster_order"] == "given", options["scheme"] in ("C", "D")
    if len(rules) > 1:
        raise InputError("Give --clusters or --cluster-distance, not both.")
    if rules and is_for_each:
        raise refusal(*rules[0], "Schemes C and D make a cluster for each agent; omit it")
    if rules and (cluster == "given" or in_order):
        raise refusal(*rules[0], "The clusters are given; omit it")
    if options["cluster_distance"] is not None and cluster not in (*LINKAGES, "density"):
        raise InputError(f"--cluster-distance needs --cluster {', '.join(LINKAGES)} or density.")
    if in_order and (is_for_each or cluster not in (None, "given")):
        raise InputError("--cluster-order given is for one tour through your own clusters.")
    if stated(options, MethodOptions) and (options["matrix"] == "none" or options["resume"]):
        option = "--resume" if options["resume"] else "--matrix none"
        raise InputError(f"{option} is for the engine alone. Remove it or the method options.")


def scheme_for(scenario: Scenario) -> "Scheme | None":
    """Return the scheme that is called for. With None, the engine works alone."""
    options = scenario.options
    labels = [scenario.stops[row].cluster for row in scenario.rows("stop")]
    is_left_open = (options["cluster"], options["clusters"]) == (None, None)
    is_given = options["cluster"] == "given" or options["cluster_order"] == "given"
    is_given |= is_left_open and all(labels) and _is_one_tour(scenario)
    if any(labels) and not is_given:
        report.warn(
            "The cluster column is not used. It needs a cluster for every stop, and either one "
            "agent or --cluster given."
        )
    if not (is_given or stated(options, MethodOptions)):
        return None
    if isinstance(scenario.metric.costs, Costs):
        raise InputError(
            "One tour through the clusters of a cluster column needs --matrix full. "
            "Give that, or rename the column."
        )
    if feature := beyond_the_methods(scenario):
        remedy = (
            "Remove the method options" if stated(options, MethodOptions) else "Rename that column"
        )
        what = (
            "The paper's methods"
            if stated(options, MethodOptions)
            else "A tour by the cluster column"
        )
        raise InputError(f"{what} cannot keep {feature}. {remedy}, and the engine plans alone.")
    return Scheme(scenario, is_given)


def beyond_the_methods(scenario: Scenario) -> str | None:
    """Name what the schemes cannot keep. They share out all stops by nearness, on one matrix."""
    stops = scenario.stops
    features = {
        "pairs": any(stop.pickup_from for stop in stops),
        "one stop after another": any(stop.after for stop in stops),
        "stops pinned to an agent": any(stop.agent for stop in stops),
        "optional stops": any(stop.prize is not None for stop in stops),
        "a cost of lateness": any(stop.late_cost for stop in stops),
        "a profile or a size for each agent": bool(scenario.metric.of_agent),
        "--objective money": scenario.objective == "money",
    }
    return next((name for name, is_stated in features.items() if is_stated), None)


class Scheme:
    """One run of a scheme: a `Method` for the solver, and what it adds to the plan."""

    def __init__(self, scenario: Scenario, is_given: bool) -> None:
        from georoute.solver.schemes import Recipe

        self._scenario, options = scenario, scenario.options
        in_order, reach = options["cluster_order"] == "given", options["cluster_distance"]
        is_counted = (options["clusters"], reach) != (None, None)
        depots, scheme = _depot_count(scenario), str(options["scheme"])
        if scheme == "C" and depots > 1:
            raise InputError(f"Scheme C has one depot, and there are {depots}. Choose scheme D.")
        if scheme == "auto" and (is_counted or in_order or (is_given and _is_one_tour(scenario))):
            scheme = "A"
        self._name = scheme if scheme != "auto" else "D" if depots > 1 else "C"
        self._recipe = Recipe(
            scheme=scheme,
            clusterer="given" if is_given else options["cluster"],
            strategies=strategies_of(options) or Recipe.strategies,
            clusters=options["clusters"],
            reach=reach and reach * scenario.metric.units,
            levels=options["levels"],
            given=_given_clusters(scenario) if is_given else {},
            in_order=in_order,
            refine=options["refine"],
        )
        self._outcome: Outcome

    def __call__(self, problem: Problem, search: Search) -> Solution:
        from georoute.solver.schemes import run

        self._outcome = run(self._recipe, problem, search)
        return self._outcome.solution

    def staffed(self, problem: Problem, fleet: FleetProblem) -> FleetProblem:
        """Scheme D gives each depot an agent for each cluster near it, where that is left open."""
        from georoute.solver.schemes import agents_by_depot

        is_open = len(fleet.depots) > 1 and not (fleet.place or fleet.fixed)
        if self._name != "D" or not is_open or fleet.agents is None:
            return fleet
        seed = self._scenario.options["seed"]
        shares = agents_by_depot(self._recipe, problem, fleet.depots, fleet.agents, seed)
        return replace(fleet, fixed=shares)

    def finish(self, plan: Plan) -> Plan:
        """Add each stop's cluster, and what the consistency step did."""
        scenario, outcome = self._scenario, self._outcome
        figures: dict[str, Any] = {"scheme": self._name, "clusterer": outcome.clusterer}
        figures["clusters"] = len(set(outcome.clusters.values()))
        by = f" ({outcome.clusterer})" if outcome.clusterer else ""
        if self._recipe.is_one_tour and outcome.clusterer == "given":
            by = " of your own, each visited in one stretch"
        report.note(f"Scheme {self._name}, with {count(figures['clusters'], 'cluster')}{by}.")
        if self._recipe.refine:
            before, after = (
                getattr(s, plan.objective) for s in (outcome.unrefined, outcome.solution)
            )
            figures["before_refine"] = round(before / scenario.metric.units, 6)
            figures["after_refine"] = round(after / scenario.metric.units, 6)
            figures["changed_cluster"] = outcome.moved
            report.note(
                f"Consistency step: {plan.objective} {scenario.show(before)} before and "
                f"{scenario.show(after)} after; {count(outcome.moved, 'stop')} changed cluster."
            )
        found = {} if outcome.clusterer == "given" else outcome.clusters
        labels = {scenario.stops[row].id: {"cluster": label + 1} for row, label in found.items()}
        places = [
            replace(p, extras={**p.extras, **labels.get(p.id, {})}) if p.role == "stop" else p
            for p in plan.places
        ]
        plan = replace(plan, places=places, figures={**plan.figures, **figures})
        has_tour = self._name == "D" and not scenario.rows("centre")
        return _with_depot_tour(plan, scenario) if has_tour else plan


def _depot_count(scenario: Scenario) -> int:
    return scenario.options["place_depots"] or len(scenario.rows("depot")) or 1


def _is_one_tour(scenario: Scenario) -> bool:
    scheme, fleet = scenario.options["scheme"], scenario.fleet
    is_alone = fleet.size in (None, 1) and _depot_count(scenario) == 1
    is_unbroken = fleet.reload_s is None and not scenario.options["radial"]
    return scheme in ("A", "B") or (scheme == "auto" and is_alone and is_unbroken)


def _given_clusters(scenario: Scenario) -> dict[int, int]:
    for row in scenario.rows("stop"):
        if not scenario.stops[row].cluster:
            raise InputError(f"Stop {scenario.stops[row].id} has no cluster. Fill in that column.")
    return numbered_clusters(scenario, sorted(scenario.rows("stop") + scenario.rows("depot")))


def numbered_clusters(scenario: Scenario, rows: Sequence[int]) -> dict[int, int]:
    """Number the user's clusters: by value if all are numbers, and else as they first appear."""
    names = {row: name for row in rows if (name := scenario.stops[row].cluster)}
    order = list(dict.fromkeys(names.values()))
    if all(name.removeprefix("-").replace(".", "", 1).isdecimal() for name in order):
        order.sort(key=float)
    number = {name: index for index, name in enumerate(order)}
    return {row: number[name] for row, name in names.items()}


def _with_depot_tour(plan: Plan, scenario: Scenario) -> Plan:
    """End scheme D with a tour of the depots. With no centre to supply them, no agent drives it."""
    depots = [place for place in plan.places if place.role == "depot" and not place.reason]
    if len(depots) < 2:
        return plan
    row_of, metric = rows_in(scenario, plan), scenario.metric
    ids = {row_of[depot.id]: depot.id for depot in depots}
    home, *others = ids
    search = Search(iterations=_STEPS_PER_DEPOT * len(ids))
    solution = solve(Problem(metric.costs, others, [ProblemAgent(home)]), search)
    if solution.unserved or not solution.trips:
        return plan
    [trip] = solution.trips
    tour = {"stops": [ids[row] for row in trip.places], "cost": round(trip.cost / metric.units, 6)}
    report.note(f"A tour of the depots takes {(cost := scenario.show(trip.cost))}.")
    plan = replace(plan, figures={**plan.figures, "depot_tour": tour})
    lines = [leg.line for leg in metric.legs(list(pairwise(trip.places))) if leg.line is not None]
    if not (plan.geographic and lines):
        return plan
    line = {"type": "LineString", "coordinates": np.concatenate(lines).round(7).tolist()}
    feature = {"type": "Feature", "geometry": line, "properties": {"cost": cost}}
    layer = Layer("Tour of the depots", [feature], "#1f2937", dashed=True, filled=False)
    return replace(plan, layers=[*plan.layers, layer])
