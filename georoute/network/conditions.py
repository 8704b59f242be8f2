"""Conditional tags, such as `motor_vehicle:conditional=no @ (Mo-Fr 07:00-19:00)`.

A condition on the vehicle or on its purpose is settled here. One on the time or the weather is
left to the caller, who says which of them hold.
"""

import functools
import operator
import re
from collections.abc import Collection

from georoute.network.profiles import Profile
from georoute.network.tags import Tags, metres, tonnes
from georoute.network.vehicle import LIMITS

OUTSIDE = "outside "
"""Before a condition, it makes the one that holds whenever that does not."""

_SUFFIX = ":conditional"
_COMPARISON = re.compile(
    r"(?:max)?(height|width|length|weight|axleload)(?:rating)?\s*([<>]=?|=)(.+)"
)
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PURPOSES = frozenset({"destination", "delivery", "customers", "customer", "loading", "private"})
_OTHER_USERS = re.compile(
    r"disabled|emergency|doctor|police|permit(_holder)?|residents?|agricultural|forestry|psv|bus"
    r"|taxi|hov|hgv|goods|bicycle|moped|motorcycle|trailer|caravan|hazmat.*|(occupants|stay|fuel)\b.*"
)
_TIMED_KEYS = ("opening_hours", "seasonal", "winter_road", "ice_road")

Clause = tuple[str, tuple[str, ...]]  # a value, and the conditions that must all hold for it


def timed_keys(tags: Tags) -> list[str]:
    """Return the keys whose meaning may depend on a condition."""
    return [key for key in tags if key.endswith(_SUFFIX) or key in _TIMED_KEYS]


def open_conditions(tags: Tags, profile: Profile) -> list[str]:
    """Return the conditions in some tags that depend on the time or the weather."""
    found = [
        condition
        for key, text in tags.items()
        if key.endswith(_SUFFIX)
        for _, conditions in _clauses(text)
        for condition in conditions
        if _settled(condition, profile) is None
    ]
    return sorted({*found, *_closed_when(tags)})


def resolved(tags: Tags, profile: Profile, holding: Collection[str]) -> Tags:
    """Return plain tags, as they stand while these of the open conditions hold."""
    plain = {key: value for key, value in tags.items() if not key.endswith(_SUFFIX)}
    for key in (key.removesuffix(_SUFFIX) for key in tags if key.endswith(_SUFFIX)):
        for value, conditions in _clauses(tags[key + _SUFFIX]):
            if not all(each in holding or _settled(each, profile) for each in conditions):
                continue
            if not any(map(_is_purpose, conditions)):
                plain[key] = value
            elif (limit := key.partition(":")[0]) in LIMITS and value == "none":
                plain[f"{limit}:destination"] = value
            elif key.startswith(profile.access_keys) and value not in profile.closing:
                is_open = plain.get(key) in ("yes", "designated", "permissive")
                plain[key] = "yes" if is_open else "delivery"
    if any(condition in holding for condition in _closed_when(tags)):
        plain["impassable"] = "yes"
    return plain


def _closed_when(tags: Tags) -> list[str]:
    if "yes" in (tags.get("winter_road"), tags.get("ice_road")):
        return [OUTSIDE + "winter"]
    # A shop or a stop that is drawn on a street has hours too, which do not close the street.
    is_passage = "barrier" in tags or not ("amenity" in tags or "shop" in tags)
    texts = (tags.get("opening_hours", "24/7"), tags.get("seasonal", "no"))
    return [OUTSIDE + text for text in texts if is_passage and text not in ("24/7", "no")]


@functools.lru_cache(maxsize=10_000)
def _clauses(text: str) -> tuple[Clause, ...]:
    """Split a tag's value. Of the clauses that hold, the last counts."""
    texts: list[str] = []
    for part in re.split(r";(?![^(]*\))", text):
        if "@" in part:
            texts.append(part)
        elif texts and part.strip():
            texts[-1] += f";{part}"  # Mappers leave out the brackets round several rules of time.
    clauses = []
    for value, condition, *_ in (each.split("@") for each in texts):
        parts = (part.strip("() ") for part in re.split(r"\s(?:AND|and)\s", condition))
        clauses.append((value.strip(), tuple(parts)))
    return tuple(clauses)


def _is_purpose(condition: str) -> bool:
    return not _PURPOSES.isdisjoint(re.split(r"\s*[;,]\s*", condition))


def _settled(condition: str, profile: Profile) -> bool | None:
    """Say whether a condition holds for the agent, or None if that depends on when it comes."""
    if condition in profile.modes or _is_purpose(condition):
        return True
    if match := _COMPARISON.fullmatch(condition):
        limit = (tonnes if match[1] in ("weight", "axleload") else metres)(match[3])
        compare = _OPERATORS.get(match[2], operator.eq)
        return None if limit is None else bool(compare(getattr(profile.vehicle, match[1]), limit))
    return False if _OTHER_USERS.fullmatch(condition) else None
