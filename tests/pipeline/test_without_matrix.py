"""`plan`, `solve` and `replan` in levels, judged by `check`."""

import numpy as np
import pytest
from on_demand import shrink_levels

import georoute
from georoute.metric.streets import StreetMetric
from georoute.modes import street_costs
from georoute.network.snapping import sample_points
from georoute.pipeline import methods

COUNT = 240


@pytest.fixture(autouse=True)
def _no_matrix_above_200(monkeypatch):
    shrink_levels(monkeypatch)
    monkeypatch.setattr(methods, "MAX_ROWS_SEARCHED_WHOLE", 200)


@pytest.fixture(scope="module")
def stops():
    points = sample_points(georoute.load_network("helsinki"), COUNT + 2)
    rows = [{"id": f"s{n}", "lon": lon, "lat": lat} for n, (lon, lat) in enumerate(points)]
    return [row | {"role": "stop" if n > 1 else "depot"} for n, row in enumerate(rows)]


def with_needs(stops):
    def need(n):
        window = {"open": f"{8 + n % 3}:00", "close": f"{11 + n % 3}:00"} if n % 2 else {}
        return {"demand": 1 + n % 3, "service_min": 1, **window}

    return [row | (need(n) if n > 1 else {}) for n, row in enumerate(stops)]


def checked(plan, folder):
    assert georoute.check(plan.save(folder)).faults == []
    return plan


@pytest.mark.parametrize(
    "options",
    [
        {"agents": 5},
        {"agents": 1, "objective": "total", "cost": "distance"},
        {"agents": 4, "no_return": True},
        {"agents": 3, "metric": "line", "max_duration": 300},
        {"agents": 3, "kerb": "right", "u_turns": "dead-ends"},
        {"agents": "auto", "max_stops": 50},
        {"agents": 4, "place_depots": 1},
        {"agents": 4, "centre": (60.168, 24.945)},
        {"agents": 6, "capacity": 100, "start_time": "8:00"},
        {"agents": 2, "capacity": 40, "reload": True, "start_time": "8:00", "cost": "distance"},
    ],
    ids=str,
)
def test_plans_on_streets(options, stops, tmp_path, monkeypatch):
    monkeypatch.delattr(StreetMetric, "_table")
    rows = with_needs(stops) if "capacity" in options else stops
    plan = checked(georoute.plan("helsinki", rows, iterations=12_000, **options), tmp_path)
    assert len(plan.served) == COUNT


def test_legs_cost_what_the_matrix_says(stops):
    plan = georoute.plan("helsinki", stops, agents=4, iterations=20_000, u_turns="allow")
    matrix = georoute.matrix("helsinki", stops, u_turns="allow")
    row = {s["id"]: n for n, s in enumerate(stops)}
    for trip in plan.trips:
        rows = [row[id] for id in trip.stops]
        assert trip.duration_s == pytest.approx(matrix[rows[:-1], rows[1:]].sum())


def test_planning_again_moves_little(stops, tmp_path):
    first = georoute.plan("helsinki", stops[:-5], agents=4, iterations=100_000)
    done = first.trips[0].stops[1:6]
    again = georoute.replan(first, add=stops[-5:], remove=["s9"], done=done, iterations=40_000)
    assert len(checked(again, tmp_path).served) == COUNT - 1
    assert again.trips[0].stops[1:6] == done
    assert len(again.summary["changes"]["moved"]) < COUNT / 10


def test_an_instance_with_coordinates(tmp_path, cli):
    points = np.random.default_rng(0).integers(0, 1000, (300, 2))
    nodes = "".join(f"{n} {x} {y}\n" for n, (x, y) in enumerate(points, 1))
    head = "TYPE: TSP\nDIMENSION: 300\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (tmp_path / "dots.tsp").write_text(head + nodes)
    tours = {}
    for matrix in ("auto", "full"):
        printed = cli(
            "solve", "dots.tsp", "--matrix", matrix, "--iterations", 200_000, "--out", matrix
        )
        assert ("Measuring distances" in printed.err) == (matrix == "full")
        cli("check", matrix)
        tours[matrix] = georoute.load_plan(matrix).total
    assert tours["auto"] <= 1.05 * tours["full"]


def test_what_needs_a_matrix_says_so(stops, monkeypatch):
    with pytest.raises(georoute.InputError, match="--matrix none is for the engine"):
        georoute.plan("helsinki", stops, matrix="none", scheme="C")
    with pytest.raises(georoute.InputError, match="needs --matrix full"):
        georoute.plan("helsinki", [row | {"cluster": 1} for row in stops[1:]])
    monkeypatch.setattr(street_costs, "MAX_IN_A_MATRIX", 100)
    with pytest.raises(georoute.InputError, match="limit of 100 rows of a matrix"):
        georoute.plan("helsinki", stops, matrix="full")
