import networkx
import osmnx
import pytest
from streets import Streets

from georoute.errors import InputError
from georoute.network import find_places, load_network

A, C, E = (0, 0), (400, 0), (600, 0)


@pytest.fixture
def town(tmp_path):
    """The short way from a to c is one-way, and the way back bends twice."""
    streets = Streets("""
          x---y
        s-a-b-c-e
        """)
    streets.at = {mark: (x - 200, y) for mark, (x, y) in streets.at.items()}
    streets.way("sa")
    streets.way("ab", oneway="yes", name="High Street")
    streets.way("bc", oneway="yes", highway="tertiary", name="Low Street")
    streets.way("axyc")
    streets.way("ce", highway="footway")
    return streets.save(tmp_path / "town.osm")


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize("simplified", [False, True])
def test_every_form_of_graph(town, tmp_path, travel, simplified, projected, saved):
    source = osmnx.graph_from_xml(town, simplify=simplified)
    source = osmnx.project_graph(source) if projected else source
    if saved:
        osmnx.save_graphml(source, tmp_path / "town.graphml")
        source = tmp_path / "town.graphml"
    car, foot = load_network(source), load_network(source, "foot")
    assert (travel(car, A, C), travel(car, C, A), travel(car, A, E)) == (400, 600, None)
    assert travel(foot, E, A) == 600
    assert car.piece_count == (3 if simplified else 6)
    assert ("High Street / Low Street" in car.names) == simplified


def test_an_undirected_graph_keeps_its_one_ways(town, travel):
    graph = load_network(osmnx.convert.to_undirected(osmnx.graph_from_xml(town)))
    assert (travel(graph, A, C), travel(graph, C, A)) == (400, 600)


def test_a_graphs_own_travel_times_count(town, travel):
    source = osmnx.graph_from_xml(town)
    networkx.set_edge_attributes(source, 77.0, "travel_time")
    assert travel(load_network(source), A, C, seconds=True) == 77


def test_graphs_that_cannot_be_used(town, tmp_path):
    with pytest.raises(InputError, match="node 0 has no position"):
        load_network(networkx.path_graph(3))
    source = osmnx.project_graph(osmnx.graph_from_xml(town))
    with pytest.raises(InputError, match="holds only streets"):
        find_places(source, "amenity=cafe")
    del source.graph["crs"]
    with pytest.raises(InputError, match="not on the Earth"):
        load_network(source)
    (tmp_path / "cut.graphml").write_text("<graphml><graph>")
    with pytest.raises(InputError, match="not a whole GraphML"):
        load_network(tmp_path / "cut.graphml")
