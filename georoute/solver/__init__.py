"""Solve a problem on a matrix. Nothing here knows any geography."""

from georoute.solver.solving import solve

__all__ = ["solve"]
