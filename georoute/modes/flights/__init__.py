"""Drone sorties to sites."""
