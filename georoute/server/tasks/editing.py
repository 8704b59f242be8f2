"""Show a saved plan, and change it by hand. The last few stay open, with their paths measured."""

from dataclasses import asdict
from functools import cached_property
from pathlib import Path

import georoute
from georoute import report
from georoute.errors import InputError
from georoute.export.map.assembly import streets_under
from georoute.server.history import Step, Versions
from georoute.server.replies import as_json
from georoute.server.schemas import Moves
from georoute.server.tasks.view import view

_MAX_OPEN = 2


class _Open:
    def __init__(self, folder: Path) -> None:
        self.folder, self.versions = folder, Versions(folder)
        self.version = self.versions.current
        self.plan = georoute.load_plan(folder)
        if not self.plan.geographic:
            raise InputError(f"{folder.name} is a plan on a cost matrix, so it has no map.")

    @cached_property
    def editor(self) -> "georoute.Editor":
        return georoute.Editor(self.plan)

    def shown(self, plan: georoute.Plan, warnings: list[str]) -> bytes:
        saved = {step: len(self.versions.kept(step)) for step in _STEPS}
        about = {"name": self.folder.name, "version": self.version, "warnings": warnings}
        return as_json(view(plan) | about | saved)


_STEPS: tuple[Step, Step] = "undo", "redo"
_open: dict[Path, _Open] = {}


def _opened(folder: Path, version: str | None = None) -> _Open:
    versions = Versions(folder)
    versions.require(version)
    known = _open.pop(folder, None)
    _open[folder] = known if known and known.version == versions.current else _Open(folder)
    for other in list(_open)[:-_MAX_OPEN]:
        del _open[other]
    return _open[folder]


def show(folder: Path) -> bytes:
    return (opened := _opened(folder)).shown(opened.plan, [])


def streets(folder: Path) -> bytes:
    return as_json(streets_under(_opened(folder).plan))


def price(folder: Path, version: str | None, moves: Moves) -> bytes:
    editor = (opened := _opened(folder, version)).editor
    with report.transcript(warnings_only=True) as warnings:
        plan = editor.price(moves)
    return opened.shown(plan, warnings)


def move(folder: Path, version: str | None, moves: Moves) -> bytes:
    editor = (opened := _opened(folder, version)).editor
    with report.transcript(warnings_only=True) as warnings:
        plan = editor.price(moves)
        opened.versions.save(plan, over=opened.version)
    opened.plan = editor.plan = plan
    opened.version = opened.versions.current
    return opened.shown(plan, warnings)


def go(folder: Path, version: str | None, step: Step) -> bytes:
    with report.transcript(warnings_only=True) as warnings:
        Versions(folder).go(step, version)
    return (opened := _opened(folder)).shown(opened.plan, warnings)


def check(folder: Path) -> bytes:
    return as_json(asdict(georoute.check(folder)))
