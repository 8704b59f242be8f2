"""`check` finds what is wrong in a mission file, even if plan.json vouches for the file."""

import hashlib
import json

import numpy as np
import pytest

import georoute
from georoute.plans.checks import check


@pytest.fixture
def folder(field):
    terrain = field.terrain(lambda x, y: 100 + np.clip(250 - np.hypot(x - 700, y), 0, None))
    areas = {"no_fly": field.box(440, -260, 960, 260), "fence": field.box(-900, -900, 1900, 900)}
    plan = field.fly([(1400, 0), (-500, 0)], terrain=terrain, agents=2, format="qgc,dji", **areas)
    return plan.save(field.folder / "plan")


def edit(folder, name, change):
    document = json.loads((folder / name).read_text())
    change(document)
    (folder / name).write_text(json.dumps(document))
    if name != "plan.json":
        digest = hashlib.sha256((folder / name).read_bytes()).hexdigest()
        edit(folder, "plan.json", lambda plan: plan["files"].update({name: digest}))


def headings(folder):
    return {heading for heading, faults in check(folder).checked.items() if faults}


def far_mission(folder):
    trip = next(trip for trip in georoute.load_plan(folder).trips if "1" in trip.stops)
    return f"missions/{trip.extras['mission']}.plan"


def test_each_fault_in_a_file_is_found_under_its_heading(field, folder):
    name = far_mission(folder)
    whole = json.loads((folder / name).read_text())
    assert headings(folder) == set()

    def after(command, number, **changes):
        def change(document):
            document.update(json.loads(json.dumps(whole)))
            item = [i for i in document["mission"]["items"] if i["command"] == command][number]
            for key, value in changes.items():
                item["params"][int(key[1])] = value
            if not changes:
                document["mission"]["items"].remove(item)

        edit(folder, name, change)
        return headings(folder)

    def moved(x, y):
        return dict(zip(("p4", "p5"), field.at(x, y), strict=True))

    assert "Battery" in after(178, 0, p1=2)
    assert "Battery" in after(16, 1, p0=1000)
    assert "Zones" in after(16, 0, **moved(700, 270))
    assert "Fence" in after(16, 0, **moved(400, 950))
    assert after(16, 0, p6=30) == {"Clearance"}
    assert after(21, 0) == {"Missions"}


def test_a_return_height_that_is_too_low_is_found(folder):
    edit(folder, "plan.json", lambda plan: [r.update(return_height_m=60) for r in plan["routes"]])
    assert all("a return to home meets ground" in fault for fault in check(folder).faults)
    assert headings(folder) == {"Clearance"}


def test_drones_that_leave_together_are_found(folder):
    def together(plan):
        for visits in (route["visits"] for route in plan["routes"]):
            start = visits[0]["arrival_s"]
            for visit in visits:
                visit["arrival_s"] -= start

    edit(folder, "plan.json", together)
    assert "Separation" in headings(folder)


def test_a_damaged_file_is_a_fault_and_missing_terrain_is_said(field, folder):
    (folder / "missions/drone-1-sortie-01.kmz").write_bytes(b"PK")
    (field.folder / "dem.tif").unlink()
    findings = check(folder)
    assert "drone-1-sortie-01.kmz cannot be read" in findings.checked["Missions"][0]
    assert "not at hand" in findings.skipped["Clearance"]
