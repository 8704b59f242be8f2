"""Commands that make no plan of their own: `matrix`, `compare` and `generate`."""
