"""Search the depots and the heavy agents' tours, while the engine shares out the local agents.

Annealing on an estimate proposes assignments, and each gets a short search. The best of them then
race: in each heat they get a longer search, and the worse half drops out.
"""

import math
from collections import Counter
from dataclasses import replace

from georoute.solver.fleet.allocation import Allocation
from georoute.solver.fleet.assignments import DepotAssignment
from georoute.solver.fleet.model import FleetSolution
from georoute.solver.fleet.trials import Trials, serves

_PROPOSING_SHARE = 0.55
_HEATS = (16, 8, 4, 2)
_HEAT_SHARE = 0.08
_MAX_TRIALS = 180
_STEPS_PER_STOP = 200
_PARENTS = 8
_STEPS_PER_ESTIMATE = 60
_PROPOSALS = 2
_CLOSING_ODDS = 0.4
_PATIENCE = 8
# These are shares of the objective.
_TEMPERATURES = (0.003, 0.01, 0.03)
_PROPOSED_WITHIN = 0.1
_STALENESS = 0.002
_RACED_WITHIN = 0.03


def race(trials: Trials) -> None:
    assignments, budget, random = trials.assignments, trials.budget, trials.budget.random
    least = _STEPS_PER_STOP * trials.stop_count / max(budget.steps, 1)
    share = min(max(least, _PROPOSING_SHARE / _MAX_TRIALS), _PROPOSING_SHARE / 6)
    first = assignments.first(budget.steps_only(200 * assignments.depot_count))
    trials.begin(first._replace(homes=()), share)
    if not (first.supply or assignments.fleet.place):
        return
    tries = int(min(max(budget.steps * share / _STEPS_PER_ESTIMATE, 100), 200 * len(first.depots)))

    def has_time() -> bool:
        return 1 - budget.left + share <= _PROPOSING_SHARE

    stalled = 0
    while stalled < _PATIENCE and has_time():
        if not (leaders := list(filter(serves, trials.leaders(_PARENTS)))):
            _start_anew(trials, share)
            stalled += 1
            continue
        found = leaders[int(len(leaders) * random.random() ** 3)]
        allocation = Allocation(assignments, found, random)
        proposals = _proposals(trials, allocation, found, tries)
        stalled = 0 if proposals else stalled + 1
        for assignment in proposals:
            if has_time():
                trials.attempt(assignment, budget.take(share), allocation.start(assignment))
    for size in _HEATS:
        leaders = trials.leaders(size)
        rivals = [found for found in leaders if _is_close(found, leaders[0])]
        for found in rivals if 1 < len(rivals) <= _HEAT_SHARE / share else ():
            if not budget.is_late:
                trials.go_on(found, budget.take(_HEAT_SHARE / len(rivals)))


def _start_anew(trials: Trials, share: float) -> None:
    """Try some other assignment, as none so far has any routes to estimate from."""
    assignments, budget = trials.assignments, trials.budget
    seed = int(budget.random.integers(2**31))
    search = replace(budget.steps_only(200 * assignments.depot_count), seed=seed)
    assignment = assignments.first(search)._replace(homes=())
    for _ in range(assignments.depot_count):
        assignment = assignments.neighbour(assignment, budget.random)
    trials.begin(assignment, share)


def _is_close(found: FleetSolution, best: FleetSolution) -> bool:
    """Say whether a longer search may well put a solution ahead of the best."""
    return bool(best.rank()[0]) or found.objective <= (1 + _RACED_WITHIN) * best.objective


def _proposals(
    trials: Trials, allocation: Allocation, found: FleetSolution, tries: int
) -> list[DepotAssignment]:
    """Anneal from a solution's assignment, and return the best that were met and not yet tried.

    An estimate favours the depots that its routes were made for. So one of them is often closed,
    and a set of depots counts as dearer each time that it has been tried.
    """
    assignments, random, scale = trials.assignments, trials.budget.random, found.objective
    heat, current = scale * random.choice(_TEMPERATURES), trials.assignment_of(found)
    closed = random.choice(current.stocked) if random.random() < _CLOSING_ODDS else None
    uses = Counter(tuple(assignment.stocked) for assignment in trials.tried)
    most = allocation.estimate(current) + _PROPOSED_WITHIN * scale

    def handicap(assignment: DepotAssignment) -> float:
        stocked = tuple(assignment.stocked)
        return scale * (_STALENESS * uses[stocked] + (_PROPOSED_WITHIN if closed in stocked else 0))

    estimates = {current: allocation.estimate(current)}
    value = estimates[current] + handicap(current)
    for step in range(tries):
        other = assignments.neighbour(current, random)
        while random.random() < 0.45:
            other = assignments.neighbour(other, random)
        if other not in estimates:
            estimates[other] = allocation.estimate(other, most)
        accepted = value - heat * (1 - step / tries) * math.log(1 - random.random())
        if estimates[other] <= most and estimates[other] + handicap(other) < accepted:
            current, value = other, estimates[other] + handicap(other)
        if trials.budget.is_late:
            break
    new = {a.key(): e for a, e in estimates.items() if e <= most and a.key() not in trials.tried}
    proposals = []
    for _ in range(min(_PROPOSALS, len(new))):
        proposals.append(best := min(new, key=lambda own: new[own] + handicap(own)))
        uses[tuple(best.stocked)] += 1
        del new[best]
    return proposals
