"""Search the assignments that name each agent's depot. A forecast picks which to try next."""

from dataclasses import replace

from georoute.solver.fleet.forecast import Forecast
from georoute.solver.fleet.trials import Trials, serves

_SHARE = 0.7
_MAX_TRIALS = 60
_STEPS_PER_STOP = 150


def explore(trials: Trials) -> None:
    assignments, budget, random = trials.assignments, trials.budget, trials.budget.random
    least = _STEPS_PER_STOP * trials.stop_count / max(budget.steps, 1)
    share = min(max(least, _SHARE / _MAX_TRIALS), _SHARE / 4)
    tries = min(150 * (assignments.depot_count + 1), int(budget.steps * share / 100) + 50)

    def has_time(until: float) -> bool:
        return 1 - budget.left + share <= until

    # Routes hold a search to the assignment that they were made for, so it begins from several.
    for attempt in range(_MAX_TRIALS):
        seed = int(random.integers(2**31))
        search = replace(budget.steps_only(200 * assignments.depot_count), seed=seed)
        assignment = assignments.first(search)
        for _ in range(min(attempt, 2) * assignments.depot_count):
            assignment = assignments.neighbour(assignment, random)
        found = trials.begin(assignment, share)
        if found and serves(found):
            forecast = Forecast(assignments, found.solution.trips)
            assignment = forecast.improve(assignments.of(found), tries, random)
            trials.attempt(assignment, budget.take(share), forecast.start(assignment))
        if not has_time(_SHARE / 2):
            break
    while (best := trials.best) and serves(best) and has_time(_SHARE):
        forecast = Forecast(assignments, best.solution.trips)
        assignment = forecast.improve(assignments.of(best), tries, random)
        for _ in range(50):
            if assignment.key() in trials.tried:
                assignment = assignments.neighbour(assignment, random)
        if assignment.key() in trials.tried:
            break
        trials.attempt(assignment, budget.take(share), forecast.start(assignment))
