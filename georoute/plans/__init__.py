"""The result of every job: its parts, its files and its check."""

from georoute.plans.loading import load_plan
from georoute.plans.model import Plan
from georoute.plans.parts import Agent, Layer, Leg, PlannedStop, Route, Visit

__all__ = ["Agent", "Layer", "Leg", "Plan", "PlannedStop", "Route", "Visit", "load_plan"]
