"""The map as a folium.Map, which takes a user's own layers too."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import folium
from branca.element import CssLink, Element, JavascriptLink, MacroElement
from folium.template import Template

from georoute.export.map.assembly import OPTIONS, head, leaflet_image

if TYPE_CHECKING:
    from georoute.plans import Plan

# Offline, folium's popups need this much of jQuery, and its markers need their pictures.
_STAND_INS = """<script>
window.$ = (html) => [document.createRange().createContextualFragment(html).firstChild];
L.Marker.prototype.options.icon = L.icon({...L.Icon.Default.prototype.options, ...%s});
</script>"""
_MARKER = {
    "iconUrl": "marker-icon.png",
    "iconRetinaUrl": "marker-icon-2x.png",
    "shadowUrl": "marker-shadow.png",
}


def build(plan: Plan, tiles: str | None) -> folium.Map:
    result = folium.Map(tiles=None, zoom_control=False, font_size="13px")
    result.options |= OPTIONS
    result.default_js, result.default_css = [], []
    images = json.dumps({key: leaflet_image(name) for key, name in _MARKER.items()})
    result.add_child(_PlanLayer(head(plan, tiles) + _STAND_INS % images))
    return result


class _Verbatim(Element):  # type: ignore[misc]
    """Text that Jinja never sees, since it would run what a stop's name has between braces."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _PlanLayer(MacroElement):  # type: ignore[misc]
    _template = Template(
        "{% macro script(this, _) %}georoute.show({{ this._parent.get_name() }});{% endmacro %}"
    )

    def __init__(self, text: str) -> None:
        super().__init__()
        self._name = "Plan"
        self.text = text

    def render(self, **options: Any) -> None:
        header = self.get_root().header
        header.add_child(_Verbatim(self.text), name="georoute")
        if _has_icon(self._parent):
            # These draw a folium.Icon, and come from the network as on any folium map.
            for link, files in (
                (JavascriptLink, folium.Map.default_js),
                (CssLink, folium.Map.default_css),
            ):
                for name, url in files:
                    if "awesome" in name or "glyphicon" in name:
                        header.add_child(link(url), name=name)
        super().render(**options)


def _has_icon(element: Element) -> bool:
    parts = [*element._children.values(), getattr(element, "icon", None)]
    return isinstance(element, folium.Icon) or any(
        isinstance(p, Element) and _has_icon(p) for p in parts
    )
