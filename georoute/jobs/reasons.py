"""Say why each stop is left out."""

import math
from collections.abc import Iterator

from georoute.jobs.ground import Ground
from georoute.plans.tables import clock
from georoute.problem import Agent, Need, Problem

Obstacle = tuple[int, float, str]
"""How many tests an agent passed, how near it came to passing the next, and that in words."""

_NO_ROOM = 6


def reasons(
    ground: Ground, problem: Problem, unserved: tuple[int, ...], remedy: str
) -> dict[int, str]:
    """Return for each stop what hinders the agent that comes nearest to serving it alone."""
    kinds = {agent: number for number, agent in enumerate(problem.agents)}.values()
    served = set(problem.stops) - set(unserved)
    top = max((problem.needs.get(row, Need()).priority for row in served), default=-math.inf)

    def obstacles(row: int) -> Iterator[Obstacle]:
        for number in kinds:
            for place in {row, problem.twins.get(row, row)}:
                if obstacle := _obstacle(ground, problem, number, place):
                    yield obstacle
                else:
                    yield _NO_ROOM, 0, _no_room(problem.needs.get(row, Need()), top, remedy)
                    return

    return {row: max(obstacles(row))[2] for row in unserved}


def _no_room(need: Need, top_priority: float, remedy: str) -> str:
    after = " after the stops of higher priority" if need.priority < top_priority else ""
    return f"the limits leave no room for it{after}; {remedy}"


def _obstacle(ground: Ground, problem: Problem, number: int, row: int) -> Obstacle | None:
    agent, need = problem.agents[number], problem.needs.get(problem.stop_at(row), Need())
    trip, asked = problem.trip(number, [row]), ground.place_at(row).extras
    if trip.cost == math.inf:
        return 0, 0, "no route was found that reaches it from an agent's depot and returns"
    if need.skills & ~agent.skills:
        return 1, 0, f"no agent has the skills that it needs: {', '.join(asked['skills'])}"
    if agent.capacity is not None and need.demand > agent.capacity:
        who = "any agent with its skills" if need.skills else "any agent"
        return 2, 0, f"its demand of {asked['demand']:,} is more than {who} can carry"
    [[start, call, end]] = problem.timetable([trip])
    if call.arrival > need.closes:
        closes, first = _time(ground, need.closes), _time(ground, call.arrival)
        return 3, -call.arrival, f"it closes at {closes}, and no agent can be there before {first}"
    if end.arrival > agent.shift[1]:
        return 4, agent.shift[1] - end.arrival, _overtime(ground, agent, end.arrival)
    most, taken = problem.limits.max_duration, end.arrival - start.departure - call.waiting
    if most is not None and taken > most:
        minutes = f"{taken / ground.minute:,.1f}{' min' * ground.blank.geographic}"
        what = "there and back" if agent.end is None else "serving it"
        return 5, -taken, f"{what} alone takes {minutes}, more than --max-duration"
    return None


def _overtime(ground: Ground, agent: Agent, home: float) -> str:
    if ground.blank.geographic and ground.blank.clock_s is None:
        return "serving it alone takes more than --max-duration"  # Radial routes have no other.
    ends = _time(ground, agent.shift[1])
    return f"serving it alone takes until {_time(ground, home)}, and the shift ends at {ends}"


def _time(ground: Ground, time: float) -> str:
    if not ground.blank.geographic:
        return ground.show(time)
    return clock(time / ground.units, ground.blank.clock_s, seconds=True).removesuffix(":00")
