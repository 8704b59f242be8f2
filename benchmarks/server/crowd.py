"""Many clients at once, with good requests and bad. Each judges its own answers.

The server must have Helsinki's streets.
"""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import requests

DEPOT = [24.9445, 60.1699]
PLACES = [[24.942, 60.1675], [24.95, 60.1662], [24.947, 60.172], [24.9384, 60.1699]]
SEARCH_S = 0.02


class Client:
    def __init__(self, url: str, number: int) -> None:
        self.url, self.random, self.http = url, random.Random(number), requests.Session()

    def post(self, path: str = "/", **how: object) -> requests.Response:
        reply = self.http.post(self.url + path, timeout=300, **how)
        if reply.status_code == 503:
            assert "waiting jobs" in reply.json()["error"], reply.text
            raise BlockingIOError
        return reply

    def ids(self, count: int) -> list[int]:
        return self.random.sample(range(10**9), count)

    def refused(self, status: int, words: str, path: str = "/", **how: object) -> None:
        reply = self.post(path, **how)
        assert reply.status_code == status and words in reply.json()["error"], reply.text

    def on_streets(self) -> None:
        jobs = [
            {"id": id, "location": place, "delivery": [1], "service": self.random.randrange(600)}
            for id, place in zip(self.ids(len(PLACES)), PLACES, strict=True)
        ]
        vehicles = [{"id": id, "start": DEPOT, "end": DEPOT, "capacity": [2]} for id in self.ids(2)]
        problem = {"vehicles": vehicles, "jobs": jobs, "options": {"l": SEARCH_S}}
        routes = self.post(json=problem).json()["routes"]
        assert {route["vehicle"] for route in routes} == {vehicle["id"] for vehicle in vehicles}
        steps = [step for route in routes for step in route["steps"][1:-1]]
        assert sorted((s["id"], s["location"], s["service"]) for s in steps) == sorted(
            (job["id"], job["location"], job["service"]) for job in jobs
        )
        for route in routes:
            assert len(route["steps"]) == 4
            for before, step in pairwise(route["steps"]):
                leg = step["duration"] - before["duration"]
                assert (
                    leg > 0
                    and abs(before["arrival"] + before["service"] + leg - step["arrival"]) <= 2
                )

    def on_a_matrix(self) -> None:
        costs = [[self.random.randrange(1, 999) * (a != b) for a in range(5)] for b in range(5)]
        problem = {
            "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
            "jobs": [{"id": id, "location_index": at} for at, id in enumerate(self.ids(4), 1)],
            "matrices": {"car": {"durations": costs}},
            "options": {"l": SEARCH_S},
        }
        [route] = self.post(json=problem).json()["routes"]
        index = {job["id"]: job["location_index"] for job in problem["jobs"]}
        order = [index[step["id"]] for step in route["steps"][1:-1]]
        assert sorted(order) == [1, 2, 3, 4]
        assert route["cost"] == sum(costs[a][b] for a, b in pairwise((0, *order, 0)))

    def as_a_job(self) -> None:
        ids = self.ids(len(PLACES))
        stops = [
            {"id": f"s{id}", "lon": x, "lat": y} for id, (x, y) in zip(ids, PLACES, strict=True)
        ]
        job = self.post(
            "/api/jobs/plan", json={"stops": stops, "options": {"iterations": 50}}
        ).json()
        while job["state"] in ("waiting", "running"):
            job = self.http.get(f"{self.url}/api/jobs/{job['id']}?wait=30").json()
        plan = self.http.get(f"{self.url}/api/plans/{job['plan']}/files/plan.json").json()
        assert sorted(plan["routes"][0]["stops"][1:-1]) == sorted(stop["id"] for stop in stops)

    def broken_json(self) -> None:
        self.refused(400, "not valid JSON", data=b'{"vehicles": [')

    def no_jobs(self) -> None:
        self.refused(400, "one job", json={"vehicles": [{"id": 1, "start": DEPOT}]})

    def off_the_map(self) -> None:
        [id] = self.ids(1)
        problem = {
            "vehicles": [{"id": 1, "start": DEPOT}],
            "jobs": [{"id": id, "location": [9, 9]}],
        }
        self.refused(400, str(id), json=problem)

    def too_many(self) -> None:
        self.refused(413, "10,000", json={"vehicles": [{}], "jobs": [{}] * 10_001})

    def too_long(self) -> None:
        self.refused(400, "limit", json={"vehicles": [{}], "jobs": [{}], "options": {"l": 10**6}})

    def from_another_page(self) -> None:
        self.refused(403, "other sites", json={}, headers={"Origin": "null"})


KINDS = {
    Client.on_streets: 5,
    Client.on_a_matrix: 4,
    Client.as_a_job: 1,
    **dict.fromkeys((Client.broken_json, Client.no_jobs, Client.off_the_map), 2),
    **dict.fromkeys((Client.too_many, Client.too_long), 1),
    Client.from_another_page: 2,
}


def crowd(url: str, clients: int, each: int) -> Counter[str]:
    """Return how many requests of each kind were rightly answered. A wrong answer raises."""

    def run(number: int) -> Counter[str]:
        client, seen = Client(url, number), Counter()
        for kind in client.random.choices(list(KINDS), list(KINDS.values()), k=each):
            try:
                kind(client)
                seen[kind.__name__] += 1
            except BlockingIOError:
                seen["told to wait"] += 1
        return seen

    with ThreadPoolExecutor(clients) as pool:
        return sum(pool.map(run, range(clients)), Counter())
