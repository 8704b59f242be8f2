"""Every benchmark, in the order of a run: what matters most comes first."""

from benchmarks.suites import (
    cores,
    cover,
    days,
    deliveries,
    echelons,
    fleet,
    flights,
    large,
    matrix,
    methods,
    server,
    speed,
    streets,
    surveys,
    territories,
    tours,
)

_IN_ORDER = [
    *deliveries.THOUSANDS_OF_STOPS,
    *cores.BENCHMARKS,
    *speed.BENCHMARKS,
    *large.BENCHMARKS,
    *tours.BENCHMARKS,
    *deliveries.BENCHMARKS,
    *flights.BENCHMARKS,
    *surveys.BENCHMARKS,
    *cover.BENCHMARKS,
    *territories.BENCHMARKS,
    *echelons.BENCHMARKS,
    *fleet.BENCHMARKS,
    *days.BENCHMARKS,
    *methods.BENCHMARKS,
    *streets.BENCHMARKS,
    *matrix.BENCHMARKS,
    *server.BENCHMARKS,
]
BENCHMARKS = {benchmark.name: benchmark for benchmark in _IN_ORDER}
