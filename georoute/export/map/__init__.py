"""The map: one page that needs no network, saved as it is or held by a folium.Map."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING

from georoute.export.map.assembly import page

if TYPE_CHECKING:
    import folium

    from georoute.plans import Plan

__all__ = ["folium_map", "notebook_html", "page"]


def folium_map(plan: Plan, tiles: str | None = None) -> folium.Map:
    """Return the map for a user to add to. Only this imports folium, which is slow to load."""
    from georoute.export.map.in_folium import build

    return build(plan, tiles)


def notebook_html(plan: Plan) -> str:
    """Return the page in a frame, so that it keeps its styles apart from a notebook's."""
    style = "width: 100%; height: 560px; border: 1px solid #e7e9ee; box-sizing: border-box"
    return (
        f'<iframe title="Route plan" style="{style}" srcdoc="{html.escape(page(plan))}"></iframe>'
    )
