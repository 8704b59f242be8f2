"""Drones: terrain, flight times, sorties and their mission files."""
