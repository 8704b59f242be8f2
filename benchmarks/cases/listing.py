"""The lists of instances that come with the data."""

import csv
from pathlib import Path


def best_known(folder: Path, set_name: str | None = None) -> list[dict[str, str]]:
    """Return the rows of a folder's best_known.csv, or those of one set in it."""
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row.get("set", set_name) == set_name]
