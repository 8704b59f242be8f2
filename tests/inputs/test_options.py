"""The options reach the readers from each command."""

import json
import zipfile

import pytest

from georoute import InputError, load_network, matrix

TABLE = "Kunde:E:N\nЯлта:385900:6672100\nГаспра:386100:6672200\n"
OPTIONS = [
    *("--crs", "EPSG:3067", "--encoding", "cp866", "--separator", ":"),
    *("--column", "id=Kunde", "--column", "x=E", "--column", "y=N"),
]


def ids(folder):
    features = json.loads((folder / "stops.geojson").read_text("utf-8"))["features"]
    return {feature["properties"]["id"] for feature in features}


def test_plan_replan_matrix_and_fly(cli, tmp_path):
    (tmp_path / "stops.txt").write_text(TABLE, "cp866")
    (tmp_path / "more.txt").write_text("Kunde:E:N\nКореиз:386000:6672150", "cp866")
    search = [*OPTIONS, "--iterations", 10]
    cli("plan", "helsinki", "stops.txt", "--depot", "more.txt", *search, "--out", "a")
    assert ids(tmp_path / "a") == {"Ялта", "Гаспра", "Кореиз"}
    (tmp_path / "late.txt").write_text("Kunde:E:N\nФорос:386050:6672150", "cp866")
    cli("replan", "a", "--add", "late.txt", *search, "--out", "b")
    assert "Форос" in ids(tmp_path / "b")
    assert "2 x 2" in cli("matrix", "helsinki", "stops.txt", *OPTIONS, "--out", "m.csv").out
    drone = ["--speed", 10, "--endurance", 20, "--altitude", 50]
    cli("fly", "stops.txt", "--depot", "more.txt", *drone, *search, "--out", "c")
    assert ids(tmp_path / "c") == {"Ялта", "Гаспра", "Кореиз"}


@pytest.mark.parametrize("options", [{"column": ["colour=H"]}, {"separator": ";;"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        matrix("helsinki", [(60.17, 24.94)], **options)


def test_streets_past_the_limit(tmp_path):
    with zipfile.ZipFile(tmp_path / "roads.zip", "w") as archive:
        archive.writestr("roads.shp", "")
        archive.getinfo("roads.shp").file_size = 4001 * 10**6
    with pytest.raises(InputError, match="4,000 MB of streets"):
        load_network(tmp_path / "roads.zip")
