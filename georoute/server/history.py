"""A plan's earlier versions, for undo and redo. They are plan folders too, kept out of sight."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from filelock import FileLock

from georoute.export.folder import PLAN, digest, files_of, settled
from georoute.plans import Plan, load_plan
from georoute.server.refusals import Refusal
from georoute.server.settings import MAX_UNDO

Step = Literal["undo", "redo"]


@contextmanager
def held(outputs: Path) -> Iterator[None]:
    """Keep other workers from saving a plan in a folder of plans."""
    (outputs / ".versions").mkdir(parents=True, exist_ok=True)
    with FileLock(outputs / ".versions" / ".lock"):
        yield


class Versions:
    """Each step keeps the version that it replaces first, so that a kill loses none."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._aside = folder, folder.parent / ".versions" / folder.name

    @property
    def current(self) -> str:
        return digest((self._folder / PLAN).read_bytes())[:16]

    def require(self, version: str | None) -> None:
        if version not in (None, self.current):
            raise Refusal(409, "The plan was changed elsewhere meanwhile. Open it again.")

    def kept(self, step: Step) -> list[Path]:
        return sorted((self._aside / step).glob("[0-9]*"))

    def forget(self) -> None:
        shutil.rmtree(self._aside, ignore_errors=True)

    def save(self, plan: Plan, over: str) -> None:
        with held(self._folder.parent):
            self.require(over)
            self._keep("undo")
            plan.save(self._folder)
            for path in (*self.kept("redo"), *self.kept("undo")[:-MAX_UNDO]):
                self._drop(path)

    def go(self, step: Step, version: str | None) -> None:
        with held(self._folder.parent):
            self.require(version)
            if not (kept := self.kept(step)):
                raise Refusal(409, f"There is nothing to {step}.")
            plan = load_plan(kept[-1])
            self._keep("redo" if step == "undo" else "undo")
            plan.save(self._folder)
            self._drop(kept[-1])

    def _keep(self, step: Step) -> None:
        draft, kept = self._draft(), self.kept(step)
        with settled(self._folder):
            for name in files_of(self._folder):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self._folder / name, draft / name)
        (self._aside / step).mkdir(exist_ok=True)
        draft.rename(self._aside / step / f"{int(kept[-1].name) + 1 if kept else 1:09}")

    def _drop(self, path: Path) -> None:
        shutil.rmtree(path.rename(self._draft()))

    def _draft(self) -> Path:
        shutil.rmtree(draft := self._aside / "draft", ignore_errors=True)
        return draft
