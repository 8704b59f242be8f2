"""Loads that a file gives as a list of numbers, one for each unit, with no names for the units."""

from collections.abc import Sequence


def unit_name(index: int) -> str:
    """Return the name of a unit after the first, which has the index 0."""
    return f"unit {index + 1}"


def further_units(amounts: Sequence[float]) -> dict[str, float]:
    return {unit_name(index): amount for index, amount in enumerate(amounts) if index}
