"""Balanced routes for several agents on real street networks."""
