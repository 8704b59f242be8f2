"""Plan on an instance file or a matrix, with no geography."""

from georoute.jobs.instance.solving import solve

__all__ = ["solve"]
