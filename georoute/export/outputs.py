"""Write single files without destroying one that is the user's, or that the user has edited.

The cache remembers a digest of each file that georoute wrote, and only such a file is replaced.
One that merely looks like georoute's is first kept under another name. Any other is refused.
"""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path, PurePath
from typing import TypeVar

from georoute import report
from georoute.cache import cache_folder, replacing
from georoute.errors import InputError
from georoute.export import disk
from georoute.inputs.sources import split_source

Name = TypeVar("Name", bound=PurePath)
Resembles = Callable[[Path], bool]
"""Whether a file has the form in which georoute writes it. It may raise if it cannot read it."""
Inputs = Mapping[str, object]
"""The source or the sources of each thing that a run has read, such as "stops"."""
_NONE: Inputs = {}


def require_replaceable(path: Path, resembles: Resembles, inputs: Inputs = _NONE) -> None:
    """Refuse a path that holds a user's own file."""
    if not os.path.lexists(path):
        return
    for name, sources in inputs.items():
        if path.is_file() and any(map(path.samefile, _files_in(sources))):
            raise InputError(f"{path} is an input: it holds the {name}. Give another --out.")
    if not path.is_file() or not (_is_expendable(path) or _was_ours(path, resembles)):
        raise InputError(
            f"{path} exists, and georoute did not write it. Move it away, or give another --out."
        )


@contextmanager
def writing(path: Path, resembles: Resembles) -> Iterator[Path]:
    """Give a draft to write, which then takes the place of `path`, whole or not at all."""
    require_replaceable(path, resembles)
    with replacing(path) as draft:
        yield draft
        digest = _digest(draft)
        if path.is_file() and not _is_expendable(path) and _digest(path) != digest:
            _set_aside(path)
    with suppress(OSError), replacing(_record(path)) as record:
        record.write_text(digest, "ascii")


def put(
    folder: Path, contents: Mapping[str, bytes], resembles: Resembles, inputs: Inputs = _NONE
) -> list[Path]:
    """Write files into a folder. None takes its place before all are written."""
    for name in contents:
        require_replaceable(folder / name, resembles, inputs)
    try:
        with ExitStack() as drafts:
            for name, content in contents.items():
                draft = drafts.enter_context(writing(folder / name, resembles))
                disk.write_files(folder, {draft.name: content})
    except OSError as error:
        raise InputError(
            f"Nothing could be written to {folder}: {error.strerror}. "
            "Mend the cause, or give another place with --out."
        ) from error
    return [folder / name for name in contents]


def withdraw(path: Path, resembles: Resembles) -> None:
    """Remove a file of georoute's that is out of date. Leave a user's own."""
    if path.is_file() and _was_ours(path, resembles):
        if _is_expendable(path):
            path.unlink()
        else:
            _set_aside(path)


def kept_name(name: Name, is_taken: Callable[[Name], bool]) -> Name:
    """Return a free name for a file that must make way: "itinerary.kept.csv"."""
    marks = ("kept" if number == 1 else f"kept-{number}" for number in count(1))
    names = (name.with_name(f"{name.stem}.{mark}{name.suffix}") for mark in marks)
    return next(other for other in names if not is_taken(other))


def _set_aside(path: Path) -> None:
    kept = kept_name(path, os.path.lexists)
    path.rename(kept)
    report.warn(f"{path} may have been edited since it was written, so it is kept as {kept.name}.")


def _record(path: Path) -> Path:
    whole = os.path.normcase(path.parent.resolve() / path.name)
    return cache_folder("written", hashlib.sha256(os.fsencode(whole)).hexdigest()[:32])


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_expendable(path: Path) -> bool:
    """Whether a file is empty, or is just as georoute wrote it."""
    with suppress(OSError):
        return not path.stat().st_size or _record(path).read_bytes() == _digest(path).encode()
    return False


def _was_ours(path: Path, resembles: Resembles) -> bool:
    if _record(path).is_file():
        return True
    try:
        return resembles(path)
    except Exception:  # What cannot be read in georoute's form is not georoute's.
        return False


def _files_in(sources: object) -> Iterator[Path]:
    if isinstance(sources, str | os.PathLike):
        if os.path.isfile(path := split_source(sources)[0]):  # noqa: PTH113 (never raises)
            yield path
    elif isinstance(sources, list | tuple):
        for part in sources:
            yield from _files_in(part)
