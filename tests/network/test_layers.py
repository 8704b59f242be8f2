import json
import warnings
import zipfile

import geopandas
import numpy as np
import pytest
import shapely
from streets import lonlat

import georoute
from georoute import GeorouteWarning, InputError, load_network

A, B, C = (0, 0), (0, 400), (300, 400)
pytestmark = pytest.mark.filterwarnings("error::georoute.GeorouteWarning")


def layer(*lines, **columns):
    shapes = [line and shapely.LineString([lonlat(*point) for point in line]) for line in lines]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326)


def fan(**columns):
    """A street from A for each row."""
    rows = len(next(iter(columns.values())))
    return layer(*([A, (100 * row, 1000)] for row in range(rows)), **columns)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.zip"])
def test_a_file_in_a_national_grid(tmp_path, travel, name):
    streets = layer([A, B, (0, 900)], [B, C], [C, A], ONEWAY=["B", "T", "B"]).to_crs(25832)
    streets.to_file(tmp_path / name.replace(".zip", ".shp"))
    if name.endswith(".zip"):
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    graph = load_network(tmp_path / name)
    assert (travel(graph, C, B), travel(graph, B, C)) == (300, 900)


@pytest.mark.parametrize(
    ("codes", "given", "directions"),
    [
        (["F", "T", "B", None], None, "> < <> <>"),
        (["FT", "TF", "N", ""], None, "> < <>"),
        (["Y", "N"], None, "> <>"),
        ([1.0, -1.0, 0.0, np.nan], None, "> < <> <>"),
        ([True, False], None, "> <>"),
        (["T", "F"], "T,,F", "> <>"),
        ([True, False], "True,,False", "> <>"),
        ([2, 3, 1, 0, 4], "2,3,0|1,4", "> < <> <>"),
    ],
)
def test_one_way_codes(codes, given, directions):
    graph = load_network(fan(Richtung=codes), oneway_column="richtung", oneway_values=given)
    found = [
        "<" * against + ">" * along for along, against in graph.is_open.reshape(-1, 2).tolist()
    ]
    assert found == directions.split()


@pytest.mark.parametrize(
    ("columns", "options", "kmh"),
    [
        ({"v": ["40", "32,0", "10 mph", None, "0"]}, {"speed_column": "V"}, [40, 32, 16, 25, 25]),
        ({"speed_mph": [10]}, {}, [16]),
        ({"maxspeed": [50, 0], "fclass": ["service", "primary"]}, {}, [40, 65]),
        ({"fclass": ["primary", "track_grade2", "footway"]}, {}, [65]),
        ({"class": ["A", "B"]}, {}, [25, 25]),
    ],
)
def test_speeds_and_classes(columns, options, kmh):
    graph = load_network(fan(**columns), **options)
    assert (3.6 * graph.length_dm / graph.time_ds)[::2].round().tolist() == kmh


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"oneway": ["T", "F"]}, {}, "true and false.*--oneway-values"),
        ({"oneway": ["B", "up"]}, {}, "row 2.*'up'.*--oneway-values"),
        ({"oneway": ["B"]}, {"oneway_values": "F,F,B"}, "is 'F,F,B'"),
        ({"dir": ["B"]}, {"oneway_values": "F,T,B"}, "--oneway-column"),
        ({"dir": ["B"]}, {"speed_column": "v"}, "columns are dir"),
        ({"dir": ["B"]}, {"speed_column": "dir"}, "row 1: 'b' is not a speed"),
        ({"dir": ["B"]}, {"street_crs": "nowhere"}, "unknown coordinate system"),
    ],
)
def test_columns_that_are_unclear(columns, options, message):
    with pytest.raises(InputError, match=message):
        load_network(fan(**columns), **options)


def test_layer_options_are_refused_for_other_sources():
    with pytest.raises(InputError, match="--speed-column is for a layer"):
        load_network("helsinki", speed_column="v")


def test_several_layers_and_a_missing_coordinate_system(tmp_path):
    layer([A, B]).to_file(tmp_path / "a.gpkg", layer="rivers")
    layer([A, B], [B, C]).to_file(tmp_path / "a.gpkg", layer="roads")
    with pytest.raises(InputError, match=r"rivers, roads.*--street-layer"):
        load_network(tmp_path / "a.gpkg")
    assert load_network(tmp_path / "a.gpkg", street_layer="roads").piece_count == 2

    layer([A, B]).to_crs(25832).to_file(tmp_path / "a.shp")
    assert load_network(tmp_path / "a.shp").length_dm[0] == 4000
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="--street-crs"):
        load_network(tmp_path / "a.shp")
    assert load_network(tmp_path / "a.shp", street_crs="EPSG:25832").length_dm[0] == 4000


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ([(0.5, 200), (50, 200)], r"do not join up.*loose ends.*48\.001799,11\.000007"),
        ([(-200, 200), (200, 200)], "do not join up: they form 2 parts"),
        (None, "no line.*row 2"),
    ],
)
def test_lines_that_do_not_join_up_are_warned_of_each_time(tmp_path, other, message):
    layer([A, B], other).to_file(tmp_path / "a.gpkg")
    for _ in range(2):
        with pytest.warns(GeorouteWarning, match=message):
            load_network(tmp_path / "a.gpkg")


def test_the_malta_shapefile_agrees_with_the_malta_osm_file(shared_data):
    sources = [shared_data / "streets" / name for name in ("malta_roads.shp.zip", "malta.osm.pbf")]
    graphs = [load_network(source) for source in sources]
    with warnings.catch_warnings(action="ignore"):  # The shapefile has no ferry to Gozo.
        lines, osm = (
            georoute.matrix(graph, shared_data / "roads/malta_300.csv", cost="distance")
            for graph in graphs
        )
    both = np.isfinite(lines) & (osm > 0)
    assert both.mean() > 0.5
    assert np.median(np.abs(lines[both] / osm[both] - 1)) <= 0.02


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"type": "feature"}, r'no "type": "Feature" are left out \(1\)'),
        ({"type": None}, r'no "type": "Feature" are left out \(1\)'),
        ({"geometry": {"type": "Line", "coordinates": []}}, "no line are left out .* row 2"),
    ],
)
def test_a_misspelt_feature_gets_one_warning(tmp_path, fault, said):
    streets = json.loads(layer([A, B], [B, C], [C, A]).to_json())
    streets["features"][1] |= fault
    (tmp_path / "a.geojson").write_text(json.dumps(streets))
    with pytest.warns(GeorouteWarning, match=said) as caught:
        load_network(tmp_path / "a.geojson")
    assert len(caught) == 1
