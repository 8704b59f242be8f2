"""Start a search, follow it, and stop or cancel it."""

import asyncio
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query

from georoute.options.table import several
from georoute.server.pool import Job
from georoute.server.refusals import Refusal
from georoute.server.schemas import (
    CoverRequest,
    FlyRequest,
    JobState,
    PlanRequest,
    ReplanRequest,
    SurveyRequest,
)
from georoute.server.service import Served, Service
from georoute.server.tasks import planning

router = APIRouter(prefix="/api", tags=["Jobs"])

_MAX_WAIT_S = 60


@router.post("/jobs/plan", status_code=202)
async def plan(body: PlanRequest, service: Served) -> JobState:
    """Plan routes on streets, as `georoute plan` does."""
    return _started(service, "plan", body)


@router.post("/jobs/cover", status_code=202)
async def cover(body: CoverRequest, service: Served) -> JobState:
    """Plan routes along every street or line, as `georoute cover` does."""
    return _started(service, "cover", body)


@router.post("/jobs/fly", status_code=202)
async def fly(body: FlyRequest, service: Served) -> JobState:
    """Plan drone sorties to sites, as `georoute fly` does."""
    return _started(service, "fly", body)


@router.post("/jobs/survey", status_code=202)
async def survey(body: SurveyRequest, service: Served) -> JobState:
    """Plan drone sorties that map areas, as `georoute survey` does."""
    return _started(service, "survey", body)


@router.post("/plans/{name}/replan", status_code=202)
async def replan(name: str, body: ReplanRequest, service: Served) -> JobState:
    """Change a saved plan as little as pays, as `georoute replan` does. It can be undone."""
    options = service.options(body.options)
    task = partial(
        planning.replan, service.folder, service.folder.plan(name).name, body.version, options
    )
    return _state(service.start(task))


@router.get("/jobs")
async def jobs(service: Served) -> list[JobState]:
    """List the jobs that wait or run, and the last that have ended."""
    return [_state(job) for job in service.jobs.values()]


@router.get("/jobs/{id}")
async def progress(
    id: str,
    service: Served,
    wait: Annotated[
        float, Query(ge=0, le=_MAX_WAIT_S, description="Seconds to await its end.")
    ] = 0,
) -> JobState:
    """Say how far a job is."""
    job = _job(service, id)
    if wait:
        await asyncio.wait([asyncio.wrap_future(job.outcome)], timeout=wait)
    return _state(job)


@router.post("/jobs/{id}/stop")
async def stop(id: str, service: Served) -> JobState:
    """End the search early. The best plan so far is saved."""
    (job := _job(service, id)).stop()
    return _state(job)


@router.delete("/jobs/{id}")
async def cancel(id: str, service: Served) -> JobState:
    """Give a job up. Nothing is saved."""
    service.searches.cancel(job := _job(service, id))
    return _state(job)


def _started(service: Service, command: str, body: Any) -> JobState:
    arguments = body.model_dump(exclude={"name", "options", "placed"})
    options = service.options(body.options)
    # Drones that follow lines need no streets.
    if "network" in arguments and (
        body.network or not (options.get("fly") and options.get("lines"))
    ):
        arguments["network"] = service.network(body.network)
    for source in several(arguments.get("stops") or arguments.get("areas")):
        if isinstance(source, str):
            service.folder.confined(source)
    placed = [point.model_dump() for point in getattr(body, "placed", ())]
    task = partial(planning.plan, service.folder, body.name, command, arguments | options, placed)
    return _state(service.start(task))


def _job(service: Service, id: str) -> Job:
    if id not in service.jobs:
        raise Refusal(404, f"There is no job {id!r:.40}. Jobs are forgotten at a restart.")
    return service.jobs[id]


def _state(job: Job) -> JobState:
    state: Any = "running" if job.task is None else "waiting"
    plan = error = None
    if job.outcome.done():
        outcome = job.outcome.result()
        state = "cancelled" if outcome.is_cancelled else "failed" if outcome.refusal else "done"
        plan, error = outcome.result, outcome.refusal and outcome.refusal.message
    return JobState.model_validate(
        {"id": job.id, "state": state, "plan": plan, "error": error, **job.progress._asdict()}
        | {"notes": [message.text for message in job.messages if not message.is_warning]}
        | {"warnings": [message.text for message in job.messages if message.is_warning]}
    )
