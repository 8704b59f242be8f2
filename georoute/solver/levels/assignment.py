"""Find a part for the stops that are on no route, and for the agents that have no stops."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from georoute.costs import Rows
from georoute.solver.engine.state import Array
from georoute.solver.levels.grouping import by_label
from georoute.solver.levels.routes import TimedRoutes
from georoute.solver.levels.segments import RouteSegment


class Assignment:
    """Fills in the -1s of `label`, each stop's segment, and of `part_of`, each segment's part."""

    def __init__(
        self,
        routes: TimedRoutes,
        segments: Sequence[RouteSegment],
        points: Array,
        random: np.random.Generator,
    ) -> None:
        self._routes, self._points, self._random = routes, points, random
        self._agents = [routes.problem.agents[segment.agent] for segment in segments]

    def assign_stops(self, label: Rows, part_of: Rows, most: int) -> None:
        """Put up to so many unserved stops in each part, by a near segment with their skills."""
        routes, random, needs = self._routes, self._random, self._routes.needs
        waiting = random.permutation(routes.unserved[label[routes.unserved] < 0])
        host, apart = np.zeros(len(waiting), np.int64), np.zeros(len(waiting))
        skills = np.array([agent.skills for agent in self._agents], needs.skills.dtype)
        for wanted in np.unique(needs.skills[waiting]) if len(routes.served) else ():
            able = routes.served[wanted & ~skills[label[routes.served]] == 0]
            able = able if len(able) else routes.served
            own = needs.skills[waiting] == wanted
            # Among a random share, so that each round offers the stop to other routes.
            few = random.choice(able, math.ceil(len(able) ** random.uniform(0.5, 1)), replace=False)
            apart[own], nearest = KDTree(self._points[few]).query(self._points[waiting[own]])
            host[own] = label[few[nearest]]
        if not len(waiting):
            return
        keys = apart * random.random(len(apart)), -needs.priority[waiting]
        order = np.lexsort((*keys, needs.is_hopeless[waiting]))
        for own in by_label(order, part_of[host[order]], part_of.max() + 1):
            label[waiting[own[:most]]] = host[own[:most]]

    def assign_agents(self, label: Rows, part_of: Rows, fill: Array) -> None:
        """Put each segment with no stops in a part near its depot, by choice one with work over.

        One that has the skills which a waiting stop's segment lacks goes to that stop's part.
        Next come the parts that are overloaded as a whole, by the `fill` of their segments.
        """
        stops, count = np.flatnonzero(label >= 0), part_of.max() + 1
        parts = part_of[label[stops]]
        sizes = np.maximum(np.bincount(parts, minlength=count), 1)
        sums = [np.bincount(parts, axis, count) for axis in self._points[stops].T]
        middles = np.column_stack(sums) / sizes[:, None]
        over = 1 + np.bincount(parts[np.isin(stops, self._routes.unserved)], minlength=count)
        waiting = np.intersect1d(stops, self._routes.unserved)
        wanted = zip(self._routes.needs.skills[waiting].tolist(), label[waiting], strict=True)
        lacking = {own: part_of[host] for own, host in wanted if own & ~self._agents[host].skills}
        is_busy = part_of >= 0
        excess = np.bincount(part_of[is_busy], fill[is_busy], count)
        for number in np.flatnonzero(~is_busy).tolist():
            if met := [own for own in lacking if not own & ~self._agents[number].skills]:
                part_of[number] = lacking.pop(met[0])
                continue
            if excess.max() > 0:
                part_of[number] = excess.argmax()
                excess[part_of[number]] -= len(stops) / is_busy.sum()
                continue
            apart = np.hypot(*(middles - self._points[self._agents[number].depot]).T)
            odds = (over / (apart + (apart.mean() or 1) / 4)).cumsum()
            part_of[number] = odds.searchsorted(self._random.random() * odds[-1])
