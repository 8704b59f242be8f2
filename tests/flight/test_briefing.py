import html
import re

import numpy as np


def test_a_briefing_has_the_figures_the_parameters_and_the_zones(field):
    name = "<script>alert(1)</script> {{ 7*7 }}"
    zone = {"type": "Feature", "geometry": field.box(400, 100, 600, 300).__geo_interface__}
    no_fly = field.write("z.geojson", zone | {"properties": {"name": name}})
    terrain = field.terrain(lambda x, y: 500 + np.clip(x, 0, 900) / 10)
    plan = field.fly([(1000, 0)], no_fly=no_fly, terrain=terrain)
    page = plan.files["briefings/drone-1-sortie-01.html"].decode()
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())
    margin = 100 - plan.trips[0].extras["battery_percent"]
    assert "<script" not in page
    for words in (
        "Return height 60 m",
        "Greatest height 150 m",
        f"Battery margin {margin:.0f}%",
        "RTL_ALT 6000 cm",
        "MIS_RESTART 1",
        f"Zone {name} 100 m",
        "has not been flown",
    ):
        assert words in text


def test_the_sheets_of_a_flight_plan_are_its_briefings(cli, field):
    field.fly([(4500, 0), (-4500, 0)]).save("plan")
    cli("export", "plan", "--format", "sheets", "--out", "sheets")
    page = (field.folder / "sheets/agent-1.html").read_text("utf-8")
    assert re.findall(r"<h1>(.*?)</h1>", page) == ["Drone 1, sortie 1", "Drone 1, sortie 2"]
    assert "google" not in page
