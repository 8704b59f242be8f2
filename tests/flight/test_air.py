from itertools import combinations

import mission_audit as audit
import networkx as nx
import numpy as np
import pytest
import shapely

from georoute.modes.flights.setup import open_sky
from georoute.options import FlyOptions, completed


@pytest.mark.parametrize("seed", range(4))
def test_detours_are_as_short_as_in_the_whole_visibility_graph(seed):
    random = np.random.default_rng(seed)
    zones = audit.random_zones(random, 9, (11, 48), 0.008, 0.005)
    lonlat = random.uniform(-0.014, 0.014, (25, 2)) + np.array([11, 48])
    sky = open_sky(
        lonlat, completed(FlyOptions, {"margin": 0, "speed": 1, "endurance": 999, "no_fly": zones})
    )
    lonlat = lonlat[[reason is None for reason in sky.objections(lonlat)]]
    solid = shapely.union_all([zone.shape for zone in sky.airspace.zones])
    nodes = np.concatenate([sky.frame.xy(lonlat), shapely.get_coordinates(solid)])
    pairs = np.array(list(combinations(range(len(nodes)), 2)))
    lines = shapely.linestrings(nodes[pairs])
    clear = ~shapely.intersects(solid.buffer(-1e-3), lines)
    graph = nx.empty_graph(len(nodes))
    graph.add_weighted_edges_from(zip(*pairs[clear].T, shapely.length(lines[clear]), strict=True))
    expected = nx.floyd_warshall_numpy(graph)[: len(lonlat), : len(lonlat)]
    assert sky.metric(lonlat).seconds == pytest.approx(expected, abs=1)


def test_legs_are_geodesic():
    lonlat = np.array([(179.9, 70), (-179.5, 70.3), (178, 69.5)])
    seconds = open_sky(lonlat, completed(FlyOptions, {"speed": 1})).metric(lonlat).seconds
    for a, b in combinations(range(3), 2):
        assert seconds[a, b] == pytest.approx(audit.EARTH.inv(*lonlat[a], *lonlat[b])[2], rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_missions_keep_to_the_battery_and_the_margin_among_random_zones(field, seed):
    random = np.random.default_rng(seed)
    zones = audit.random_zones(random, 20, (11, 48), 0.02, 0.003)
    options = {"agents": 3, "endurance": 15, "wind": f"3@{seed * 50}", "hover": 5}
    sites = random.uniform(-1800, 1800, (40, 2))
    plan = field.fly(sites, (), no_fly=zones, format="qgc,wpl,dji,litchi", **options)
    assert len(plan.served) > 20
    for suffix in (".plan", ".waypoints", ".kmz", ".csv"):
        flights = audit.sorties(plan.files, suffix).values()
        assert max(map(audit.seconds, flights)) <= 12 * 60
        assert min(audit.nearest(points, zones) for points in flights) >= 30
        assert sum(point.photo for points in flights for point in points) == len(plan.served)
