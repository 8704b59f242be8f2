"""`check` catches a plan of any mode that was edited to break any kind of limit."""

import json
from dataclasses import replace
from functools import cache

import pytest
from comb import MODES, SITES, planned

import georoute


def settings(**changes):
    return lambda plan: replace(plan, settings={**plan.settings, **changes})


def limits(**changes):
    def edit(plan):
        return replace(
            plan, agents=[replace(a, limits={**a.limits, **changes}) for a in plan.agents]
        )

    return edit


def asked(role="stop", **changes):
    def edit(plan):
        places = [
            replace(p, extras={**p.extras, **changes}) if p.role == role else p for p in plan.places
        ]
        return replace(plan, places=places)

    return edit


def visits(change):
    def edit(plan):
        first, *rest = plan.trips
        return replace(plan, trips=[replace(first, visits=change(list(first.visits))), *rest])

    return edit


def waiting_an_hour(own):
    later = [replace(visit, arrival_s=visit.arrival_s + 3600) for visit in own[2:]]
    return [own[0], replace(own[1], waiting_s=own[1].waiting_s + 3600), *later]


def second_trip(plan):
    first, second = plan.trips[:2]
    delay = first.end_s - second.start_s
    moved = [replace(visit, arrival_s=visit.arrival_s + delay) for visit in second.visits]
    return replace(
        plan, trips=[first, replace(second, agent=1, trip=2, visits=moved), *plan.trips[2:]]
    )


EDITS = {
    "agents": (settings(agents=1), "2 agents are used"),
    "use_all": (
        lambda p: settings(use_all=True)(
            replace(p, agents=[*p.agents, replace(p.agents[0], number=3)])
        ),
        "--use-all",
    ),
    "max_stops": (settings(max_stops=1), "--max-stops is 1"),
    "max_duration": (settings(max_duration=2), "--max-duration is 2"),
    "waiting": (visits(waiting_an_hour), "--max-duration"),
    "capacity": (limits(capacity=0.5), "its capacity is 0.5"),
    "load": (asked(demand=2), "to deliver"),
    "service": (asked(service_s=999), "not 999 s"),
    "opening": (asked(open_s=99_999), "while it is closed"),
    "closing": (asked(close_s=1), "while it is closed"),
    "skills": (asked(skills=["cold"]), "without cold"),
    "shift start": (limits(shift_start_s=9999), "before its shift starts"),
    "shift end": (limits(shift_end_s=60), "after its shift ends"),
    "depot opening": (asked("depot", open_s=9999), "before home opens"),
    "depot closing": (asked("depot", close_s=60), "after home closes"),
    "end": (limits(end="elsewhere"), "not at elsewhere"),
    "trips": (second_trip, ("without --reload", "swapping batteries")),
    "lost stop": (lambda plan: replace(plan, trips=plan.trips[1:]), "is on no route"),
    "bound": (lambda plan: replace(plan, lower_bound=2 * plan.longest), "The lower bound"),
}


@pytest.fixture(scope="module")
def sound(comb_town):
    columns = {name: {"demand": 1, "service_min": 0.5} for name in SITES}
    return cache(
        lambda mode: planned(mode, comb_town, columns, agents=2, capacity=5, max_duration=50)
    )


def faults(plan, folder):
    return "\n".join(georoute.check(plan.save(folder)).faults)


@pytest.mark.parametrize("mode", MODES)
def test_the_plan_itself_is_sound(sound, mode, tmp_path):
    assert faults(sound(mode), tmp_path) == ""


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", EDITS)
def test_each_limit(sound, mode, name, tmp_path):
    edit, expected = EDITS[name]
    found = faults(edit(sound(mode)), tmp_path)
    assert any(text in found for text in ([expected] if isinstance(expected, str) else expected))


@pytest.mark.parametrize("mode", ["flights", "air coverage"])
def test_a_battery(sound, mode, tmp_path):
    assert "a battery allows" in faults(settings(endurance=3)(sound(mode)), tmp_path)


@pytest.mark.parametrize("mode", ["coverage", "air coverage"])
def test_a_stretch_that_is_not_travelled(sound, mode, tmp_path):
    plan = sound(mode)
    lines = json.loads(plan.files["coverage.geojson"])
    lines["features"][0]["geometry"]["coordinates"][0][0] += 0.001
    files = {**plan.files, "coverage.geojson": json.dumps(lines).encode()}
    assert "does not travel all of stretch s1" in faults(replace(plan, files=files), tmp_path / "a")
    boasting = replace(plan, figures={**plan.figures, "covered_m": 5000})
    assert "5,000 m covered" in faults(boasting, tmp_path / "b")
