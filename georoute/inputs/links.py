"""The position in a link to a map, or in a plus code. No link is ever followed."""

import re
from urllib.parse import unquote_plus

_LINK = re.compile(r"(?:https?://|www\.|maps\.|geo:)\S*", re.IGNORECASE)
_PLUS_CODE = re.compile(
    r"[23456789CFGHJMPQRVWX]{4,8}\+[23456789CFGHJMPQRVWX]{2,7}\b", re.IGNORECASE
)
_DEGREES = r"([+-]?\d{1,3}\.\d+)"
_PAIR = rf"{_DEGREES} ?[,~] ?{_DEGREES}"
# A link may hold both a pin and the middle of the view. The pin comes first.
_LATITUDE_FIRST = (
    rf"^.*!3d{_DEGREES}!4d{_DEGREES}",
    rf"[?&]mlat={_DEGREES}&mlon={_DEGREES}",
    rf"[?&](?:destination|daddr|q|query|coordinate|to)=(?:loc:|ll\.)? ?{_PAIR}",
    rf"/(?:place|search|dir/.*)/{_PAIR}(?![^@]*/[^@/])",
    rf"(?:[?&](?:ll|sll|cp|center)=|@|^geo:){_PAIR}",
    rf"[?&]lat={_DEGREES}&(?:lon|lng)={_DEGREES}",
    rf"#map=[\d.]+/{_DEGREES}/{_DEGREES}",
)
_LONGITUDE_FIRST = (
    rf"[?&](?:pt|whatshere\[point\]|poi\[point\])={_PAIR}",
    rf"/geo/(?:\d+/)?{_PAIR}",
    rf"[?&](?:ll|m)={_PAIR}",
)
_LONGEST = 4000


def is_link(text: str) -> bool:
    """Whether a cell is a link or a plus code."""
    return bool(_LINK.match(text) or _PLUS_CODE.match(text))


def linked_position(text: str) -> tuple[str, str]:
    """Return the latitude and longitude of a link. Raise ValueError, with a remedy, if none."""
    if code := _PLUS_CODE.match(text):
        return _decoded(code[0])
    link = unquote_plus(text[:_LONGEST])
    host = link.partition("//")[2].partition("/")[0].lower() or link.partition("/")[0].lower()
    if re.search(r"\b(amap|gaode|baidu|qq)\.", host):
        raise ValueError("is to a map whose coordinates are shifted. Give WGS 84 degrees")
    is_turned = bool(re.search(r"\b(yandex|2gis)\.", host))
    for form in _LONGITUDE_FIRST if is_turned else _LATITUDE_FIRST:
        if match := re.search(form, link):
            return (match[2], match[1]) if is_turned else (match[1], match[2])
    raise ValueError("holds no coordinates. Open it, and copy the full link or the coordinates")


def _decoded(code: str) -> tuple[str, str]:
    from openlocationcode import openlocationcode

    if not openlocationcode.isFull(code):
        raise ValueError("is a short plus code. Give the full one, with eight signs before the +")
    area = openlocationcode.decode(code)
    return f"{area.latitudeCenter:.7f}", f"{area.longitudeCenter:.7f}"
