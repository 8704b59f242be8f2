"""What the clients of vroom-express and of openrouteservice call."""

import asyncio
from functools import partial

from fastapi import APIRouter, Request
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.responses import Response

from georoute.errors import InputError
from georoute.inputs.limits import require_within
from georoute.options.fleet import MAX_AGENTS
from georoute.server.refusals import Refusal
from georoute.server.replies import json_reply
from georoute.server.schemas import VroomOptions, VroomProblem
from georoute.server.service import Served, Service, result_of
from georoute.server.settings import MAX_TASKS
from georoute.server.tasks.vroom import answer

router = APIRouter(tags=["VROOM"])

_SCHEMA = VroomProblem.model_json_schema()
_SCHEMA["properties"]["options"] = _SCHEMA.pop("$defs")[VroomOptions.__name__]
_BODY = {"requestBody": {"required": True, "content": {"application/json": {"schema": _SCHEMA}}}}


@router.get("/health")
async def health() -> dict[str, str]:
    """Say that the server is ready."""
    return {"status": "ok"}


@router.post("/", openapi_extra=_BODY)
@router.post("/optimization", include_in_schema=False)  # openrouteservice's client, up to 2.3
@router.post("/vroom/v0", include_in_schema=False)  # and from 2.4
async def solve(request: Request, service: Served) -> Response:
    """Answer a problem in VROOM's JSON, as vroom-express does. Nothing is saved."""
    body = await request.body()  # Whatever type it claims to be: curl's is often that of a form.
    options = _options(body, service)
    job = service.searches.submit(partial(answer, body, service.settings.network, options))
    leaving = asyncio.ensure_future(request.receive())
    leaving.add_done_callback(lambda _: service.searches.cancel(job))
    try:
        reply = await result_of(job)
    finally:
        leaving.cancel()
    assert isinstance(reply, bytes)
    return json_reply(reply)


def _options(body: bytes, service: Service) -> VroomOptions:
    """Refuse at once what need not wait for a worker."""
    try:
        problem = VroomProblem.model_validate_json(body)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None
    tasks = len(problem.jobs) + 2 * len(problem.shipments)
    if not (tasks and problem.vehicles):
        raise InputError("The problem needs at least one vehicle, and one job or shipment.")
    try:
        require_within("The problem", tasks, MAX_TASKS, "tasks", "Split it.")
        require_within("The problem", len(problem.vehicles), MAX_AGENTS, "vehicles", "Split it.")
    except InputError as error:
        raise Refusal(413, str(error)) from None
    service.require_search_within(problem.options.l)
    return problem.options
