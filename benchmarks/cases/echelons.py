"""Two-echelon files of Breunig et al., read and checked with none of georoute's code."""

import math
from collections import Counter
from itertools import pairwise


class Instance:
    def __init__(self, path):
        lines = [line for line in path.read_text().splitlines() if line.strip()[:1] not in "!"]
        [trucks], [vans], stores, customers = (
            [[float(cell) for cell in group.split(",")] for group in line.split()] for line in lines
        )
        self.trucks, self.truck_capacity = trucks[:2]
        self.vans_at_depot, self.vans, self.van_capacity = vans[:3]
        self.depots = {f"S{number}": row[:2] for number, row in enumerate(stores[1:], 1)}
        self.demand = {str(number): row[2] for number, row in enumerate(customers, 1)}
        self.point = {"centre": stores[0][:2], **self.depots}
        self.point |= {str(number): row[:2] for number, row in enumerate(customers, 1)}

    def cost(self, plan):
        """Return the length of a plan, which must keep every rule."""
        vans, trucks = ([trip for trip in plan.trips if trip.level == n] for n in (0, 1))
        assert sorted(id for trip in vans for id in trip.stops[1:-1]) == sorted(self.demand)
        assert len(vans) <= self.vans and len(trucks) <= self.trucks
        assert max(Counter(trip.stops[0] for trip in vans).values()) <= self.vans_at_depot
        stock = dict.fromkeys(self.depots, 0.0)
        for trip in trucks:
            assert trip.stops[0] == trip.stops[-1] == "centre"
            assert trip.visits[0].load <= self.truck_capacity and trip.visits[-2].load == 0
            for before, visit in pairwise(trip.visits[:-1]):
                assert visit.load <= before.load
                stock[visit.stop] += before.load - visit.load
        for trip in vans:
            load = sum(self.demand[id] for id in trip.stops[1:-1])
            assert trip.stops[0] == trip.stops[-1] and load <= self.van_capacity
            stock[trip.stops[0]] -= load
        assert all(abs(left) < 1e-6 for left in stock.values())
        legs = (leg for trip in plan.trips for leg in pairwise(trip.stops))
        return sum(math.dist(self.point[a], self.point[b]) for a, b in legs)
