"""A plan in other forms, one file to a format. Heavy libraries load only where they are used.

A plan calls on these to save and show itself, so they import its classes only as types.
"""

from georoute.export.folder import check_destination
from georoute.export.formats import write
from georoute.export.frames import frame
from georoute.export.map import folium_map, notebook_html
from georoute.export.saving import save

__all__ = ["check_destination", "folium_map", "frame", "notebook_html", "save", "write"]
