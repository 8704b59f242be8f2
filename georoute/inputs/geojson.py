"""Rows from GeoJSON, or from a JSON list of objects. GDAL would turn "08:30" into a time."""

import json
import re
from typing import Any

from georoute.errors import InputError
from georoute.inputs.crs import in_degrees
from georoute.inputs.limits import MAX_NESTING, MAX_ROWS, require_within
from georoute.inputs.rows import Row, cell

_GAP = re.compile(r"[\s\x1e]*")


def json_rows(text: str, label: str, crs: str | None) -> list[Row]:
    """Return a row for each feature. A `crs` member, as older files have, is honoured."""
    items, stated = [], None
    for document in _documents(text, label):
        if isinstance(document, dict):
            stated = _stated_crs(document.get("crs"), label) or stated
            document = document.get("features", [document])
        if not isinstance(document, list):
            raise InputError(f"{label} has no list of features. Save it as GeoJSON.")
        items += document
    require_within(label, len(items), MAX_ROWS, "rows")
    rows = [_row(item, f"{label}, feature {number}") for number, item in enumerate(items, 1)]
    return in_degrees(rows, stated, crs)


def _documents(text: str, label: str) -> list[Any]:
    """One document, or one on each line."""
    documents, at, decoder = [], 0, json.JSONDecoder(strict=False)
    try:
        while (gap := _GAP.match(text, at)) and gap.end() < len(text):
            document, at = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except RecursionError:
        require_within(label, MAX_NESTING + 1, MAX_NESTING, "levels of nesting")
    except ValueError as error:
        raise InputError(
            f"{label} is not valid JSON ({error}). Mend it or save it again."
        ) from None
    level, depth = documents, 0
    while level:
        depth += 1
        require_within(label, depth, MAX_NESTING, "levels of nesting")
        inner = (v.values() if type(v) is dict else v for v in level if type(v) in (dict, list))
        level = [item for items in inner for item in items if type(item) in (dict, list)]
    return documents


def _stated_crs(member: Any, label: str) -> str | None:
    try:
        return member and str(member["properties"].get("name") or member["properties"]["code"])
    except (LookupError, TypeError, AttributeError):
        if isinstance(member, str):
            return member
        raise InputError(f'{label}: its "crs" names no system. Remove it, give --crs.') from None


def _row(item: Any, where: str) -> Row:
    if not isinstance(item, dict):
        raise InputError(f"{where} is not an object. Save the file as GeoJSON.")
    if "type" in item and ("coordinates" in item or "geometries" in item):
        return Row(where, {}, geometry(item, where))
    if "geometry" not in item and "properties" not in item:
        return Row(where, cell(item))
    properties = item.get("properties") or {}
    if not isinstance(properties, dict):
        raise InputError(f"{where}: its properties are not an object. Save the file as GeoJSON.")
    if item.get("id") is not None and "id" not in map(str.casefold, properties):
        properties = {"id": item["id"], **properties}
    return Row(where, cell(properties), geometry(item.get("geometry"), where))


def geometry(member: Any, where: str) -> Any:
    """Return the shape of a GeoJSON geometry, or None for none."""
    import numpy as np
    import shapely

    try:
        with np.errstate(invalid="ignore"):
            return None if member is None else shapely.geometry.shape(_flat(member))
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ):
        raise InputError(f"{where} has a broken geometry. Draw it again or remove it.") from None


def _flat(value: Any) -> Any:
    """Drop heights and measures, which some positions have and others lack."""
    if isinstance(value, dict):
        return {key: _flat(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    if value and not isinstance(value[0], list | dict):
        return [float(value[0]), float(value[1])]
    return [_flat(item) for item in value]
