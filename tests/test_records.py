"""Every record is a valid solution, costs what it says, and beats the best known value."""

import json
from pathlib import Path

import pytest

from benchmarks.cases.tours import cases

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


@pytest.mark.parametrize("path", sorted(BENCHMARKS.glob("records/*.json")), ids=lambda p: p.stem)
def test_record(path, shared_data):
    record = json.loads(path.read_text())
    [case] = [case for case in cases(shared_data, record["table"]) if case.name == path.stem]
    row = {id: row for row, id in enumerate(case.ids)}
    routes = [[row[id] for id in route.split()] for route in record["routes"]]
    assert case.longest(routes) == pytest.approx(record["longest"], abs=1e-4)
    assert record["longest"] < record["best_known"] == case.best_known
    with pytest.raises(ValueError, match="each city once"):
        case.longest(routes[1:])


def test_the_benchmark_costs_published_tours_at_their_optima(shared_data):
    tours = [(case, case.file.with_suffix(".opt.tour")) for case in cases(shared_data, "tsp")]
    tours = [(case, tour) for case, tour in tours if tour.exists()]
    assert tours
    for case, tour in tours:
        words = tour.read_text().partition("TOUR_SECTION")[2].split()
        rows = [int(word) - 1 for word in words[: case.size]]
        first = rows.index(0)
        assert case.longest([[*rows[first:], *rows[:first], 0]]) == case.best_known
