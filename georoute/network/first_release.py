"""Tags as the first release read them, so that `check` holds its plans to its rules."""

from georoute.network.profiles import SIDES, Profile
from georoute.network.tags import Tags

_KEYS = frozenset(
    {"highway", "route", "duration", "junction", "area", "impassable", "status", "service"}
    | {"surface", "tunnel", "motorroad", "cycleway", "cycleway:left", "cycleway:right"}
    | {"barrier", "bollard", "kerb", "maxspeed", "restriction:bicycle"}
)
_WAY_LIMITS = frozenset(
    {"maxheight", "maxheight:physical", "maxwidth", "maxwidth:physical", "maxlength", "maxweight"}
)
_CLOSING = frozenset({"no", "agricultural", "forestry"})


def as_first_read(tags: Tags, profile: Profile) -> Tags:
    """Return tags that forbid nothing which that release allowed."""
    access = {
        key + side for key in (*profile.modes, "access") for side in ("", *(f":{s}" for s in SIDES))
    }
    known = _KEYS | access | set(profile.oneway_keys) - {"oneway:vehicle"}
    if profile.name == "car":
        known |= {*profile.restriction_keys, "oneway:vehicle"}
        if "barrier" not in tags and tags.get("highway") not in ("crossing", "traffic_signals"):
            known |= _WAY_LIMITS
    kept = {key: value for key, value in tags.items() if key in known}
    for key in access & kept.keys():
        kept[key] = kept[key] if kept[key] in _CLOSING else "yes"
    is_wall = kept.get("barrier") in ("wall", "fence", "yes")
    if access & kept.keys() or not (is_wall or profile.name == "car"):
        kept.pop("barrier", None)
    if profile.name == "bike" and kept.get("highway") in ("footway", "pedestrian", "steps"):
        kept["foot"] = "yes"
    return kept
