"""The polygons, for any stops and any sharing of them."""

import numpy as np
import pytest
import shapely

from georoute.pipeline.territories.drawing import draw_areas

SHAPES = {
    "scattered": lambda points, random: points,
    "on a lattice": lambda points, random: (points * 6).round() / 6,
    "in a row": lambda points, random: points[:, [0, 0]],
    "nearly at one place": lambda points, random: (
        (points * 3).round() / 3 + random.normal(0, 1e-6, points.shape)
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(8))
def test_one_polygon_each_with_no_gap_and_no_overlap(shape, seed):
    random = np.random.default_rng(seed)
    points = SHAPES[shape](random.random(([1, 2, 12, 40][seed % 4], 2)), random)
    blurred = points + random.normal(0, [0.02, 0.4][seed // 4], points.shape)
    agents = np.linalg.norm(blurred[:, None] - random.random((4, 2)), axis=2).argmin(axis=1) + 1
    points = points * 0.05 + (24.9, 60.1)
    areas = draw_areas(points, agents, geographic=True)
    assert all(area.geom_type == "Polygon" and area.is_valid for area in areas.values())
    whole = shapely.union_all(list(areas.values()))
    assert whole.area == pytest.approx(sum(area.area for area in areas.values()), rel=1e-9)
    assert whole.covers(shapely.multipoints(points).convex_hull.buffer(0.002))
    if shape == "scattered":
        assert areas.keys() == set(agents)


@pytest.mark.parametrize(("x", "is_held"), [(6, True), (9, False)])
def test_a_corridor_reaches_a_stop_just_over_the_border_but_not_one_far_over(x, is_held):
    points = np.array([(east, north) for east in range(11) for north in range(9)], float)
    points[points[:, 0] == 5, 1] += 0.5
    agents = np.where(points[:, 0] < 5, 1, 2)
    agents[stray := (points == (x, 4)).all(axis=1)] = 1
    areas = draw_areas(points, agents, geographic=False)
    held = shapely.contains_xy([areas[agent] for agent in agents], points)
    assert held[~stray].all()
    assert held[stray].item() == is_held


def test_an_area_is_cut_at_longitude_180():
    points = np.array([(179.9, -17), (180.05, -17), (179.9, -16.8)])
    areas = draw_areas(points, np.array([1, 1, 2]), geographic=True)
    assert shapely.box(-180, -90, 180, 90).covers(areas[1])
    assert shapely.contains_xy(areas[1], [179.9, -179.95], [-17, -17]).all()
