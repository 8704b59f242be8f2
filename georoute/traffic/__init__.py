"""How much longer streets take than when they are empty: stated, or fitted to recorded trips."""

from georoute.traffic.model import Traffic
from georoute.traffic.tables import read_traffic

__all__ = ["Traffic", "read_traffic"]
