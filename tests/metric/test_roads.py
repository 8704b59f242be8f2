"""Real cities, judged by OSRM's matrices."""

import gzip

import numpy as np
import pytest

from georoute.metric.streets import UNITS, StreetMetric
from georoute.network import load_network
from georoute.network.snapping import snap


@pytest.mark.parametrize(
    "name", ["monaco_100", "andorra_300", "malta_300", "milan_500", "porto_1000"]
)
def test_distances_agree_with_osrm(name, shared_data):
    graph = load_network(shared_data / "streets" / f"{name.split('_')[0]}.osm.pbf")
    points = np.loadtxt(
        shared_data / "roads" / f"{name}.csv", delimiter=",", skiprows=1, usecols=(2, 1)
    )
    ours = StreetMetric(graph, snap(graph, points, [0]), "distance").matrix() / UNITS
    text = gzip.decompress((shared_data / "roads" / f"{name}.atsp.gz").read_bytes()).decode()
    theirs = np.array(text.split("EDGE_WEIGHT_SECTION")[1].split()[: ours.size], float)
    pairs = ~np.eye(len(ours), dtype=bool).ravel()
    difference = abs(ours.ravel() - theirs)[pairs] / theirs[pairs].clip(1)
    median, close = np.median(difference), np.mean(difference <= 0.02)
    print(f"{name}: median difference {median:.3%}, within 2%: {close:.1%}")
    assert median <= 0.005
    assert close >= 0.9
