"""Put the files of a plan in a folder: all of them or none, and never over a user's own.

The new files are first written aside. A folder that holds only a plan then changes places with
them in one step. Where a user keeps files there too, the folder itself must stay, so the files
change places one by one: plan.json leaves first and comes last, and an exchange that was cut short
is undone by whoever next opens the folder.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from georoute import report
from georoute.errors import InputError
from georoute.export import disk
from georoute.export.document import DAMAGE, encoded
from georoute.export.outputs import kept_name

PLAN = "plan.json"
ROUTES = "routes.geojson"
STOPS = "stops.geojson"
ITINERARY = "itinerary.csv"
MAP = "map.html"
STANDARD = (PLAN, ROUTES, STOPS, ITINERARY, MAP)
CHECKPOINT = "georoute-checkpoint.json"
BACKDROP_ID = "georoute-streets"
"""The element of map.html that holds the streets, which no other file of the folder has."""

_ASIDE = ".georoute-saving"
_SEAL = re.compile(rb'"sha256": "([0-9a-f]{64})"\n}\n\Z')
_BLANK_SEAL = "0" * 64


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def sealed(document: Mapping[str, Any]) -> bytes:
    """Return plan.json, ending in a digest of all before it, by which an edit shows."""
    start, _, end = encoded({**document, "sha256": _BLANK_SEAL}).rpartition(_BLANK_SEAL.encode())
    return start + digest(start).encode() + end


def inner_path(name: str) -> str:
    """Return the name of a file of a plan, which must lie within its folder."""
    path = PureWindowsPath(name)  # It knows the roots and separators of every system.
    if path.anchor or not path.parts or ".." in path.parts:
        raise ValueError(f"the file {name!r} is not in the folder")
    return name


def check_destination(folder: str | os.PathLike[str], names: Collection[str] = STANDARD) -> None:
    """Refuse a folder that cannot take these files. It is quick, so call it before the work."""
    path = Path(folder).expanduser()
    nearest = next(part for part in (path, *path.absolute().parents) if os.path.lexists(part))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Give a folder for the plan.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} may not be written to. Give another folder for the plan.")
    if nearest == path:
        with settled(path):
            _refuse_clashes(path, names, _earlier_files(path))


@contextmanager
def settled(folder: Path) -> Iterator[None]:
    """Hold a folder with a whole plan in it: no save is under way, and none is half done."""
    with disk.locked(folder.resolve().parent):
        _undo(folder)
        yield


def write(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Make these the files of the plan in a folder. They include plan.json."""
    check_destination(folder, [inner_path(name) for name in contents])
    real = folder.resolve()
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        with settled(real):
            outgoing, edited = _outgoing(real, contents)
            kept = _kept_names(real, edited, contents)
            contents = {**{kept[name]: (real / name).read_bytes() for name in kept}, **contents}
            if not (_may_change_places(real, outgoing) and _replace_folder(real, contents)):
                _replace_files(real, contents, outgoing)
    except OSError as error:
        raise InputError(
            f"The plan could not be written to {folder}: {error.strerror}. "
            "What was there is unchanged. Mend the cause, or give another folder."
        ) from error
    for name, other in kept.items():
        report.warn(f"{folder / name} was edited, so it is kept as {other}.")


def files_of(folder: Path) -> list[str]:
    """Return the names of the files of the plan in a settled folder. None leads out of it."""
    real = folder.resolve()
    paths = {name: (real / name).resolve() for name in _earlier_files(folder)}
    return [name for name, path in paths.items() if path.is_relative_to(real) and path.is_file()]


def _earlier_files(folder: Path) -> dict[str, str]:
    """Return the files of the plan that is there, with their digests."""
    if not (folder / PLAN).is_file():
        return {}
    content = (folder / PLAN).read_bytes()
    try:
        document = json.loads(content)
        if document["generator"] != "georoute":
            return {}
        return {
            PLAN: _as_written(content),
            **{inner_path(name): sha for name, sha in document["files"].items()},
        }
    except DAMAGE:
        ours = b'"generator": "georoute"' in content[:100]
        return dict.fromkeys(STANDARD, "") if ours else {}


def _as_written(content: bytes) -> str:
    """Return plan.json's digest unless it was edited. One without a seal cannot be told apart."""
    if b'"sha256"' not in content:
        return digest(content)
    seal = _SEAL.search(content, max(len(content) - 100, 0))
    is_whole = seal and digest(content[: seal.start(1)]) == seal[1].decode()
    return digest(content) if is_whole else ""


def _refuse_clashes(folder: Path, names: Collection[str], earlier: Collection[str]) -> None:
    for name in names:
        path = folder / name
        taken = os.path.lexists(path) and (name not in earlier or path.is_dir())
        if taken or _behind_obstacle(folder, name):
            raise InputError(
                f"{path} would replace something that is no part of an earlier plan. "
                "Move that away, or give another folder for the plan."
            )


def _behind_obstacle(folder: Path, name: str) -> bool:
    steps = (folder / step for step in Path(name).parents[:-1])
    return any(step.is_symlink() or step.is_file() for step in steps)


def _outgoing(folder: Path, contents: Mapping[str, bytes]) -> tuple[list[str], list[str]]:
    """Return the files that the new plan replaces or outdates, plan.json first; and the edited."""
    names, edited = [], []
    for name, written in _earlier_files(folder).items():
        path = folder / name
        if _behind_obstacle(folder, name) or not (path.is_file() or path.is_symlink()):
            continue
        content = path.read_bytes() if path.is_file() else None
        is_edited = content is not None and digest(content) != written
        if name in contents or (content is not None and not is_edited):
            names.append(name)
        else:
            report.warn(f"{path} is of the earlier plan. It was edited, so it is kept.")
        if is_edited and name in contents and content != contents[name]:
            edited.append(name)
    if (folder / CHECKPOINT).is_file():
        names.append(CHECKPOINT)
    return names, edited


def _kept_names(folder: Path, edited: Collection[str], contents: Collection[str]) -> dict[str, str]:
    def is_taken(name: PurePosixPath) -> bool:
        return str(name) in contents or os.path.lexists(folder / name)

    return {name: str(kept_name(PurePosixPath(name), is_taken)) for name in edited}


def _may_change_places(folder: Path, outgoing: Collection[str]) -> bool:
    if not folder.exists():
        return True
    if Path.cwd().is_relative_to(folder) or os.path.ismount(folder):
        return False
    ours = {folder / part for name in map(Path, outgoing) for part in [name, *name.parents]}
    return os.access(folder.parent, os.W_OK) and all(path in ours for path in folder.rglob("*"))


def _replace_folder(folder: Path, contents: Mapping[str, bytes]) -> bool:
    aside = folder.with_name(f".{folder.name[:100]}{_ASIDE}")
    shutil.rmtree(aside, ignore_errors=True)
    try:
        aside.mkdir()
        if folder.exists():
            shutil.copymode(folder, aside)
        disk.write_files(aside, contents)
        if folder.exists():
            return disk.exchange(aside, folder)
        aside.rename(folder)
        return True
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _replace_files(folder: Path, contents: Mapping[str, bytes], outgoing: list[str]) -> None:
    aside = folder / _ASIDE
    incoming = sorted(contents, key=lambda name: name == PLAN)
    try:
        disk.write_files(aside / "new", contents)
        disk.write_files(aside, {"list": json.dumps([outgoing, incoming]).encode()})
        disk.move(aside / "list", aside / "moves")
        for name in outgoing:
            disk.move(folder / name, aside / "earlier" / name)
        for name in incoming:
            disk.move(aside / "new" / name, folder / name)
    finally:
        _undo(folder)
    for name in outgoing:
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def _undo(folder: Path) -> None:
    """Clear what a save left aside. If it did not finish, first put the earlier files back."""
    aside = folder / _ASIDE
    if not aside.is_dir():
        return
    if (aside / "moves").exists() and (aside / "new" / PLAN).exists():
        outgoing, incoming = json.loads((aside / "moves").read_bytes())
        for name in map(inner_path, incoming):
            if not (aside / "new" / name).exists() and (folder / name).exists():
                disk.move(folder / name, aside / "new" / name)
        for name in map(inner_path, reversed(outgoing)):
            if os.path.lexists(aside / "earlier" / name):
                disk.move(aside / "earlier" / name, folder / name)
    (aside / "moves").unlink(missing_ok=True)
    shutil.rmtree(aside, ignore_errors=True)
