"""The planner in a real browser, which can reach nothing but the server."""

import zipfile

import pytest
import shapely
from playwright.sync_api import expect
from sample_plans import CODE_LIKE_NAMES
from serving import EN_CSV

import georoute

expect.set_options(timeout=120_000)


@pytest.fixture
def page(browser, server):
    """The test fails on any script error, dialog or request to another host."""
    page, troubles = (
        browser.new_page(viewport={"width": 1000, "height": 800}, reduced_motion="reduce"),
        [],
    )
    own = (server.url, "data:", "blob:")
    page.set_default_timeout(120_000)
    page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
    page.on("pageerror", troubles.append)
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.goto(server.url)
    expect(page.locator(".leaflet-georoute-streets-pane canvas").first).to_be_attached()
    yield page
    page.close()
    assert not troubles


def press(page, name):
    page.get_by_role("button", name=name).last.click()


def fill(page, label, text):
    page.get_by_label(label, exact=True).fill(text)


def give_stops(page, file):
    with page.expect_file_chooser() as chooser:
        press(page, "Drop a spreadsheet")
    chooser.value.set_files(file)


def search(page, button):
    page.get_by_text("More options", exact=True).click()
    page.locator("summary", has_text="Search").click()
    fill(page, "Iterations", "300")
    press(page, button)
    expect(page.get_by_role("button", name="Plan the rest again")).to_be_visible()


def click_at(page, *points):
    box = page.locator("#map").bounding_box()
    for point in points:
        at = page.evaluate("point => georoute.map.latLngToContainerPoint(point)", list(point))
        page.mouse.click(box["x"] + at["x"], box["y"] + at["y"])


def downloaded(page, title, folder):
    press(page, "Download")
    with page.expect_download() as download:
        press(page, title)
    page.keyboard.press("Escape")
    zipfile.ZipFile(download.value.path()).extractall(folder)
    return folder / download.value.suggested_filename.removesuffix(".zip")


def test_a_spreadsheet_becomes_a_plan_that_is_changed_by_hand(page, tmp_path):
    give_stops(page, EN_CSV)
    expect(page.get_by_text("3 stops, 1 depot")).to_be_visible()
    fill(page, "Capacity", "800")
    search(page, "Plan routes")
    routes = page.locator("article.route")
    alone, pair = (
        routes.filter(has_text=f"load {load} of").get_attribute("aria-label") for load in (400, 800)
    )
    alone, pair = (page.get_by_role("article", name=name) for name in (alone, pair))

    alone.locator(".grip").drag_to(pair.locator(".head"))
    expect(pair.get_by_role("alert")).to_contain_text("its capacity is 800")
    expect(page.get_by_text("1 route locked")).to_be_visible()
    press(page, "Undo")
    expect(pair.locator(".grip")).to_have_count(2)
    expect(page.get_by_text("1 route locked")).to_be_hidden()

    name = pair.locator(".stop-row:not(.fixed) .name").first.inner_text()
    page.locator(f'.stop-marker[aria-label="{name}"]').drag_to(alone.locator(".head"))
    expect(page.get_by_text("1 route locked")).to_be_visible()
    pair.get_by_role("checkbox").check()
    press(page, "Plan the rest again")
    expect(page.get_by_role("status")).to_contain_text("Planned again")
    page.reload()
    expect(alone).to_contain_text(name)

    folder = downloaded(page, "The whole plan", tmp_path)
    findings, plan = georoute.check(folder), georoute.load_plan(folder)
    assert (findings.faults, findings.skipped, len(plan.served)) == ([], {}, 3)
    [moved] = [place for place in plan.places if place.name == name]
    assert f"Agent {plan.served[moved.id][0].agent}" == alone.get_attribute("aria-label")
    assert sum(bool(place.extras.get("done")) for place in plan.places) == 1


def test_columns_are_corrected_and_what_is_placed_or_closed_counts(page, folder, tmp_path):
    rows = [f"{name},60.167{n},24.94{n}" for n, name in enumerate(CODE_LIKE_NAMES)]
    (file := tmp_path / "<img src=x>.csv").write_text("\n".join(["<i>Who</i>,Up,Along", *rows]))
    give_stops(page, file)
    press(page, "Correct the columns")
    for heading, meaning in {"Up": "lat", "Along": "lon", "<i>Who</i>": "name"}.items():
        with page.expect_response("**/previews/table"):
            page.get_by_label(f"Meaning of {heading}").select_option(meaning)
    expect(page.locator("dialog")).to_contain_text("5 stops")
    press(page, "Done")
    page.evaluate("georoute.map.setView([60.168, 24.944], 16, {animate: false})")
    for tool, point in {"Depot": (60.1699, 24.9445), "Stop": (60.1662, 24.947)}.items():
        page.get_by_role("toolbar").get_by_role("button", name=tool).click()
        click_at(page, point)
    fill(page, "Name of the plan", "placed")
    search(page, "Plan routes")
    assert set(page.locator(".stop-row .name").all_inner_texts()) == {
        *CODE_LIKE_NAMES,
        "P1",
        "depot",
    }

    first = georoute.load_plan(folder / "outputs/placed")
    leg = shapely.LineString(first.served["P1"][0].legs[0].line)
    block = [leg.interpolate(share, normalized=True).coords[0] for share in (0.45, 0.6)]
    press(page, "Close a street")
    click_at(page, *(point[::-1] for point in block))
    press(page, "Finish")
    press(page, "Plan the rest again")
    expect(page.get_by_role("status")).to_contain_text("Planned again")
    assert any(
        "Closed streets" in note for note in georoute.load_plan(folder / "outputs/placed").notes
    )
    assert georoute.check(folder / "outputs/placed")


def test_a_drawn_area_becomes_missions_that_keep_out_of_a_drawn_zone(page, tmp_path):
    page.set_viewport_size({"width": 820, "height": 900})
    page.evaluate("georoute.map.invalidateSize().setView([60.17, 24.944], 16, {animate: false})")
    press(page, "Drone area")
    press(page, "Draw an area on the map")
    area = [(60.169, 24.941), (60.169, 24.947), (60.171, 24.947), (60.171, 24.941)]
    click_at(page, *area, area[0])
    zone = [(60.1708, 24.946), (60.1708, 24.9475), (60.1716, 24.9475)]
    for tool, points in {
        "No-fly zone": [*zone, zone[0]],
        "Launch site": [(60.1685, 24.944)],
    }.items():
        page.get_by_role("toolbar").get_by_role("button", name=tool).click()
        click_at(page, *points)
    page.get_by_label("Aircraft", exact=True).select_option("px4")
    page.get_by_label("Camera", exact=True).select_option("a6000")
    fill(page, "How many", "2")
    search(page, "Plan flights")

    one, two = (page.get_by_role("article", name=f"Drone {number}") for number in (1, 2))
    count = two.locator(".grip").count()
    one.locator(".grip").first.drag_to(two.locator(".head"))
    expect(two.locator(".grip")).to_have_count(count + 1)
    expect(page.get_by_text("1 route locked")).to_be_visible()
    press(page, "Plan the rest again")
    expect(page.get_by_role("status")).to_contain_text("Planned again")

    folder = downloaded(page, "The whole plan", tmp_path)
    plan, findings = georoute.load_plan(folder), georoute.check(folder)
    assert findings.faults == [] and sum(len(t.stops) - 2 for t in plan.trips_of[2]) == count + 1
    barred = shapely.Polygon([point[::-1] for point in zone])
    assert not any(barred.intersects(shapely.LineString(trip.line)) for trip in plan.trips)
    for part in ("Missions", "Briefings"):
        files = {
            path.name: path.read_bytes() for path in downloaded(page, part, tmp_path).iterdir()
        }
        own = (folder / part.lower()).iterdir()
        assert files and files == {path.name: path.read_bytes() for path in own}
