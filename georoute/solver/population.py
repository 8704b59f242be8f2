"""Construct several solutions, and cross them until they agree or the steps run out."""

from collections.abc import Sequence
from functools import partial

from georoute.solver import annealing
from georoute.solver.engine.worker import Member
from georoute.solver.thread_pool import Task, ThreadPool

_LARGEST_POPULATION = 400
_GENERATIONS = 8
_MATES = 3
_SURVIVORS = 0.8


def evolve(
    thread_pool: ThreadPool, steps: float, construct: Task, elders: Sequence[Member]
) -> None:
    """Spend about so many steps on a new population, which then takes in some older solutions."""
    floor = max(thread_pool.steps_left() - steps, 0)
    # With nothing to balance or keep to, crossover alone does the work, and wants a crowd.
    # Otherwise a few well annealed solutions beat many hasty ones, and limits slow each step.
    model = thread_pool.model
    share, steps_a_stop = (
        (0.4, 6) if model.is_free else (0.85, 6000) if model.is_limited else (0.7, 1000)
    )
    wanted = min(share * steps / (steps_a_stop * thread_pool.model.stop_count), _LARGEST_POPULATION)
    if model.is_limited and wanted < max(thread_pool.workers, 2) - 0.5 and thread_pool.can_divide:
        thread_pool.run_together(construct, steps)
        return
    size = _whole_rounds(thread_pool, wanted)
    members = [*thread_pool.run([(None, construct)] * size, share * steps / size), *elders]
    if thread_pool.model.is_free:
        members = _fittest(_converge(thread_pool, members, floor), thread_pool.workers)
    for left in range(_GENERATIONS, 0, -1):
        spare = thread_pool.steps_left() - floor
        if spare <= 0 or thread_pool.is_done:
            break
        members = _fittest(members, _whole_rounds(thread_pool, len(members) * _SURVIVORS))
        members = _next_generation(thread_pool, members, spare / left / len(members), _MATES)


def _converge(thread_pool: ThreadPool, members: list[Member], floor: float) -> list[Member]:
    stalled = 0
    while stalled < 4 and len(set(_ranks(members))) > 1:
        if thread_pool.steps_left() <= floor or thread_pool.is_done:
            break
        before, members = members, _next_generation(thread_pool, members, 0, 1)
        stalled = stalled + 1 if _ranks(before) == _ranks(members) else 0
    return members


def _whole_rounds(thread_pool: ThreadPool, tasks: float) -> int:
    return thread_pool.workers * max(round(tasks / thread_pool.workers), 1)


def _fittest(members: Sequence[Member], count: int) -> list[Member]:
    return sorted(members, key=Member.rank)[:count]


def _ranks(members: Sequence[Member]) -> list[tuple[float, ...]]:
    return [member.rank() for member in members]


def _next_generation(
    thread_pool: ThreadPool, members: list[Member], steps: float, mates: int
) -> list[Member]:
    """Let each member learn from others. Its child takes its place only if it is better."""
    jobs = []
    for index, member in enumerate(members):
        others = (index + thread_pool.random.integers(1, max(len(members), 2), mates)) % len(
            members
        )
        jobs.append(
            (member, partial(annealing.crossover, mates=[members[other] for other in others]))
        )
    children = thread_pool.run(jobs, steps)
    pairs = zip(children + members[len(children) :], members, strict=True)
    return [min(pair, key=Member.rank) for pair in pairs]
