"""Routing problems with no geography: benchmark files, and a user's own matrix."""

from georoute.inputs.instances.model import Instance
from georoute.inputs.instances.reading import read_instance

__all__ = ["Instance", "read_instance"]
