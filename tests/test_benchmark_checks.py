"""The benchmark's judge of loads and hours refuses routes that break them."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

Delivery = runpy.run_path(Path(__file__).parents[1] / "benchmarks/solver/deliveries.py")["Delivery"]
LINE = np.abs(np.arange(3.0)[:, None] - np.arange(3))
NEEDS = np.array([[0, 1, 1], [0, 2, 2], [0, 5, 0], [99, 99, 8]])
CASE = Delivery("line", ["0", "1", "2"], LINE, *NEEDS, capacity=2, vehicles=1)
ROUTE = [0, 1, 2, 0]


def test_a_lawful_route_is_costed():
    assert CASE.figures([ROUTE]) == (4, 12)


@pytest.mark.parametrize(
    ("changes", "routes", "rule"),
    [
        ({}, [[0, 1, 0]], "each customer once"),
        ({}, [[0, 1, 0], [0, 2, 0]], "number of vehicles"),
        ({}, [[0, 1, 2, 1]], "coming home"),
        ({"capacity": 1}, [ROUTE], "capacity"),
        ({"closes": [99, 99, 7]}, [ROUTE], "window"),
        ({"max_duration": 11}, [ROUTE], "duration"),
    ],
)
def test_a_broken_rule_is_named(changes, routes, rule):
    with pytest.raises(ValueError, match=rule):
        replace(CASE, **changes).figures(routes)
