"""Answer a problem in VROOM's JSON."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import georoute
from georoute import report
from georoute.errors import GeorouteError, InfeasibleError, InputError
from georoute.export.vroom import NAME
from georoute.network.snapping import sample_points
from georoute.server.replies import as_json
from georoute.server.schemas import VroomOptions

_PRACTICE_STOPS = 50
_SEARCH_STAGE = "Searching"


def answer(body: bytes, network: str | None, options: VroomOptions) -> bytes:
    """Return the reply. What the run warns of is under `warnings`, which VROOM does not have."""
    problem = json.loads(body)
    problem.pop("options", None)
    with report.listening(watch := _Stopwatch()), report.transcript(warnings_only=True) as warnings:
        idle = [name for name in ("t", "x") if getattr(options, name) is not None]
        for name in (*(options.model_extra or ()), *idle):
            report.warn(f"options.{name:.60} has no effect.")
        try:
            reply = json.loads(_planned(problem, network, options).files[NAME])
        except InfeasibleError as error:
            reply = _nothing_served(problem)
            report.warn(str(error))
    for route in reply["routes"] if not options.g else ():
        route.pop("geometry", None)
    reply["summary"]["computing_times"] = watch.milliseconds()
    return as_json(reply | ({"warnings": warnings} if warnings else {}))


class _Stopwatch(report.Listener):
    """Passes the reports on, and times what comes before the search, in it and after it."""

    def __init__(self) -> None:
        self._next, self._since = report.listener(), time.perf_counter()
        self._seconds = dict.fromkeys(("loading", "solving", "routing"), 0.0)

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        if is_search := title == _SEARCH_STAGE:
            self._count("loading")
        with self._next.stage(title):
            yield
        if is_search:
            self._count("solving")

    def progress(self, share: float | None, detail: str) -> None:
        self._next.progress(share, detail)

    def warn(self, message: str) -> None:
        self._next.warn(message)

    def milliseconds(self) -> dict[str, int]:
        self._count("routing")
        return {part: round(1000 * seconds) for part, seconds in self._seconds.items()}

    def _count(self, part: str) -> None:
        before, self._since = self._since, time.perf_counter()
        self._seconds[part] += self._since - before


def _planned(problem: dict[str, Any], network: str | None, options: VroomOptions) -> georoute.Plan:
    search: Any = {"objective": options.objective, "time_limit": options.l}
    if problem.get("matrices") or problem.get("matrix"):
        return georoute.solve(problem, **search)
    if network is None:
        raise InputError(
            "This server has no streets. Give matrices, or start it as: georoute serve NETWORK"
        )
    return georoute.plan(network, problem, **search)


def _nothing_served(problem: dict[str, Any]) -> dict[str, Any]:
    """To VROOM, that is an answer like any other."""

    def tasks() -> Iterator[tuple[str, dict[str, Any]]]:
        yield from (("job", job) for job in problem.get("jobs", ()))
        for shipment in problem.get("shipments", ()):
            yield from ((kind, shipment[kind]) for kind in ("pickup", "delivery"))

    keys = "id", "description", "location", "location_index"
    unassigned = [
        {k: task[k] for k in keys if k in task} | {"type": kind} for kind, task in tasks()
    ]
    figures = "cost", "routes", "setup", "service", "duration", "waiting_time", "priority"
    summary = dict.fromkeys(figures, 0) | {"unassigned": len(unassigned), "violations": []}
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": []}


def warm_up(network: str) -> None:
    """Load streets, and answer problems on them, so that the first request is as quick as any."""
    graph = georoute.load_network(network)
    georoute.solve([[0, 1], [1, 0]], iterations=1)  # A job with no limits has its own engine.
    for seed in range(2):  # The second starts from what the first has worked out, by other code.
        with suppress(GeorouteError), report.withheld():
            depot, *points = sample_points(graph, _PRACTICE_STOPS + 1, seed).tolist()
            vans = [{"id": id, "start": depot, "end": depot, "capacity": [30]} for id in (1, 2)]
            jobs = [{"id": id, "location": at, "delivery": [1]} for id, at in enumerate(points)]
            problem = {"vehicles": vans, "jobs": jobs}
            georoute.plan(network, problem, objective="total", iterations=200)
