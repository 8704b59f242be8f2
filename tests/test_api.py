"""The Python interface: its help, its classes, and its graphs."""

import pydoc

import networkx
import numpy as np
import osmnx
import pytest
from comb import SITES, town
from streets import latlon

import georoute
from georoute import Agent, Stop

COSTS = [[0, 10, 10, 10], [10, 0, 1, 1], [10, 1, 0, 1], [10, 1, 1, 0]]


@pytest.mark.parametrize("name", [n for n in georoute.__all__ if n.islower()])
def test_help_explains_every_keyword(name):
    function = getattr(georoute, name)
    text = pydoc.plain(pydoc.render_doc(function))
    assert "Parameters\n" in text and "Returns\n" in text
    assert max(map(len, text.splitlines())) < 600
    assert all(
        keyword in function.__doc__ for keyword in pydoc.inspect.signature(function).parameters
    )


def test_a_misspelt_keyword_gets_a_hint():
    with pytest.raises(TypeError, match="Did you mean 'agents'"):
        georoute.plan("helsinki", "random:3", agnets=3)


def test_stops_and_agents_as_objects():
    stops = [
        Stop("a", *latlon(500, 0), demand=4, skills=("cold",)),
        Stop("b", *latlon(-500, 0), opens=9 * 3600),
    ]
    fleet = [Agent("Warm", capacity=9), Agent("Cold", capacity=5, skills=("cold",))]
    plan = georoute.plan(town().graph(), stops, depot=latlon(0, 0), fleet=fleet, iterations=200)
    assert plan.served["a"][0].agent == 2
    assert plan.clock_s + plan.served["b"][0].visits[-2].arrival_s >= 9 * 3600


def test_a_matrix_with_demands_and_windows(tmp_path):
    plan = georoute.solve(
        COSTS,
        agents="auto",
        capacity=5,
        demands=[0, 2.5, 2.5, 4],
        windows={1: (50, 60), 2: (0, 15)},
        service={2: 3},
        iterations=2000,
    )
    assert sorted(trip.stops for trip in plan.trips) == [["0", "2", "1", "0"], ["0", "3", "0"]]
    assert [v.arrival_s + v.waiting_s for v in plan.served["1"][0].visits] == [5, 15, 50, 60]
    assert georoute.check(plan.save(tmp_path), COSTS).faults == []


@pytest.mark.parametrize(
    "given",
    [
        {"demands": [1, 2]},
        {"demands": [0, -1, 0, 0]},
        {"windows": {1: (9, 3)}},
        {"windows": {1: 5}},
        {"service": {9: 1}},
        {"service": 3},
    ],
)
def test_bad_needs_for_a_matrix_are_refused(given):
    with pytest.raises(georoute.InputError, match=next(iter(given))):
        georoute.solve(COSTS, **given)


def test_a_network_as_an_osmnx_graph():
    streets = georoute.load_network("helsinki")
    graph = streets.to_osmnx()
    edges = osmnx.graph_to_gdfs(graph, nodes=False)
    assert edges.to_crs(3067).length.sum() == pytest.approx(edges["length"].sum(), rel=0.005)
    assert len(edges) == streets.is_open.sum()
    points = [latlon(x, 200) for x in SITES.values()]
    same = town().graph().to_osmnx()
    assert georoute.matrix(same, points, cost="distance") == pytest.approx(
        georoute.matrix(town().graph(), points, cost="distance"), abs=1
    )


def test_the_flyby_network_as_a_networkx_graph():
    stops = [Stop(name, *latlon(x, 200)) for name, x in SITES.items()]
    graph = georoute.flyby(town().graph(), stops, cost="distance")
    assert (
        graph["w3"]["e1"]["weight"] == graph["w3"]["e1"]["length"] == pytest.approx(2400, rel=0.01)
    )
    assert np.array_equal(
        networkx.to_numpy_array(graph), georoute.matrix(town().graph(), stops, cost="distance")
    )
