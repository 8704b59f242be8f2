import numpy as np

from georoute.modes.coverage.packing import packed
from georoute.problem import Limits, Need, Problem, ProblemAgent


def test_spare_time_is_gathered_in_one_trip_unless_that_costs_travel():
    def sizes(places):
        costs, stops = np.abs(np.subtract.outer(places, places)), range(1, 10)
        needs, limits = dict.fromkeys(stops, Need(service=20)), Limits(None, 100, turnaround=5)
        problem = Problem(costs, stops, [ProblemAgent(0)], limits=limits, needs=needs)
        trips = packed(problem, [problem.trip(0, stops[n : n + 3]) for n in (0, 3, 6)])
        assert sorted(stop for trip in trips for stop in trip.stops) == list(stops)
        return [len(trip.stops) for trip in trips]

    assert sizes(np.array([0, *[5] * 9])) == [4, 4, 1]
    assert sizes(np.array([0, *[-3] * 3, *[5] * 6])) == [3, 3, 3]
