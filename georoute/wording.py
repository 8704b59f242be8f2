"""How messages name and list things."""

from collections.abc import Container, Iterable, Sequence
from itertools import count

_MAX_LINES = 8
_MAX_NAMES = 6


def listed(lines: Sequence[str]) -> str:
    """Return the first few lines, indented, to follow a sentence."""
    if len(lines) > _MAX_LINES:
        lines = [*lines[:_MAX_LINES], f"and {len(lines) - _MAX_LINES:,} more"]
    return "".join(f"\n  {line}" for line in lines)


def some(names: Iterable[str]) -> str:
    """Return the first few different names on one line, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MAX_NAMES
    return "; ".join(distinct[:_MAX_NAMES]) + (f"; and {more:,} more" if more > 0 else "")


def free_id(wanted: str, taken: Container[str]) -> str:
    """Return an id, with a number added if it is taken."""
    ids = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    return next(id for id in ids if id not in taken)
