"""What the clients of vroom-express and of openrouteservice get."""

import importlib.metadata  # noqa: F401 (openrouteservice uses it without importing it)
import json

import openrouteservice
import pytest
from openrouteservice.optimization import Job, Vehicle
from serving import BAKERY, DEPOT, OFFICE

import georoute
from benchmarks.server.crowd import crowd

VANS = [{"id": id, "start": DEPOT, "end": DEPOT} for id in (7, 8)]
JOBS = [
    {"id": 1, "location": BAKERY, "service": 600},
    {"id": 2, "location": OFFICE, "service": 600},
]


def solved(server, jobs=JOBS, vehicles=VANS, **options):
    problem = {"vehicles": vehicles, "jobs": jobs, "options": {"l": 0.05} | options}
    # As curl sends it, with no word of JSON.
    return server("POST", "/", data=json.dumps(problem)).json()


def test_the_total_is_minimised_unless_balance_is_asked_for(server):
    assert server("GET", "/health").ok
    total, balanced = solved(server), solved(server, objective="longest", g=True)
    assert (total["code"], len(total["routes"]), len(balanced["routes"])) == (0, 1, 2)
    assert "geometry" not in total["routes"][0] and balanced["routes"][0]["geometry"]
    assert total["summary"]["computing_times"].keys() == {"loading", "solving", "routing"}


def test_the_client_of_openrouteservice_gets_a_right_answer(server):
    client = openrouteservice.Client(base_url=server.url)
    jobs = [
        Job(1, location=BAKERY, amount=[2], time_windows=[[2000, 2100]]),
        Job(2, location=OFFICE, amount=[2], time_windows=[[0, 1000]]),
    ]
    walkers = [
        Vehicle(id, "foot-walking", start=DEPOT, end=DEPOT, capacity=[room])
        for id, room in ((1, 1), (2, 4))
    ]
    [route] = client.optimization(jobs=jobs, vehicles=walkers, geometry=True)["routes"]
    assert (route["vehicle"], [step.get("id") for step in route["steps"]]) == (
        2,
        [None, 2, 1, None],
    )
    points = [point[::-1] for point in (DEPOT, OFFICE, BAKERY)]
    seconds = georoute.matrix("helsinki", points, profile="foot")
    assert route["duration"] == pytest.approx(seconds[0, 1] + seconds[1, 2] + seconds[2, 0], abs=1)
    line = openrouteservice.convert.decode_polyline(route["geometry"])["coordinates"]
    assert line[0] == pytest.approx(DEPOT, abs=5e-4)
    earlier_path = {"vehicles": VANS, "jobs": JOBS, "options": {"l": 0}}
    assert client.request("/optimization", {}, post_json=earlier_path)["code"] == 0


def test_options_that_are_passed_over_are_named(server):
    assert solved(server, JOBS, t=4, x=5)["warnings"] == [
        f"options.{o} has no effect." for o in "tx"
    ]


def test_a_problem_that_nobody_can_serve_has_an_answer(server):
    reply = solved(server, [JOBS[0] | {"skills": [1]}], z=1)
    assert (reply["code"], reply["routes"], reply["unassigned"][0]["id"]) == (0, [], 1)
    assert "options.z has no effect" in reply["warnings"][0] and "skills" in reply["warnings"][-1]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ([], "The body"),
        ({"jobs": JOBS}, "vehicles"),
        ({"vehicles": VANS, "jobs": [{"id": "x"}]}, "jobs[0]"),
        ({"vehicles": [VANS[0] | {"profile": "boat"}], "jobs": JOBS}, "'boat'"),
        ({"vehicles": VANS, "jobs": JOBS, "options": {"c": True}}, "options.c"),
    ],
)
def test_a_bad_problem_is_refused_in_the_form_of_vroom(server, body, words):
    reply = server("POST", "/", body, 400).json()
    assert reply["code"] == 2 and words in reply["error"]


def test_each_of_many_clients_gets_its_own_answer_or_a_refusal(server):
    seen = crowd(server.url, clients=8, each=5)
    assert seen.total() == 40 and seen["on_streets"] + seen["on_a_matrix"]
