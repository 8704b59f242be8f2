"""What to call a method in a summary."""

from typing import Any


def name_of(choice: Any) -> str:
    """Return the name of a method or of a plug-in."""
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)
