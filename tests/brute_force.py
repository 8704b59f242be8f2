"""A judge of solutions that shares no code with the solver, and tries every one of them."""

import math
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import NamedTuple

import numpy as np

from georoute.problem import Agent, Need, Problem

_NOISE = 1e-7


class Outcome(NamedTuple):
    finish: float
    cost: float
    money: float = 0.0
    lateness: float = 0.0


class Step(NamedTuple):
    """A leg, with the breaks on it as (opens, closes, duration), and the stay after it."""

    travel: float
    breaks: tuple = ()
    opens: float = 0.0
    closes: float = math.inf
    stay: float = 0.0


def _begins(steps, clock):
    """Return when each stay begins, and when the last ends; or None, if something has closed."""
    begins = []
    for step in steps:
        left = step.travel
        for opens, closes, duration in step.breaks:
            left, clock = max(left - max(opens - clock, 0), 0), max(clock, opens)
            if clock > closes + _NOISE:
                return None
            clock += duration
        begins.append(max(clock + left, step.opens))
        if begins[-1] > step.closes + _NOISE:
            return None
        clock = begins[-1] + step.stay
    return [*begins, clock]


def _least_duration(steps, earliest, latest):
    """Try every start that brings the agent to some stop or break just as it opens or closes."""
    starts, busy = {earliest}, 0.0
    for step in steps:
        for opens, closes, duration in step.breaks:
            starts |= {opens - busy, closes - busy}
            busy += duration
        starts |= {step.opens - busy - step.travel, step.closes - busy - step.travel}
        busy += step.travel + step.stay
    allowed = (start for start in starts if earliest <= start <= latest and start < math.inf)
    return min(times[-1] - start for start in allowed if (times := _begins(steps, start)))


def _loads(problem, agent, stops, needs):
    """Return the load on each leg of a trip, or None if that is too much or a pair is broken."""
    sources = {delivery: pickup for pickup, delivery in problem.pairs.items()}
    for index, stop in enumerate(stops):
        if stop in sources and sources[stop] not in stops[:index]:
            return None
        if stop in problem.pairs and problem.pairs[stop] not in stops:
            return None

    def amounts(first, more):
        return np.array([first, *more, 0, 0][:3])

    drops = [amounts(need.demand, need.more_demand) for need in needs]
    loads = [
        sum((d for d, s in zip(drops, stops, strict=True) if s not in sources), amounts(0, ()))
    ]
    for drop, need in zip(drops, needs, strict=True):
        loads.append(loads[-1] - drop + amounts(need.pickup, need.more_pickup))
    return (
        loads
        if all(_fits(load, (agent.capacity, *agent.more_capacity)) for load in loads)
        else None
    )


def _fits(load, room):
    return all(most is None or own <= most for own, most in zip(load, room, strict=False))


def run_route(problem, number, trips):
    """Return an agent's outcome over lists of places, or None if it breaks a limit."""
    agent, limits = problem.agents[number], problem.limits
    own = (problem.costs, limits.durations, limits.distances)
    costs, *more = problem.profiles[agent.profile - 1] if agent.profile else own
    durations, distances = (costs if matrix is None else matrix for matrix in more)
    stop_of = {twin: stop for stop, twin in problem.twins.items()}
    served = [stop_of.get(place, place) for places in trips for place in places]
    for earlier, later in problem.precedence:
        if later in served and earlier not in served[: served.index(later)]:
            return None
    if len(served) > (math.inf if agent.max_route_stops is None else agent.max_route_stops):
        return None
    most_stops = agent.max_stops or limits.max_stops or math.inf
    # Each row is a step, its need if it is a stop, and the load on the way. A trip opens with one
    # for the time at the depot.
    rows, sums = [], np.zeros(3)
    for index, places in enumerate(trips):
        at = agent.start if index == 0 and agent.start is not None else agent.depot
        end = agent.end if index == len(trips) - 1 and agent.end is not None else agent.depot
        stops = [stop_of.get(place, place) for place in places]
        needs = [problem.needs.get(stop, Need()) for stop in stops]
        loads = _loads(problem, agent, stops, needs)
        if (
            loads is None
            or len(places) > most_stops
            or any(n.skills & ~agent.skills for n in needs)
        ):
            return None
        rows += [(Step(0.0, stay=limits.turnaround), "reload", None)] if index else []
        rows.append(
            (Step(0.0, opens=max((n.release for n in needs), default=0)), "depot", loads[0])
        )
        door = agent.door
        for place, need, load in zip([*places, end], [*needs, "home"], loads, strict=True):
            leg = [float(m[at, place]) * (at != place) for m in (costs, durations, distances)]
            sums, at, stay = sums + leg, place, 0.0
            if need != "home":
                stays = {own[0]: own[1:] for own in need.stays}
                setup, stay = stays.get(agent.type, (need.setup, need.service))
                stay, door = stay + setup * (door is None or door != need.door), need.door
            rows.append((Step(leg[1] / agent.speed, stay=stay), need, load))
    cost, travel, distance = sums[0], sums[1] / agent.speed, sums[2]
    if not (cost < math.inf and _fits((travel, distance), (agent.max_travel, agent.max_distance))):
        return None
    tariff, timed = agent.tariff, limits.durations is None
    wage = tariff.per_waiting * (problem.objective == "money")
    found = [
        own
        for steps, last in _timetables(agent, rows)
        if (own := _timed(problem, agent, rows, steps, last))
    ]
    if not found:
        return None
    home, taken, lateness = min(found, key=lambda own: (round(own[2] + wage * own[1], 7), own[0]))
    service = sum(step.stay for step, need, _ in rows if isinstance(need, Need))
    money = tariff.fixed + tariff.per_cost * cost + tariff.per_distance * distance
    money += (
        tariff.per_travel * travel
        + tariff.per_service * service
        + wage * (taken - travel - service)
    )
    return Outcome(
        home if timed else agent.release + cost, travel if timed else cost, money, lateness
    )


def _timetables(agent, rows):
    """Yield the steps for each choice of windows and of legs for breaks, and the breaks left."""
    spots = [index for index, row in enumerate(rows) if row[1] != "reload"] + [len(rows)]
    hours = [
        need.windows or [(need.opens, need.closes)]
        if isinstance(need, Need)
        else [(step.opens, math.inf)]
        for step, need, _ in rows
    ]
    for legs in combinations_with_replacement(spots[agent.start is not None :], len(agent.breaks)):
        taken = list(zip(legs, agent.breaks, strict=True))
        if not all(_fits(rows[min(leg, len(rows) - 1)][2], own.max_load) for leg, own in taken):
            continue
        for times, windows in product(
            product(*(own.windows for own in agent.breaks)), product(*hours)
        ):
            on = [[] for _ in range(len(rows) + 1)]
            for (leg, own), window in zip(taken, times, strict=True):
                on[leg].append((*window, own.duration))
            yield (
                [
                    Step(row[0].travel, on[n], *windows[n], row[0].stay)
                    for n, row in enumerate(rows)
                ],
                on[-1],
            )


def _timed(problem, agent, rows, steps, last_breaks):
    """Return when the agent is home, the least time that it is away, and the price of lateness."""
    first = max(agent.shift[0], agent.release if problem.limits.durations is None else 0)
    soft = {
        index: need
        for index, (_, need, _) in enumerate(rows)
        if isinstance(need, Need)
        and need.late_cost is not None
        and steps[index].closes == need.closes
    }
    for index, need in soft.items():
        steps[index] = steps[index]._replace(closes=need.closes + need.max_late)
    times = _begins([*steps, Step(0.0, last_breaks, closes=agent.shift[1])], first)
    if times is None:
        return None
    for index, need in soft.items():
        steps[index] = steps[index]._replace(closes=max(need.closes, times[index]))
    lateness = sum(need.late_cost * max(times[n] - need.closes, 0) for n, need in soft.items())
    starts, ends = (
        [n for n, row in enumerate(rows) if row[1] == kind] for kind in ("depot", "home")
    )
    for start, end in zip(starts, ends, strict=True):
        latest = first if start == 0 and agent.start is not None else math.inf
        most = agent.max_duration or problem.limits.max_duration
        if (
            most
            and _least_duration(steps[start + 1 : end + 1], times[start], latest) > most + _NOISE
        ):
            return None
    taken = _least_duration(steps[1:], times[0], math.inf if agent.start is None else first)
    return (
        None
        if taken > (agent.max_route_duration or math.inf) + _NOISE
        else (times[-3], taken, lateness)
    )


def _outcomes(problem, number, stops):
    """Return every outcome that no other beats, with which one agent can serve a set of stops."""
    agent = problem.agents[number]
    if not stops:
        return [Outcome(0.0, 0.0) if agent.start is None else run_route(problem, number, [[]])]
    is_plain = not (problem.needs or problem.pairs or problem.precedence)
    if agent == Agent(agent.depot) and is_plain and problem.limits is Problem.limits:
        tours = np.pad(list(permutations(stops)), ((0, 0), (1, 1)), constant_values=agent.depot)
        cost = float(problem.costs[tours[:, :-1], tours[:, 1:]].sum(axis=1).min())
        return [Outcome(cost, cost)] if cost < math.inf else []
    # A last trip with no stops leads from the depot to the agent's own end.
    spots = range(1, len(stops) + (agent.end is not None))
    reloads = range(len(spots) + 1) if problem.limits.turnaround is not None else [0]
    found = set()
    for order in permutations(stops):
        for places in product(*({stop, problem.twins.get(stop, stop)} for stop in order)):
            for cuts in (c for count in reloads for c in combinations(spots, count)):
                bounds = zip((0, *cuts), (*cuts, None), strict=True)
                found.add(run_route(problem, number, [places[a:b] for a, b in bounds]))
    front = []
    for outcome in sorted(found - {None}):
        if not any(all(np.less_equal(other, outcome)) for other in front):
            front.append(outcome)
    return front


class Figures(NamedTuple):
    left: tuple
    """How many stops that are not optional are left out, by falling priority."""
    longest: float
    total: float


def _figures(problem, routes, unserved):
    """Return the figures of some routes, and the value of the objective."""
    partner = {**problem.pairs, **{b: a for a, b in problem.pairs.items()}}
    needs = {stop: problem.needs.get(stop, Need()) for stop in problem.stops}
    optional = {s for s in needs if None not in (needs[s].prize, needs[partner.get(s, s)].prize)}
    levels = sorted({need.priority for need in needs.values()}, reverse=True)
    missed = [needs[stop].priority for stop in unserved if stop not in optional]
    longest, total = max((r.finish for r in routes), default=0), sum(r.cost for r in routes)
    value = {"longest": longest, "total": total, "money": sum(r.money for r in routes)}
    penalty = sum(r.lateness for r in routes) + sum(needs[s].prize for s in optional & {*unserved})
    figures = Figures(tuple(map(missed.count, levels)), longest, total)
    return figures, value[problem.objective] + penalty


def _shares_fit(problem, shares):
    if sum(map(bool, shares)) > (problem.max_agents or math.inf):
        return False
    return all(
        pool.capacity
        >= sum(
            problem.needs.get(stop, Need()).demand
            for agent in pool.agents
            for stop in shares[agent]
            if stop not in problem.pairs.values()
        )
        for pool in problem.pools
    )


def best_value(problem):
    """Return the figures of the best solution, and the value of its objective."""
    count, stops = len(problem.agents), list(problem.stops)
    kind = [problem.agents.index(agent) for agent in problem.agents]
    outcomes = cache(lambda number, own: _outcomes(problem, number, own))
    has_prizes = any(need.prize is not None for need in problem.needs.values())
    for spare_label in (1,) if has_prizes else (0, 1):
        results = []
        for labels in product(range(count + spare_label), repeat=len(stops)):
            *shares, unserved = (
                tuple(stop for stop, label in zip(stops, labels, strict=True) if label == number)
                for number in range(count + 1)
            )
            idle = sum(not share for share in shares) if problem.use_all else 0
            for routes in (
                product(*map(outcomes, kind, shares)) if _shares_fit(problem, shares) else ()
            ):
                figures, value = _figures(problem, routes, unserved)
                second = figures.longest if problem.objective == "total" else figures.total
                results.append(
                    (figures.left, idle, round(value, 7), round(second, 7), figures, value)
                )
        if results:
            return min(results)[-2:]
    raise AssertionError("Leaving every stop out is always possible.")


def optimum(problem):
    """Return the figures of the best solution."""
    return best_value(problem)[0]


def judged_value(problem, solution):
    """Check a solution, and return it in the form of `best_value`."""
    stop_of = {twin: stop for stop, twin in problem.twins.items()}
    shares = [[] for _ in problem.agents]
    for trip in solution.trips:
        shares[trip.agent] += [stop_of.get(place, place) for place in trip.stops]
    assert sorted(sum(shares, list(solution.unserved))) == sorted(problem.stops)
    assert _shares_fit(problem, shares)
    routes = []
    for number in sorted({trip.agent for trip in solution.trips}):
        trips = [trip.stops for trip in solution.trips if trip.agent == number]
        assert len(trips) == 1 or problem.limits.turnaround is not None
        routes.append(run_route(problem, number, trips))
        assert routes[-1], f"agent {number} breaks a limit"
    figures, value = _figures(problem, routes, solution.unserved)
    assert math.isclose(solution.longest, figures.longest, abs_tol=1e-9)
    assert math.isclose(solution.total, figures.total, abs_tol=1e-9)
    assert math.isclose(problem.value(solution), value, abs_tol=1e-6)
    return figures, value


def judge(problem, solution):
    """Check a solution, and return its figures."""
    return judged_value(problem, solution)[0]
