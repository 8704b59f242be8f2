import csv
import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from streets import latlon, xy


@dataclass
class Written:
    """A plan folder as a user's script would read it, and what the command printed."""

    folder: Path
    out: str
    err: str

    @property
    def file(self):
        return json.loads((self.folder / "plan.json").read_text("utf-8"))

    @property
    def summary(self):
        return self.file["summary"]

    @property
    def orders(self):
        return [route["stops"] for route in self.file["routes"]]

    @property
    def unserved(self):
        return {stop["id"]: stop["reason"] for stop in self.file["unserved"]}

    def features(self, name):
        return json.loads((self.folder / f"{name}.geojson").read_text("utf-8"))["features"]

    @property
    def stops(self):
        return {stop["properties"]["id"]: stop["properties"] for stop in self.features("stops")}

    @property
    def lines(self):
        """Each route's line, in whole metres east and north."""
        lines = (route["geometry"]["coordinates"] for route in self.features("routes"))
        return [[tuple(map(round, xy(*point))) for point in line] for line in lines]


@pytest.fixture
def table(tmp_path):
    """Write {id: (x, y)} or {id: (x, y, {column: value})} as a CSV file."""

    def write(stops, name="stops.csv"):
        rows = [
            {"id": id, **dict(zip(("lat", "lon"), latlon(x, y), strict=True)), **dict(*more)}
            for id, (x, y, *more) in stops.items()
        ]
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
        return tmp_path / name

    return write


@pytest.fixture
def written(cli, tmp_path):
    """Run a command that writes a plan, with a short search, and read the plan."""

    def run(*arguments, out="plan", status=0):
        result = cli(*arguments, "--iterations", 3000, "--out", out, status=status)
        return Written(tmp_path / out, result.out, result.err)

    return run


@pytest.fixture
def planned(written, table, tmp_path):
    """Plan on test streets, by distance and from a depot at (0, 0) unless told otherwise."""

    def run(streets, stops, *options, depot=(0, 0), network="town.osm", status=0):
        home = {} if depot is None else {"depot": (*depot, {"role": "depot"})}
        files = streets.save(tmp_path / network), table(home | stops)
        return written("plan", *files, "--cost", "distance", *options, status=status)

    return run
