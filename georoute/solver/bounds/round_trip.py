"""Someone must get to the farthest stop and back, and so must each load."""

import math
from collections.abc import Callable

import numpy as np

from georoute.costs import Rows
from georoute.solver.bounds.relaxation import Floats, Relaxation, rounded_up
from georoute.solver.bounds.ways import Ways, shortened


def round_trips(relaxed: Relaxation, ways: Ways) -> Floats:
    """Return the least objective that each stop alone brings about, served or left out."""
    stop_of, least = relaxed.stop_of, np.full(len(relaxed.places), math.inf)
    waits = relaxed.is_shared and relaxed.is_timed
    opens, released = (own[stop_of] * waits for own in (relaxed.opens, relaxed.released))
    for agents, outward, homeward in zip(relaxed.bases.values(), *ways, strict=True):
        latest_first = sorted(agents, key=relaxed.release_of, reverse=True)
        for agent in {agent.skills: agent for agent in latest_first}.values():
            begin = np.maximum(np.maximum(relaxed.release_of(agent), released) + outward, opens)
            np.minimum(least, begin + homeward, out=least, where=relaxed.can_serve(agent)[stop_of])
    return np.asarray(np.minimum(relaxed.by_stop(least) + relaxed.work, relaxed.prizes))


def way_home(relaxed: Relaxation, ways: Ways) -> float:
    """An agent that is under way must get to an end, straight or past some stop."""
    latest = 0.0
    for (base, agents), outward, homeward in zip(relaxed.bases.items(), *ways, strict=True):
        past_a_stop = (outward + homeward).min()
        for agent in agents:
            if agent.start is not None:
                straight = relaxed.weights(np.array([agent.start]), np.array(base.ends)).min()
                latest = max(latest, relaxed.release_of(agent) + min(straight, past_a_stop))
    return latest


def radial_bound(relaxed: Relaxation, ways: Ways, saved: float) -> float:
    """Where the stops beyond a distance fill `k` trips, the `k`th longest goes at least so far."""
    trips = relaxed.by_stop((ways.outward + ways.homeward).min(axis=0))
    order = np.argsort(-trips)
    needed = rounded_up(relaxed.shares[:, order].cumsum(axis=1).max(axis=0))
    if relaxed.has_prizes or not 0 < needed[-1] <= relaxed.most_trips:
        return 0.0
    total = trips[order][np.searchsorted(needed, np.arange(needed[-1]) + 1)].sum() - saved
    counts = np.arange(needed[-1], relaxed.most_trips + 1)
    return float(relaxed.values(np.full(len(counts), max(total, 0)), counts).min())


def shortest_round_trip(
    relaxed: Relaxation, direct: Ways, stop: int, shortcut: float, may_read: Callable[[int], bool]
) -> float:
    """Bound one stop's round trip with no table, reading legs for as long as `may_read` allows.

    A way that passes `k` stops saves at most `k` shortcuts. So it beats the direct leg only if
    none of them is a detour of more than that, which rules out most.
    """
    own = np.unique([stop, relaxed.twin[stop]])

    def shortest(ways: Floats, weights: Callable[[Rows, Rows], Floats]) -> Floats:
        by_way_of = ways[:, None] + weights(relaxed.places, relaxed.places[own, None])
        detours = (by_way_of - np.nan_to_num(ways[:, own, None])).min(axis=(0, 1))
        detours[own] = 0
        order = np.argsort(detours)
        may_pay = detours[order] <= shortcut * np.arange(1, len(order) + 1)
        near = order[: np.flatnonzero(may_pay)[-1] + 1]
        places, found = relaxed.places[near], np.zeros_like(ways)
        found[:, near] = shortened(
            ways[:, near],
            lambda rows: weights(places[rows, None], places),
            lambda: may_read(len(ways) * len(near)),
        )
        return found

    outward = shortest(direct.outward, relaxed.weights)
    homeward = shortest(direct.homeward, lambda goals, origins: relaxed.weights(origins, goals))
    return float(round_trips(relaxed, Ways(outward, homeward))[stop])
