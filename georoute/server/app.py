"""The routes behind their guard, and one form for every failure."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp

import georoute
from georoute.errors import GeorouteError, of_the_machine
from georoute.server.guard import Guard
from georoute.server.refusals import Refusal
from georoute.server.replies import refused
from georoute.server.routes import files, jobs, page, plans, vroom
from georoute.server.schemas import WITHHELD, Failure
from georoute.server.service import Service

_MAX_FAULTS = 5


def application(service: Service) -> ASGIApp:
    app = FastAPI(
        title="georoute",
        summary=georoute.__doc__,
        version=georoute.__version__,
        docs_url=None,  # These two pages would load their scripts from the internet.
        redoc_url=None,
        redirect_slashes=False,
        responses={"default": {"model": Failure, "description": "A refusal, with its remedy"}},
    )
    app.state.service = service
    for module in (vroom, jobs, plans, files, page):
        app.include_router(module.router)
    for kind in (GeorouteError, RequestValidationError, HTTPException, ClientDisconnect, OSError):
        app.add_exception_handler(kind, _refuse)
    return Guard(app, service.settings)


async def _refuse(request: Request, error: Exception) -> Response:
    match error:
        case GeorouteError():
            return refused(Refusal.of(error))
        case RequestValidationError():
            return refused(Refusal(400, _faults(error)))
        case HTTPException():
            hint = ". /openapi.json lists the routes." if error.status_code in (404, 405) else ""
            return refused(Refusal(error.status_code, error.detail + hint))
        case ClientDisconnect():
            return refused(Refusal(400, "The request was cut short."))
    return refused(Refusal(507, of_the_machine(error) or ""))


def _faults(error: RequestValidationError) -> str:
    """Return the first fault of each value. A value of several kinds has one for each."""
    faults: dict[str, str] = {}
    for fault in error.errors():
        steps = [step for step in fault["loc"] if step != "body"]
        depth = 2 if steps[:1] == ["options"] else 1
        where, text = ".".join(map(str, steps[:depth])) or "The body", fault["msg"]
        if fault["type"] == "json_invalid":
            where, text = "The body", "It is not valid JSON"
        elif fault["type"] == "extra_forbidden":
            is_withheld = steps[-1] in WITHHELD
            text = "A request cannot set this" if is_withheld else f"There is no {steps[-1]!r:.60}"
        faults.setdefault(where[:80], text)
    return "\n".join(f"{where}: {text}." for where, text in list(faults.items())[:_MAX_FAULTS])
