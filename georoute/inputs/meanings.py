"""What a heading may mean, judged by its words alone."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from georoute.inputs.headings import Word, plain, words_of
from georoute.inputs.units import UNITS


class Trust(IntEnum):
    """How a column came by its meaning."""

    NAMED = 0  # by --column
    STANDARD = 1  # by a heading that the manual gives
    GUESSED = 2  # by its words, if its cells bear that out
    DOUBTFUL = 3  # likewise, but the user is warned
    HINTED = 4  # not at all: a warning only offers the meaning


class Sense(NamedTuple):
    """One meaning that a heading may have. Of two, the lesser is preferred."""

    trust: Trust
    rank: int
    meaning: str
    unit: str = ""
    dimension: str = ""
    """For a load: what it measures, where the heading says so."""
    is_vague: bool = False
    """Whether only the cells can tell, as under "Start" or "Time"."""
    name: str = ""
    """For a load: the user's own word for its kind."""


class Rule(NamedTuple):
    """A heading has the meaning if it has a word for each need, and others only as allowed."""

    meaning: str
    needs: str
    """Concepts of the vocabulary. Those joined by | are alternatives."""
    allows: str = ""
    unknown: bool = False
    """Whether words outside the vocabulary may stand beside these. They make it doubtful."""
    dimension: str = ""
    is_vague: bool = False
    trust: Trust = Trust.GUESSED


@dataclass(frozen=True, eq=False)
class Schema:
    """The meanings of one kind of table."""

    name: str
    standard: Mapping[str, str]
    """The whole headings of each meaning. An earlier one is preferred to a later one."""
    rules: tuple[Rule, ...]
    everyday: Collection[str] = ()
    """The standard headings that a table may also use for something else. Their cells decide."""

    @property
    def meanings(self) -> list[str]:
        return list(dict.fromkeys([*self.standard, *(rule.meaning for rule in self.rules)]))


FORMS = (("lat", "lon"), ("y", "x"), ("latlon",), ("lonlat",), ("wkt",))
"""Each set of meanings that gives a position."""
POSITIONS = tuple(meaning for form in FORMS for meaning in form)

_WHO = "customer place order delivery"
_LOAD = f"{_WHO} goods demand load_unit quantity number requirement day ordinal"
_WHEN = (
    f"{_WHO} time hours window appointment work service day ordinal date pickup arrival "
    "requirement part_of_day"
)
_PICKED = f"{_LOAD} pickup returns to"
_SPAN = f"{_WHO} time duration time_unit hours each requirement"
_AXIS = f"{_WHO} position address angle_unit ordinal pickup start end"

STOPS = Schema(
    "stops",
    {
        "id": "id stop_id ид идентификатор",
        "name": "name stop_name название наименование имя nombre nom bezeichnung title label",
        "role": "role роль rolle rol",
        "lat": "lat latitude широта шир breitengrad geografische_breite geographische_breite "
        "latitud stop_lat gps_lat gps_latitude decimal_latitude breite",
        "lon": "lon lng longitude long долгота долг längengrad laengengrad geografische_länge "
        "geographische_länge longitud stop_lon gps_lon gps_lng gps_longitude decimal_longitude "
        "länge laenge",
        "x": "x easting rechtswert ostwert point_x x_coord coord_x x_koordinate coordenada_x х "
        "east x坐标",
        "y": "y northing hochwert nordwert point_y y_coord coord_y y_koordinate coordenada_y у "
        "north y坐标",
        "wkt": "wkt geometry geom the_geom wkt_geom геометрия geometrie geometría",
        "latlon": "lat_lon lat_lng lat_long latitude_longitude coordinates coords координаты "
        "широта_долгота koordinaten coordenadas coordonnées gps 纬度经度",
        "lonlat": "lon_lat lng_lat long_lat longitude_latitude долгота_широта 经度纬度",
        "address": "address адрес adresse anschrift dirección domicilio full_address",
        "demand": "demand",
        "service": "service_min service_minutes",
        "open": "open opens",
        "close": "close closes",
        "priority": "priority",
        "skills": "skills skill",
        "cluster": "cluster",
        "agents": "agents",
        "max_agents": "max_agents max_depot_agents max_vehicles",
        "every_days": "every_days every_n_days interval_days",
        "corridor_width": "corridor_width corridor_width_m width width_m",
        "spacing": "spacing spacing_m line_spacing line_spacing_m",
        "line_angle": "line_angle",
        "orbit_radius": "orbit_radius orbit_radius_m",
        "orbit_heights": "orbit_heights orbit_heights_m orbit_height orbit_height_m",
        "structure_height": "structure_height structure_height_m",
        "pickup": "pickup",
        "pickup_from": "pickup_from",
        "pair": "pair shipment",
        "window": "windows",
        "setup": "setup_min setup_minutes setup_s setup",
        "release": "release",
        "late_cost": "late_cost",
        "max_late": "max_late_min max_late_minutes max_late_s",
        "prize": "prize",
        "agent": "agent",
        "after": "after",
        "door": "door",
        "stays": "stays",
        "more_demand": "more_demand",
        "more_pickup": "more_pickup",
    },
    (
        Rule("id", "id|number", "id number place"),
        Rule("id", "order id|number", "id number delivery customer work"),
        Rule("id", "customer|delivery id|number", "id number"),
        Rule("id", "order"),
        Rule("name", "name", _WHO),
        Rule("name", "customer", "delivery"),
        Rule("name", "place", "delivery", is_vague=True),
        Rule("role", "role|type", _WHO),
        Rule("lat", "lat", _AXIS, unknown=True),
        Rule("lon", "lon", _AXIS, unknown=True),
        Rule("latlon", "lat lon", _AXIS),
        Rule("latlon", "position|link", f"{_AXIS} link", unknown=True),
        Rule("address", "address", f"{_WHO} street ordinal"),
        Rule("address", "street", f"{_WHO} number"),
        Rule("demand", "weight", _LOAD, unknown=True, dimension="mass"),
        Rule("demand", "volume", _LOAD, unknown=True, dimension="volume"),
        Rule("demand", "demand|payload", _LOAD, unknown=True),
        Rule("demand", "size order|delivery|goods|demand", _LOAD),
        Rule("demand", "weight|load_unit net", f"{_LOAD} weight", dimension="mass"),
        Rule("demand", "load_unit", f"{_LOAD} amount", unknown=True),
        Rule("demand", "quantity", _LOAD, unknown=True, dimension="count"),
        Rule("demand", "amount", _LOAD, trust=Trust.DOUBTFUL),
        Rule("pickup", "weight pickup|returns", _PICKED, dimension="mass"),
        Rule("pickup", "volume pickup|returns", _PICKED, dimension="volume"),
        Rule("pickup", "load_unit|demand pickup|returns", _PICKED),
        Rule("pickup", "quantity pickup|returns", _PICKED, dimension="count"),
        Rule("pickup", "pickup|returns", "amount to", trust=Trust.HINTED),  # It may be cash.
        Rule("pickup_from", "pickup id|from|place", "id number place"),
        Rule("pair", "pair", "id number"),
        Rule("pair", "order", "id number", trust=Trust.DOUBTFUL),
        Rule("after", "predecessor", f"{_WHO} id"),
        Rule("unit", "unit", "weight quantity demand"),
        Rule("service", "service", _SPAN, unknown=True),
        Rule("service", "duration", f"{_SPAN} work"),
        Rule("service", "work|place|delivery|order time_unit", _SPAN, is_vague=True),
        Rule("service", "time_unit", "time", is_vague=True, trust=Trust.DOUBTFUL),
        Rule("open", "opens", f"{_WHEN} start from", unknown=True),
        Rule(
            "open",
            "start|from time|hours|window|delivery|arrival|service|work",
            f"{_WHEN} start from",
        ),
        Rule("open", "start|from", "day ordinal customer", is_vague=True),
        Rule("close", "closes", f"{_WHEN} start end to", unknown=True),
        Rule(
            "close",
            "end|to time|hours|window|delivery|arrival|service|work|opens",
            f"{_WHEN} end to",
        ),
        Rule("close", "end|to", "day ordinal customer", is_vague=True),
        Rule("window", "window|appointment", f"{_WHEN} opens from to", unknown=True),
        Rule("window", "opens|start|from closes|end|to", _WHEN),
        Rule("window", "hours|time|delivery|arrival|day", f"{_WHEN} opens", is_vague=True),
        Rule("lunch_start", "pause start|from", "time"),
        Rule("lunch_end", "pause end|to", "time"),
        Rule("lunch", "pause", "time hours window closes"),
        Rule("setup", "setup time|duration|time_unit", _SPAN),
        Rule("setup", "setup", trust=Trust.HINTED),
        Rule("release", "release", "time goods order"),
        Rule("late_cost", "late cost|penalty", "cost penalty each time_unit"),
        Rule("max_late", "late max", "time time_unit"),
        Rule("prize", "skipped cost|penalty", f"{_WHO} cost penalty"),
        Rule("prize", "prize|penalty", _WHO, trust=Trust.HINTED),
        Rule("agent", "pinned vehicle|driver", "id number name to"),
        Rule("agent", "pinned to"),
        Rule("agent", "vehicle|driver", "id number name", trust=Trust.HINTED),
        Rule("priority", "priority", f"{_WHO} ordinal", unknown=True),
        Rule("priority", "urgent", _WHO),
        Rule("rank", "rank priority", _WHO),
        Rule("skills", "skills", f"{_WHO} requirement driver vehicle", unknown=True),
        Rule("skills", "requirement", f"{_WHO} vehicle type", trust=Trust.DOUBTFUL),
        Rule("cluster", "cluster", "id number name"),
        Rule("agents", "vehicle|driver", "quantity number hours"),
        Rule("altitude", "altitude", "flight height place length_unit"),
        Rule("altitude", "height flight|hover", "place length_unit"),
        Rule("altitude", "height", "length_unit", is_vague=True),
        Rule("hover", "hover", _SPAN),
        Rule("heading", "heading", "flight vehicle aircraft gimbal angle_unit"),
        Rule("gimbal_pitch", "pitch|gimbal", "gimbal pitch angle_unit"),
    ),
    everyday=("pickup", "pair", "shipment", "windows", "release", "prize", "stays", "setup"),
)

_WHOSE = "vehicle driver"
_ROOM = f"{_WHOSE} capacity payload max demand goods load_unit quantity number"
_SHIFT = f"{_WHOSE} shift work time hours window service day ordinal"
_PAY = f"{_WHOSE} cost each"
_SIZE = "vehicle length_unit"
_BASE = f"{_WHOSE} depot place position address id name"

FLEET = Schema(
    "vehicles",
    {
        "name": "name agent vehicle id",
        "depot": "depot",
        "depot_lat": "depot_lat",
        "depot_lon": "depot_lon",
        "end": "end",
        "end_lat": "end_lat",
        "end_lon": "end_lon",
        "capacity": "capacity",
        "unit": "capacity_unit",
        "shift": "shift",
        "shift_start": "shift_start",
        "shift_end": "shift_end",
        "speed_factor": "speed_factor speed",
        "skills": "skills skill",
        "aircraft": "aircraft",
        "more_capacity": "more_capacity",
        "fixed_cost": "fixed_cost",
        "hourly_cost": "hourly_cost",
        "km_cost": "km_cost",
        "service_hourly_cost": "service_hourly_cost",
        "waiting_hourly_cost": "waiting_hourly_cost",
        "max_km": "max_km max_distance_m",
        "max_stops": "max_stops",
        "max_travel": "max_travel_min max_travel_minutes max_travel_s",
        "breaks": "breaks",
        "break_min": "break_min break_minutes",
        "break_from": "break_from",
        "break_to": "break_to",
        "agent_type": "agent_type",
    },
    (
        Rule("name", "name", _WHOSE),
        Rule("name", "vehicle", "id number"),
        Rule("name", "plate", "vehicle number"),
        Rule("name", "driver", "id number"),
        Rule("name", "id|number"),
        Rule("name", "type", "vehicle"),
        Rule("count", "quantity vehicle", "hours"),
        Rule("count", "quantity", trust=Trust.DOUBTFUL),
        Rule("capacity", "payload", f"{_ROOM} weight", unknown=True, dimension="mass"),
        Rule("capacity", "weight max|capacity|demand|goods", _ROOM, unknown=True, dimension="mass"),
        Rule("capacity", "weight", "load_unit", dimension="mass", trust=Trust.DOUBTFUL),
        Rule("capacity", "volume", _ROOM, unknown=True, dimension="volume"),
        Rule("capacity", "capacity|demand", _ROOM, unknown=True),
        Rule("capacity", "load_unit", _ROOM),
        Rule("capacity", "max quantity", _ROOM, dimension="count"),
        Rule("unit", "unit", "capacity"),
        Rule("shift_start", "start|from|opens shift|work|time|hours|window", f"{_SHIFT} start"),
        Rule("shift_start", "start|from|opens", f"{_WHOSE} start day service", is_vague=True),
        Rule("shift_end", "end|to|closes shift|work|time|hours|window", f"{_SHIFT} end"),
        Rule("shift_end", "end|to|closes", f"{_WHOSE} end day service", is_vague=True),
        Rule("shift", "shift", f"{_SHIFT} from to", unknown=True),
        Rule("shift", "work|hours|window|time|service|day", f"{_SHIFT} from to"),
        Rule("shift", "start|from end|to", _SHIFT),
        Rule("end_lat", "lat end|to|arrival", f"{_BASE} angle_unit"),
        Rule("end_lon", "lon end|to|arrival", f"{_BASE} angle_unit"),
        Rule("depot_lat", "lat", f"{_BASE} start from angle_unit"),
        Rule("depot_lon", "lon", f"{_BASE} start from angle_unit"),
        Rule("depot", "depot", f"{_BASE} start"),
        Rule("depot", "start|from|position", _BASE),
        Rule("end", "end|to|arrival", _BASE),
        Rule("speed_factor", "speed", f"{_WHOSE} factor flight speed_unit share_unit"),
        Rule("speed_factor", "speed_unit"),
        Rule("skills", "skills|requirement", _WHOSE, unknown=True),
        Rule("aircraft", "aircraft", "type name"),
        Rule("km_cost", "cost length_unit|distance", f"{_PAY} length_unit distance"),
        Rule("waiting_hourly_cost", "cost waiting time_unit|hourly", _PAY),
        Rule("service_hourly_cost", "cost service time_unit|hourly", _PAY),
        Rule("hourly_cost", "cost time_unit|hourly", f"{_PAY} work"),
        Rule("fixed_cost", "cost fixed|date", f"{_PAY} fixed date"),
        Rule(
            "max_km", "max distance|length_unit", "vehicle distance length_unit driving each date"
        ),
        Rule("max_km", "range length_unit", "vehicle max", trust=Trust.DOUBTFUL),
        Rule("max_km", "range", "vehicle max", trust=Trust.HINTED),
        Rule("max_stops", "max place|order|delivery", f"{_WHOSE} quantity number each date"),
        Rule("max_travel", "max driving", f"{_WHOSE} time hours duration time_unit each date"),
        Rule("break_from", "pause start|from|opens", f"{_WHOSE} time window ordinal"),
        Rule("break_to", "pause end|to|closes", f"{_WHOSE} time window ordinal start"),
        Rule("break_min", "pause duration|time_unit|length", f"{_WHOSE} time time_unit ordinal"),
        Rule("breaks", "pause", f"{_WHOSE} time hours window ordinal"),
        Rule("profile", "profile", "vehicle driving"),
        Rule("vehicle_height", "height", _SIZE),
        Rule("vehicle_width", "width", _SIZE),
        Rule("vehicle_length", "length", _SIZE),
        Rule("vehicle_weight", "gross", "vehicle weight max load_unit"),
        Rule("vehicle_weight", "weight vehicle", "load_unit"),
        Rule("vehicle_weight", "weight", "load_unit", is_vague=True),
    ),
    everyday=("breaks",),
)

_LIMITS = frozenset(
    "demand weight volume quantity load_unit hours window appointment duration service opens "  # noqa: SIM905
    "closes priority urgent rank skills requirement vehicle driver altitude height hover capacity "
    "payload max shift limit time pickup day returns predecessor setup release penalty prize "
    "range waiting pause width length gross".split()
)
OF_PICKUP = "pickup."
"""In --column, it speaks of the pickup in a row that also holds the delivery."""
LOADS = ("demand", "pickup", "capacity")
"""The meanings that a table may have once for each kind of goods."""
_OWN_KIND = re.compile(rf"({'|'.join(LOADS)})[_ ](.{{1,40}})", re.IGNORECASE)
_OF_A_KIND = {"limit", "ordinal", "goods"}
_UNIT_CONCEPTS = {
    **{meaning: {"load_unit"} for meaning in (*LOADS, "vehicle_weight")},
    **{
        m: {"time_unit"}
        for m in ("service", "hover", "setup", "max_late", "max_travel", "break_min")
    },
    **{m: {"time_unit"} for m in FLEET.meanings if m.endswith("hourly_cost")},
    "late_cost": {"time_unit"},
    **{m: {"length_unit"} for m in ("altitude", "max_km", "km_cost")},
    **{f"vehicle_{size}": {"length_unit"} for size in ("height", "width", "length")},
    **{name: {"length_unit"} for name in ("corridor_width", "spacing", "structure_height")},
    **{name: {"length_unit"} for name in ("orbit_radius", "orbit_heights")},
    "speed_factor": {"speed_unit", "share_unit"},
}


@lru_cache(4096)
def senses(heading: str, schema: Schema) -> tuple[Sense, ...]:
    """Return what a heading may mean, the likeliest first."""
    words, found = words_of(heading), dict[str, Sense]()
    if words and "priority" in words[0].concepts:
        # What follows is a key to the values, such as "(1 = highest)".
        has_key = any("ordinal" in word.concepts for word in words) or "(" in heading
        words = words[:1] if has_key else words
    ruled = list(_of_own_kind(heading, schema)) or _by_rule(words, schema)
    for sense in sorted([*_standard(heading, schema), *ruled]):
        found.setdefault(sense.meaning, with_unit(sense, heading))
    return tuple(found.values())


def is_standard(heading: str, schema: Schema) -> bool:
    """Whether a heading is one that the manual gives, and no everyday word."""
    return plain(heading) in _spellings(schema) and not _spellings(schema)[plain(heading)].is_vague


def with_unit(sense: Sense, heading: str) -> Sense:
    """Return a sense with the unit that a heading states for it, if any."""
    wanted = _UNIT_CONCEPTS.get(sense.meaning, set())
    units = [word.unit for word in words_of(heading) if word.concepts & wanted]
    # In "parcel weight" the parcel is no unit.
    if sense.dimension in ("mass", "volume"):
        units = [u for u in units if UNITS[u].dimension in ("mass", "volume", "gallons")]
    if not units:
        return sense
    return sense._replace(unit=units[-1], dimension=UNITS[units[-1]].dimension)


def _of_own_kind(heading: str, schema: Schema) -> Iterator[Sense]:
    """Yield the sense of a heading such as `demand_frozen` or `capacity_2`."""
    match = _OWN_KIND.fullmatch(heading)
    if match and match[1].lower() in schema.meanings:
        words = [word for word in words_of(match[2]) if "load_unit" not in word.concepts]
        if words and all(word.concepts & _OF_A_KIND or not word.concepts for word in words):
            name = "_".join(word.text for word in words)
            yield Sense(Trust.GUESSED, len(schema.rules), match[1].lower(), name=name)


def looks_like_a_limit(heading: str) -> bool:
    """Whether a heading speaks of something that a plan might have to keep to."""
    words = words_of(heading)
    if any("other" in word.concepts and not word.concepts & _LIMITS for word in words):
        return False
    return any(word.concepts & _LIMITS and not _is_letter(word) for word in words)


def _is_letter(word: Word) -> bool:
    return len(word.text) == 1 and word.text.isascii()


def variant_of(heading: str) -> tuple[str, ...]:
    """Return what sets a heading apart from others of its meaning: its day, or its number."""
    words = words_of(heading)
    days = [f"day {word.day}" for word in words if word.day is not None]
    return (*days, *(word.text for word in words if word.concepts & {"ordinal", "part_of_day"}))


def meant_by(name: str, schema: Schema) -> Sense | None:
    """Return what MEANING stands for in --column MEANING=HEADING, in one kind of table."""
    name = name.strip().lower()
    if name.startswith(OF_PICKUP):
        return None
    # The fleet's column of names holds what the stops' `agent` refers to.
    if name.startswith("fleet.") or name == "vehicle" or (name, schema) == ("agent", FLEET):
        name, schemas = name.removeprefix("fleet."), [FLEET]
    else:
        schemas = [STOPS, FLEET]
    if any(name in each.meanings for each in schemas):
        is_own = schema in schemas and name in schema.meanings
        return Sense(Trust.NAMED, 0, name) if is_own else None
    # Any word for a meaning will do, such as "weight" or "service_s".
    for each in schemas:
        for sense in senses(name, each)[:1]:
            if sense.trust < Trust.DOUBTFUL:
                return sense._replace(trust=Trust.NAMED) if each is schema else None
    return None


@lru_cache(8)
def _spellings(schema: Schema) -> dict[str, Sense]:
    return {
        plain(word): Sense(Trust.STANDARD, rank, meaning, is_vague=word in schema.everyday)
        for meaning, listed in schema.standard.items()
        for rank, word in enumerate(listed.split())
    }


def _standard(heading: str, schema: Schema) -> Iterator[Sense]:
    # A plan's own "open_s" counts from its start, and is no time of day.
    sense = _spellings(schema).get(plain(heading))
    if sense and heading.endswith("_s") and heading not in schema.standard[sense.meaning].split():
        return
    is_length = any("length_unit" in word.concepts for word in words_of(heading)[1:])
    if sense and not (sense.meaning in ("lat", "lon") and is_length and may_be_a_size(heading)):
        yield sense


def may_be_a_size(heading: str) -> bool:
    """Whether a word for a longitude or a latitude also means a length or a width."""
    return plain(heading) in ("lange", "laenge", "breite", "longitud", "long")


def _by_rule(words: tuple[Word, ...], schema: Schema) -> Iterator[Sense]:
    known = [word.concepts for word in words if word.concepts]
    for rank, rule in enumerate(schema.rules):
        needs, allowed = _concepts(rule)
        is_strange = len(known) < len(words)
        if (is_strange and not rule.unknown) or not all(word & allowed for word in known):
            continue
        if _has_each(needs, known):
            trust = max(Trust.DOUBTFUL, rule.trust) if is_strange else rule.trust
            yield Sense(trust, rank, rule.meaning, "", rule.dimension, rule.is_vague)


def _has_each(needs: list[set[str]], words: list[frozenset[str]]) -> bool:
    """Whether each need has a word of its own."""
    return not needs or any(
        word & needs[0] and _has_each(needs[1:], words[:at] + words[at + 1 :])
        for at, word in enumerate(words)
    )


@lru_cache(256)
def _concepts(rule: Rule) -> tuple[list[set[str]], set[str]]:
    needs = [set(need.split("|")) for need in rule.needs.split()]
    return needs, {"filler", *rule.allows.split()}.union(*needs)
