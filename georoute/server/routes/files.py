"""Take a user's files, and show what is read from them."""

from functools import partial

from fastapi import APIRouter, Request
from starlette.responses import Response

from georoute.server.replies import json_reply
from georoute.server.schemas import OnStreets, Sample, Shapes, TableRequest, Upload
from georoute.server.service import Served
from georoute.server.tasks import previews

router = APIRouter(prefix="/api", tags=["Files"])

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


@router.put("/uploads/{name}", status_code=201, openapi_extra={"requestBody": {"content": _BYTES}})
async def upload(name: str, request: Request, service: Served) -> Upload:
    """Keep a file in uploads/. It gets a number if another has its name."""
    return Upload(file=await service.folder.upload(name, request.stream()))


@router.post("/previews/table")
async def table(body: TableRequest, service: Served) -> Response:
    """Say which column of a table takes which meaning, and where its places are."""
    service.folder.confined(body.file)
    task = partial(previews.table, body.file, body.holds, service.options(body.options))
    return json_reply(await service.quickly(task))


@router.post("/previews/shapes")
async def shapes(body: Shapes, service: Served) -> Response:
    """Give the shapes in a GIS file as GeoJSON."""
    service.folder.confined(body.file)
    return json_reply(await service.quickly(partial(previews.shapes, body.file)))


@router.post("/previews/streets")
async def streets(body: OnStreets, service: Served) -> Response:
    """Load streets, with a download if they need one, and give them as the page draws them."""
    task = partial(previews.streets, service.folder, service.network(body.network))
    return json_reply(await service.quickly(task))


@router.post("/previews/sample", response_class=Response)
async def sample(body: Sample, service: Served) -> Response:
    """Make up a table of stops along the streets, to try the planner with."""
    task = partial(previews.sample, service.folder, service.network(body.network), body.stops)
    return Response(await service.quickly(task), media_type="text/csv")
