"""The benchmark's judge of loads and hours refuses routes that break them."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cases.deliveries import Delivery
from benchmarks.cases.variants import Node, Variant, Vehicle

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


NODES = [Node(), Node(demand=2, opens=5, closes=6), Node(pickup=3, service=1, prize=7)]
VAN = Vehicle(3, fixed_cost=10, unit_cost=2)
MIXED = Variant("line", ["1", "2", "3"], LINE, NODES, [VAN], max_duration=5)


def test_a_variant_costs_its_vehicles_and_the_prizes_forgone():
    assert MIXED.cost([(0, ROUTE)]) == 10 + 2 * 4
    assert MIXED.cost([(0, [0, 1, 0])]) == 10 + 2 * 2 + 7


@pytest.mark.parametrize(
    ("changes", "routes", "rule"),
    [
        ({}, [(0, [0, 2, 0])], "no prize"),
        ({}, [(1, ROUTE)], "number of vehicles"),
        ({}, [(0, [0, 1, 0]), (0, [0, 2, 0])], "reloading"),
        ({}, [(0, [0, 2, 1, 0])], "capacity"),
        ({"has_backhauls": True}, [(0, [0, 2, 1, 0])], "backhauls"),
        ({"pairs": {2: 1}}, [(0, ROUTE)], "pair"),
        ({"vehicles": [VAN._replace(allowed=frozenset([1]))]}, [(0, ROUTE)], "allowed"),
        ({"nodes": [*NODES[:2], NODES[2]._replace(release=6)]}, [(0, ROUTE)], "window"),
        ({"max_duration": 4.9}, [(0, ROUTE)], "duration"),
    ],
)
def test_a_broken_rule_of_a_variant_is_named(changes, routes, rule):
    with pytest.raises(ValueError, match=rule):
        replace(MIXED, **changes).cost(routes)
