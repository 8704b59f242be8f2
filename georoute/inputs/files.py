"""Open a user's file, or an archive, within the limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from georoute.errors import InputError
from georoute.inputs.limits import MAX_FILE_MB, MAX_STREETS_MB, MAX_UNPACKED_MB, require_within

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


def read_bytes(path: Path) -> bytes:
    """Return the whole of a file, or of a pipe."""
    try:
        require_within(path, path.stat().st_size / 1e6, MAX_FILE_MB, "MB")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_MB * 10**6 + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be opened ({reason}). Name a readable file.") from None
    require_within(path, len(data) / 1e6, MAX_FILE_MB, "MB")
    return data


def require_street_size(path: Path) -> None:
    """Refuse a file of streets that is too large, as it is or unpacked."""
    size, remedy = path.stat().st_size, "Cut out the region, as `osmium extract` does."
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        size = max(size, sum(member.file_size for member in archive.infolist()))
    require_within(path, size / 1e6, MAX_STREETS_MB, "MB of streets", remedy)


@contextmanager
def opened_zip(data: bytes, label: object) -> Iterator[zipfile.ZipFile]:
    """Open an archive. Damage that shows inside the `with` block becomes an InputError."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_within(label, size / 1e6, MAX_UNPACKED_MB, "MB unpacked")
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{label} is damaged or locked ({error}). Save it again.") from None


def choose(
    names: Sequence[str],
    likely: Sequence[str],
    wanted: str | None,
    label: str,
    what: str,
    *,
    insist: bool = False,
) -> str:
    """Return the sheet or layer to read: the wanted one, the only one, or the only likely one.

    What is wanted may be meant for another file of the run. Unless told to `insist`, a file with
    one part is therefore read whatever its name.
    """
    if not names:
        raise InputError(f"{label} has no {what} with anything in it.")
    if wanted is not None:
        likely = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if len(likely) == 1 or (len(names) == 1 and (wanted is None or not insist)):
        return (likely or names)[0]
    fault = f"several {what}s" if wanted is None else f"no {what} {wanted!r}"
    raise InputError(
        f"{label} has {fault}. Choose one of {', '.join(map(repr, (likely or names)[:20]))} "
        f"with --{what} NAME, or write #NAME after the file's name."
    )
