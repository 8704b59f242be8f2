"""The agents' limits and prices, and the switches of a run, as the engine's records."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from georoute.problem import Problem, ProblemAgent, Tariff
from georoute.solver.engine.needs import UNLIMITED, Needs
from georoute.solver.engine.state import AGENT, NOWHERE, POOL, RUN, Array
from georoute.solver.engine.units import Matrices

# Where money is the same, the shorter way is the better one.
_TIE_BREAK = 1e-3
_SWAP_SHARE = 0.15
_FEW_STOPS, _MAX_ROWS_IN_CACHE = 100, 1100
_MAX_LABELS = 6
_STOPS_FOR_EVERY_LABEL = 12


class Prices:
    """Puts the objective in the energy's units, in which a usual leg is worth about its cost."""

    def __init__(self, problem: Problem, matrices: Matrices, legs: Sequence[float]) -> None:
        self._problem, self._matrices, self._legs = problem, matrices, legs
        self.scale = matrices.scale
        """The energy of one unit of the objective."""
        self._tie_break = 0.0
        if problem.objective == "money":
            self.scale, self._tie_break = 1.0, _TIE_BREAK
            usual = fmean(map(self._per_cost, problem.agents))
            if not usual:  # Travel is free, and only breaks ties.
                fixed = max(agent.tariff.fixed for agent in problem.agents)
                usual, self._tie_break = (fixed or 1.0) / (1000 * legs[0]), 1.0
            self.scale = 1 / usual

    def _rates(self, agent: ProblemAgent) -> Tariff:
        """Return an agent's tariff in energy, for the engine's units and for its own speed."""
        matrices, tariff = self._matrices, agent.tariff
        times = [matrices.time_scale * agent.speed, matrices.time_scale, matrices.time_scale]
        scales = [1.0, matrices.scale, matrices.length_scale, *times]
        return Tariff(*(self.scale * rate / own for rate, own in zip(tariff, scales, strict=True)))

    def _per_cost(self, agent: ProblemAgent) -> float:
        rates, (cost, time, length) = self._rates(agent), self._legs
        return rates.per_cost + (rates.per_travel * time + rates.per_distance * length) / cost

    def fill(self, records: Array, waits: bool) -> None:
        """Set the agents' rates."""
        if self._problem.objective == "money":
            for record, agent in zip(records, self._problem.agents, strict=True):
                self._fill_money(record, agent, waits)
        else:
            pace = records["pace"] if self._problem.costs_are_times else 1.0
            records["rate"] = records["fare"] = records["guide"] = pace

    def _fill_money(self, record: np.void, agent: ProblemAgent, waits: bool) -> None:
        """As much as can be is put on the cost, which is priced first."""
        matrices = self._matrices
        rates = self._rates(agent)
        fare, per_travel, per_length = rates.per_cost, rates.per_travel, rates.per_distance
        per_time = rates.per_waiting if waits else 0.0
        per_travel -= per_time / agent.speed
        if matrices.durations is matrices.costs and per_travel > 0:
            fare, per_travel = fare + per_travel, 0.0
        if matrices.lengths is matrices.costs:
            fare, per_length = fare + per_length, 0.0
        record["fare"], record["rate"] = fare, fare + self._tie_break
        record["guide"] = self._per_cost(agent) + self._tie_break
        record["fixed"], record["per_length"], record["per_time"] = (
            rates.fixed,
            per_length,
            per_time,
        )
        record["per_travel"], record["per_service"] = per_travel, rates.per_service - per_time


def agent_records(
    problem: Problem, matrices: Matrices, needs: Needs, prices: Prices, slots: int
) -> Array:
    agents, time_scale = problem.agents, matrices.time_scale
    records, numbers = np.zeros(len(agents), AGENT), np.arange(len(agents))
    records["first_trip"], records["end_trip"] = numbers * slots, (numbers + 1) * slots
    records["first_row"] = [matrices.first_row(agent) for agent in agents]
    records["first_need"] = [needs.first_need(agent) for agent in agents]
    breaks = np.cumsum([needs.node_count, *(len(agent.breaks) for agent in agents)])
    records["first_break"], records["end_break"] = breaks[:-1], breaks[1:]
    records["release"] = [agent.release * matrices.scale for agent in agents]
    records["beyond"] = np.rint([agent.beyond * matrices.scale for agent in agents])
    records["shift_start"] = [problem.first_time(agent) * time_scale for agent in agents]
    records["shift_end"] = [agent.shift[1] * time_scale for agent in agents]
    records["pace"] = [1 / agent.speed for agent in agents]
    most_stops, most_time = zip(*map(problem.trip_limits, agents), strict=True)
    for name, counts in (
        ("capacity", [agent.capacity for agent in agents]),
        ("max_stops", most_stops),
        ("max_route_stops", [agent.max_route_stops for agent in agents]),
    ):
        records[name] = [UNLIMITED if most is None else most for most in counts]
    for name, limits, scale in (
        ("max_duration", most_time, time_scale),
        ("max_route_duration", [agent.max_route_duration for agent in agents], time_scale),
        ("max_travel", [agent.max_travel for agent in agents], time_scale),
        ("max_length", [agent.max_distance for agent in agents], matrices.length_scale),
    ):
        records[name] = [math.inf if limit is None else limit * scale for limit in limits]
    records["under_way"] = [agent.start is not None for agent in agents]
    records["has_begun"] = [agent.has_begun for agent in agents]
    records["kind"] = numbers if problem.owners else _kinds(problem)
    prices.fill(records, _may_wait(problem, needs) or bool(problem.limits.turnaround))
    records["weight"], records["base"] = 1.0, math.inf
    return records


def _kinds(problem: Problem) -> list[int]:
    """Return for each agent the first one that is just like it."""
    firsts: dict[object, int] = {}
    return [
        firsts.setdefault((agent, *(number in pool.agents for pool in problem.pools)), number)
        for number, agent in enumerate(problem.agents)
    ]


def pool_records(problem: Problem, agents: Array, links: list[int]) -> tuple[Array, Array]:
    """Return the pools, and `State.lists`. Each agent is told where in that its pools are."""
    pools, lists = np.zeros(len(problem.pools), POOL), list(links)
    pools["capacity"] = [pool.capacity for pool in problem.pools]
    for number in range(len(agents) if len(pools) else 0):
        agents["first_pool"][number] = len(lists)
        lists += [index for index, pool in enumerate(problem.pools) if number in pool.agents]
        agents["end_pool"][number] = len(lists)
    return pools, np.array(lists, np.int32)


def _may_wait(problem: Problem, needs: Needs) -> bool:
    stops = needs.records[: len(problem.stops)]
    return bool(len(needs.windows) or stops["open"].any() or stops["release"].any())


def run_record(
    problem: Problem, matrices: Matrices, needs: Needs, agents: Array, legs: Sequence[float]
) -> Array:
    records, stops = np.zeros(1, RUN), needs.records[: len(problem.stops)]
    run, limits, (cost, time, length) = records[0], problem.limits, legs
    run["stop_count"], run["idle"], run["stale"] = len(stops), len(agents), NOWHERE
    if problem.max_agents is not None:
        run["least_idle"] = len(agents) - max(problem.max_agents, agents["under_way"].sum())
    run["turnaround"] = (limits.turnaround or 0.0) * matrices.time_scale
    run["idle_cost"] = 2.0**44 if problem.use_all else 0.0
    demands = stops["demand"][stops["demand"] > 0]
    run["leg"], run["load_weight"] = cost, cost / (demands.mean() if len(demands) else 1.0)
    run["time_weight"], run["length_weight"] = cost / time, cost / length
    run["timed"], run["lengths"] = problem.costs_are_times, matrices.has_lengths
    run["windows"] = _may_wait(problem, needs) or np.isfinite(stops["close"]).any()
    run["profiled"] = run["windows"] or needs.cargo.shape[1]
    run["walks"] = len(needs.windows)
    run["chained"] = run["windows"] and (limits.turnaround is not None or stops["release"].any())
    longest = np.minimum(agents["max_duration"], agents["max_route_duration"])
    run["spans"] = np.isfinite(longest).any() or agents["per_time"].any()
    run["max_labels"] = _MAX_LABELS * (1 if len(stops) > _STOPS_FOR_EVERY_LABEL else 10)
    run["doors"], run["linked"] = (
        needs.records["setup"].any(),
        bool(problem.pairs or problem.precedence),
    )
    run["prized"], run["paid"] = stops["is_optional"].any(), problem.objective == "money"
    run["forgone"] = stops["prize"].sum()
    run["limited"] = not is_plain(problem) or matrices.has_gaps
    run["clocked"] = run["limited"] and (
        any(run[name] for name in ("windows", "walks", "doors", "lengths", "paid"))
        or matrices.has_gaps
        or _has_clock(problem, agents)
    )
    if run["limited"] and run["timed"] and not run["clocked"]:
        # Time is then a plain sum, which is quicker to keep as an offset to the cost.
        stops["beyond"] += stops["service"]
        agents["release"] = agents["shift_start"]
    run["simple"] = run["limited"] and not (
        any(run[name] for name in ("clocked", "profiled", "linked", "prized"))
        or problem.owners
        or problem.pools
        or problem.max_agents is not None
        or not needs.able.all()
        or (agents["max_route_stops"] < UNLIMITED).any()
    )
    _set_search(run, agents, len(matrices.costs[0]))
    return records


def _set_search(run: np.void, agents: Array, rows: int) -> None:
    """Say how widely a step looks. It must look wider where many near spots do not fit."""
    is_easy = run["simple"] or not run["limited"]
    # The spots tried for a stop, and how often the legs from and to depots are among them.
    run["breadth"], run["depot_share"] = (9, 0.15) if is_easy else (12, 0.3)
    if run["limited"] and run["stop_count"] <= _FEW_STOPS:
        run["breadth"], run["depot_share"] = 16, 1.0
    run["legs_mended"], run["sweeps"] = 1 if is_easy else 3, rows > _MAX_ROWS_IN_CACHE
    run["swap_share"] = (
        _SWAP_SHARE if run["limited"] and len(agents) * agents[0]["end_trip"] > 1 else 0
    )


def _has_clock(problem: Problem, agents: Array) -> bool:
    """Say whether time is limited, or is more than the sum of a route's costs and stays."""
    limits = ("shift_end", "max_duration", "max_route_duration", "max_travel")
    if any(np.isfinite(agents[name]).any() for name in limits):
        return True
    is_sum = not (problem.limits.turnaround or problem.pairs or agents["first_need"].any())
    return problem.costs_are_times and not (is_sum and (agents["pace"] == 1).all())


def is_plain(problem: Problem) -> bool:
    """Say whether nothing counts but the costs, and where each agent starts and ends."""
    limits = problem.limits
    return (
        problem.objective != "money"
        and not (problem.needs or problem.owners or problem.pairs or problem.precedence)
        and (limits.max_stops, limits.max_duration, limits.turnaround, problem.max_agents)
        == (None,) * 4
        and all(
            replace(agent, start=None, end=None, release=0.0, beyond=0.0, tariff=Tariff())
            == ProblemAgent(agent.depot)
            for agent in problem.agents
        )
    )
