"""Solve a problem that is too large for a matrix: coarse to fine, and then in overlapping parts.

`solving` runs the search. `districts` measures the stops, and `pyramid` clusters them into levels.
In each of the `rounds`, `stretches` cuts the routes, `grouping` and `seating` make parts of them,
and a crew does the `mending`.
"""
