"""The map and the drivers' sheets in a real browser, with every request blocked."""

import re
from dataclasses import replace
from itertools import pairwise

import folium
import pytest
from playwright.sync_api import expect
from sample_plans import CODE_LIKE_NAMES, ODD_NAMES, full_plan, leg, stop, street_plan
from streets import latlon, streets_through

from georoute import InputError
from georoute.plans import Route

STREETS_ARE_PAINTED = """() =>
  [...document.querySelectorAll(".leaflet-georoute-streets-pane canvas")]
  .some((c) => c.getContext("2d").getImageData(0, 0, c.width, c.height).data.some(Boolean))"""


@pytest.fixture
def visit(browser):
    """Open a file. The test fails on any script error, dialog or request."""
    troubles, pages = [], []

    def open_page(path, width=1200, height=700):
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or troubles.append(r.url))
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not troubles


def test_the_map_is_not_blank_offline(visit, tmp_path):
    plan = street_plan(network=streets_through([(0, 0), (1000, 0)]).graph())
    page = visit(plan.save(tmp_path) / "map.html")
    for selector, count in {"path.route": 1, ".depot-marker": 1, ".stop-marker": 2}.items():
        expect(page.locator(selector)).to_have_count(count)
        expect(page.locator(selector).last).to_be_in_viewport()
    assert page.locator(".stop-marker").all_inner_texts() == ["1", "2"]
    assert page.locator("path.arrows").get_attribute("d").count("M") > 2
    assert page.evaluate(STREETS_ARE_PAINTED)


def test_the_drawn_line_keeps_its_corners(visit, tmp_path):
    corners = [(0, 0), (0, 300), (400, 300), (400, 0)]
    plan = street_plan(
        trips=[Route.along(1, ["depot", "a", "depot"], [leg(*corners), leg(*corners[::-1])])],
        places=[stop("depot", 0, role="depot"), stop("a", 400)],
    )
    page = visit(plan.save(tmp_path) / "map.html")
    box = page.locator("path.route").evaluate("p => [p.getTotalLength(), p.getBBox().width]")
    assert box[0] / box[1] == pytest.approx(2000 / 400, rel=0.01)


@pytest.mark.parametrize(
    ("names", "by_folium"),
    [(ODD_NAMES, False), (CODE_LIKE_NAMES, False), (ODD_NAMES + CODE_LIKE_NAMES, True)],
)
def test_names_show_as_typed(names, by_folium, visit, tmp_path):
    text = " ".join(names)
    plan = street_plan(names, title=text, attribution=text)
    plan.map().save(tmp_path / "map.html") if by_folium else plan.save(tmp_path)
    page = visit(tmp_path / "map.html")
    expect(page.locator(".stop-marker")).to_have_count(len(names))
    for marker, name in zip(page.locator(".stop-marker").all(), names, strict=True):
        marker.dispatch_event("click")
        expect(page.locator(".leaflet-popup .name").last).to_have_text(name)
    page.locator(".opener").click()
    assert page.locator(".itinerary .name").all_inner_texts()[1:-1] == names
    assert page.locator("h1").inner_text() == text
    assert text in page.locator(".leaflet-control-attribution").inner_text()


@pytest.mark.parametrize("credit", [None, "<b>Ours</b>, from OpenStreetMap data"])
def test_tiles_come_from_the_named_server_with_its_credit(credit, browser, tmp_path):
    settings = {"tiles": "https://tiles.example.org/{z}/{x}/{y}.png", "tiles_credit": credit}
    asked, page = [], browser.new_page()
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or asked.append(r.url))
    page.route(re.compile("^http"), lambda route: route.abort())
    page.goto((street_plan(settings=settings, attribution="").save(tmp_path) / "map.html").as_uri())
    control = page.locator(".leaflet-control-attribution")
    expect(control).to_contain_text(credit or "Tiles: tiles.example.org")
    expect(control.locator("a[href$='openstreetmap.org/copyright']")).to_have_count(
        1 if credit else 0
    )
    page.close()
    assert asked and all(url.startswith("https://tiles.example.org/") for url in asked)


@pytest.mark.parametrize(
    "url", ["tiles.example.org/{z}/{x}/{y}", "https://a.example/{z}/{x}/{key}"]
)
def test_a_tile_server_that_a_page_could_not_use_is_refused(url):
    with pytest.raises(InputError, match="tile server"):
        street_plan().map(tiles=url)


def test_levels_toggles_and_what_is_left_out(visit, tmp_path):
    page = visit(full_plan().save(tmp_path) / "map.html")
    routes, stops = page.locator("path.route"), page.locator(".stop-marker")
    assert len({route.get_attribute("stroke") for route in routes.all()}) == 3
    expect(page.locator("path.route[stroke-dasharray]")).to_have_count(1)
    expect(page.locator(".centre-marker")).to_have_count(1)
    expect(page.locator(".unused")).to_contain_text("Agent 3")
    assert page.locator("figure img").evaluate("image => image.naturalWidth") == 40
    page.locator(".unserved-marker").click()
    expect(page.locator(".leaflet-popup")).to_contain_text("no street links it to the depot")

    page.get_by_label("Show Agent 1").uncheck()
    assert (routes.count(), stops.count()) == (2, 1)
    page.get_by_label("Show all: Supply routes").uncheck()
    assert (routes.count(), stops.count()) == (1, 1)
    page.get_by_label("Show all: Local routes").check()
    assert (routes.count(), stops.count()) == (3, 3)
    zones = page.locator(".leaflet-georoute-layers-pane path")
    expect(zones).to_have_count(1)
    page.get_by_label("Zones").uncheck()
    expect(zones).to_have_count(0)


def test_on_a_phone(visit, tmp_path):
    page = visit(full_plan().save(tmp_path) / "map.html", 360, 640)
    box = page.locator("#map").bounding_box()
    assert (box["width"], box["height"] > 480) == (360, True)
    expect(page.locator(".opener").first).to_be_hidden()
    page.locator(".handle").click()
    expect(page.locator(".opener").first).to_be_in_viewport()
    assert page.locator(".scroller").evaluate("s => s.scrollWidth <= s.clientWidth")


def test_thousands_of_stops_get_numbers_as_you_zoom_in(visit, tmp_path):
    grid = [(50 * x, 50 * y) for y in range(50) for x in range(60)]
    places = [stop(str(n), *point) for n, point in enumerate(grid)]
    places[0] = replace(places[0], role="depot")
    ids = [place.id for place in [*places, places[0]]]
    trip = Route.along(1, ids, [leg(*ends) for ends in pairwise([*grid, grid[0]])])
    page = visit(street_plan(trips=[trip], places=places).save(tmp_path) / "map.html")
    expect(page.locator(".stop-marker")).to_have_count(0)
    page.evaluate("at => void georoute.map.setView(at, 18, {animate: false})", latlon(1500, 1000))
    expect(page.locator(".stop-marker").get_by_text("1230", exact=True)).to_be_in_viewport()


def test_a_user_adds_to_the_folium_map(visit, tmp_path):
    drawn = street_plan().map()
    assert isinstance(drawn, folium.Map)
    folium.Marker(latlon(150, 20), popup="Mine").add_to(drawn)
    drawn.save(tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    page.locator("img.leaflet-marker-icon").click()
    expect(page.locator(".leaflet-popup")).to_contain_text("Mine")


def test_a_plan_in_a_notebook_cell(visit, tmp_path):
    (tmp_path / "cell.html").write_text(street_plan(ODD_NAMES)._repr_html_(), "utf-8-sig")
    frame = visit(tmp_path / "cell.html").frame_locator("iframe")
    expect(frame.locator(".stop-marker")).to_have_count(6)


def test_a_drivers_sheet(visit, tmp_path):
    names = ["Аптека", *ODD_NAMES, *CODE_LIKE_NAMES]
    plan = street_plan(names, clock_s=8 * 3600, settings={"profile": "bike"})
    page = visit(*plan.export("sheets", tmp_path), 360, 640)
    assert page.locator(".name").all_inner_texts()[1:-1] == names
    first = page.locator("tbody tr").nth(1)
    assert all(text in first.inner_text() for text in ("08:00", "100 m", "Набережная"))
    link = "https://www.google.com/maps/dir/?api=1&destination=48.000000,11.001344"
    assert first.get_by_role("link").get_attribute("href") == f"{link}&travelmode=bicycling"
    assert page.evaluate("document.documentElement.scrollWidth") == 360
