"""Estimate the cost of depots and tours, if each stop went to the best depot that has its goods."""

import math
from collections import Counter
from functools import cache

import numpy as np

from georoute.problem import ProblemAgent, Trip, between
from georoute.solver.fleet.assignments import Assignments, DepotAssignment
from georoute.solver.fleet.flow import Floats, cheapest_flow
from georoute.solver.fleet.model import FleetSolution
from georoute.solver.fleet.prices import fixed_price, leg_prices
from georoute.solver.fleet.rings import Rings
from georoute.solver.fleet.splits import demand_of

_MAX_STOPS = 250
"""Beyond this, a sample stands for the whole."""


class Allocation:
    """A transport problem, whose prices come from a solution's routes.

    From any depot, a stop costs its share of a route. That is a blend of two guesses: its own
    route, reattached, which favours the depot that it has; and the way to the stop and back.
    """

    def __init__(
        self, assignments: Assignments, found: FleetSolution, random: np.random.Generator
    ) -> None:
        problem, trips = assignments.problem, found.solution.trips
        self._assignments, self._trips = assignments, trips
        self._rings = rings = Rings(problem, trips, assignments.agent_count)
        self._blend = random.choice([0.0, 0.5, 0.8, 1.0])
        loads, sizes = rings.loads[rings.agents], rings.sizes[rings.agents]
        shares = np.where(loads > 0, rings.demands / np.maximum(loads, 1), 1 / sizes)
        outings = np.bincount([trip.agent for trip in trips if trip.stops])[rings.agents]
        left_out = list(found.solution.unserved)

        def with_left_out(own: Floats, theirs: object) -> Floats:
            return np.concatenate([own, np.broadcast_to(np.array(theirs), len(left_out))])

        count = len(rings.stops) + len(left_out)
        self._sample = random.permutation(count)[:_MAX_STOPS]
        scale = count / len(self._sample)
        self._stops = np.array([*rings.stops, *left_out], np.int64)[self._sample]
        demands = with_left_out(rings.demands, [demand_of(problem, [stop]) for stop in left_out])
        self._amounts = demands[self._sample] * (self._assignments.supply.demand or 1)
        self._amounts /= demands[self._sample].sum() or 1
        self._shares = scale * with_left_out(shares, shares.mean())[self._sample]
        self._outings = with_left_out(outings.astype(np.float64), outings.mean())[self._sample]
        self._agents = np.array([*rings.agents, *[-1] * len(left_out)])[self._sample]
        self._needs = [problem.need_at(stop) for stop in self._stops.tolist()]
        self._lost = 10 * (found.objective or 1.0)
        self._forgone = scale * np.array(
            [
                (need.prize or 0.0) if problem.is_optional(stop) else self._lost
                for stop, need in zip(self._stops.tolist(), self._needs, strict=True)
            ]
        )
        self._prices_from, self._latest_at = cache(self._prices), cache(self._latest)
        self._rooms = cache(self._rooms_of)

    def _agent_at(self, depot: int) -> ProblemAgent:
        roster = (agent for agent in self._assignments.fleet.roster if agent.depot == depot)
        return next(roster, self._assignments.problem.agents[0])

    def _prices(self, depot: int) -> Floats:
        problem, agent, stops = self._assignments.problem, self._agent_at(depot), self._stops
        there = leg_prices(problem, agent, depot, stops) + leg_prices(problem, agent, stops, depot)
        there = np.minimum(there * self._outings, self._lost * len(stops))
        own = np.where(self._agents < 0, there, self._rings.prices_from(depot)[self._agents])
        routes = self._blend * own + (1 - self._blend) * there + fixed_price(problem, agent)
        prices: Floats = self._shares * routes
        return prices

    def _latest(self, depot: int) -> Floats:
        """Return how late the depot may be supplied, for each stop to be served from it."""
        problem, agent, stops = self._assignments.problem, self._agent_at(depot), self._stops
        times, end = problem.profile_of(agent)[1], depot if agent.end is None else agent.end
        home_by = min(agent.shift[1], self._assignments.fleet.hours.get(depot, agent.shift)[1])
        there, back = between(times, depot, stops), between(times, stops, end)
        there, back = (np.minimum(leg / agent.speed, 1e15) for leg in (there, back))
        deadlines, stays = np.array([(need.deadline, need.service) for need in self._needs]).T
        latest: Floats = np.minimum(deadlines, home_by - back - stays) - there
        return latest

    def _rooms_of(self, depots: tuple[int, ...]) -> dict[int, float]:
        """Return the most that each depot's agents can take out, if it has any."""
        problem, fleet = self._assignments.problem, self._assignments.fleet
        reloads, rooms = fleet.radial or problem.limits.turnaround is not None, {}
        for depot, count in self._assignments.most_agents(depots).items():
            own = [agent.capacity for agent in fleet.roster if agent.depot == depot]
            capacities = own or [problem.agents[0].capacity] * count
            if count:
                is_free = reloads or None in capacities
                rooms[depot] = math.inf if is_free else sum(filter(None, capacities))
        return rooms

    def _flow(
        self, assignment: DepotAssignment, depots: list[int], prices: Floats, amounts: Floats
    ) -> Floats:
        """Return the share of each row that each depot serves. The last column is for none."""
        rooms, capacity = self._rooms(assignment.depots), self._assignments.supply.capacity
        shares: Floats = np.eye(len(depots) + 1)[prices.argmin(axis=1)]
        loads = (amounts @ shares).tolist()
        if capacity or any(load > rooms[d] for d, load in zip(depots, loads, strict=False)):
            tours = [tuple(d for d in tour if d in rooms) for tour in assignment.supply]
            has_goods = amounts > 0
            units = amounts[has_goods, None]
            own_rooms = [rooms[depot] for depot in depots]
            flow = cheapest_flow(
                prices[has_goods] / units,
                units[:, 0],
                depots,
                own_rooms,
                tours or [tuple(depots)],
                capacity or math.inf,
            )
            shares[has_goods] = flow.sent / units
        return shares

    def estimate(self, assignment: DepotAssignment, limit: float = math.inf) -> float:
        """Return the objective that is expected; or less, but over the limit, if it is over."""
        supply, rooms = self._assignments.supply, self._rooms(assignment.depots)
        heavy = supply.figures(assignment.supply)
        depots = [depot for depot in assignment.stocked if depot in rooms]
        if heavy.overtime or not depots:
            return math.inf
        prices = np.array([*map(self._prices_from, depots), self._forgone])
        for row, depot in enumerate(depots if supply.is_timed and heavy.ready else ()):
            prices[row, self._latest_at(depot) < heavy.ready[depot][1]] = math.inf
        price = heavy.price
        if assignment.supply and not supply.skips_idle:
            price += self._lost / 4 * (len(assignment.depots) - len(heavy.ready))
        if (least := price + float(prices.min(axis=0).sum())) > limit:
            return least
        shares = self._flow(assignment, depots, prices.T.copy(), self._amounts)
        return price + float(prices.T[shares > 0] @ shares[shares > 0])

    def start(self, assignment: DepotAssignment) -> list[Trip]:
        """Return the routes, each at the depot that suits it, for a search to go on from."""
        if self._assignments.fleet.roster:
            return list(self._trips)
        rings, rooms = self._rings, self._rooms(assignment.depots)
        depots = [depot for depot in assignment.stocked if depot in rooms]
        used = np.flatnonzero(rings.sizes)
        prices = np.array([rings.prices_from(depot)[used] for depot in depots]).T
        nowhere = np.full((len(used), 1), self._lost)
        shares = self._flow(assignment, depots, np.hstack([prices, nowhere]), rings.loads[used])
        seats, homes = Counter(self._assignments.most_agents(assignment.depots)), {}
        for row in np.argsort(-shares.max(axis=1), kind="stable"):
            choices = [depots[index] for index in np.lexsort((prices[row], -shares[row, :-1]))]
            homes[int(used[row])] = depot = next((d for d in choices if seats[d] > 0), choices[0])
            seats[depot] -= 1
        return rings.moved_to(homes)
