"""What OpenStreetMap's tags mean to a car, a bike and a walker.

The rules follow OSRM's profiles, so that the two give the same distances.
"""

from typing import NamedTuple

from georoute.errors import InputError
from georoute.network.tags import Tags, duration_s, first, metres, speed_kmh, tonnes

FERRY_KMH = 5.0
SHARE_OF_LIMIT = 0.8
GATE_DELAY_S = 60.0
SIGNAL_DELAY_S = 2.0

_SIDES = ("forward", "backward")
_ONE_WAY = frozenset({"yes", "true", "1"})
_NOT_STREETS = frozenset({"construction", "proposed", "planned", "abandoned", "razed", "disused"})
_NO_STOPPING = frozenset({"motorway", "motorway_link", "ferry"})
_LOCAL_ROADS = ("unclassified", "residential", "living_street", "service", "road")
_MAIN_ROADS = tuple(
    road + link for road in ("primary", "secondary", "tertiary") for link in ("", "_link")
)


class Street(NamedTuple):
    """How one kind of agent may use a way. Each pair is along the way, then against it."""

    highway: str
    kmh: tuple[float, float]  # 0 where the direction is closed
    restricted: tuple[bool, bool] = (False, False)
    can_stop: bool = True
    duration_s: float = 0.0  # a ferry's time for the whole way, which overrides its speed


class Profile:
    """The rules that all agents share. Each kind fills in its own tables."""

    name: str
    access_keys: tuple[str, ...]  # the first that is present counts
    oneway_keys: tuple[str, ...]
    restriction_keys: tuple[str, ...] = ()
    class_kmh: dict[str, float]
    invited_kmh: float  # on any other class of way, where a tag lets the agent in
    closing = frozenset({"no", "private", "agricultural", "forestry", "delivery", "use_sidepath"})
    restricting: frozenset[str] = frozenset()

    def street(self, tags: Tags) -> Street | None:
        """How the agent may use a way, or None if it may not."""
        highway = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
        if not highway or highway in _NOT_STREETS or self._is_barred(tags):
            return None
        access = [self._access(tags, side) for side in _SIDES]
        along, against = (
            self._kmh(tags, highway, value, side) if allowed and value not in self.closing else 0.0
            for side, value, allowed in zip(_SIDES, access, self._directions(tags), strict=True)
        )
        if not (along or against):
            return None
        return Street(
            highway,
            (along, against),
            (access[0] in self.restricting, access[1] in self.restricting),
            self._can_stop(tags, highway),
            duration_s(tags.get("duration", "")) or 0.0 if highway == "ferry" else 0.0,
        )

    def delay_s(self, tags: Tags) -> float | None:
        """The time lost in passing a node, or None if it blocks the agent."""
        access = self._access(tags, "forward")
        if access in self.closing or (not access and self._is_barrier(tags)):
            return None
        return self._wait_s(tags)

    def _access(self, tags: Tags, side: str) -> str:
        keys = tuple(name for key in self.access_keys for name in (f"{key}:{side}", key))
        values = [value.strip() for value in first(tags, keys).split(";")]
        return min(values, key=lambda value: (value in self.closing, value in self.restricting))

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        oneway = first(tags, self.oneway_keys)
        circles = tags.get("junction") in ("roundabout", "circular")
        if not oneway and "oneway" in self.oneway_keys:
            return True, not (circles or tags.get("highway") == "motorway")
        if oneway == "reversible":
            return False, False
        return oneway != "-1", oneway not in _ONE_WAY

    def _kmh(self, tags: Tags, highway: str, access: str, side: str) -> float:
        if highway == "ferry":
            return FERRY_KMH
        return self.class_kmh.get(highway, self.invited_kmh if self._invites(tags, access) else 0.0)

    def _invites(self, tags: Tags, access: str) -> bool:
        # A general access=yes does not put walkers on a motorway.
        return bool(access) and self.access_keys[0] in tags

    def _is_barred(self, tags: Tags) -> bool:
        is_motorroad = tags.get("motorroad") == "yes" and self.access_keys[0] not in tags
        return is_motorroad or tags.get("impassable") == "yes"

    def _is_barrier(self, tags: Tags) -> bool:
        return tags.get("barrier") in ("wall", "fence", "yes")

    def _wait_s(self, tags: Tags) -> float:
        return SIGNAL_DELAY_S if tags.get("highway") == "traffic_signals" else 0.0

    def _can_stop(self, tags: Tags, highway: str) -> bool:
        in_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
        return not (highway in _NO_STOPPING or in_tunnel or tags.get("motorroad") == "yes")


class Foot(Profile):
    name = "foot"
    access_keys = ("foot", "access")
    oneway_keys = ("oneway:foot",)
    invited_kmh = 5.0
    class_kmh = dict.fromkeys(
        (
            *_MAIN_ROADS,
            *_LOCAL_ROADS,
            "track",
            "path",
            "footway",
            "pedestrian",
            "steps",
            "platform",
        ),
        invited_kmh,
    )


class Bike(Profile):
    name = "bike"
    access_keys = ("bicycle", "vehicle", "access")
    oneway_keys = ("oneway:bicycle", "oneway")
    restriction_keys = ("restriction:bicycle",)
    invited_kmh = 15.0
    pushed_kmh = 4.0
    class_kmh = (
        dict.fromkeys((*_MAIN_ROADS, *_LOCAL_ROADS, "cycleway"), invited_kmh)
        | dict.fromkeys(("footway", "pedestrian"), pushed_kmh)
        | {"path": 13.0, "track": 12.0, "steps": 2.0}
    )

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        lanes = (tags.get(key, "") for key in ("cycleway", "cycleway:left", "cycleway:right"))
        if "oneway:bicycle" not in tags and any(lane.startswith("opposite") for lane in lanes):
            return True, True
        return super()._directions(tags)

    def _kmh(self, tags: Tags, highway: str, access: str, side: str) -> float:
        kmh = super()._kmh(tags, highway, access, side)
        if access == "dismount":
            return min(kmh, self.pushed_kmh)
        return self.invited_kmh if kmh == self.pushed_kmh and self._invites(tags, access) else kmh


_CAR_KMH = {
    "motorway": 90.0, "motorway_link": 45.0, "trunk": 85.0, "trunk_link": 40.0,
    "primary": 65.0, "primary_link": 30.0, "secondary": 55.0, "secondary_link": 25.0,
    "tertiary": 40.0, "tertiary_link": 20.0, "unclassified": 25.0, "residential": 25.0,
    "living_street": 10.0, "service": 15.0,
}  # fmt: skip
_SURFACE_KMH = {
    "compacted": 80.0, "fine_gravel": 80.0, "paving_stones": 60.0, "gravel": 40.0, "sett": 40.0,
    "unpaved": 40.0, "ground": 40.0, "dirt": 40.0, "grass": 40.0, "pebblestone": 40.0,
    "cobblestone": 30.0, "earth": 20.0, "sand": 20.0, "mud": 10.0,
}  # fmt: skip
_GATES = frozenset({"gate", "lift_gate"})
_OPEN_TO_CARS = _GATES | {
    "no", "cattle_grid", "border_control", "toll_booth", "sally_port", "entrance", "arch",
}  # fmt: skip
_CAR_SIZE = (
    (("maxheight:physical", "maxheight"), metres, 2.0),
    (("maxwidth:physical", "maxwidth", "width"), metres, 1.9),
    (("maxlength",), metres, 4.8),
    (("maxweight",), tonnes, 2.0),
)


class Car(Profile):
    name = "car"
    access_keys = ("motorcar", "motor_vehicle", "vehicle", "access")
    oneway_keys = (*(f"oneway:{key}" for key in access_keys[:3]), "oneway")
    restriction_keys = (*(f"restriction:{key}" for key in access_keys[:3]), "restriction")
    class_kmh = _CAR_KMH
    invited_kmh = 10.0
    closing = frozenset(
        {"no", "agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military"}
        | {"official", "foot", "restricted", "police"}
    )
    restricting = frozenset(
        {"destination", "delivery", "customers", "private", "permit", "residents"}
    )

    def _kmh(self, tags: Tags, highway: str, access: str, side: str) -> float:
        kmh = super()._kmh(tags, highway, access, side)
        if not kmh or highway == "ferry":
            return kmh
        keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "source:maxspeed")
        limit = speed_kmh(first(tags, keys))
        kmh = limit * SHARE_OF_LIMIT if limit else kmh
        return min(kmh, _SURFACE_KMH.get(tags.get("surface", ""), kmh))

    def _invites(self, tags: Tags, access: str) -> bool:
        if not access or access in self.restricting or access == "unknown":
            return False
        # On a footway, a general access=yes is meant for walkers.
        named = any(key in tags for key in self.access_keys[:3])
        return named or tags.get("highway") in ("track", "road")

    def _is_barred(self, tags: Tags) -> bool:
        return (
            "yes" in (tags.get("area"), tags.get("impassable"))
            or "impassable" in (tags.get("smoothness"), tags.get("status"))
            or tags.get("highway") == "steps"
            or tags.get("service") == "emergency_access"
            or _is_too_tight(tags)
        )

    def _is_barrier(self, tags: Tags) -> bool:
        barrier = tags.get("barrier", "no")
        if barrier == "height_restrictor":
            return _is_too_tight(tags)
        gives_way = tags.get("bollard") == "rising" or tags.get("kerb") in ("lowered", "flush")
        at_crossing = barrier == "kerb" and tags.get("highway") == "crossing"
        return not (barrier in _OPEN_TO_CARS or gives_way or at_crossing)

    def _wait_s(self, tags: Tags) -> float:
        return GATE_DELAY_S if tags.get("barrier") in _GATES else super()._wait_s(tags)

    def _can_stop(self, tags: Tags, highway: str) -> bool:
        is_private_drive = highway == "service" and self._access(tags, "forward") == "private"
        return super()._can_stop(tags, highway) and not is_private_drive


def _is_too_tight(tags: Tags) -> bool:
    return any((read(first(tags, keys)) or size) < size for keys, read, size in _CAR_SIZE)


PROFILES = {profile.name: profile for profile in (Car(), Bike(), Foot())}

# Every key of a way that a profile reads. Ways that agree on these are judged once.
WAY_KEYS = frozenset(
    {"highway", "route", "duration", "junction", "area", "impassable", "smoothness", "status"}
    | {"service", "surface", "tunnel", "motorroad", "cycleway", "cycleway:left", "cycleway:right"}
    | {"maxspeed:type", "source:maxspeed"}
    | {key for keys, _, _ in _CAR_SIZE for key in keys}
    | {key for profile in PROFILES.values() for key in profile.oneway_keys}
    | {
        key + side
        for profile in PROFILES.values()
        for key in (*profile.access_keys, "maxspeed")
        for side in ("", ":forward", ":backward")
    }
)


def profile_named(name: str) -> Profile:
    if name not in PROFILES:
        raise InputError(f"There is no profile {name!r}. Choose from {', '.join(PROFILES)}.")
    return PROFILES[name]
