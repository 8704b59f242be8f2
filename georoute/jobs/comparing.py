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
from georoute.jobs.ground import Ground
from georoute.jobs.instance.ground import instance_ground
from georoute.jobs.instance.settings import SolveSettings, settled, with_roles
from georoute.jobs.method_settings import MethodSettings, PlanMethodSettings
from georoute.jobs.methods import route_by_method
from georoute.jobs.routing import route
from georoute.jobs.streets import street_ground, surveyed
from georoute.jobs.survey import title_of
from georoute.network.sources import preset_of
from georoute.problem import Agent, Problem, Search, Solution
from georoute.solver import clustering, solve, strategies
from georoute.solver.clustering.agglomerative import merges
from georoute.solver.fleet import Method
from georoute.solver.naming import name_of
from georoute.solver.schemes.table import Table

MOST_TRIALS = 500
_WITH_MATRIX: dict[str, Any] = {"matrix": "full"}
_ENGINE = "engine"


def compare(
    source: object,
    stops: object = None,
    *,
    agents: Any = (2, 3, 4, 5),
    scheme: Any = "auto",
    cluster: Any = ("kmeans", "sweep"),
    strategy: Any = "ils",
    depot: object = None,
    **options: Any,
) -> Comparison:
    """Return every combination of these methods, and the engine, for each number of agents.

    `source` is an instance as for `georoute.solve`, or with `stops` a network as for
    `georoute.plan`. `agents`, `scheme`, `cluster` and `strategy` are each one choice or a list,
    plug-ins included. On an instance, `depot` holds ids, or is "mass" for the node nearest the
    centre of mass. The other keywords are those of `solve` or `plan`, and a limit is for each run.

        comparison = georoute.compare("berlin52.tsp", cluster=["kmedoids", "sweep"], time_limit=1)
        comparison.table  # a data frame
        comparison.save("outputs/berlin")
    """
    sizes = [_whole(size) for size in _listed(agents)]
    methods = list(product(_listed(scheme), _listed(cluster), _listed(strategy)))
    if not 0 < len(sizes) * (len(methods) + 1) <= MOST_TRIALS:
        raise InputError(f"A comparison has from 1 to {MOST_TRIALS} runs. Change the lists.")
    for size, (a, b, c) in product(sizes, methods):
        MethodSettings(agents=size, scheme=a, cluster=b, strategy=c)
    is_streets = stops is not None or preset_of(source)
    ground, settings = (
        _streets(source, stops, depot, options) if is_streets else _instance(source, depot, options)
    )
    table = Table.of(ground.problem(settings), ground.rows("depot") or ground.rows("stop")[:1])
    _compile(methods)
    trials = list(_trials(ground, settings, sizes, methods))
    if not any(trial.plan for trial in trials):
        raise InputError(trials[0].remark)
    linkages = [name for _, name, _ in methods if name in clustering.LINKAGES]
    linkage = linkages[0] if linkages else "average"
    tree = merges(table.sites(), linkage) if len(table.stops) > 1 else np.empty((0, 4))
    tree[:, 2] /= ground.units
    points = zip(table.places.tolist(), table.points, strict=True)
    known = points if ground.coordinates is None else enumerate(ground.coordinates)
    at = {ground.places[row].id: point for row, point in known}
    return Comparison(ground.blank.title or title_of(source), trials, at, tree, linkage)


def _listed(choices: Any) -> list[Any]:
    if isinstance(choices, str):
        return [choice.strip() for choice in choices.split(",")]
    return list(choices) if isinstance(choices, list | tuple | range) else [choices]


def _whole(size: Any) -> int:
    if not (str(size).isdecimal() and len(str(size)) < 9):
        raise InputError(f"--agents has {size!r}. Give whole numbers, such as 2,3,4.")
    return int(size)


def _streets(
    network: object, stops: object, depot: object, options: dict[str, Any]
) -> tuple[Ground, MethodSettings]:
    if options.pop("rounding", None):
        raise InputError("--rounding is for instance files. Leave it out.")
    settings = PlanMethodSettings(**options | _WITH_MATRIX)
    return street_ground(surveyed(network, stops, depot, None, settings), settings), settings


def _instance(
    source: object, depot: object, options: dict[str, Any]
) -> tuple[Ground, MethodSettings]:
    street_only = [name for name in options if name not in SolveSettings.__dataclass_fields__]
    if street_only:
        name = street_only[0].replace("_", "-")
        raise InputError(f"--{name} is not for instance files. Name STOPS too, or leave it out.")
    settings = SolveSettings(**options | _WITH_MATRIX)
    instance = read_instance(source, settings.rounding)
    if _listed(depot) == ["mass"]:
        if instance.points is None:
            raise InputError(f"{instance.name} has no coordinates, so it has no centre of mass.")
        offsets = instance.points - instance.points.mean(axis=0)
        depot = instance.ids[int((offsets**2).sum(axis=1).argmin())]
    instance = with_roles(instance, settings, depot, None)
    instance = replace(instance, depots=dict.fromkeys(instance.depots))
    settings = settled(settings, instance)
    return instance_ground(instance, settings), settings


def _compile(methods: list[tuple[Any, Any, Any]]) -> None:
    """Keep imports and compiling out of the times."""
    with report.stage("Preparing"):
        solve(Problem(np.ones((2, 2)), [1], [Agent(0)]), Search(iterations=0))
        strategies.load("ils")
        for _, cluster, strategy in methods:
            strategies.load(strategy.lower() if isinstance(strategy, str) else strategy)
            clustering.load("kmeans" if cluster in ("auto", "given") else cluster)


def _trials(
    ground: Ground, base: MethodSettings, sizes: list[int], methods: list[tuple[Any, Any, Any]]
) -> Iterator[Trial]:
    runs = list(product([*methods, None], sizes))
    with report.stage("Comparing"):
        for done, (method, size) in enumerate(runs):
            settings, name = replace(base, agents=size), _ENGINE
            if method:
                settings = replace(
                    settings, scheme=method[0], cluster=method[1], strategy=method[2]
                )
                name = " + ".join(map(name_of, method[method[0] == "auto" :]))
            report.progress(done / len(runs), f"{name}, {size}")
            yield _trial(ground, settings, name)
        report.progress(1, f"{len(runs)} runs")


class _Quiet(report.Listener):
    """Keeps one run off the screen, and holds its last warning."""

    remark = ""

    def warn(self, message: str) -> None:
        self.remark = message


def _trial(ground: Ground, settings: MethodSettings, name: str) -> Trial:
    assert isinstance(settings.agents, int)
    began, trace, quiet = time.monotonic(), [], _Quiet()

    def mark(_: float, cost: float) -> None:
        trace.append((time.monotonic() - began, cost / ground.units))

    def timed(method: Method) -> Method:
        def run(problem: Problem, search: Search) -> Solution:
            solution = method(problem, replace(search, on_progress=mark))
            if solution.interrupted:
                raise KeyboardInterrupt
            mark(1, getattr(solution, problem.objective))
            return solution

        return run

    try:
        with report.listening(quiet):
            if name == _ENGINE:
                plan = route(ground, settings, timed(solve))
            else:
                plan = route_by_method(ground, settings, timed)
    except (InputError, InfeasibleError) as refusal:
        return Trial(name, settings.agents, None, [], str(refusal))
    return Trial(name, settings.agents, plan, trace, quiet.remark)
