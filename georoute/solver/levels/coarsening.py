"""Cluster the stops into levels. In a coarser level, one stop of each cluster stands for them all.

A cluster is a run of a cell's tour, so it follows the streets. What the tour would save by
calling only at the stops that stand for clusters is charged to those stops. A coarse route then
costs about what it will cost in full.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from georoute.costs import Rows
from georoute.problem import Need, Problem, between
from georoute.solver.depots import round_trips
from georoute.solver.engine.state import Array

_SAMPLED_LEGS = 2000


@dataclass(frozen=True)
class Level:
    """The stops of one level. Each array has an entry for every place."""

    problem: Problem
    count: Array
    """How many of the real stops it stands for."""
    demand: Array
    service: Array
    travel: Array
    """The cost of getting round those stops."""
    pace: float = 1.0
    """The duration of a unit of cost."""

    @classmethod
    def finest(cls, problem: Problem) -> "Level":
        count, demand, service, travel = np.zeros((4, len(problem.costs)))
        count[list(problem.stops)] = 1
        for stop, need in problem.needs.items():
            demand[stop], service[stop] = need.demand, need.service
        return cls(problem, count, demand, service, travel)


class Clusters(NamedTuple):
    """How one level's stops belong to the next coarser one's."""

    coarser: Level
    parent: Rows
    """For each place that is a stop, the stop that stands for it."""
    detour: Array
    """For each of the others, about the cost of adding it to its parent's route."""


def cluster(real: Problem, level: Level, tours: Sequence[Rows], ratio: float) -> Clusters:
    """Return clusters of about `ratio` stops each, from tours through all of a level's stops."""
    problem, sizes = level.problem, [len(tour) for tour in tours]
    places, firsts = np.concatenate(tours), np.cumsum([0, *sizes[:-1]])
    stops = np.array([problem.stop_at(place) for place in places.tolist()])
    before = np.concatenate([np.roll(tour, 1) for tour in tours])
    legs = between(problem.costs, before, places)
    run = _runs(legs, level.demand[stops], firsts, ratio)
    members = np.bincount(run)
    heads = np.cumsum(members) - (members + 1) // 2
    legs[np.isinf(legs)] = 0
    saving = _savings(problem, places, legs, heads, firsts)

    parent, detour = np.arange(len(level.count)), np.zeros(len(level.count))
    parent[stops] = stops[heads][run]
    detour[stops] = (saving / np.maximum(members - 1, 1))[run]
    detour[stops[heads]] = 0
    count, demand, service, travel = (
        np.bincount(parent, values, len(parent))
        for values in (level.count, level.demand, level.service, level.travel)
    )
    travel[stops[heads]] += saving
    pace = 1.0
    if not problem.costs_are_times:
        some = np.flatnonzero(legs)[:: len(legs) // _SAMPLED_LEGS + 1]
        taken = between(problem.durations, before[some], places[some])
        pace = float(taken.sum() / (legs[some].sum() or 1))
    coarser = Level(
        replace(real, stops=stops[heads].tolist()), count, demand, service, travel, pace
    )
    return Clusters(replace(coarser, problem=_standing_in(coarser)), parent, detour)


def _runs(legs: Array, demands: Array, firsts: Rows, ratio: float) -> Rows:
    """Number runs that are alike in stops, cost and load. A long leg always ends one."""
    usual = legs[np.isfinite(legs)].mean() or 1.0
    lengths = np.minimum(legs / usual, ratio)
    bulk = [np.ones(len(legs)), lengths, *([demands] if demands.any() else [])]
    weights = np.mean([values / (values.mean() or 1) for values in bulk], axis=0)
    begins = lengths >= ratio
    begins[firsts] = True
    chain = np.cumsum(begins) - 1
    whole = np.bincount(chain, weights)
    along = np.cumsum(weights) - weights / 2 - (np.cumsum(whole) - whole)[chain]
    piece = np.floor(along / (whole / np.maximum(np.round(whole / ratio), 1))[chain])
    begins[1:] |= piece[1:] != piece[:-1]
    numbers: Rows = np.cumsum(begins) - 1
    return numbers


def _savings(problem: Problem, places: Rows, legs: Array, heads: Rows, firsts: Rows) -> Array:
    """Return what each head's tour saves near it by going straight from head to head."""
    tour = np.searchsorted(firsts, heads, "right") - 1
    is_last = np.append(tour[1:] != tour[:-1], True)
    following = np.where(is_last, np.searchsorted(tour, tour), np.arange(len(heads)) + 1)
    along = np.cumsum(legs)[heads]
    through = along[following] - along + is_last * np.add.reduceat(legs, firsts)[tour]
    direct = between(problem.costs, places[heads], places[heads[following]])
    saved = np.maximum(through - direct, 0) / 2
    savings: Array = saved + np.bincount(following, saved, len(heads))
    return savings


def _standing_in(level: Level) -> Problem:
    """Return the level's problem with each stop asking for what its whole cluster does.

    No stop asks for less than its own need, so coarse routes keep the limits at the finer level.
    """
    problem, stops = level.problem, np.array(level.problem.stops)
    limits, agents, usual = problem.limits, problem.agents, Need()
    is_even = problem.objective == "longest" and len(agents) > 1
    has_end = any(agent.shift[1] < math.inf for agent in agents)
    if not (is_even or has_end or problem.needs or limits.max_stops or limits.max_duration):
        return problem
    own = [problem.needs.get(stop, usual) for stop in problem.stops]
    demand, count, travel = level.demand[stops], level.count[stops], level.travel[stops]
    room = max(math.inf if agent.capacity is None else agent.capacity for agent in agents)
    loads = np.maximum(demand / (room or 1), count / (limits.max_stops or math.inf))
    if limits.max_stops and not demand.any():
        demand, room = count, limits.max_stops
        agents = [replace(agent, capacity=room) for agent in agents]
    elif limits.max_stops:
        limits = replace(limits, max_stops=math.ceil(limits.max_stops / count.mean()))
    time = level.service[stops] + travel * level.pace
    if limits.turnaround is not None and loads.max() > 1:
        depots = sorted({agent.depot for agent in agents})
        away = np.nan_to_num(round_trips(problem.costs, depots, stops).min(axis=0), posinf=0)
        further_trips = np.maximum(loads - 1, 0)
        travel = travel + further_trips * away
        time += further_trips * (away * level.pace + limits.turnaround)
    most_time = (limits.max_duration or math.inf) / 2
    needs = {}
    for stop, need, load, taken, cost in zip(
        stops.tolist(), own, demand, time, travel, strict=True
    ):
        service = max(need.service, min(taken, most_time))
        needs[stop] = replace(
            need,
            demand=max(need.demand, int(min(load, room))),
            service=float(service),
            beyond=float(taken - service if problem.costs_are_times else cost),
        )
    return replace(problem, agents=agents, limits=limits, needs=needs)
