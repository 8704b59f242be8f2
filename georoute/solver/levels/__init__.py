"""Solve a problem that is too large for a matrix: coarse to fine, and then in overlapping parts.

`districts` measures the stops, and `pyramid` clusters them into levels. `stretches` cuts routes,
`grouping` joins stretches into parts, and `mending` improves one part. `solving` runs it all.
"""
