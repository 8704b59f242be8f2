"""The failures that a user can mend. Each message names the cause and the remedy."""

import re

_NO_MEMORY = re.compile(r"bad_alloc|out of memory|Cannot allocate memory|can't start new thread")
_NO_SPACE = re.compile(r"No space left|disk is full|not enough space|quota exceeded")


class GeorouteError(Exception):
    """Base of every error that the command line shows without a traceback."""

    exit_status = 1


class InputError(GeorouteError, ValueError):
    """A file, an argument or a combination of them cannot be used."""

    exit_status = 2


class InfeasibleError(GeorouteError):
    """No plan can meet the limits."""

    exit_status = 3


class DownloadError(GeorouteError):
    """A server did not give a whole, usable reply."""

    exit_status = 4


def of_the_machine(error: Exception) -> str | None:
    """Return the message for a fault that is no bug. Libraries tell of these in their own ways."""
    if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
        return "The memory ran out. Split the job, close other programs, or use a larger machine."
    if _NO_SPACE.search(str(error)):
        return (
            "The disk is full. Free some space where the outputs, the cache "
            "and temporary files go, and run again."
        )
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error)
    return None
