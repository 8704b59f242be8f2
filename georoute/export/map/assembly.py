"""The page, put together from Leaflet, the scripts in this folder and the plan's data.

Users' text reaches the page only as JSON, and the scripts show it only as text nodes.
"""

from __future__ import annotations

import html
import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xstatic.pkg import leaflet

from georoute.errors import InputError
from georoute.export.folder import BACKDROP_ID
from georoute.export.map.backdrop import backdrop
from georoute.export.map.content import content
from georoute.export.map.packing import data_url

if TYPE_CHECKING:
    from georoute.plans import Plan

OPTIONS = {"zoomControl": False, "zoomSnap": 0.1, "maxZoom": 20}
_FOLDER = Path(__file__).parent
_SCRIPTS = ("common.js", "streets.js", "routes.js", "stops.js", "layers.js", "plan.js", "panel.js")


def page(plan: Plan) -> str:
    """Return map.html."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{html.escape(plan.title or 'Route plan')}</title>\n"
        f'<link rel="icon" href="data:,">\n{head(plan)}</head>\n<body>\n<div id="map"></div>\n'
        f'<script>georoute.show(L.map("map", {json.dumps(OPTIONS)}));</script>\n</body>\n</html>\n'
    )


def head(plan: Plan, tiles: str | None = None) -> str:
    """Return all that a page must hold before it calls `georoute.show(map)`."""
    if not plan.geographic:
        raise InputError("A plan on a cost matrix has no map: its places are nowhere on Earth.")
    streets = streets_under(plan)
    return _libraries() + _data("georoute-plan", content(plan, tiles)) + _data(BACKDROP_ID, streets)


def leaflet_image(name: str) -> str:
    return data_url(name, (Path(leaflet.BASE_DIR) / "images" / name).read_bytes())


def _data(id: str, value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    text = text.replace("<", "\\u003c")
    return f'<script type="application/json" id="{id}">{text}</script>\n'


def streets_under(plan: Plan) -> Mapping[str, Any] | None:
    return backdrop(plan.network, plan.trips) if plan.network else plan.backdrop


def script(own: str) -> str:
    """Return Leaflet, the scripts that draw a plan, and a page's `own`, which can call those."""
    theirs = (Path(leaflet.BASE_DIR) / "leaflet.js").read_text("utf-8")
    ours = "\n".join((_FOLDER / name).read_text("utf-8") for name in _SCRIPTS)
    theirs = re.sub(r"//# sourceMappingURL=\S*", "", theirs)
    return f'{theirs};\n(() => {{\n"use strict";\n{ours}\n{own}}})();'


def style() -> str:
    theirs = re.sub(
        r"url\(images/([\w.-]+)\)",
        lambda found: f"url({leaflet_image(found[1])})",
        (Path(leaflet.BASE_DIR) / "leaflet.css").read_text("utf-8"),
    )
    return f"{theirs}\n{(_FOLDER / 'page.css').read_text('utf-8')}"


@cache
def _libraries() -> str:
    main = (_FOLDER / "main.js").read_text("utf-8")
    return f"<style>{style()}</style>\n<script>{script(main)}</script>\n"
