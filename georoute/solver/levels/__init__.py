"""Solve a problem that is too large for a matrix: coarse to fine, and then in overlapping parts.

`solving` runs the search. `partition` measures the stops, and `coarsening` clusters them in levels.
In each of the `rounds`, `segments` cuts the routes, `grouping` and `assignment` make parts of them,
and an executor does the `reoptimisation`. Now and then, `filling` makes `offers` of the unserved
stops to any route with `gaps` for them.
"""
