"""Saved plans: show them, change them by hand, and download them."""

import mimetypes
from functools import partial
from urllib.parse import quote

from fastapi import APIRouter
from starlette.responses import Response

from georoute.export.folder import PLAN, files_of, settled
from georoute.server.history import Step
from georoute.server.refusals import Refusal
from georoute.server.replies import json_reply
from georoute.server.schemas import Change, HandEdit, SavedPlan
from georoute.server.service import Served
from georoute.server.tasks import downloads, editing

router = APIRouter(prefix="/api/plans", tags=["Plans"])


@router.get("")
def plans(service: Served) -> list[SavedPlan]:
    """List the plans in outputs/, the latest first."""
    paths = service.folder.plans()
    return [SavedPlan(name=path.name, saved=(path / PLAN).stat().st_mtime) for path in paths]


@router.get("/{name}")
async def show(name: str, service: Served) -> Response:
    """Give a plan as the page draws it, with its `version`, its `summary` and its `faults`."""
    return json_reply(await service.quickly(partial(editing.show, service.folder.plan(name))))


@router.get("/{name}/streets")
async def streets(name: str, service: Served) -> Response:
    """Give the streets under a plan, as the page draws them."""
    return json_reply(await service.quickly(partial(editing.streets, service.folder.plan(name))))


@router.post("/{name}/price")
async def price(name: str, body: HandEdit, service: Served) -> Response:
    """Give the plan as it would be with stops moved by hand. Nothing is saved."""
    task = partial(editing.price, service.folder.plan(name), body.version, body.move)
    return json_reply(await service.quickly(task))


@router.post("/{name}/move")
async def move(name: str, body: HandEdit, service: Served) -> Response:
    """Move stops by hand, save the plan, and give it."""
    task = partial(editing.move, service.folder.plan(name), body.version, body.move)
    return json_reply(await service.quickly(task))


@router.post("/{name}/history/{step}")
async def go(name: str, step: Step, body: Change, service: Served) -> Response:
    """Undo or redo the last change, save the plan, and give it."""
    task = partial(editing.go, service.folder.plan(name), body.version, step)
    return json_reply(await service.quickly(task))


@router.get("/{name}/check")
async def check(name: str, service: Served) -> Response:
    """Verify a plan, as `georoute check` does."""
    return json_reply(await service.quickly(partial(editing.check, service.folder.plan(name))))


@router.get("/{name}/downloads/{format}", response_class=Response)
async def download(name: str, format: downloads.Format, service: Served) -> Response:
    """Give the whole folder, a part of it or an export. Several files come as a zip."""
    task = partial(downloads.download, service.folder.plan(name), format)
    file, content = await service.quickly(task)
    return _file(file, content, "attachment")


@router.get("/{name}/files/{path:path}", response_class=Response)
def file(name: str, path: str, service: Served) -> Response:
    """Give one file of a plan, such as plan.json."""
    with settled(folder := service.folder.plan(name)):
        if path not in files_of(folder):
            raise Refusal(404, f"The plan has no file {path!r:.80}.")
        content = (folder / path).read_bytes()
    return _file(path.rpartition("/")[2], content, "inline")


def _file(name: str, content: bytes, disposition: str) -> Response:
    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    header = f"{disposition}; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type=kind, headers={"Content-Disposition": header})
