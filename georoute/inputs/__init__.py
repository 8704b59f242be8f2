"""What the user has, as checked values."""

from georoute.inputs.numbers import parse_number
from georoute.inputs.reading import Reading
from georoute.inputs.reconciling import reconcile
from georoute.inputs.rows import Row
from georoute.inputs.sources import read_rows, read_shapes
from georoute.inputs.stops import read_point, read_stops
from georoute.model import Stop

__all__ = [
    "Reading",
    "Row",
    "Stop",
    "parse_number",
    "read_point",
    "read_rows",
    "read_shapes",
    "read_stops",
    "reconcile",
]
