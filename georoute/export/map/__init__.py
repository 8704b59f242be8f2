"""The map: one page that needs no network, saved as it is or held by a folium.Map."""

from typing import TYPE_CHECKING

from georoute.export.map.assembly import page
from georoute.plans import Plan

if TYPE_CHECKING:
    import folium

__all__ = ["folium_map", "page"]


def folium_map(plan: Plan, tiles: str | None = None) -> "folium.Map":
    """Return the map for a user to add to. Only this imports folium, which is slow to load."""
    from georoute.export.map.in_folium import build

    return build(plan, tiles)
