"""Supplied depots, planning again, and planning on straight lines."""

import time
from contextlib import contextmanager
from functools import partial
from itertools import permutations

import pandas

import georoute
from benchmarks.harness.model import Benchmark, Cell, require
from benchmarks.harness.tables import grid, limits, percent
from georoute import report
from georoute.modes import streets
from georoute.modes.places import sampled_stops
from georoute.options import PlanOptions, completed
from georoute.pipeline.formulation import Formulation
from georoute.problem import Search, path_cost
from georoute.solver.fleet import FleetProblem, solve_fleet

FREE_TURNS = {"u_turns": "allow"}
SECONDS = 5


def supply(network, stops, cell):
    """A centre, 3 placed depots and 6 agents, as a whole and one echelon after the other."""
    stops = stops.replace({"role": {"depot": "centre"}})
    settings = {"agents": 6, "place_depots": 3, **FREE_TURNS, **cell.search}
    whole = georoute.plan(network, stops, **settings)
    scenario = streets.read(network, stops, completed(PlanOptions, settings))
    problem, [centre] = Formulation(scenario).problem, scenario.rows("centre")
    search = Search(cell.limit, seed=cell.seed, threads=cell.cores)
    lower = solve_fleet(problem, FleetProblem(problem.stops, 6, place=3), search)
    apart = min(finish(lower, centre, order) for order in permutations(lower.depots))
    return {"whole_s": whole.longest, "apart_s": apart / scenario.metric.units}


def finish(lower, centre, order):
    """When the last agent is home, if one heavy agent supplies the depots in this order."""
    costs, path = lower.problem.costs, (centre, *order, centre)
    ready = {depot: path_cost(costs, path[: index + 1]) for index, depot in enumerate(order, 1)}
    ends = [ready[trip.places[0]] + trip.cost for trip in lower.solution.trips]
    return max(*ends, path_cost(costs, path))


def supply_table(rows):
    [row] = rows
    body = [
        ["As a whole", f"{row['whole_s'] / 60:.0f} min"],
        ["Apart", f"{row['apart_s'] / 60:.0f} min"],
    ]
    return grid([f"Solved in {limits(rows)}", "Last agent home"], body)


def replan(network, stops, cell):
    """Add 5 sampled stops to a plan, and solve them all afresh."""
    options = {"agents": 5, **FREE_TURNS, **cell.search}
    first = georoute.plan(network, stops, **options)
    sampled = sampled_stops(first.network, 5, completed(PlanOptions, {"seed": cell.seed}))
    new = pandas.DataFrame({"id": f"new {s.id}", "lat": s.lat, "lon": s.lon} for s in sampled)
    with report.listening(stopwatch := Stopwatch()):
        again = georoute.replan(first, add=new, seed=cell.seed)
    fresh = georoute.plan(network, pandas.concat([stops, new]), **options)
    require(not again.unserved and not fresh.unserved, "some stops are not served")
    return {
        "search_s": stopwatch.seconds["Searching"],
        "moved": len(again.summary["changes"]["moved"]) / len(first.served),
        "over_fresh": again.longest / fresh.longest - 1,
    }


class Stopwatch(report.Listener):
    def __init__(self):
        self.seconds = {}

    @contextmanager
    def stage(self, title):
        began = time.monotonic()
        yield
        self.seconds[title] = time.monotonic() - began


def replan_table(rows):
    [row] = rows
    figures = f"{row['search_s']:.1f} s", percent(row["moved"], 1), percent(row["over_fresh"], 1)
    headings = (
        "Search",
        "Other stops moved",
        f"Longest route over a fresh solve's of {limits(rows)}",
    )
    return grid(headings, [figures], words=0)


def lines(network, stops, cell):
    """4 agents planned on street distances and on straight lines."""
    options = {"agents": 4, "cost": "distance", **FREE_TURNS, **cell.search}
    on_streets = georoute.plan(network, stops, **options)
    line = georoute.plan(network, stops, metric="line", **options)
    return {
        "streets_m": [on_streets.longest, on_streets.total],
        "lines_m": [line.summary["line_longest"], line.summary["line_total"]],
        "driven_m": [line.longest, line.total],
    }


def lines_table(rows):
    [row] = rows
    titles = {
        "streets_m": "On streets",
        "lines_m": "On lines, as lines",
        "driven_m": "On lines, as driven",
    }
    body = [[title, *(f"{m / 1000:.0f} km" for m in row[key])] for key, title in titles.items()]
    return grid([f"Planned in {limits(rows)}", "Longest", "Total"], body)


def _cells(experiment, name, run):
    name = run.pick(name, "monaco_100")
    work = partial(experiment, run.streets(name), pandas.read_csv(run.stops(name)))
    yield Cell(name, work, SECONDS, SECONDS + 3)


BENCHMARKS = [
    Benchmark("supply", partial(_cells, supply, "malta_300"), supply_table),
    Benchmark("replan", partial(_cells, replan, "milan_500"), replan_table),
    Benchmark("lines", partial(_cells, lines, "andorra_300"), lines_table),
]
