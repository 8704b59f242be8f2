"""Commands that make no plan of their own: `matrix`, `flyby`, `compare` and `generate`."""
