"""Any source of streets, as one graph in arrays."""

from georoute.network.graph import StreetGraph
from georoute.network.loading import load_network
from georoute.network.places import Place, find_places
from georoute.network.sources import Preset, presets

__all__ = ["Place", "Preset", "StreetGraph", "find_places", "load_network", "presets"]
