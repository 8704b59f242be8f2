"""The compiled search. It numbers stops from 0, and counts in scaled whole units."""
