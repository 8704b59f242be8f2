"""A table of points in the plane: `x` and `y`, and perhaps `id`, `role`, `cluster` and `agents`."""

import numpy as np

from georoute import report
from georoute.errors import InputError
from georoute.inputs.headings import plain
from georoute.inputs.instances.distances import LARGEST, Distances
from georoute.inputs.instances.model import MAX_NODES, Instance
from georoute.inputs.limits import require_within
from georoute.inputs.numbers import as_text
from georoute.inputs.reading import Reading
from georoute.inputs.rows import Row
from georoute.inputs.sources import read_rows

_HEADINGS = ("id", "x", "y", "role", "cluster", "agents", "name")
_ROLES = {"": "stop", "stop": "stop", "depot": "depot", "centre": "centre", "center": "centre"}


def read_points(source: object, name: str, encoding: str | None) -> Instance:
    """With no roles, the first row is the depot. With no ids, the rows count from 1."""
    rows = read_rows(source, Reading(encoding=encoding), _HEADINGS)
    require_within(name, len(rows), MAX_NODES, "nodes")
    if ignored := [key for row in rows[:1] for key in row.cells if plain(key) not in _HEADINGS]:
        report.warn(f"{name}: these columns are ignored: {', '.join(ignored[:10])}.")
    points = np.array([[bounded(row, axis, -LARGEST) for axis in "xy"] for row in rows])
    roles = [_role(row) for row in rows]
    centres = [index for index, role in enumerate(roles) if role == "centre"]
    if len(centres) > 1:
        raise InputError(f"{rows[centres[1]].where} is a second centre. Make it a depot.")
    depots = {n: _agents(rows[n]) for n, role in enumerate(roles) if role == "depot"}
    clusters = [as_text(row.get("cluster")) or None for row in rows]
    return Instance(
        name=name,
        ids=_ids(rows),
        distances=Distances("EUC_2D", points, "none"),
        points=points,
        depots=depots if depots or centres else {0: None},
        centre=centres[0] if centres else None,
        clusters=clusters if any(clusters) else None,
    )


def bounded(row: Row, heading: str, least: float = 0) -> float:
    """Return the number in a cell that must have one."""
    value = row.number(heading)
    if value is None or not least <= value <= LARGEST:
        found = "missing" if value is None else f"{value:g}"
        raise InputError(
            f"{row.where}: {heading} is {found}. Give a number from {least:g} to {LARGEST:g}."
        )
    return value


def _ids(rows: list[Row]) -> list[str]:
    if all(row.get("id") is None for row in rows):
        return [str(index + 1) for index in range(len(rows))]
    seen: dict[str, None] = {}
    for row in rows:
        if not (id := as_text(row.get("id"))) or id in seen:
            fault = f"the id {id} is repeated" if id else "there is no id"
            raise InputError(f"{row.where}: {fault}. Give each row its own.")
        seen[id] = None
    return list(seen)


def _role(row: Row) -> str:
    if (role := as_text(row.get("role")).casefold()) not in _ROLES:
        raise InputError(f"{row.where}: the role {role!r} is unknown. Give stop, depot or centre.")
    return _ROLES[role]


def _agents(row: Row) -> int | None:
    if row.get("agents") is None:
        return None
    if (count := bounded(row, "agents")) % 1:
        raise InputError(f"{row.where}: agents is {count:g}. Give a whole number.")
    return int(count)
