"""GIS files, most of them written by GDAL."""

import json
import zipfile

import geopandas
import pytest
import shapely

from georoute import GeorouteWarning, InputError
from georoute.inputs import Reading, read_shapes, read_stops

HERE = shapely.Point(11, 48)
RING = HERE.buffer(0.02).difference(HERE.buffer(0.01))
BEND = shapely.LineString([(11, 48), (11.01, 48), (11.01, 48.01)])


def layer(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"folder/{file.name}")
        archive.writestr("__MACOSX/folder/._stops.shp", "")
    return path


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "fgb", "shp", "zip", "kml", "kmz", "gpx"])
def test_each_format(tmp_path, kind):
    written = {"zip": "shp", "kmz": "kml"}.get(kind, kind)
    path = tmp_path / f"stops.{written}"
    frame = layer(HERE, name=["Ялта"]).to_crs(4326 if written in ("kml", "gpx") else 31468)
    frame.to_file(path, driver={"kml": "KML", "gpx": "GPX"}.get(written))
    if kind != written:
        path = zipped(tmp_path / f"packed.{kind}", list(tmp_path.glob("stops.*")))
    [stop] = read_stops(path)
    assert (stop.name, stop.lat, stop.lon) == ("Ялта", pytest.approx(48), pytest.approx(11))


@pytest.mark.parametrize("name", ["shapes.geojson", "shapes.kml", "shapes.gpkg", "shapes.csv"])
def test_a_polygon_or_a_line_becomes_a_point_on_it(tmp_path, name):
    frame, path = layer(RING, BEND, name=["ring", "bend"]), tmp_path / name
    if path.suffix == ".csv":
        frame.to_csv(path)
    else:
        frame.to_file(path, driver="KML" if path.suffix == ".kml" else None)
    for shape, stop, row in zip((RING, BEND), read_stops(path), read_shapes(path), strict=True):
        assert shape.distance(shapely.Point(stop.lon, stop.lat)) < 1e-9
        assert row.shape.hausdorff_distance(shape) < 1e-9


def test_layers_are_chosen_by_kind_or_name(tmp_path):
    path = tmp_path / "town.gpkg"
    layer(RING).to_file(path, layer="zones")
    layer(HERE, id=[17]).to_file(path, layer="monday", FID="id")
    assert [stop.id for stop in read_stops(path)] == ["17"]
    assert read_shapes(path, kinds=["Polygon"])[0].shape.equals(RING)
    layer(HERE, HERE).to_file(path, layer="tuesday")
    with pytest.raises(InputError, match="'monday', 'tuesday' with --layer"):
        read_stops(path)
    assert len(read_stops(path, Reading(layer="tuesday"))) == 2


def test_a_shapefile_that_states_nothing(tmp_path):
    path = tmp_path / "stops.shp"
    layer(HERE, name=["Ялта"]).to_crs(25832).to_file(path, encoding="cp1251")
    for suffix in (".prj", ".cpg"):
        path.with_suffix(suffix).unlink()
    with pytest.warns(GeorouteWarning, match="windows-1251"):
        with pytest.raises(InputError, match="--crs"):
            read_stops(path)
        [stop] = read_stops(path, Reading(crs="EPSG:25832"))
    assert (stop.name, stop.lat) == ("Ялта", pytest.approx(48))


def test_geojson_keeps_text_as_typed(tmp_path):
    feature = {"id": "007", "geometry": HERE.__geo_interface__, "properties": {"from": "08:30"}}
    (tmp_path / "stops.json").write_text(json.dumps(feature), "utf-16")
    [stop] = read_stops(tmp_path / "stops.json")
    assert (stop.id, stop.columns) == ("007", {"from": "08:30"})


def test_no_feature_vanishes(tmp_path):
    layer(HERE, None).to_file(tmp_path / "stops.geojson")
    for read in read_stops, read_shapes:
        with pytest.raises(InputError, match=r"feature 2.* has no"):
            read(tmp_path / "stops.geojson")
    with pytest.warns(GeorouteWarning, match="several points"):
        read_stops([shapely.MultiPoint([(1, 2), (3, 4)])])


def test_kml_folders_and_data(tmp_path):
    mark = (
        "<Folder><name>{0}</name><Placemark><ExtendedData><Data name='id'><value>{0}</value></Data>"
        "</ExtendedData><Point><coordinates> 11, 48,0 </coordinates></Point></Placemark></Folder>"
    )
    (tmp_path / "map.kml").write_text(f"<kml>{mark.format('a')}{mark.format('b')}</kml>")
    assert [stop.id for stop in read_stops(tmp_path / "map.kml")] == ["a", "b"]
    assert [stop.id for stop in read_stops(f"{tmp_path}/map.kml#b")] == ["b"]


def test_crs_leaves_a_file_in_degrees_alone(tmp_path):
    (tmp_path / "depot.geojson").write_text(shapely.to_geojson(HERE))
    assert read_shapes(tmp_path / "depot.geojson", Reading(crs="25832"))[0].shape == HERE
