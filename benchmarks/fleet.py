"""The figures of docs/fleet.md: two levels, re-planning, and the straight-line metric.

    python benchmarks/fleet.py levels|replan|lines DATA [--seeds N] [--seconds S]

DATA holds streets/CITY.osm.pbf and roads/CITY_N.csv.
"""

import argparse
import time
from contextlib import contextmanager
from itertools import permutations
from pathlib import Path

import pandas

import georoute
from georoute import report
from georoute.modes import streets
from georoute.modes.places import sampled_stops
from georoute.options import PlanOptions, completed
from georoute.pipeline.formulation import Formulation
from georoute.problem import Search, path_cost
from georoute.solver.fleet import Fleet, solve_fleet

FREE_TURNS = {"u_turns": "allow"}


def inputs(data, name):
    city = name.partition("_")[0]
    return data / "streets" / f"{city}.osm.pbf", pandas.read_csv(data / "roads" / f"{name}.csv")


def levels(data, seed, seconds):
    """Malta: a centre, 3 placed depots and 6 agents, as a whole and one level after the other."""
    network, stops = inputs(data, "malta_300")
    stops = stops.replace({"role": {"depot": "centre"}})
    settings = {"agents": 6, "place_depots": 3, "time_limit": seconds, "seed": seed, **FREE_TURNS}
    whole = georoute.plan(network, stops, **settings)
    whole.save(f"outputs/levels-{seed}")

    # Apart: the best depots and local routes with no thought of supply, then the supply route
    # that suits those routes best.
    scenario = streets.read(network, stops, completed(PlanOptions, settings))
    problem, [centre] = Formulation(scenario).problem, scenario.rows("centre")
    lower = solve_fleet(problem, Fleet(problem.stops, 6, place=3), Search(seconds, seed=seed))
    apart = min(finish(lower, centre, order) for order in permutations(lower.depots))
    return {"whole, min": whole.longest / 60, "apart, min": apart / scenario.metric.units / 60}


def finish(lower, centre, order):
    """When the last agent is home, if one heavy agent supplies the depots in this order."""
    costs, path = lower.problem.costs, (centre, *order, centre)
    ready = {depot: path_cost(costs, path[: index + 1]) for index, depot in enumerate(order, 1)}
    ends = [ready[trip.places[0]] + trip.cost for trip in lower.solution.trips]
    return max(*ends, path_cost(costs, path))


def replan(data, seed, seconds):
    """Milan: add 5 sampled stops to a plan of 500, and solve all 505 afresh."""
    network, stops = inputs(data, "milan_500")
    options = {"agents": 5, "time_limit": seconds, "seed": seed, **FREE_TURNS}
    first = georoute.plan(network, stops, **options)
    sampled = sampled_stops(first.network, 5, completed(PlanOptions, {"seed": seed}))
    new = pandas.DataFrame({"id": f"new {s.id}", "lat": s.lat, "lon": s.lon} for s in sampled)
    with report.listening(stopwatch := Stopwatch()):
        again = georoute.replan(first, add=new, seed=seed)
    fresh = georoute.plan(network, pandas.concat([stops, new]), **options)
    assert not again.unserved and not fresh.unserved
    return {
        "search, s": stopwatch.seconds["Searching"],
        "moved, %": 100 * len(again.summary["changes"]["moved"]) / len(first.served),
        "over fresh, %": 100 * (again.longest / fresh.longest - 1),
    }


class Stopwatch(report.Listener):
    def __init__(self):
        self.seconds = {}

    @contextmanager
    def stage(self, title):
        began = time.monotonic()
        yield
        self.seconds[title] = time.monotonic() - began


def lines(data, seed, seconds):
    """Andorra: 4 agents planned on street distances and on straight lines."""
    options = {"agents": 4, "cost": "distance", "time_limit": seconds, "seed": seed, **FREE_TURNS}
    streets = georoute.plan(*inputs(data, "andorra_300"), **options)
    line = georoute.plan(*inputs(data, "andorra_300"), metric="line", **options)
    return {
        "streets: longest, km": streets.longest / 1000,
        "streets: total, km": streets.total / 1000,
        "lines: longest, km": line.summary["line_longest"] / 1000,
        "lines: total, km": line.summary["line_total"] / 1000,
        "driven: longest, km": line.longest / 1000,
        "driven: total, km": line.total / 1000,
    }


if __name__ == "__main__":
    experiments = {function.__name__: function for function in (levels, replan, lines)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    run = experiments[given.experiment]
    rows = [run(given.data, seed, given.seconds) for seed in range(given.seeds)]
    print(pandas.DataFrame(rows).rename_axis("seed").round(2).to_string())
