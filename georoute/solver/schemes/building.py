"""From clusters to tours."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from georoute.problem import Problem
from georoute.solver.clustering import Clusterer, find_clusters, members
from georoute.solver.clustering.kmedoids import recentred
from georoute.solver.clustering.sites import Array, Sites
from georoute.solver.schemes import joining
from georoute.solver.schemes.recipe import Recipe
from georoute.solver.schemes.table import CostTable
from georoute.solver.strategies import Strategy, find_tour, require_size
from georoute.solver.strategies.iterated import iterated_local_search
from georoute.solver.strategies.run_budget import RunBudget

_ORDERING_SHARE = 0.1
_SMALLEST_TO_DIVIDE = 12


@dataclass(frozen=True)
class Builder:
    """Builds the tours of a recipe with one clusterer. Tours hold rows of the table."""

    recipe: Recipe
    table: CostTable
    clusterer: Clusterer
    strategies: Sequence[tuple[Any, Strategy]]
    """Each agent's, as it was named and as it was loaded."""
    seed: int
    threads: int

    def labels(self, sites: Sites, agents: int) -> Array:
        """Return the cluster of each stop."""
        recipe = self.recipe
        if recipe.clusterer == "given":
            return np.array([recipe.given[place] for place in self.table.places[self.table.stops]])
        if not recipe.is_one_tour:
            return find_clusters(self.clusterer, sites, agents, exact=True)
        count, exact = recipe.clusters or _usual_count(len(sites)), recipe.clusters is not None
        labels = find_clusters(self.clusterer, sites, count, exact=exact)
        return recentred(sites, labels)

    def for_each_agent(
        self, problem: Problem, labels: Array, run_budget: RunBudget
    ) -> dict[int, Array]:
        """Schemes C and D: tour each cluster from a depot, as near as the fleet allows."""
        table, homes = self.table, self.table.homes(problem)
        groups = [table.stops[group] for group in members(labels)]
        clusters, agents = linear_sum_assignment(table.remoteness(groups)[:, homes])
        rows = [np.append(homes[a], groups[c]) for c, a in zip(clusters, agents, strict=True)]
        matrices = [table.costs[np.ix_(own, own)] for own in rows]
        tours = self._tours(matrices, rows, run_budget, self.recipe.levels, agents.tolist())
        return {int(a): own[tour] for a, own, tour in zip(agents, rows, tours, strict=True)}

    def in_stretches(self, labels: Array, home_label: int | None, run_budget: RunBudget) -> Array:
        """Schemes A and B. The depot is a cluster of its own, unless it has a label."""
        labels = np.append(-1 if home_label is None else home_label, labels)
        groups = members(labels)
        first = next(index for index, group in enumerate(groups) if group[0] == 0)
        groups = groups[first:] + groups[:first]
        rows, levels = np.arange(len(labels)), self.recipe.levels
        return self._join(
            self.table.costs, rows, groups, run_budget, levels, 0, self.recipe.in_order
        )

    def _join(
        self,
        costs: Array,
        rows: Array,
        groups: list[Array],
        run_budget: RunBudget,
        levels: int,
        agent: int,
        in_order: bool = False,
    ) -> Array:
        def tours(matrices: list[Array], within: list[Array]) -> list[Array]:
            own, rest = (
                [rows[group] for group in within],
                run_budget.share(1 - run_budget.budget.progress),
            )
            return self._tours(matrices, own, rest, levels, [agent] * len(own))

        is_spliced = self.recipe.scheme == "A"
        if is_spliced and not in_order:
            between, share = joining.cluster_costs(costs, groups), run_budget.share(_ORDERING_SHARE)
            groups = [groups[index] for index in find_tour(iterated_local_search, between, share)]
        elif not in_order:
            groups = joining.by_nearest_neighbour(costs, groups)
        tour = (joining.splice if is_spliced else joining.chain)(costs, groups, tours)
        return np.roll(tour, -tour.argmin())

    def _tours(
        self,
        matrices: list[Array],
        rows: list[Array],
        run_budget: RunBudget,
        levels: int,
        agents: list[int],
    ) -> list[Array]:
        """Find the tours side by side, each with a share of the budget that suits its size."""
        if levels == 1:
            for matrix, agent in zip(matrices, agents, strict=True):
                require_size(self.strategies[agent][0], len(matrix))
        workers = min(self.threads, len(matrices))
        per_place = (workers if run_budget.budget.in_seconds else 1) / sum(map(len, matrices))
        alone, randoms = replace(self, threads=1), run_budget.random.spawn(len(matrices))

        def find(index: int) -> Array:
            share = run_budget.share(min(per_place * len(matrices[index]), 1), randoms[index])
            return alone._tour(matrices[index], rows[index], share, levels, agents[index])

        largest_first = sorted(range(len(matrices)), key=lambda index: -len(matrices[index]))
        with ThreadPoolExecutor(workers) as pool:
            found = (pool.map if workers > 1 else map)(find, largest_first)
            tours = dict(zip(largest_first, found, strict=True))
        return [tours[index] for index in range(len(matrices))]

    def _tour(
        self, costs: Array, rows: Array, run_budget: RunBudget, levels: int, agent: int
    ) -> Array:
        """Tour one cluster: by the strategy, or with levels to go by clustering it again."""
        if levels == 1 or len(costs) < _SMALLEST_TO_DIVIDE:
            return find_tour(self.strategies[agent][1], costs, run_budget)
        stops = np.arange(1, len(costs))
        sites = Sites.of(costs, self.table.points[rows], stops, seed=self.seed)
        labels = find_clusters(self.clusterer, sites, _usual_count(len(stops)), exact=True)
        groups = [np.array([0]), *(stops[group] for group in members(labels))]
        return self._join(costs, rows, groups, run_budget, levels - 1, agent)


def _usual_count(stops: int) -> int:
    return math.ceil(math.sqrt(stops / 2))
