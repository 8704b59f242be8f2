"""A saved plan, whole again."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georoute.errors import InputError
from georoute.export import folder as files
from georoute.export.antimeridian import line_points
from georoute.export.document import DAMAGE, FORMAT_VERSION
from georoute.export.folder import BACKDROP_ID
from georoute.plans.document import damaged, from_document, read_json
from georoute.plans.model import Plan


def load_plan(folder: str | os.PathLike[str]) -> Plan:
    """Open a saved plan, of this or any earlier version.

    Parameters
    ----------
    folder : path
        The plan's folder, or its plan.json.

    Returns
    -------
    Plan
        Whole, with its lines and its further files.
    """
    path = plan_folder(folder)
    with files.settled(path):
        return read_plan(path)


def plan_folder(given: str | os.PathLike[str]) -> Path:
    """Return the folder that a user means by a path."""
    path = Path(given).expanduser()
    if path.name == files.PLAN and path.is_file():
        return path.parent
    if not path.is_dir():
        raise InputError(f"{path} is not a folder. Give one that holds {files.PLAN}.")
    return path


def read_plan(folder: Path) -> Plan:
    """Return the plan in a folder that is already settled."""
    document = read_json(folder / files.PLAN)
    try:
        if document["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a newer georoute. Upgrade to read it.")
        drawn = document["travel"] != "matrix"
        count = len(document["routes"])
        return from_document(
            document,
            _lines(folder / files.ROUTES, count) if drawn else [None] * count,
            files={
                name: _extra_file(folder / files.inner_path(name))
                for name in document["files"]
                if name not in files.STANDARD
            },
            backdrop=_backdrop(folder / files.MAP),
        )
    except InputError:
        raise
    except DAMAGE as error:
        raise damaged(folder / files.PLAN, error) from None


def _lines(path: Path, count: int) -> list[NDArray[np.float64]]:
    collection = read_json(path)
    try:
        geometries = [feature["geometry"] for feature in collection["features"]]
        lines = [np.array(line_points(each), dtype=float)[:, [0, 1]] for each in geometries]
        if len(lines) != count:
            raise ValueError(f"it has {len(lines)} lines for {count} routes")
        if not all((np.abs(line) <= (360, 90)).all() for line in lines):
            raise ValueError("its points are not longitudes and latitudes")
    except DAMAGE as error:
        raise damaged(path, error) from None
    return lines


def _extra_file(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path} is missing. Restore it, or plan again.")
    return path.read_bytes()


def _backdrop(page: Path) -> Any:
    try:
        found = re.search(f'id="{BACKDROP_ID}">([^<]*)<', page.read_text("utf-8"))
        return found and json.loads(found[1])
    except (OSError, ValueError):
        return None  # The plan is whole without the streets under it.
