"""`georoute serve`: the planner's page and the HTTP API, as a front on the public functions.

A request passes `guard`, and its route hands one of the `tasks` to a `pool` of worker processes.
"""
