"""The arrays that the search works on.

Nodes `0 .. stop_count - 1` are stops. Each trip then has two more, its start and its finish, and
is a doubly linked list between them. A trip with no stops costs nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import inlined

Array = NDArray[Any]

UNSERVED = -1
NOBODY = -1


def record(**fields: str) -> np.dtype[Any]:
    """Return a record type from field names, grouped by their numpy type."""
    columns = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype(columns, align=True)


# `twin` is the place of the same stop passed the other way, and equals `place` if there is none.
# `leg` is the cost to the next node. A `mark` equal to `run.stamp` is set.
NODE = record(u4="next prev place twin position mark", i4="trip leg")
NEED = record(f8="open close prize beyond", i8="demand service skills owner")
# Arriving at time t, which may not pass `latest`, the agent is home at max(t + tail, floor).
# The rest are kept only under `run.spans`, and are times of setting out, for an agent that never
# waits: `busy` is its time up to leaving the node. It must set out by `trip_due` or `route_due` for
# the windows up to there, and between `rest_ready` and `rest_due` for the rest of the trip.
TIMES = record(f8="leave latest tail floor busy trip_due route_due rest_ready rest_due")
# `begun` is 1 for a trip that is made even with no stops; `size` includes it. `faults` counts
# legs with no path and stops that the agent lacks the skills for.
TRIP = record(i8="cost travel service load", u4="agent", i4="size begun faults")
# `finish` is what `longest` measures. The search penalises a finish above `base`. `used`
# counts the trips made. `work` counts the stops, and 1 for being under way: with none, the agent
# stays home, and a begun trip to its end is not made.
AGENT = record(
    f8="finish base penalty rate weight release beyond pace clock waiting shift_start shift_end "
    "max_duration max_route_duration",
    i8="cost travel service capacity skills max_stops max_route_stops",
    i4="first_trip end_trip used work late kind mark under_way has_begun",
)
# `spans` says that waiting for a window can break a limit on duration.
RUN = record(
    f8="energy shortfall cost_weight stiffness idle_cost move_cost turnaround",
    u8="random",
    i8="stop_count strays idle stamp listings removed anchors spares breadth ruin_size",
    b1="balanced limited windows spans timed symmetric",
)
# One stop taken out in a step: the node that it followed, and its place then.
REMOVAL = record(f8="key", u4="stop before place", i4="was_served")


class State(NamedTuple):
    """A problem and one solution to it. The first five arrays are shared among threads."""

    costs: Array
    into: Array
    """The transposed costs, so that all the legs of one stop lie in two rows."""
    durations: Array
    near: Array
    needs: Array
    nodes: Array
    times: Array
    trips: Array
    agents: Array
    run: Array
    """One record of scalars."""


class Scratch(NamedTuple):
    """Work space of a ruin-and-recreate step."""

    removals: Array
    queue: Array
    """The removals in their order of insertion."""
    anchors: Array
    """Nodes after which any removed stop is tried, however far away."""
    spares: Array
    """Empty trips that are worth opening."""
    spots: Array
    listed: Array
    """For each node, the last of `run.listings` that had it among the spots."""


class Routes(NamedTuple):
    """A solution in store."""

    order: Array
    """`2 * node + turned`, trip after trip, and then the unserved stops."""
    score: Array
    """The prizes left unserved, idle agents under `use_all`, objective, total; compared in turn."""


@inlined
def start_of(state: State, trip: int) -> int:
    """Return the node that starts a trip. The next number finishes it."""
    start: int = state.run[0].stop_count + 2 * trip
    return start


@inlined
def fresh_stamp(state: State) -> int:
    """Clear all marks, and return the value that sets one."""
    run = state.run[0]
    stamp: int = run.stamp % 2_000_000_000 + 1
    run.stamp = stamp
    return stamp


@inlined
def uniform(run: Any) -> float:
    """Return a number in [0, 1), by xorshift*."""
    bits = run.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    run.random = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inlined
def below(run: Any, limit: int) -> int:
    """Return a whole number in [0, limit)."""
    return int(uniform(run) * limit)
