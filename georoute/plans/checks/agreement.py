"""Each file of a plan must say what the legs in plan.json and routes.geojson add up to."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from georoute.errors import InputError
from georoute.export import folder as files
from georoute.export import tables
from georoute.export.antimeridian import line_points
from georoute.export.document import DAMAGE
from georoute.plans.document import damaged, read_json
from georoute.plans.model import Plan

Rows = Sequence[Mapping[str, Any]]

_ROUNDING = 0.011
_FINE = 1.1e-6  # For figures with six decimals, which may round either way.


def disagreements(plan: Plan, folder: Path) -> Iterator[str]:
    document = read_json(folder / files.PLAN)
    yield from _differences("plan.json summary", [document["summary"]], [plan.summary])
    totals = [
        {"distance_m": t.distance_m, "duration_s": t.duration_s, "money": t.extras.get("money")}
        for t in plan.trips
    ]
    yield from _differences("plan.json route", document["routes"], totals)
    prices = [{"money": plan.money_of(agent.number)} for agent in plan.agents]
    yield from _differences("plan.json agent", document["agents"], prices)
    unserved = [{"id": id, "reason": reason} for id, reason in plan.unserved.items()]
    yield from _differences("plan.json unserved", document["unserved"], unserved)

    readers = {files.ROUTES: _routes, files.STOPS: _stops, files.ITINERARY: _itinerary}
    for name in dict.fromkeys([*(readers if plan.geographic else ()), *document["files"]]):
        path = folder / name
        if not path.is_file():
            yield f"{name} is missing."
        elif name in readers:
            try:
                yield from _differences(f"{name} row", *readers[name](plan, path))
            except InputError as error:
                yield str(error)
            except (*DAMAGE, csv.Error) as error:
                yield str(damaged(path, error))
        elif not _unchanged(path.read_bytes(), document["files"][name]):
            yield f"{name} is not the file that was written with this plan."


def _unchanged(content: bytes, written: str) -> bool:
    # Git on Windows changes the ends of lines.
    return written in (files.digest(content), files.digest(content.replace(b"\r\n", b"\n")))


def _routes(plan: Plan, path: Path) -> tuple[Rows, Rows]:
    features = read_json(path)["features"]
    found = [{**f["properties"], "geometry": len(line_points(f["geometry"]))} for f in features]
    pairs = zip(tables.route_rows(plan), plan.trips, strict=True)
    return found, [{**row, "geometry": len(trip.line)} for row, trip in pairs]


def _stops(plan: Plan, path: Path) -> tuple[Rows, Rows]:
    features = read_json(path)["features"]
    found = [{**f["properties"], "geometry": _spot(f["geometry"]["coordinates"])} for f in features]
    pairs = zip(tables.stop_rows(plan), plan.places, strict=True)
    return found, [{**row, "geometry": _spot(place.point)} for row, place in pairs]


def _spot(point: Any) -> str:
    return f"{point[1]:.6f},{point[0]:.6f}"


def _itinerary(plan: Plan, path: Path) -> tuple[Rows, Rows]:
    sheet = csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""))
    return list(sheet), tables.visit_rows(plan, with_columns=False)


def _differences(where: str, found: Rows, expected: Rows) -> Iterator[str]:
    if len(found) != len(expected):
        yield f"{where}s: there are {len(found)}, but the routes call for {len(expected)}."
        return
    for number, (row, right) in enumerate(zip(found, expected, strict=True), 1):
        label = where if where.endswith("summary") else f"{where} {number}"
        for key, value in right.items():
            if not _same(row.get(key), value, _FINE if key in ("lat", "lon", "gap") else _ROUNDING):
                yield f"{label}: {key} is {row.get(key)!r}, but the routes give {value!r}."


def _same(found: Any, expected: Any, tolerance: float) -> bool:
    if found == expected or (found == "" and expected is None):
        return True
    if isinstance(expected, str):
        return bool(found == f"'{expected}")  # As a spreadsheet is kept from running it.
    try:
        return math.isclose(float(found), expected, abs_tol=tolerance)
    except (TypeError, ValueError):
        return False
