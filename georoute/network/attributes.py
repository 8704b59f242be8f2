"""Read the attributes of a graph's edge or a layer's row as OpenStreetMap tags."""

import ast
import functools
import math
import operator
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from georoute.network.graph import Trait
from georoute.network.profiles import WAY_KEYS, Street
from georoute.network.ways import Ways

PLAIN_STREET = "unclassified"  # the class of a street whose source gives none


def texts(value: Any) -> list[str]:
    """The values in a cell. A merged edge holds a list, and a file holds that list as text."""
    if isinstance(value, str) and value.startswith("["):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            value = ast.literal_eval(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    items = value if isinstance(value, list | tuple | set) else [value]
    # osmnx fills its lists in an order that varies between runs.
    return sorted(filter(None, map(_text, items)))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}" if math.isfinite(value) else ""
    return "" if value is None else str(value).strip()


def positive_number(value: Any) -> float | None:
    with suppress(TypeError, ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    return None


def street_name(attributes: Mapping[str, Any]) -> str:
    return " / ".join(texts(attributes.get("name")) or texts(attributes.get("ref")))


def judge(ways: Ways, attributes: Mapping[str, Any], oneway: str) -> Street | None:
    """How the agent may use a street. One that was merged from several is as bad as its worst."""
    values = {
        key: found
        for key, value in attributes.items()
        if key in WAY_KEYS and (found := texts(value))
    }
    values |= {"highway": values.get("highway", [PLAIN_STREET]), "oneway": [oneway]}
    parts = []
    for index in range(max(map(len, values.values()))):
        part = ways.street({key: found[index % len(found)] for key, found in values.items()})
        if part is None:
            return None
        parts.append(part)
    # The source states each street's directions, so no bike is pushed against them.
    ridden = [
        [
            0.0 if traits & Trait.CONTRAFLOW else kmh
            for kmh, traits in zip(p.kmh, p.traits, strict=True)
        ]
        for p in parts
    ]
    along, against = zip(*ridden, strict=True)
    traits = functools.reduce(operator.and_, (t for part in parts for t in part.traits))
    restricted = any(any(part.restricted) for part in parts)
    return Street(
        parts[0].highway,
        (min(along), min(against)),
        (restricted, restricted),
        all(part.can_stop for part in parts),
        traits=(traits, traits),
        timed_tags=max(part.timed_tags for part in parts),
    )


def at_speed(street: Street, kmh: float | None) -> Street:
    """The street with the user's own speed, if there is one, in each open direction."""
    if not kmh:
        return street
    return street._replace(kmh=(street.kmh[0] and kmh, street.kmh[1] and kmh))
