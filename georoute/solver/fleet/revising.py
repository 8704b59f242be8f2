"""Change a deployment as little as pays, after its stops or its fleet have changed."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from georoute.errors import InfeasibleError
from georoute.problem import Need, Problem, Search, Trip, path_cost
from georoute.solver.fleet.hierarchy import no_supply
from georoute.solver.fleet.layouts import Layout, Layouts
from georoute.solver.fleet.loads import is_overloaded
from georoute.solver.fleet.model import Deployment, Fleet
from georoute.solver.solving import solve

_CLEAR_GAIN = 0.2
"""Moving 1% of the stops to other agents must shorten the objective by this many percent."""


def revise(
    problem: Problem,
    fleet: Fleet,
    search: Search,
    earlier: Sequence[Trip],
    supply: Sequence[Trip] = (),
    done: frozenset[int] = frozenset(),
) -> Deployment:
    """Return a deployment for the problem's stops, with the same depots and supply as before.

    The `earlier` trips hold only stops that remain. Those in `done` open their agent's route, in
    their old order. Any other changes its agent only where that pays clearly.
    """
    layouts = Layouts(problem, fleet)
    tours = tuple(trip.stops for trip in supply)
    layout = Layout(tuple(fleet.depots), homes_of(fleet, layouts.agent_count, earlier), tours)
    whole = layouts.local_problem(layout)
    kept = [trip for trip in earlier if trip.agent < layouts.agent_count and trip.stops]
    last = {trip.agent: trip for trip in earlier}
    behind = [
        whole.trip(trip.agent, stops, last=trip is last[trip.agent])
        for trip in kept
        if (stops := _settled(whole, trip, done))
    ]
    if any(math.isinf(trip.cost) for trip in (*behind, *layouts.supply_trips(layout))):
        raise InfeasibleError("No path links the stops that are done any more. Make a new plan.")
    before = whole.solution([whole.trip(t.agent, t.stops) for t in kept])
    size = before.longest if problem.objective == "longest" else before.total
    ahead = replace(
        _what_remains(whole, behind),
        owners={whole.stop_at(stop): trip.agent for trip in kept for stop in trip.stops},
        move_cost=_CLEAR_GAIN * size / max(len(problem.stops), 1) if size < math.inf else 0.0,
    )
    if search.time_limit is None and search.iterations is None:
        search = replace(search, time_limit=min(0.3 + len(ahead.stops) / 250, 30))
    found = solve(ahead, search, kept)
    trips = _joined(whole, behind, found.trips)
    if is_overloaded(whole, trips, layouts.supply_trips(layout), fleet.heavy_capacity):
        raise no_supply(fleet)
    solution = whole.solution(trips, interrupted=found.interrupted)
    # Under `total`, what is behind adds to any plan; under `longest` the releases hold it.
    spent = solution.total - found.total + sum(trip.cost for trip in supply)
    bound = found.lower_bound + spent * (problem.objective == "total")
    revised = Deployment(whole, solution, layout.depots, layouts.supply_trips(layout))
    return replace(revised, lower_bound=min(bound, revised.objective))


def homes_of(fleet: Fleet, count: int, earlier: Sequence[Trip]) -> tuple[int, ...]:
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
        choices = owed or fleet.free_depots
        needs = [work[depot] / (staff[depot] + 1e-3) for depot in choices]
        if agent not in homes:
            homes[agent] = choices[needs.index(max(needs))]
    return tuple(homes[agent] for agent in range(count))


def _settled(problem: Problem, trip: Trip, done: frozenset[int]) -> list[int]:
    """Return the stops of a trip that are fixed. A begun trip among several is fixed whole."""
    served = [stop for stop in trip.stops if stop in done]
    rest = [stop for stop in trip.stops if stop not in done]
    return served + rest if served and problem.limits.turnaround is not None else served


def _what_remains(whole: Problem, behind: Sequence[Trip]) -> Problem:
    """Return the problem from now on, with each agent where these trips have brought it."""
    limits, agents = whole.limits, list(whole.agents)
    timed, reloads = limits.durations is None, limits.turnaround is not None
    most = math.inf if limits.max_duration is None else limits.max_duration
    settled = {whole.stop_at(stop) for trip in behind for stop in trip.stops}
    stops = [stop for stop in whole.stops if stop not in settled]
    needs = dict(whole.needs)
    # The engine's limit on stops is the same for all, so the room left goes in as a capacity.
    counts_stops = bool(behind and limits.max_stops and not reloads)
    if counts_stops and any(need.demand for need in needs.values()):
        fewest = (limits.max_stops or 0) - max(len(trip.stops) for trip in behind)
        limits, counts_stops = replace(limits, max_stops=max(fewest, 0)), False
    if counts_stops:
        needs = {stop: replace(needs.get(stop, Need()), demand=1) for stop in whole.stops}
        agents = [replace(agent, capacity=limits.max_stops) for agent in agents]
    for trip, calls in zip(behind, whole.timetable(behind), strict=True):
        agent = agents[trip.agent]
        if reloads:
            clock, cost = calls[-1].arrival + (limits.turnaround or 0.0), trip.cost
            # An agent that is on its way to its end does not come back for more.
            is_over = trip.places[-1] != agent.depot
            agent = replace(agent, shift=(clock, -1.0 if is_over else agent.shift[1]))
            agent = replace(agent, end=None) if is_over else agent
        else:
            clock = calls[-2].departure
            cost = trip.cost - path_cost(whole.costs, trip.places[-2:])
            used = sum(needs.get(whole.stop_at(stop), Need()).demand for stop in trip.stops)
            agent = replace(
                agent,
                start=trip.stops[-1],
                shift=(clock, min(agent.shift[1], calls[0].departure + most)),
                capacity=None if agent.capacity is None else max(agent.capacity - used, 0),
            )
        agents[trip.agent] = replace(agent, release=clock if timed else agent.release + cost)
    return replace(whole, stops=stops, agents=agents, limits=limits, needs=needs)


def _joined(whole: Problem, behind: Sequence[Trip], ahead: Sequence[Trip]) -> list[Trip]:
    if whole.limits.turnaround is not None:
        trips = [*behind, *ahead]
        here = {trip.agent: trip.places[-1] for trip in trips}
        short = [n for n, place in here.items() if whole.agents[n].end not in (None, place)]
        return [*trips, *(whole.trip(number, [], first=False) for number in short)]
    begun = {trip.agent: trip.stops for trip in behind}
    return [whole.trip(trip.agent, begun.get(trip.agent, ()) + trip.stops) for trip in ahead]
