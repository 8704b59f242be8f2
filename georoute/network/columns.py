"""Find the class, direction and speed of each street in a layer's columns."""

from typing import Any, NamedTuple

from georoute.errors import InputError
from georoute.network.attributes import texts
from georoute.network.profiles import PROFILES, WAY_KEYS
from georoute.network.tags import speed_kmh

_CLASS_COLUMNS = ("highway", "fclass", "class", "type")
_ONEWAY_COLUMNS = ("oneway", "one_way")
_SPEED_COLUMNS = ("speed_kph", "speed_kmh", "speed", "kph", "kmh")
_OSM_CLASSES = {name for profile in PROFILES.values() for name in profile.class_kmh}
_CLOSED = "reversible"  # the one value of OpenStreetMap's tag that closes both directions
_ONEWAY_TAG = {
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "forward"), "yes"),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward"), "-1"),
    **dict.fromkeys(("", "no", "n", "false", "0", "b", "both", "alternating"), "no"),
    _CLOSED: _CLOSED,
}


class Row(NamedTuple):
    tags: dict[str, Any]
    oneway: str  # as OpenStreetMap's tag
    kmh: float | None


def street_rows(frame: Any, label: str) -> list[Row]:
    """What each row of a GeoDataFrame says of its street."""
    headings = {str(name).lower(): name for name in getattr(frame, "columns", ())}

    def cells(*names: str) -> list[Any]:
        for name in names:
            if name in headings:
                column = frame[headings[name]].astype(object)
                return list(column.where(column.notna(), None))
        return [None] * len(frame)

    tags = {key: cells(key) for key in headings if key in WAY_KEYS or key in ("name", "ref")}
    tags["highway"] = next(
        filter(None, (_classes(cells(name)) for name in _CLASS_COLUMNS if name in headings)),
        cells(),
    )
    tags["tunnel"] = [_tunnel(cell) for cell in cells("tunnel")]
    oneways = _oneways(cells(*_ONEWAY_COLUMNS), label)
    speeds = [speed_kmh(_word(cell)) for cell in cells(*_SPEED_COLUMNS)]
    return [
        Row(dict(zip(tags, values, strict=True)), oneway, kmh)
        for oneway, kmh, *values in zip(oneways, speeds, *tags.values(), strict=True)
    ]


def _word(cell: Any) -> str:
    return ";".join(texts(cell)).lower()


def _classes(cells: list[Any]) -> list[list[str]] | None:
    """The classes in a column, if they are OpenStreetMap's. Geofabrik writes "track_grade1"."""
    classes = [[name.lower().partition("_grade")[0] for name in texts(cell)] for cell in cells]
    named = [names[0] for names in classes if names]
    return classes if 2 * sum(name in _OSM_CLASSES for name in named) > len(named) else None


def _tunnel(cell: Any) -> Any:
    return None if _word(cell) in ("f", "n", "false", "0") else cell


def _oneways(cells: list[Any], label: str) -> list[str]:
    words = [_word(cell) for cell in cells]
    for number, word in enumerate(words, 1):
        if word not in _ONEWAY_TAG:
            raise InputError(f"{label}, row {number}: the one-way value {word!r} is not known.")
    return [_ONEWAY_TAG[word] for word in words]
