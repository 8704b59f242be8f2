"""Run methods against numbers of agents on one input."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from georoute import report
from georoute.errors import InfeasibleError, InputError
from georoute.export.comparison import Comparison, Trial
from georoute.inputs.instances import read_instance
from georoute.modes import streets
from georoute.modes.instance import scenario_of
from georoute.modes.instance.fleet import with_roles
from georoute.network.sources import preset_of
from georoute.options import CompareOptions, Options, PlanOptions, SolveOptions, completed, stated
from georoute.options.search import MethodOptions
from georoute.options.table import flag, options_of
from georoute.options.tasks import TrialOptions
from georoute.pipeline.formulation import Formulation
from georoute.pipeline.methods import check_method
from georoute.pipeline.running import run
from georoute.problem import Agent, Problem, Search, Solution
from georoute.scenario import Scenario
from georoute.solver import clustering, solve, strategies
from georoute.solver.clustering.agglomerative import merges
from georoute.solver.fleet import Method
from georoute.solver.naming import name_of
from georoute.solver.schemes.table import CostTable

MAX_TRIALS = 500
_ENGINE = "engine"


def compare(source: object, stops: object, given: CompareOptions) -> Comparison:
    lists: Any = completed(CompareOptions, given)
    sizes = [_whole(size) for size in _listed(lists["agents"])]
    methods = list(product(*(_listed(lists[name]) for name in ("scheme", "cluster", "strategy"))))
    if not 0 < len(sizes) * (len(methods) + 1) <= MAX_TRIALS:
        raise InputError(f"A comparison has from 1 to {MAX_TRIALS} runs. Change the lists.")
    names = [n for n in stated(lists, CompareOptions) if n not in options_of(TrialOptions)]
    if lists["matrix"] == "none" or lists["resume"]:
        raise InputError(
            "A comparison holds a matrix and starts afresh. Remove --matrix or --resume."
        )
    shared = {name: lists[name] for name in names} | {"matrix": "full"}
    for size, (a, b, c) in product(sizes, methods):
        check_method(
            completed(PlanOptions, {"agents": size, "scheme": a, "cluster": b, "strategy": c})
        )
    is_streets = stops is not None or preset_of(source)
    for name in (
        n for n in names if n not in options_of(PlanOptions if is_streets else SolveOptions)
    ):
        use = (
            "is for instance files. Leave"
            if is_streets
            else "is not for instance files. Name STOPS too, or leave"
        )
        raise InputError(f"{flag(name)} {use} it out.")
    if is_streets:
        scenario = streets.read(
            source, stops, completed(PlanOptions, shared | {"depot": lists["depot"]})
        )
    else:
        scenario = _instance(source, lists["depot"], completed(SolveOptions, shared))
    with report.withheld():
        problem = Formulation(scenario).problem
    table = CostTable.of(problem, scenario.rows("depot") or scenario.rows("stop")[:1])
    _compile(methods)
    trials = list(_trials(scenario, sizes, methods))
    if not any(trial.plan for trial in trials):
        raise InputError(trials[0].remark)
    linkages = [name for _, name, _ in methods if name in clustering.LINKAGES]
    linkage = linkages[0] if linkages else "average"
    tree = merges(table.sites(), linkage) if len(table.stops) > 1 else np.empty((0, 4))
    tree[:, 2] /= scenario.metric.units
    points = zip(table.places.tolist(), table.points, strict=True)
    known = (
        points if scenario.metric.coordinates is None else enumerate(scenario.metric.coordinates)
    )
    at = {scenario.stop_at(row).id: point for row, point in known}
    return Comparison(scenario.title, trials, at, tree, linkage)


def _listed(choices: Any) -> list[Any]:
    if isinstance(choices, str):
        return [choice.strip() for choice in choices.split(",")]
    return list(choices) if isinstance(choices, list | tuple | range) else [choices]


def _whole(size: Any) -> int:
    if not (str(size).isdecimal() and len(str(size)) < 9):
        raise InputError(f"--agents has {size!r}. Give whole numbers, such as 2,3,4.")
    return int(size)


def _instance(source: object, depot: Any, options: Options) -> Scenario:
    instance = read_instance(source, options["rounding"], options["encoding"])
    if _listed(depot) == ["mass"]:
        if instance.points is None:
            raise InputError(f"{instance.name} has no coordinates, so it has no centre of mass.")
        offsets = instance.points - instance.points.mean(axis=0)
        depot = instance.ids[int((offsets**2).sum(axis=1).argmin())]
    instance = with_roles(instance, {**options, "depots": depot})
    return scenario_of(replace(instance, depots=dict.fromkeys(instance.depots)), options)


def _compile(methods: list[tuple[Any, Any, Any]]) -> None:
    """Keep imports and compiling out of the times."""
    with report.stage("Preparing"):
        solve(Problem(np.ones((2, 2)), [1], [Agent(0)]), Search(iterations=0))
        strategies.load("ils")
        for _, cluster, strategy in methods:
            strategies.load(strategy.lower() if isinstance(strategy, str) else strategy)
            clustering.load("kmeans" if cluster in ("auto", "given") else cluster)


def _trials(
    scenario: Scenario, sizes: list[int], methods: list[tuple[Any, Any, Any]]
) -> Iterator[Trial]:
    runs = list(product([*methods, None], sizes))
    with report.stage("Comparing"):
        for done, (method, size) in enumerate(runs):
            options, name = scenario.options.copy(), _ENGINE
            options["agents"] = size
            if method:
                scheme, options["cluster"], options["strategy"] = method
                options["scheme"] = completed(PlanOptions, {"scheme": scheme})["scheme"]
                name = " + ".join(map(name_of, method[method[0] == "auto" :]))
            else:
                options |= {key: usual.default for key, usual in options_of(MethodOptions).items()}  # type: ignore[typeddict-item]
            report.progress(done / len(runs), f"{name}, {size}")
            fleet = replace(scenario.fleet, size=size)
            yield _trial(replace(scenario, options=options, fleet=fleet, method=None), size, name)
        report.progress(1, f"{len(runs)} runs")


class _Quiet(report.Listener):
    """Keeps one run off the screen, and holds its last warning."""

    remark = ""

    def warn(self, message: str) -> None:
        self.remark = message


def _trial(scenario: Scenario, size: int, name: str) -> Trial:
    began, trace, quiet = time.monotonic(), [], _Quiet()

    def mark(_: float, cost: float) -> None:
        trace.append((time.monotonic() - began, cost / scenario.objective_units))

    def timed(method: Method) -> Method:
        def watched(problem: Problem, search: Search) -> Solution:
            solution = method(problem, replace(search, on_progress=mark))
            if solution.interrupted:
                raise KeyboardInterrupt
            mark(1, problem.value(solution))
            return solution

        return watched

    try:
        with report.listening(quiet):
            if name == _ENGINE:
                scenario = replace(scenario, stops=[replace(s, cluster="") for s in scenario.stops])
            check_method(scenario.options)
            plan = run(scenario, watched=timed)
    except (InputError, InfeasibleError) as refusal:
        return Trial(name, size, None, [], str(refusal))
    return Trial(name, size, plan, trace, quiet.remark)
