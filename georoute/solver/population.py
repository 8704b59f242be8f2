"""Found several solutions, and breed them until they agree or the steps run out."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from georoute.solver import annealing
from georoute.solver.engine.worker import Member, P
from georoute.solver.team import Task, Team

_LARGEST_POPULATION = 400


def evolve(team: Team, steps: float, found: Task, elders: Sequence[Member]) -> None:
    """Spend about so many steps on a new population, which then takes in some older solutions."""
    stops, floor = team.model.stop_count, team.steps_left() - steps
    # With nothing to balance or to keep to, crossover alone does the work, and wants a crowd.
    crowd = team.model.is_free
    share = P("CFS", 0.4) if crowd else P("FS", 0.65)
    each = stops * (P("CE", 6) if crowd else P("E", 1000))
    size = int(np.clip(share * steps / each, 1, _LARGEST_POPULATION))
    size = team.lanes * max(round(size / team.lanes), 1)
    members = [*team.run([(None, found)] * size, share * steps / size), *elders]
    generations = int(P("GEN", 8))
    if crowd:
        stalled = 0
        while stalled < 4 and team.steps_left() > max(floor, 0):
            before, members = members, _next_generation(team, members, 0, 1)
            stalled = stalled + 1 if _ranks(before) == _ranks(members) else 0
            stalled += 4 * (len(set(_ranks(members))) == 1)
        members = sorted(members, key=Member.rank)[: team.lanes]
    for left in range(generations, 0, -1):
        spare = team.steps_left() - max(floor, 0)
        if spare <= 0 or team.is_done:
            break
        members = _next_generation(team, members, spare / left / len(members), int(P("MATES", 3)))
        keep = team.lanes * max(round(len(members) * P("SHRINK", 0.8) / team.lanes - 0.01), 1)
        members = sorted(members, key=Member.rank)[:keep]


def _ranks(members: Sequence[Member]) -> list[tuple[float, ...]]:
    return [member.rank() for member in members]


def _next_generation(team: Team, members: list[Member], steps: float, mates: int) -> list[Member]:
    """Let each member learn from others. Its child takes its place only if it is better."""
    jobs = []
    for index, member in enumerate(members):
        others = (index + team.random.integers(1, max(len(members), 2), mates)) % len(members)
        jobs.append((member, partial(annealing.breed, mates=[members[other] for other in others])))
    children = team.run(jobs, steps)
    pairs = zip(children + members[len(children) :], members, strict=True)
    return [min(pair, key=Member.rank) for pair in pairs]
