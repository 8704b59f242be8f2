"""The two-echelon figures of docs/fleet.md. Files are read, and plans checked, by the code here.

    python benchmarks/echelons.py FOLDER [NAME ...] [--seconds S] [--seeds N] [--threads N]

FOLDER holds files in the format of Breunig et al., and best_known.csv. The exit status is 1 if a
file of up to 50 stops misses its best known value, or the mean gap of the rest is over 1.5%.
"""

import argparse
import csv
import math
import sys
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import mean

import georoute

SMALL, MEAN_GAP = 50, 0.015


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="only the instances whose names have one of these")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    missed, gaps = 0, []
    print("| Instance | Stops | Depots | Best known | georoute | Gap | Seconds |")
    print("|---|---|---|---|---|---|---|")
    for row in csv.DictReader((given.folder / "best_known.csv").read_text().splitlines()):
        if given.names and not any(name in row["instance"] for name in given.names):
            continue
        path, best = given.folder / row["file"], float(row["best_value"])
        instance = Instance(path)
        for seed in range(given.seeds):
            began = time.perf_counter()
            plan = georoute.solve(path, time_limit=given.seconds, seed=seed, threads=given.threads)
            seconds, cost = time.perf_counter() - began, instance.cost(plan)
            if len(instance.demand) <= SMALL:
                missed += cost > best + 0.005
            else:
                gaps.append(cost / best - 1)
            sizes = f"{len(instance.demand)} | {len(instance.depots)}"
            figures = (
                f"{best:.2f} | {cost:.2f} | {round(cost / best - 1, 4) + 0:.2%} | {seconds:.0f}"
            )
            print(f"| {row['instance']} | {sizes} | {figures} |", flush=True)
    print(f"\nUp to {SMALL} stops, {missed} runs missed the best known value.")
    if gaps:
        print(f"The mean gap of the rest is {mean(gaps):.2%}.")
    return int(missed > 0 or mean(gaps or [0]) > MEAN_GAP)


if __name__ == "__main__":
    sys.exit(main())
