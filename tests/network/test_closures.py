import random
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from streets import Streets, lonlat, streets_through

from georoute import GeorouteWarning, InputError, load_network

W, M, E, N, S = (0, 0), (200, 0), (400, 0), (200, 300), (200, -100)


def drawn(shape):
    return shapely.transform(shape, lonlat, interleaved=False)


@pytest.fixture(scope="module")
def town():
    """A main street W-M-E, a cross street N-M-S, and a way round from W to E through N."""
    return streets_through([W, M, E], [N, M, S], [W, (0, 300), N, (400, 300), E]).graph()


@pytest.mark.parametrize(
    ("shape", "west_to_east", "north_to_south"),
    [
        (shapely.box(50, -10, 100, 10), 1000, 400),
        (shapely.box(190, -10, 210, 10), 1000, None),
        (shapely.LineString([W, E]), 1000, 400),
        (shapely.LineString([(20, 4), (150, -5), (390, 3)]), 1000, 400),
        (shapely.LineString([(202, 295), (198, -4)]), 400, 800),
        (shapely.LineString([(195, -15), (195, 15)]), 1000, None),
        (shapely.LineString([(100, -15), (100, 15)]), 1000, 400),
        (shapely.LineString([(100, -500), (100, 500)]), None, 400),
        (shapely.Point(100, 6), 1000, 400),
    ],
)
def test_what_a_shape_closes(town, travel, shape, west_to_east, north_to_south):
    graph = load_network(town, avoid=drawn(shape))
    assert (travel(graph, W, E), travel(graph, N, S)) == (west_to_east, north_to_south)


def test_a_street_stays_open_up_to_the_closure(town, travel):
    graph = load_network(town, avoid=drawn(shapely.box(50.5, -10, 99.5, 10)))
    assert (travel(graph, W, (50, 0)), travel(graph, E, (100, 0))) == (50, 300)
    assert graph.notes == ("Closed streets: 0.050 km.",)


def test_a_line_leaves_a_fork_open(travel):
    graph = streets_through([W, M, E], [M, (400, 100)], [M, N]).graph()
    graph = load_network(graph, avoid=drawn(shapely.LineString([M, E])))
    assert (travel(graph, W, E), travel(graph, W, (400, 100))) == (None, 424)


def test_a_turn_onto_a_cut_street_stays_banned(travel):
    streets = Streets()
    west, north = streets.way(W, M), streets.way(M, N)
    streets.way(M, E)
    streets.restrict("no_left_turn", west, M, north)
    shapes = [shapely.box(-10, -10, 49.5, 10), shapely.box(190, 100.5, 210, 400)]
    graph = load_network(streets.graph(), avoid=[drawn(shape) for shape in shapes])
    assert travel(graph, (50, 0), (200, 100)) == 650
    assert travel(graph, (200, 100), (50, 0)) == 250


def test_random_polygons_take_out_what_shapely_does():
    def lines(graph):
        kind = shapely.GeometryType.LINESTRING
        return shapely.from_ragged_array(kind, graph.points, (graph.point_start,))

    graph, chance = load_network("helsinki"), random.Random(1)
    for _ in range(5):
        zone = shapely.Point(chance.choice(graph.points)).buffer(chance.uniform(0.001, 0.004))
        rest = load_network(graph, avoid=zone)
        assert not shapely.intersects(lines(rest), zone).any()
        outside = shapely.length(shapely.difference(lines(graph), zone)).sum()
        assert shapely.length(lines(rest)).sum() == pytest.approx(outside, rel=0.002)
        for path in rest.banned_sequences():
            assert np.array_equal(rest.head[list(path[:-1])], rest.tail[list(path[1:])])


def test_layers_are_chosen_by_name_and_keep_their_own_coordinates(town, travel, tmp_path):
    for name, point, crs in (("fire", (100, 0), 25832), ("flood", (100, 300), 3857)):
        zone = geopandas.GeoSeries([drawn(shapely.Point(point).buffer(20))], crs=4326)
        zone.to_crs(crs).to_file(tmp_path / "closed.gpkg", layer=name)
    with pytest.raises(InputError, match="several layers"):
        load_network(town, avoid=tmp_path / "closed.gpkg")
    layers = [f"{tmp_path / 'closed.gpkg'}#{name}" for name in ("fire", "flood")]
    assert travel(load_network(town, avoid=layers), W, E) is None


def test_closures_that_cannot_be_meant(town, tmp_path):
    with pytest.warns(GeorouteWarning, match="close no street: 1 of 1"):
        assert load_network(town, avoid=shapely.box(48, 11, 49, 12)) is town
    (tmp_path / "bad.geojson").write_text('{"type": "Feat')
    for avoid, message in [
        (shapely.box(10, 47, 12, 49), "closes every street"),
        (shapely.box(0, 0, 5e5, 5e6), "which is nowhere"),
        (tmp_path / "absent.gpkg", "no such file"),
        (tmp_path / "bad.geojson", "bad.geojson"),
    ]:
        with pytest.raises(InputError, match=message):
            load_network(town, avoid=avoid)


def test_the_command_line_takes_closures_and_a_layers_columns(cli):
    lines = [[W, E], [W, (0, 300), (400, 300), E]]
    shapes = [drawn(shapely.LineString(line)) for line in lines]
    roads = geopandas.GeoDataFrame({"dir": [2, 0], "v": [36, 18]}, geometry=shapes, crs=4326)
    roads.to_crs(25832).to_file("roads.gpkg", layer="roads")
    geopandas.GeoSeries([drawn(shapely.Point(M))], crs=4326).to_file("closed.geojson")
    rows = [f"{x},{lonlat(x, 0)[1]},{lonlat(x, 0)[0]}" for x in (20, 380)]
    Path("stops.csv").write_text("\n".join(["id,lat,lon", *rows]))

    def seconds(*more):
        options = (
            "--street-layer roads --street-crs EPSG:25832 --oneway-column dir --speed-column v"
        )
        cli("matrix", "roads.gpkg", "stops.csv", "--out", "m.npy", *options.split(), *more)
        return np.load("m.npy")[[0, 1], [1, 0]].round().tolist()

    assert seconds("--oneway-values", "2,3,0") == [36, 204]
    assert seconds("--oneway-values", "3,2,0") == [204, 36]
    assert seconds("--oneway-values", "3,4,0|2", "--avoid", "closed.geojson") == [204, 204]
