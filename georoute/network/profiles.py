"""What OpenStreetMap's tags mean to a car, a truck, a bike and a walker.

Access follows the wiki. Speeds follow OSRM's profiles, so that the two give like times.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import ClassVar, NamedTuple

from georoute.errors import InputError
from georoute.network.graph import Trait
from georoute.network.tags import Tags, duration_s, first, speed_kmh
from georoute.network.vehicle import LIMITS, PHYSICAL_LIMITS, Vehicle, broken_limits

FERRY_KMH = 5.0
SHARE_OF_LIMIT = 0.8
GATE_DELAY_S = 60.0
SIGNAL_DELAY_S = 2.0
HEAVY_GOODS_T = 3.5

SIDES = ("forward", "backward")
_ONE_WAY = frozenset({"yes", "true", "1"})
_AGAINST = frozenset({"-1", "reverse"})
_NOT_STREETS = frozenset({"construction", "proposed", "planned", "abandoned", "razed", "disused"})
_NO_STOPPING = frozenset({"motorway", "motorway_link", "ferry"})
_MOTORWAYS = frozenset({"motorway", "motorway_link"})
_LOCAL_ROADS = ("unclassified", "residential", "living_street", "service", "road")
_MAIN_ROADS = tuple(
    road + link for road in ("primary", "secondary", "tertiary") for link in ("", "_link")
)
_WALKWAYS = (
    "track", "path", "footway", "pedestrian", "steps", "platform", "pier", "corridor", "elevator",
)  # fmt: skip
_BUILT = ("bridge", "tunnel")
_LANE_KEYS = ("motor_vehicle", "vehicle", "access")
_LANE_RULE_KEYS = frozenset(
    {f"{key}:lanes{end}" for key in (*_LANE_KEYS, "hov") for end in ("", ":forward", ":backward")}
    | {"hov"}
)
_WALLS = frozenset({"wall", "fence", "yes", "hedge", "city_wall", "retaining_wall"})
_STILES = frozenset({"stile", "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate"})
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_CYCLEWAY_KEYS = ("cycleway", "cycleway:both", "cycleway:left", "cycleway:right")
_CYCLE_LANES = ("lane", "track", "share_busway", "shared_lane", "opposite")
_ALPINE = frozenset({"alpine_hiking", "demanding_alpine_hiking", "difficult_alpine_hiking"})


class Access(IntEnum):
    """From the most open to the least."""

    OPEN = 0
    RESTRICTED = 1  # only to reach a place on it or beyond it
    CLOSED = 2


class Street(NamedTuple):
    """How one kind of agent may use a way. Each pair is along the way, then against it."""

    highway: str
    kmh: tuple[float, float]  # 0 where the direction is closed
    restricted: tuple[bool, bool] = (False, False)
    can_stop: bool = True
    duration_s: float = 0.0  # a ferry's time for the whole way, which overrides its speed
    traits: tuple[int, int] = (0, 0)
    timed_tags: str = ""  # as JSON, if who may use it depends on the time

    def access(self, side: int) -> Access:
        return Access(self.restricted[side]) if self.kmh[side] else Access.CLOSED


@dataclass(frozen=True)
class Profile:
    """The rules that all agents share. Each kind fills in its own tables."""

    stated: Vehicle = Vehicle()  # noqa: RUF009 (it is immutable)
    moments: tuple[tuple[str, ...], ...] = ((),)
    """For each part of the time that is planned for, the conditions that hold then."""
    any_time: bool = False
    """Allow all that is allowed at some time, in place of what is allowed at all `moments`."""
    first_release: bool = False
    """Pass over the tags that the first release did not read, to check a plan that it made."""

    name: ClassVar[str]
    usual: ClassVar[Vehicle] = Vehicle()
    class_kmh: ClassVar[dict[str, float]]
    invited_kmh: ClassVar[float]  # on any other class of way, where a tag lets the agent in
    way_filter: ClassVar[tuple[str, ...]] = (
        "highway", "route", "man_made", "railway", "public_transport",
    )  # fmt: skip
    closing: ClassVar[frozenset[str]] = frozenset(
        {"no", "agricultural", "forestry", "military", "use_sidepath"}
    )
    restricting: ClassVar[frozenset[str]] = frozenset(
        {"destination", "delivery", "customers", "private", "permit", "residents"}
        | {"employees", "staff", "members", "visitors", "guests", "license", "discouraged"}
    )

    @cached_property
    def vehicle(self) -> Vehicle:
        return self.stated.filled_from(self.usual)

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """The agent's modes of transport, the narrowest first."""
        raise NotImplementedError

    @cached_property
    def access_keys(self) -> tuple[str, ...]:
        """The first that is present counts."""
        return (*(key for mode in self.modes for key in (mode, f"access:{mode}")), "access")

    @cached_property
    def oneway_keys(self) -> tuple[str, ...]:
        return (*(f"oneway:{mode}" for mode in self.modes), "oneway")

    @cached_property
    def restriction_keys(self) -> tuple[str, ...]:
        return (*(f"restriction:{mode}" for mode in self.modes), "restriction")

    def street(self, tags: Tags) -> Street | None:
        """How the agent may use a way, or None if it may not."""
        highway = self._class(tags)
        if not highway or highway in _NOT_STREETS or self._is_barred(tags, highway):
            return None
        values = [self._value(tags, side) for side in SIDES]
        access = [
            max(self._meaning(value), self._fit(tags, side))
            for side, value in zip(SIDES, values, strict=True)
        ]
        along, against = (
            self._kmh(tags, highway, value, side) if allowed and right < Access.CLOSED else 0.0
            for side, value, right, allowed in zip(
                SIDES, values, access, self._directions(tags), strict=True
            )
        )
        if not (along or against):
            return None
        traits = self._traits(tags, highway, values[0])
        return Street(
            highway,
            (along, against),
            (access[0] == Access.RESTRICTED, access[1] == Access.RESTRICTED),
            self._can_stop(tags, highway),
            duration_s(tags.get("duration", "")) or 0.0 if highway == "ferry" else 0.0,
            (traits, traits),
        )

    def passage(self, tags: Tags) -> tuple[Access, float]:
        """Whether the agent may pass a node, and the seconds that it loses there."""
        # On a crossing, access tags say who may cross the road, not who may go along it.
        is_crossing = tags.get("highway") == "crossing" or "crossing" in tags
        is_plain = tags.get("barrier", "kerb") == "kerb"
        value = "" if is_crossing and is_plain else self._value(tags, "forward")
        access = max(self._meaning(value), self._fit(tags, "forward"))
        if tags.get("locked") == "yes":
            access, value = max(access, Access.RESTRICTED), value or "private"
        if self._is_barrier(tags, value):
            access = Access.CLOSED
        return access, self._wait_s(tags)

    def _class(self, tags: Tags) -> str:
        if tags.get("route") == "ferry":
            return "ferry"
        if "highway" in tags:
            return tags["highway"]
        if "platform" in (tags.get("railway"), tags.get("public_transport")):
            return "platform"
        return "pier" if tags.get("man_made") == "pier" else ""

    @cached_property
    def _keys_by_side(self) -> dict[str, tuple[str, ...]]:
        return {
            side: tuple(name for key in self.access_keys for name in (f"{key}:{side}", key))
            for side in SIDES
        }

    def _value(self, tags: Tags, side: str) -> str:
        """The access value that binds the agent; of several, the most open."""
        text = first(tags, self._keys_by_side[side])
        if ";" not in text:
            return text.strip()
        return min((value.strip() for value in text.split(";")), key=self._meaning)

    def _meaning(self, value: str) -> Access:
        if value in self.closing and value not in self.modes:
            return Access.CLOSED
        return Access.RESTRICTED if value in self.restricting else Access.OPEN

    def _fit(self, tags: Tags, side: str) -> Access:
        broken = broken_limits(tags, self.vehicle, self.modes, side) if any(self.vehicle) else []
        if not broken:
            return Access.OPEN
        is_excused = all(tags.get(f"{limit}:destination") == "none" for limit in broken)
        return Access.RESTRICTED if is_excused else Access.CLOSED

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        oneway = first(tags, self.oneway_keys)
        if not oneway and "oneway" in self.oneway_keys:
            return True, not (_circles(tags) or tags.get("highway") == "motorway")
        if oneway == "reversible":
            return False, False
        return oneway not in _AGAINST, oneway not in _ONE_WAY

    def _kmh(self, tags: Tags, highway: str, access: str, side: str) -> float:
        if highway == "ferry":
            return FERRY_KMH
        if highway in self.class_kmh:
            return self.class_kmh[highway]
        return self.invited_kmh if self._invites(tags, access) else 0.0

    def _is_named(self, tags: Tags, modes: tuple[str, ...]) -> bool:
        """Whether the way has an access tag for one of these modes."""
        return any(key.removeprefix("access:").partition(":")[0] in modes for key in tags)

    def _invites(self, tags: Tags, access: str) -> bool:
        # A general access=yes does not put walkers on a motorway.
        return bool(access) and self._is_named(tags, self.modes[:1])

    def _is_barred(self, tags: Tags, highway: str) -> bool:
        is_motorroad = tags.get("motorroad") == "yes" and not self._is_named(tags, self.modes[:1])
        return is_motorroad or tags.get("impassable") == "yes" or tags.get("sac_scale") in _ALPINE

    def _is_barrier(self, tags: Tags, access: str) -> bool:
        return not access and tags.get("barrier") in _WALLS

    def _wait_s(self, tags: Tags) -> float:
        return SIGNAL_DELAY_S if tags.get("highway") == "traffic_signals" else 0.0

    def _can_stop(self, tags: Tags, highway: str) -> bool:
        in_tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
        return not (highway in _NO_STOPPING or in_tunnel or tags.get("motorroad") == "yes")

    def _is_private(self, highway: str, access: str) -> bool:
        return access in ("private", "delivery")

    def _traits(self, tags: Tags, highway: str, access: str) -> int:
        traits = Trait(0)
        if _circles(tags):
            traits |= Trait.ROUNDABOUT
        is_built = any(tags.get(key, "no") not in ("no", "building_passage") for key in _BUILT)
        if is_built or highway in ("ferry", "pier", "elevator") or "conveying" in tags:
            traits |= Trait.OFF_GROUND
        if self._is_private(highway, access):
            traits |= Trait.PRIVATE
        return int(traits)


def _circles(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


class Foot(Profile):
    name = "foot"
    invited_kmh = 5.0
    class_kmh = dict.fromkeys((*_MAIN_ROADS, *_LOCAL_ROADS, *_WALKWAYS), invited_kmh)
    modes = ("foot",)
    oneway_keys = ("oneway:foot",)
    restriction_keys = ()

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        conveying = tags.get("conveying", "no")
        if conveying in SIDES:
            return conveying == "forward", conveying == "backward"
        if conveying == "yes" and "oneway:foot" not in tags:
            return super()._directions({"oneway:foot": tags.get("oneway", "no")})
        return super()._directions(tags)

    def _invites(self, tags: Tags, access: str) -> bool:
        has_sidewalk = any(tags.get(k) in ("yes", "both", "left", "right") for k in _SIDEWALK_KEYS)
        is_shared = has_sidewalk or "segregated" in tags
        return super()._invites(tags, access) or (is_shared and tags["highway"] not in _MOTORWAYS)


_BIKE_SURFACE_KMH = {
    "sett": 10.0, "cobblestone": 8.0, "unhewn_cobblestone": 6.0, "gravel": 10.0, "unpaved": 10.0,
    "ground": 10.0, "dirt": 10.0, "earth": 10.0, "pebblestone": 8.0, "grass": 6.0, "sand": 5.0,
    "mud": 5.0,
}  # fmt: skip


class Bike(Profile):
    name = "bike"
    invited_kmh = 15.0
    pushed_kmh = 4.0
    class_kmh = dict.fromkeys((*_MAIN_ROADS, *_LOCAL_ROADS, "cycleway"), invited_kmh) | {
        "path": 13.0,
        "track": 12.0,
    }
    modes = ("bicycle", "vehicle")

    def street(self, tags: Tags) -> Street | None:
        street = super().street(tags)
        if street is None or street.highway == "ferry":
            return street
        kmh, traits = list(street.kmh), list(street.traits)
        walk = None if all(kmh) or _circles(tags) else _WALKER.street(tags)
        for side, name in enumerate(SIDES):
            is_allowed = self._meaning(self._value(tags, name)) < Access.CLOSED
            if not kmh[side] and is_allowed and walk and walk.kmh[side]:
                kmh[side] = min(self.pushed_kmh, max(kmh))
                traits[side] |= Trait.CONTRAFLOW.value
            if 0 < kmh[side] <= self.pushed_kmh:
                traits[side] |= Trait.PUSHED.value
        return street._replace(kmh=(kmh[0], kmh[1]), traits=(traits[0], traits[1]))

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        has_contraflow = any(
            tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("-1", "no")
            for key in _CYCLEWAY_KEYS
        )
        if has_contraflow and "oneway:bicycle" not in tags:
            return True, True
        return super()._directions(tags)

    def _kmh(self, tags: Tags, highway: str, access: str, side: str) -> float:
        kmh = super()._kmh(tags, highway, access, side)
        if highway == "ferry":
            return kmh
        if kmh and access != "dismount" and highway not in ("steps", "elevator"):
            limit = speed_kmh(tags.get("maxspeed", "")) or kmh
            return min(kmh, max(limit, 5.0), _BIKE_SURFACE_KMH.get(tags.get("surface", ""), kmh))
        # Whoever pushes a bike is a walker.
        if not kmh and (highway == "corridor" or not _WALKER.street(tags)):
            return 0.0
        return 2.0 if highway == "steps" else self.pushed_kmh

    def _invites(self, tags: Tags, access: str) -> bool:
        has_lane = any(tags.get(key, "").startswith(_CYCLE_LANES) for key in _CYCLEWAY_KEYS)
        is_road = tags.get("highway", "motorway") not in _MOTORWAYS
        return super()._invites(tags, access) or (has_lane and is_road)

    def _is_barred(self, tags: Tags, highway: str) -> bool:
        is_escalator = tags.get("conveying", "no") != "no" and not self._is_named(
            tags, ("bicycle",)
        )
        return is_escalator or super()._is_barred(tags, highway)

    def _is_barrier(self, tags: Tags, access: str) -> bool:
        is_stile = tags.get("barrier") in _STILES and not self._is_named(tags, ("bicycle",))
        return is_stile or super()._is_barrier(tags, access)


_WALKER = Foot()
_CAR_KMH = {
    "motorway": 90.0, "motorway_link": 45.0, "trunk": 85.0, "trunk_link": 40.0,
    "primary": 65.0, "primary_link": 30.0, "secondary": 55.0, "secondary_link": 25.0,
    "tertiary": 40.0, "tertiary_link": 20.0, "unclassified": 25.0, "residential": 25.0,
    "living_street": 10.0, "service": 15.0,
}  # fmt: skip
_ROUGH_KMH = {
    "surface": {
        "compacted": 80.0, "fine_gravel": 80.0, "paving_stones": 60.0, "gravel": 40.0, "sett": 40.0,
        "unpaved": 40.0, "ground": 40.0, "dirt": 40.0, "grass": 40.0, "pebblestone": 40.0,
        "grass_paver": 40.0, "wood": 40.0, "cobblestone": 30.0, "unhewn_cobblestone": 20.0,
        "earth": 20.0, "sand": 20.0, "rock": 20.0, "mud": 10.0,
    },
    "tracktype": {"grade1": 60.0, "grade2": 40.0, "grade3": 30.0, "grade4": 25.0, "grade5": 20.0},
    "smoothness": {"intermediate": 80.0, "bad": 40.0, "very_bad": 20.0, "horrible": 10.0},
}  # fmt: skip
_GATES = frozenset({"gate", "lift_gate", "swing_gate", "sliding_gate", "hampshire_gate"})
_OPEN_TO_CARS = _GATES | {
    "no", "cattle_grid", "border_control", "toll_booth", "sally_port", "entrance", "arch",
    "bump_gate", "coupure", "height_restrictor",
}  # fmt: skip
_TOO_NARROW_FOR_CARS = _STILES | {"cycle_barrier", "motorcycle_barrier", "wicket_gate"}
_UNSIGNED_RESTRICTOR_M = 2.2


class Car(Profile):
    name = "car"
    usual = Vehicle(height=2.0, width=1.9, length=4.8, weight=2.0)
    class_kmh = _CAR_KMH
    invited_kmh = 10.0
    top_kmh = 200.0
    way_filter = ("highway", "route")
    closing = Profile.closing | {
        "emergency", "emergency_vehicle", "psv", "bus", "minibus", "taxi", "share_taxi", "hov",
        "official", "foot", "bicycle", "restricted", "police", "disabled",
    }  # fmt: skip

    @cached_property
    def modes(self) -> tuple[str, ...]:
        own = ("hgv", "goods") if self.vehicle.weight > HEAVY_GOODS_T else ()
        return (*own, "motorcar", "motor_vehicle", "vehicle")

    def _class(self, tags: Tags) -> str:
        if tags.get("route") in ("ferry", "shuttle_train"):
            return "ferry"
        return tags.get("highway", "")

    def _value(self, tags: Tags, side: str) -> str:
        value = super()._value(tags, side)
        if _LANE_RULE_KEYS.isdisjoint(tags):
            return value
        keys = (f"{key}:lanes{end}" for key in _LANE_KEYS for end in (f":{side}", ""))
        lanes = first(tags, tuple(keys))
        if set(lanes.split("|")) == {"no"}:
            return "no"
        pooled = first(tags, (f"hov:lanes:{side}", "hov:lanes", "hov"))
        is_for_pools = set(pooled.split("|")) == {"designated"}
        return "hov" if is_for_pools and not self._is_named(tags, self.modes) else value

    def _kmh(self, tags: Tags, highway: str, access: str, side: str) -> float:
        kmh = super()._kmh(tags, highway, access, side)
        if not kmh or highway == "ferry":
            return kmh
        keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "source:maxspeed")
        limit = speed_kmh(first(tags, keys))
        kmh = limit * SHARE_OF_LIMIT if limit else kmh
        own = (tags.get(f"maxspeed:{key}") for key in ("advisory", *self.modes))
        lower = (SHARE_OF_LIMIT * limit for text in own if text and (limit := speed_kmh(text)))
        rough = (table.get(tags.get(key, ""), kmh) for key, table in _ROUGH_KMH.items())
        return min(kmh, self.top_kmh, *lower, *rough)

    def _invites(self, tags: Tags, access: str) -> bool:
        highway, is_named = tags.get("highway"), self._is_named(tags, self.modes)
        if access in self.restricting:
            # A pedestrian street that is open for loading is the only way to its shops.
            is_wide = highway in ("pedestrian", "track", "road")
            return is_wide and (is_named or access == "delivery")
        # On a footway, a general access=yes is meant for walkers.
        return access not in ("", "unknown") and (is_named or highway in ("track", "road"))

    def _is_barred(self, tags: Tags, highway: str) -> bool:
        if highway == "ferry" and not self._is_named(tags, self.modes):
            kind = tags.get("ferry", "")
            is_for_walkers = (
                "foot" in tags or "bicycle" in tags or kind in ("footway", "pedestrian")
            )
            if is_for_walkers and kind not in _CAR_KMH and tags["route"] == "ferry":
                return True
        return (
            "yes" in (tags.get(key) for key in ("area", "impassable", "construction", "disused"))
            or tags.get("smoothness") in ("very_horrible", "impassable")
            or tags.get("status") == "impassable"
            or highway == "steps"
            or tags.get("service") == "emergency_access"
        )

    def _is_barrier(self, tags: Tags, access: str) -> bool:
        barrier = tags.get("barrier", "no")
        if barrier == "height_restrictor" and not first(tags, ("maxheight", "maxheight:physical")):
            return self.vehicle.height > _UNSIGNED_RESTRICTOR_M
        if barrier in _TOO_NARROW_FOR_CARS:
            return not self._is_named(tags, self.modes)
        gives_way = tags.get("bollard") == "rising" or tags.get("kerb") in (
            "lowered",
            "flush",
            "no",
        )
        at_crossing = barrier == "kerb" and tags.get("highway") == "crossing"
        return not (access or barrier in _OPEN_TO_CARS or gives_way or at_crossing)

    def _wait_s(self, tags: Tags) -> float:
        return GATE_DELAY_S if tags.get("barrier") in _GATES else super()._wait_s(tags)

    def _is_private(self, highway: str, access: str) -> bool:
        return access == "private" and highway in ("service", "track", "pedestrian")


class Truck(Car):
    name = "truck"
    usual = Vehicle(height=4.0, width=2.55, length=12.0, weight=18.0)
    top_kmh = 80.0

    @cached_property
    def modes(self) -> tuple[str, ...]:
        own = ("hgv", "goods") if self.vehicle.weight > HEAVY_GOODS_T else ("goods",)
        return (*own, "motorcar", "motor_vehicle", "vehicle")


PROFILES: dict[str, Profile] = {each.name: each for each in (Car(), Bike(), Foot(), Truck())}

_MODES = {mode for profile in PROFILES.values() for mode in profile.modes}
_RULE_KEYS = (
    {key for profile in PROFILES.values() for key in (*profile.access_keys, *profile.oneway_keys)}
    | {f"{key}:{mode}" for key in (*LIMITS, "maxspeed") for mode in _MODES}
    | {f"{key}:lanes" for key in (*_LANE_KEYS, "hov")}
    | {*LIMITS, "maxspeed", "hov"}
)
# Every key of a way that a profile reads. Ways that agree on these are judged once.
WAY_KEYS = frozenset(
    {"highway", "route", "ferry", "duration", "junction", "area", "impassable", "status"}
    | {"man_made", "railway", "public_transport", "conveying", "segregated", "sac_scale"}
    | {"service", "motorroad", "construction", "disused", *_BUILT, *_ROUGH_KMH, *PHYSICAL_LIMITS}
    | {"maxspeed:type", "source:maxspeed", "maxspeed:advisory"}
    | {"opening_hours", "seasonal", "winter_road", "ice_road"}
    | {*_SIDEWALK_KEYS, *_CYCLEWAY_KEYS, *(f"{key}:oneway" for key in _CYCLEWAY_KEYS)}
    | {f"{limit}:destination" for limit in LIMITS}
    | {
        key + side + kind
        for key in _RULE_KEYS
        for side in ("", ":forward", ":backward")
        for kind in ("", ":conditional")
    }
)


def profile_named(name: str) -> Profile:
    if name not in PROFILES:
        raise InputError(f"There is no profile {name!r}. Choose from {', '.join(PROFILES)}.")
    return PROFILES[name]
