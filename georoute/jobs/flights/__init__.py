"""Plan drone sorties."""
