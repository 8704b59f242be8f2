import geopandas
import pandas
import pytest
import shapely

from georoute import InputError
from georoute.inputs import read_stops


@pytest.mark.parametrize(
    "content",
    [
        "id,lat,lon,name,kg\n007,44.5,34.1,Ялта,3\n".encode(),
        "\nID;Latitude;Lng;Name;kg\r\n;;;;\r\n007;44,5;34,1;Ялта;3\r\n".encode("utf-8-sig"),
        "id\ty\tx\tname\tkg\n007\t44.5\t34.1\tЯлта\t3".encode("utf-16"),
    ],
)
def test_a_table(tmp_path, content):
    (tmp_path / "stops.csv").write_bytes(content)
    [stop] = read_stops(tmp_path / "stops.csv")
    assert (stop.id, stop.lat, stop.lon, stop.name) == ("007", 44.5, 34.1, "Ялта")
    assert stop.columns == {"kg": "3"}


def test_a_layer_and_frames(tmp_path):
    layer = geopandas.GeoDataFrame({"role": ["Depot"]}, geometry=[shapely.Point(34, 44)], crs=4326)
    layer.to_file(tmp_path / "stops.geojson")
    plain = pandas.DataFrame({"lat": [44], "lon": [34], "role": ["depot"]})
    for source in tmp_path / "stops.geojson", layer.to_crs(3857), plain:
        [stop] = read_stops(source)
        assert (stop.id, stop.role) == ("1", "depot")
        assert (stop.lat, stop.lon) == pytest.approx((44, 34))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,lat,lon\na,139.7,35.7", "row 2: stop a .* look swapped"),
        ("id,lat,lon\na,1,2\na,3,4", "row 3: stop a has the same id as .*row 2"),
        ("id,lat,lon\na,,2", "row 2: stop a has no latitude"),
        ("id,lat,lon\na,44,5,34,1", "more cells than headings"),
        ("id,lat,lon,role\na,1,2,hub", "the role 'hub'"),
        ("id,street\na,High Street", "no columns lat and lon"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, text, message):
    (tmp_path / "stops.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_stops(tmp_path / "stops.csv")
