"""A VROOM problem that has its own matrices, as an instance."""

import numpy as np

from georoute.errors import InputError
from georoute.inputs.instances.distances import Distances, Floats, explicit, require_room
from georoute.inputs.instances.model import Instance, Matrices, Vehicles
from georoute.inputs.vroom import Vroom
from georoute.inputs.vroom.places import INDEX, is_free_start


def from_vroom(problem: Vroom, name: str) -> Instance:
    """Each task, start and end gets a row of its own, though several share an index."""
    if not problem.matrices:
        raise InputError(
            f"{problem.label} has no matrices, so it needs streets. Add them, or use: "
            "georoute plan NETWORK FILE"
        )
    stops = problem.stops
    require_room(len(stops))
    rows = np.array([stop.columns.get(INDEX, 0) for stop in stops])
    is_free = np.array([is_free_start(stop.columns) for stop in stops])

    def by_row(table: Floats, what: str) -> Distances:
        own = explicit(table, f"{problem.label}, {what}").values[np.ix_(rows, rows)]
        own[is_free] = own[:, is_free] = 0
        return Distances("EXPLICIT", own)

    profiles = {
        profile: Matrices(
            **{kind: by_row(table, f"{profile} {kind}") for kind, table in own.items()}
        )
        for profile, own in problem.matrices.items()
    }
    points = np.array(
        [[stop.columns.get(axis, np.nan) for axis in ("lon", "lat")] for stop in stops]
    )
    points[is_free] = points[~is_free].mean(axis=0)
    return Instance(
        name=name,
        ids=[stop.id for stop in stops],
        distances=next(iter(profiles.values())).durations,
        points=None if np.isnan(points).any() else points,
        depots={row: None for row, stop in enumerate(stops) if stop.role == "depot"},
        needs=dict(enumerate(stops)),
        vehicles=Vehicles(listed=problem.agents),
        profiles=profiles,
        routes=problem.routes,
        inputs={"vroom": problem.terms},
    )
