"""The folder being served: the only files that a request can name."""

import filecmp
import os
import re
import uuid
from collections.abc import AsyncIterable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from georoute.errors import InputError
from georoute.export.folder import PLAN, settled
from georoute.server.refusals import Refusal
from georoute.server.settings import MAX_UPLOADS_MB
from georoute.wording import free_id

UPLOADS, OUTPUTS = "uploads", "outputs"
_MAX_NAME_BYTES = 150
_MAX_PATH_BYTES = 1000


def plain_name(name: str) -> str:
    """Return a name for a file or a folder that means nothing to any system or library."""
    name = re.sub(r"[^\w .,()+-]", "_", PureWindowsPath(name).name).strip(" .")
    name = name.encode()[-_MAX_NAME_BYTES:].decode(errors="ignore").lstrip(" .")
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", name)
    return f"_{name}" if is_device else name or "unnamed"


@dataclass(frozen=True)
class ServedFolder:
    root: Path
    """Resolved."""

    def confined(self, name: str) -> Path:
        """Refuse a text that, taken as a file's name, would lead anywhere but into the folder."""
        if re.search(r"\w:[/\\]{2}", name):
            raise Refusal(403, f"A request can name no URL, as {name!r:.80} is. Upload the file.")
        encoded = name.encode(errors="replace")
        is_long = len(encoded) > _MAX_PATH_BYTES or max(map(len, encoded.split(b"/"))) > 250
        if is_long or "\0" in name or encoded.decode() != name:
            raise InputError(f"{name!r:.80} cannot be the name of a file.")
        # "FILE#NAME" stands for a sheet or a layer of FILE.
        for text in (name, name.rpartition("#")[0]):
            path = Path(os.path.realpath(self.root / text))
            is_inside = path.is_relative_to(self.root) and not text.startswith("~")
            if not is_inside or any(p.startswith(".") for p in path.relative_to(self.root).parts):
                raise Refusal(
                    403,
                    f"{name!r:.80} is hidden, or outside the folder being served. "
                    "Upload it, or move it there.",
                )
        return self.root / name

    async def upload(self, name: str, content: AsyncIterable[bytes]) -> str:
        """Keep a file, never over another, and return its name in the folder."""
        folder = self.confined(UPLOADS)
        folder.mkdir(exist_ok=True)
        room = MAX_UPLOADS_MB * 1e6 - sum(
            entry.stat().st_size for entry in os.scandir(folder) if entry.is_file()
        )
        draft = folder / f".{uuid.uuid4().hex}.part"
        try:
            with draft.open("wb") as file:
                async for part in content:
                    if (room := room - file.write(part)) < 0:
                        raise Refusal(
                            413,
                            f"The uploads are over the limit of {MAX_UPLOADS_MB:,} MB. "
                            f"Delete some from {UPLOADS}/.",
                        )
            return f"{UPLOADS}/{_placed(draft, plain_name(name)).name}"
        finally:
            draft.unlink(missing_ok=True)

    def plan(self, name: str) -> Path:
        """Return the folder of a saved plan."""
        path = self.confined(f"{OUTPUTS}/{name}")
        if path.name != name or not _holds_plan(path):
            raise Refusal(404, f"There is no plan {name!r:.80} in {OUTPUTS}/.")
        return path

    def plans(self) -> list[Path]:
        """Return the saved plans, the latest first."""
        paths = (path for path in (self.root / OUTPUTS).glob("[!.]*") if not path.is_symlink())
        return sorted(filter(_holds_plan, paths), key=lambda path: -(path / PLAN).stat().st_mtime)

    def free_plan(self, name: str) -> Path:
        folder = self.confined(OUTPUTS)
        return folder / free_id(plain_name(name), _NamesIn(folder))


def _holds_plan(path: Path) -> bool:
    if path.is_dir() and not (path / PLAN).is_file():
        with settled(path):  # A save that was cut short is undone.
            pass
    return (path / PLAN).is_file()


@dataclass(frozen=True)
class _NamesIn:
    folder: Path

    def __contains__(self, name: object) -> bool:
        return os.path.lexists(self.folder / str(name))


def _placed(draft: Path, name: str) -> Path:
    """Give a file its name, with a number if another has that. A copy of it will do as well."""
    stem, dot, ending = name.partition(".")
    path, number = draft.with_name(name), 1
    while os.path.lexists(path):
        if path.is_file() and filecmp.cmp(draft, path, shallow=False):
            return path
        number += 1
        path = draft.with_name(f"{stem}-{number}{dot}{ending}")
    return draft.rename(path)
