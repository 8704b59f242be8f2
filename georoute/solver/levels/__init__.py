"""Solve a problem that is too large for a matrix: coarse to fine, and then in overlapping parts.

`solving` runs the search. `cells` measures the stops, and `pyramid` clusters them into levels.
In each of the `rounds`, `segments` cuts the routes, `grouping` and `assignment` make parts of them,
and an executor does the `mending`.
"""
