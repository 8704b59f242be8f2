"""Change a solution as little as pays, after its stops or its fleet have changed."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from georoute.costs import Matrix
from georoute.errors import InfeasibleError
from georoute.evaluate import NO_HISTORY, Call, History, by_agent, timetable, violations
from georoute.evaluate.calls import FLOAT_NOISE
from georoute.problem import Problem, ProblemAgent, Search, Solution, Trip, path_cost
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.model import FleetProblem, FleetSolution
from georoute.solver.fleet.reach import has_limit
from georoute.solver.fleet.splits import depot_loads, shortage
from georoute.solver.solving import solve

_CLEAR_GAIN = 0.2
"""Moving 1% of the stops to other agents must shorten the objective by this many percent."""


def revise(
    problem: Problem,
    fleet: FleetProblem,
    search: Search,
    earlier: Sequence[Trip],
    supply: Sequence[Trip] = (),
    done: frozenset[int] = frozenset(),
    *,
    history: History = NO_HISTORY,
    carries_on: bool = True,
    solver: Callable[[Problem, Search, Sequence[Trip]], Solution] = solve,
) -> FleetSolution:
    """Return a solution for the problem's stops, with the same depots and supply as before.

    The `earlier` trips hold only stops that remain. Those in `done` open their agent's route, in
    their old order. Any other changes its agent only where that pays clearly. An agent that makes
    several trips `carries_on` with the one that it has begun, or else has ended it early.
    """
    assignments = Assignments(problem, fleet)
    tours = tuple(trip.stops for trip in supply)
    assignment = DepotAssignment(
        tuple(fleet.depots), homes_of(fleet, assignments.agent_count, earlier), tours
    )
    whole = assignments.local_problem(assignment, depot_loads(problem, earlier))
    kept = [trip for trip in earlier if trip.agent < assignments.agent_count and trip.stops]
    last = {trip.agent: trip for trip in earlier}
    behind: list[Trip] = []
    for trip in kept:
        if served := [stop for stop in trip.stops if stop in done]:
            behind.append(whole.trip(trip.agent, served, last=trip is last[trip.agent]))
            if carries_on and whole.limits.turnaround is not None:
                rest = [stop for stop in trip.stops if stop not in done]
                behind[-1] = _carried_on(whole, behind, rest, history)
            elif whole.limits.turnaround is not None:
                behind[-1] = _with_deliveries(whole, behind[-1], trip.stops)
    if any(math.isinf(trip.cost) for trip in (*behind, *assignments.supply.trips(tours))):
        raise InfeasibleError("No path links the stops that are done any more. Make a new plan.")
    before = whole.solution([whole.trip(t.agent, t.stops) for t in kept])
    size = getattr(before, problem.objective)
    owners = {whole.stop_at(stop): trip.agent for trip in kept for stop in trip.stops}
    ahead = replace(
        _what_remains(whole, behind, history),
        owners=owners,
        move_cost=_CLEAR_GAIN * size / max(len(problem.stops), 1) if size < math.inf else 0.0,
    )
    if has_limit(whole, whole.agents) and not owners.keys() >= set(ahead.stops):
        # A stop that was promised a visit gives way only to one of higher priority.
        needs = {stop: ahead.need_at(stop) for stop in ahead.stops}
        ranked = {s: replace(n, priority=2 * n.priority + (s in owners)) for s, n in needs.items()}
        ahead = replace(ahead, needs=ranked)
    if search.time_limit is None and search.iterations is None:
        search = replace(search, time_limit=min(0.3 + len(ahead.stops) / 250, 30))
    found = solver(ahead, search, kept)
    trips = _joined(whole, behind, found.trips)
    if tours and shortage(tours, depot_loads(whole, trips), fleet.heavy_capacity):
        raise InfeasibleError("The heavy agents' routes cannot bring these loads. Make a new plan.")
    solution = whole.solution(trips, interrupted=found.interrupted)
    # Under `longest` the releases hold what is behind. Otherwise it adds to any plan.
    spent = solution.penalty - found.penalty
    if problem.objective != "longest":
        spent = whole.value(solution) - ahead.value(found)
        spent += assignments.supply.figures(tours).price
    bound = found.lower_bound + spent
    return replace(assignments.solved(assignment, whole, solution), lower_bound=bound)


def homes_of(fleet: FleetProblem, count: int, earlier: Sequence[Trip]) -> tuple[int, ...]:
    """Keep each agent's depot. One that had no trip goes where it is owed, or else most needed."""
    if fleet.roster:
        return tuple(agent.depot for agent in fleet.roster)
    homes = {trip.agent: trip.places[0] for trip in earlier if trip.agent < count}
    work: Counter[int] = Counter()
    for trip in earlier:
        work[trip.places[0]] += len(trip.stops)
    for agent in range(count):
        staff = Counter(homes.values())
        owed = [depot for depot, number in fleet.fixed.items() if staff[depot] < number]
        roomy = [depot for depot in fleet.free_depots if staff[depot] < fleet.room_at(depot)]
        choices = owed or roomy or fleet.depots
        needs = [work[depot] / (staff[depot] + 1e-3) for depot in choices]
        if agent not in homes:
            homes[agent] = choices[needs.index(max(needs))]
    return tuple(homes[agent] for agent in range(count))


def _carried_on(problem: Problem, behind: list[Trip], rest: list[int], history: History) -> Trip:
    """Return the last trip with the stops whose goods are on board, as far as they still fit."""
    *before, begun = (trip for trip in behind if trip.agent == behind[-1].agent)

    def extended(trip: Trip, stops: list[int]) -> Trip | None:
        is_last = trip.places[-1] != problem.agents[trip.agent].depot
        route = [*before, problem.trip(trip.agent, [*trip.stops, *stops], last=is_last)]
        faults = violations(problem, route, timetable(problem, route, history=history))
        return None if next(faults, None) else route[-1]

    if whole := extended(begun, rest):
        return whole
    begun = _with_deliveries(problem, begun, rest)
    for place in rest:
        stop = problem.stop_at(place)
        if place not in begun.stops and (stop in problem.pairs or stop not in problem.partners):
            later = [own for own in rest if problem.stop_at(own) == problem.pairs.get(stop)]
            begun = extended(begun, [place, *later]) or begun
    return begun


def _with_deliveries(problem: Problem, begun: Trip, planned: Sequence[int]) -> Trip:
    """Return a trip that goes on to deliver what it has picked up for a pair."""
    owed = {problem.pairs.get(problem.stop_at(place)) for place in begun.stops}
    rest = [p for p in planned if problem.stop_at(p) in owed and p not in begun.stops]
    is_last = begun.places[-1] != problem.agents[begun.agent].depot
    return problem.trip(begun.agent, [*begun.stops, *rest], last=is_last)


def _what_remains(whole: Problem, behind: Sequence[Trip], history: History) -> Problem:
    """Return the problem from now on, with each agent where these trips have brought it."""
    agents = [replace(a, shift=(max(a.shift[0], history.now), a.shift[1])) for a in whole.agents]
    left_at = {}
    for route in by_agent(behind):
        number, table = route[0].agent, timetable(whole, route, history=history)
        agents[number] = _after(whole, route, table, history.now)
        if agents[number].start is not None:
            left_at[number] = table[0][0].departure + FLOAT_NOISE
    done = {whole.stop_at(stop): trip.agent for trip in behind for stop in trip.stops}
    stops, needs = [stop for stop in whole.stops if stop not in done], dict(whole.needs)
    everyone = frozenset(range(len(agents)))
    allowed: dict[int, frozenset[int]] = defaultdict(lambda: everyone)
    for earlier, later in (*whole.pairs.items(), *whole.precedence):
        if earlier in done and later not in done:
            allowed[later] &= {done[earlier]}
    top = max((need.priority for need in needs.values()), default=0) + 1
    for delivery in (b for a, b in whole.pairs.items() if a in done and b not in done):
        _, (first, *more) = whole.goods_at(delivery)
        on_board = replace(whole.need_at(delivery), demand=0, more_demand=(), release=0.0)
        needs[delivery] = replace(
            on_board, pickup=first, more_pickup=tuple(more), priority=top, prize=None
        )
    for stop in (stop for stop in stops if stop in needs and needs[stop].release):
        allowed[stop] -= {number for number, time in left_at.items() if time < needs[stop].release}
    pools = [
        pool._replace(
            capacity=max(
                pool.capacity
                - sum(whole.goods_at(s)[0][0] for s, n in done.items() if n in pool.agents),
                0,
            )
        )
        for pool in whole.pools
    ]
    pairs = {a: b for a, b in whole.pairs.items() if a not in done and b not in done}
    ahead = replace(whole, stops=stops, agents=agents, needs=needs, pairs=pairs, pools=pools)
    return ahead.restricted(allowed)


def _after(
    whole: Problem, route: Sequence[Trip], table: Sequence[Sequence[Call]], now: float
) -> ProblemAgent:
    """Return an agent with what is left of each of its limits after these trips."""
    agent = whole.agents[route[0].agent]
    costs, durations, distances = whole.profile_of(agent)
    count, cost = sum(len(trip.stops) for trip in route), sum(trip.cost for trip in route)
    turnaround, (*_, at, end) = whole.limits.turnaround, route[-1].places
    if turnaround is None:
        clock, cost = (
            table[0][-2].departure,
            cost - path_cost(costs, (at, end)) / (agent.speed if whole.costs_are_times else 1),
        )
        is_over = clock < now - FLOAT_NOISE  # It has gone home.
    else:
        clock = max(table[-1][-1].arrival + turnaround, now)
        is_over = end != agent.depot  # It is on its way to its end, and comes for no more.
    # Times read from a plan are rounded, and a route may keep a limit with nothing to spare.
    clock = _rounded_down(clock)
    taken = _rounded_down(clock - table[0][0].departure)

    def left(limit: Any, used: float) -> Any:
        return None if limit is None else max(limit - used, 0)

    if turnaround is None:
        most_stops, most_time = whole.trip_limits(agent)
        agent = replace(agent, start=at, door=whole.need_at(at).door)
        if whole.load_units > 1 or any(need.pickup for need in whole.needs.values()):
            peak = tuple(map(max, zip(*(call.loads for call in table[0]), strict=True)))
            agent = replace(agent, carried=table[0][-1].loads, peak=peak)
        else:
            agent = replace(agent, capacity=left(agent.capacity, table[0][0].load))
        agent = replace(agent, max_stops=left(most_stops, count))
        agent = replace(agent, max_duration=left(most_time, taken))
    elif is_over:
        agent = replace(agent, end=None)
    # One that makes a single trip has yet to come home.
    cut = -1 if turnaround is None else None
    paths, calls = [trip.places[:cut] for trip in route], [c for own in table for c in own[:cut]]
    return replace(
        agent,
        breaks=agent.breaks[sum(len(call.rests) for call in calls) :],
        tariff=agent.tariff._replace(fixed=0.0),
        max_distance=agent.max_distance and left(agent.max_distance, _along(distances, paths)),
        max_travel=agent.max_travel
        and left(agent.max_travel, _along(durations, paths) / agent.speed),
        release=clock if whole.costs_are_times else agent.release + cost,
        shift=(clock, agent.shift[1]),
        max_route_stops=0 if is_over else left(agent.max_route_stops, count),
        max_route_duration=left(agent.max_route_duration, taken),
        has_begun=True,
    )


def _along(matrix: Matrix, paths: Sequence[Sequence[int]]) -> float:
    return sum(path_cost(matrix, path) for path in paths)


def _rounded_down(time: float) -> float:
    return round(time) if abs(time - round(time)) < FLOAT_NOISE else time - FLOAT_NOISE


def _joined(whole: Problem, behind: Sequence[Trip], ahead: Sequence[Trip]) -> list[Trip]:
    if whole.limits.turnaround is not None:
        trips = [*behind, *ahead]
        here = {trip.agent: trip.places[-1] for trip in trips}
        short = [n for n, place in here.items() if whole.agents[n].end not in (None, place)]
        return [*trips, *(whole.trip(number, [], first=False) for number in short)]
    begun = {trip.agent: trip.stops for trip in behind}
    return [whole.trip(trip.agent, begun.get(trip.agent, ()) + trip.stops) for trip in ahead]
