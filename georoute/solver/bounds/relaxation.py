"""A problem made easier, so that a bound on it holds for the real one."""

import math

import numpy as np

from georoute.solver.engine.model import Model
from georoute.solver.engine.state import Array


class Relaxation:
    """Every agent is as fast as the fastest, and each leg takes its stops' best directions."""

    def __init__(self, model: Model, served: Array) -> None:
        problem, state = model.problem, model.new_state()
        ways = np.stack([state.nodes["place"][served], state.nodes["twin"][served]])
        if len(served) == model.stop_count and not problem.twins:
            self.costs, self.into = model.costs, model.into
        else:
            blocks = (model.costs[np.ix_(one, two)] for one in ways for two in ways)
            self.costs = np.minimum.reduce(list(blocks))
            self.into = np.ascontiguousarray(self.costs.T)
        ends = state.nodes["place"][model.stop_count :].reshape(len(problem.agents), -1, 2)
        groups = {(frozenset(own[:, 0]), frozenset(own[:, 1])) for own in ends}
        self.outward = np.array([model.costs[list(a)][:, ways].min((0, 1)) for a, _ in groups])
        """For each kind of depot, the cost from it to each stop; `homeward` is the way back."""
        self.homeward = np.array([model.into[list(b)][:, ways].min((0, 1)) for _, b in groups])
        self.agents = len(problem.agents)
        self.rate = float(state.agents["fare"].min())
        self.shared = problem.objective == "longest"
        """Whether the objective is one agent's share of the work, rather than all of it."""
        timed = self.shared and problem.costs_are_times
        stays = state.needs["service"].reshape(-1, model.need_count)[:, served]
        self.service = stays.min(axis=0) * timed
        self.opens = model.needs["open"][served] * timed
        self.release = (
            float(state.agents["shift_start" if timed else "release"].min()) * self.shared
        )
        most_trips = min(len(state.trips), len(served))
        by_load = model.needs["demand"][served].sum() / max(state.agents["capacity"].max(), 1)
        by_count = len(served) / max(state.agents["max_stops"].max(), 1)
        fewest = min(max(math.ceil(by_load), math.ceil(by_count), 1), most_trips)
        self.trip_counts = np.arange(fewest, most_trips + 1)
        run = state.run[0]
        is_optional = model.needs["is_optional"][served]
        used = int(not is_optional.all()) if is_optional.any() else math.ceil(fewest / model.slots)
        self.fixed = float(np.sort(state.agents["fixed"])[:used].sum())
        """What the agents cost merely by being used."""
        self.turnaround = float(run["turnaround"]) * timed
        most = state.agents["max_duration"] / state.agents["pace"]
        self.most_per_trip = (
            self.rate * float(most.max()) if run["timed"] and self.rate else math.inf
        )
