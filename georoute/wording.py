"""How messages name and list things."""

from collections.abc import Container, Sequence
from itertools import count

_MAX_LINES = 8


def listed(lines: Sequence[str]) -> str:
    """Return the first few lines, indented, to follow a sentence."""
    if len(lines) > _MAX_LINES:
        lines = [*lines[:_MAX_LINES], f"and {len(lines) - _MAX_LINES:,} more"]
    return "".join(f"\n  {line}" for line in lines)


def free_id(wanted: str, taken: Container[str]) -> str:
    """Return an id, with a number added if it is taken."""
    ids = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    return next(id for id in ids if id not in taken)
