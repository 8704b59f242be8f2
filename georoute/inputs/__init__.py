"""What the user has, as checked values."""

from georoute.inputs.stops import Stop, read_point, read_stops

__all__ = ["Stop", "read_point", "read_stops"]
