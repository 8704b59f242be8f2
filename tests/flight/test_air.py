from itertools import combinations

import mission_audit as audit
import networkx as nx
import numpy as np
import pytest
import shapely

from georoute.flight.sorties import Flight, FlightLeg, Sortie


@pytest.mark.parametrize("seed", range(4))
def test_detours_are_as_short_as_in_the_whole_visibility_graph(field, seed):
    random = np.random.default_rng(seed)
    zones = audit.random_zones(random, 9, (11, 48), 0.008, 0.005)
    lonlat = random.uniform(-0.014, 0.014, (25, 2)) + np.array([11, 48])
    sky = field.sky(lonlat, drone={"speed": 1, "battery_s": 9000}, margin=0, no_fly=zones)
    lonlat = lonlat[[reason is None for reason in sky.objections(lonlat)]]
    solid = shapely.union_all([zone.shape for zone in sky.airspace.zones])
    nodes = np.concatenate([sky.frame.xy(lonlat), shapely.get_coordinates(solid)])
    pairs = np.array(list(combinations(range(len(nodes)), 2)))
    lines = shapely.linestrings(nodes[pairs])
    clear = ~shapely.intersects(solid.buffer(-1e-3), lines)
    graph = nx.empty_graph(len(nodes))
    graph.add_weighted_edges_from(zip(*pairs[clear].T, shapely.length(lines[clear]), strict=True))
    expected = nx.floyd_warshall_numpy(graph)[: len(lonlat), : len(lonlat)]
    metric = sky.metric(lonlat)
    for (a, b), metres in np.ndenumerate(expected):
        if np.isfinite(metres):
            # The way that is quickest may spare a corner by being a little longer.
            assert audit.metres(metric.line(a, b)) == pytest.approx(metres, abs=6)
    assert (np.isfinite(metric.seconds) == np.isfinite(expected)).all()


def test_legs_are_geodesic(field):
    lonlat = np.array([(179.9, 70), (-179.5, 70.3), (178, 69.5)])
    seconds = field.sky(lonlat, drone={"speed": 1}).metric(lonlat).seconds
    for a, b in combinations(range(3), 2):
        assert seconds[a, b] == pytest.approx(audit.EARTH.inv(*lonlat[a], *lonlat[b])[2], rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_missions_keep_to_the_battery_and_the_margin_among_random_zones(field, seed):
    random = np.random.default_rng(seed)
    zones = audit.random_zones(random, 20, (11, 48), 0.02, 0.003)
    options = {"agents": 3, "endurance": 15, "wind": f"3@{seed * 50}", "hover": 5}
    sites = random.uniform(-1800, 1800, (40, 2))
    plan = field.fly(sites, (), no_fly=zones, format="qgc,wpl,dji,litchi", **options)
    assert len(plan.served) > 20
    for suffix in (".plan", ".waypoints", ".kmz", ".csv"):
        flights = audit.sorties(plan.files, suffix).values()
        assert max(audit.seconds(points, suffix) for points in flights) <= 12 * 60
        assert min(audit.nearest(points, zones) for points in flights) >= 30
        assert sum(point.photo for points in flights for point in points) == len(plan.served)
    assert field.faults(plan) == []


@pytest.mark.parametrize("formats", [["qgc"], ["dji"], ["litchi"]])
@pytest.mark.parametrize("is_rough", [False, True])
def test_no_line_takes_longer_than_the_matrix_says_nor_much_less(field, formats, is_rough):
    rough = field.terrain(lambda x, y: 500 + 90 * np.sin(x / 130) * np.cos(y / 90))
    lonlat = field.lonlat(*((x, y) for x in (-700, 0, 1500) for y in (-900, 10, 800)))
    zones = [field.box(400, -300, 600, 300), field.area(shapely.Point(-300, 400).buffer(200))]
    terrain = [rough] if is_rough else []
    sky = field.sky(lonlat, formats, {"wind": (2, -3)}, terrain=terrain, no_fly=zones)
    metric = sky.metric(lonlat)
    for (a, b), seconds in np.ndenumerate(metric.seconds):
        flown = Flight(Sortie(1, [FlightLeg(metric.line(a, b), None)]), 1, sky).steps[0].sum()
        assert 0.8 * seconds <= flown <= seconds + 1e-3
        if metric.is_straight[a, b]:
            assert flown == pytest.approx(seconds, abs=1e-3)
