"""How jobs name and list things."""

import os
from collections.abc import Container, Sequence
from itertools import count

from georoute.inputs.sources import split_source

_MOST_LINES = 8


def listed(lines: Sequence[str]) -> str:
    """Return the first few lines, indented, to follow a sentence."""
    rest = [f"and {len(lines) - _MOST_LINES:,} more"] if len(lines) > _MOST_LINES else []
    return "".join(f"\n  {line}" for line in [*lines[:_MOST_LINES], *rest])


def free_id(wanted: str, taken: Container[str]) -> str:
    """Return an id, with a number added if it is taken."""
    ids = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    return next(id for id in ids if id not in taken)


def source_name(source: object) -> str | None:
    """Return what finds a network or stops again from any folder; None if it was in memory."""
    if not isinstance(source, str | os.PathLike):
        return None
    path, part = split_source(source)
    return f"{path.resolve()}{'#' * bool(part)}{part}" if path.is_file() else str(source)
