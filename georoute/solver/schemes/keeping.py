"""Improve earlier routes while each cluster stays in one run of stops, with one agent."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from georoute.problem import Problem, Search, Solution, Trip
from georoute.solver.depots import round_trips
from georoute.solver.fleet.shared_budget import SharedBudget
from georoute.solver.schemes.consistency import solve_unbroken
from georoute.solver.solving import solve


def solve_in_clusters(
    problem: Problem,
    search: Search,
    start: Sequence[Trip],
    clusters: Mapping[int, int],
    in_order: bool,
) -> Solution:
    """Return a trip for each agent. `clusters` numbers every stop, those that are done too."""
    owner, budget = _owners(problem, start, clusters), SharedBudget(search, len(problem.stops))
    trips, interrupted = [], False
    for number, agent in enumerate(problem.agents):
        stops = [stop for stop in problem.stops if owner[clusters[stop]] == number]
        alone = replace(problem, stops=stops, agents=[agent], owners={})
        own = alone.solution([alone.trip(0, trip.stops) for trip in start if trip.agent == number])
        share = budget.take(len(stops) / max(len(problem.stops), 1))
        found = (
            solve_unbroken(alone, share, own, clusters, in_order) if stops else solve(alone, share)
        )
        trips += [replace(trip, agent=number) for trip in found.trips]
        interrupted |= found.interrupted
    return problem.solution(trips, interrupted=interrupted)


def _owners(problem: Problem, start: Sequence[Trip], clusters: Mapping[int, int]) -> dict[int, int]:
    """Keep each cluster's agent. A new cluster joins its nearest, and an idle agent takes some."""
    held = {problem.stop_at(place): trip.agent for trip in start for place in trip.stops}
    owner = {clusters[stop]: agent for stop, agent in held.items()}
    anchors = {agent.depot: number for number, agent in enumerate(problem.agents)} | held
    for stop in problem.stops:
        if clusters[stop] not in owner:
            nearest = round_trips(problem.costs, list(anchors), [stop]).argmin()
            owner[clusters[stop]] = list(anchors.values())[nearest]
    sizes = Counter(clusters[stop] for stop in problem.stops)
    begun = {clusters[stop] for stop in held.keys() - set(problem.stops)}
    is_shared = problem.objective == "longest" or problem.use_all
    for idle in sorted(set(range(len(problem.agents))) - set(owner.values())) if is_shared else ():
        work = Counter(owner[cluster] for cluster in sizes.elements())
        busiest = max(work, key=work.__getitem__, default=idle)
        # The last clusters of a route lie together, so they make a good route of their own.
        for cluster in reversed([c for c in owner if owner[c] == busiest and c not in begun]):
            if work[idle] + sizes[cluster] < work[busiest]:
                owner[cluster] = idle
                work.update({idle: sizes[cluster], busiest: -sizes[cluster]})
    return owner
