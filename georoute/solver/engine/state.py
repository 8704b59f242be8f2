"""The arrays that the search works on.

Nodes `0 .. stop_count - 1` are stops. Each trip then has two more, its start and its finish, and
is a doubly linked list between them. A trip with no stops costs nothing.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georoute.compiled import Function, inlined, kernel_unless
from georoute.solver.engine.bundle import Bundle

Array = NDArray[Any]

UNSERVED = -1
NOBODY = -1
NOWHERE = -1


def record(**fields: str) -> np.dtype[Any]:
    """Return a record type from field names, grouped by their numpy type."""
    columns = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype(columns, align=True)


# `twin` is the place of the same stop passed the other way, and equals `place` if there is none.
# `leg` is the cost to the next node. A `mark` equal to `run.stamp` is set.
NODE = record(u4="next prev place twin position mark", i4="trip leg")
# Rows after the nodes' are breaks. `close` is the last start that any price buys. A stop left out
# adds its `rank` to the shortfall, or loses its `prize`; a pair has both on its pickup. Stops go in
# by their `turn`. `kind` is its row in `able`, and `group_kind` that of all its linked stops.
NEED = record(
    f8="open close service setup release late_rate rank prize beyond",
    i8="demand",
    i4="owner door kind group_kind partner turn first_window end_window first_link end_link",
    b1="is_delivery is_optional",
)
WINDOW = record(f8="open close")
# A part of a route takes `time`, if it begins between `early` and `late`. `warp` is the time that
# it must be given back to keep its windows.
SPAN = record(f8="time warp early late release", i8="is_known")
HEAD, TAIL = 0, 1
BEFORE, OWN, AFTER = 0, 1, 2
# One unit of load at a node, over the trip's head up to it, and over the tail after it. A trip's
# start and a break have `room`.
CARGO = record(
    i8="delivery pickup head_delivery head_pickup head_peak tail_delivery tail_pickup tail_peak "
    "room",
    f8="weight",
)
LABEL = record(f8="clock arrives busy due trip_busy trip_due excess lateness", i8="taken")
# `begun` is 1 for a trip that is made even with no stops; `size` includes it. `gaps` counts legs
# with no path. Heads are known up to `last_head`, and tails from `first_tail`. `fill` is the
# overload of its fullest limit, and below 0 if there is room. It pays a `rent` for that, from a
# `margin` below the limit on. `rent_rate` is the rent for a little more, when it is just full.
TRIP = record(
    f8="service overload overtime fill margin rent rent_rate",
    i8="cost travel load",
    u4="agent",
    i4="size begun gaps last_head first_tail next_stale is_stale",
)
# `finish` is what `longest` measures. The search penalises a finish above `base`. `used`
# counts the trips made. `work` counts the stops, and 1 for being under way: with none, the agent
# stays home, and a begun trip to its end is not made. A unit of cost adds `rate` to the energy,
# `fare` to the objective, and about `guide` with all its `charges`. `sunk` is the part of the
# `penalty` that one more stop will not lower.
AGENT = record(
    f8="finish base penalty sunk rate fare guide weight release beyond pace clock taken service "
    "shift_start shift_end max_duration max_route_duration max_travel max_length "
    "fixed per_length per_travel per_service per_time charges lateness walk_excess "
    "trip_overload trip_overtime overload overtime load_price time_price load_boost time_boost "
    "rents",
    i8="cost travel length capacity max_stops max_route_stops",
    i4="first_trip end_trip used work kind mark under_way has_begun first_row first_need gaps "
    "first_break end_break first_pool end_pool broken_trips is_stale is_foreign",
)
POOL = record(f8="price", i8="load capacity")
# `broken` counts the agents and pools that break a limit, and `faults` the stops with an agent
# that may not serve them. `profiled` says that heads and tails are kept.
# Behind `walls`, no step may break one. `windows` says that waiting can occur, `chained` that one
# trip's hours bear on another's, and `walks` that only a walk along a route gives its true times.
# Unless `clocked`, no time or length matters. Where it is `simple`, only cost and load do.
# `divided` says that other threads have some of the stops and agents, which are *foreign* here.
RUN = record(
    f8="energy shortfall forgone cost_weight stiffness idle_cost move_cost turnaround "
    "leg load_weight time_weight length_weight load_price time_price swap_share rent_stiffness "
    "depot_share legs_mended",
    u8="random",
    i8="stop_count strays idle least_idle broken faults gaps stale stamp listings removed anchors "
    "spares offers max_offers max_labels breadth period seeds cursor across",
    b1="balanced limited walls strict windows profiled chained walks spans lengths doors linked "
    "prized paid timed symmetric clocked simple divided sweeps",
)
# A spot for a stop, and for the delivery if it is a pickup.
OFFER = record(f8="price", i4="before place later_before later_place")
# One stop taken out in a step: the node that it followed, and its place then.
REMOVAL = record(f8="key", u4="stop before place", i4="was_served")


@dataclass(frozen=True, eq=False)
class State(Bundle):
    """A problem and one solution to it. The arrays up to `nodes` are shared among threads."""

    costs: Array
    """With several profiles: the least of them all, and below it each one's own."""
    into: Array
    """The transposed costs, so that all the legs of one stop lie in two rows."""
    durations: Array
    lengths: Array
    near: Array
    needs: Array
    """Once for each type of agent."""
    windows: Array
    able: Array
    """For each kind of stop, the agents that may serve it."""
    lists: Array
    """The agents' pools; and the stops' links, as 4 * stop + how the two are related."""
    nodes: Array
    trips: Array
    agents: Array
    pools: Array
    spans: Array
    """`[node, HEAD or TAIL]`"""
    chains: Array
    """`[trip, BEFORE, OWN or AFTER]`"""
    cargo: Array
    """`[node, unit]`. It has no units where all load is of one unit, and comes from the depot."""
    labels: Array
    run: Array
    """One record of scalars."""


class PlainState(State):
    """That of a problem with no limits. The code that is only for limits is not compiled for it."""


def for_limits(function: Function) -> Function:
    """Compile a kernel that takes a state first, and that does nothing for a plain one."""
    return kernel_unless(function, PlainState.__name__)


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """Work space of a ruin-and-recreate step."""

    seeds: Array
    """The stops that a step may begin at."""
    is_foreign: Array
    """For each stop, whether another thread has it."""
    across: Array
    """Trips that cross a limit."""
    removals: Array
    queue: Array
    """The removals in their order of insertion."""
    anchors: Array
    """Nodes after which any removed stop is tried, however far away."""
    spares: Array
    """Empty trips that are worth opening."""
    spots: Array
    floors: Array
    """The least that each spot can cost."""
    listed: Array
    """For each node, the last of `run.listings` that had it among the spots."""
    offers: Array
    """The best spots so far, cheapest first."""
    range: Array
    """The positions from which, and up to which, a delivery with links may follow."""
    codes: Array
    """Two trips as they were before their tails were swapped, and as they are after."""


class Routes(NamedTuple):
    """A solution in store."""

    order: Array
    """`2 * node + turned`, trip after trip, and then the unserved stops."""
    score: Array
    """The shortfall, idle agents under `use_all`, objective, total; compared in turn."""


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
