"""Measure `georoute serve` on loopback.

python benchmarks/server speed STREETS    a problem of 50 stops, and a drag in a plan of 1,000
python benchmarks/server crowd [CLIENTS [REQUESTS]]    20 clients with 200 requests each
python benchmarks/server fuzz [ROUNDS [SEED]]    requests made from the OpenAPI description
"""

import random
import statistics
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import requests
from crowd import crowd
from fuzzing import fuzz
from launching import launched

import georoute
from georoute.network.snapping import sample_points

SEARCH_S = 1.0
REPEATS = 20


def processes(server: psutil.Process) -> list[psutil.Process]:
    return [server, *server.children(recursive=True)]


@contextmanager
def timed(server: psutil.Process, results: list[tuple[float, float]]) -> Iterator[None]:
    """Add the seconds of a block to a list, with those of the server's processors."""

    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in processes(server))

    before, began = used(), time.perf_counter()
    yield
    results.append((time.perf_counter() - began, used() - before))


def show(title: str, results: list[tuple[float, float]], less: float = 0) -> None:
    seconds, used = zip(*results, strict=True)
    print(
        f"{title}: median {statistics.median(seconds) - less:.3f} s, "
        f"worst {max(seconds) - less:.3f} s of {len(seconds)}; "
        f"processor time {statistics.median(used):.2f} s in all"
    )


def speed(folder: Path, streets: Path) -> None:
    graph, http = georoute.load_network(streets), requests.Session()
    with launched(folder, streets) as (url, process):
        server, results = psutil.Process(process.pid), []
        for seed in range(1, REPEATS + 1):
            depot, *points = sample_points(graph, 51, seed).tolist()
            vehicles = [
                {"id": id, "start": depot, "end": depot, "capacity": [20]} for id in range(3)
            ]
            jobs = [
                {"id": id, "location": point, "delivery": [1], "service": 120}
                for id, point in enumerate(points)
            ]
            problem = {"vehicles": vehicles, "jobs": jobs, "options": {"g": True, "l": SEARCH_S}}
            with timed(server, results):
                reply = http.post(url, json=problem).json()
            assert sum(len(route["steps"]) - 2 for route in reply["routes"]) >= 49
        show(f"50 stops, beyond the {SEARCH_S:g} s of search", results, SEARCH_S)

        options = {"agents": 10, "time_limit": 3}
        job = http.post(
            f"{url}/api/jobs/plan", json={"stops": "random:1000", "options": options}
        ).json()
        while job["state"] in ("waiting", "running"):
            job = http.get(f"{url}/api/jobs/{job['id']}?wait=30").json()
        plan, opening, prices, moves = f"{url}/api/plans/{job['plan']}", [], [], []
        with timed(server, opening):  # The page does this as it shows a plan.
            places = http.post(f"{plan}/price", json={}).json()["places"]
        ids = [place["id"] for place in places if not place.keys() & {"role", "reason"}]
        choose = random.Random(0)
        for number in range(REPEATS):
            stop, other = choose.sample(ids, 2)
            body = {"move": {stop: f"after:{other}" if number % 2 else choose.randint(1, 10)}}
            with timed(server, prices):
                http.post(f"{plan}/price", json=body).raise_for_status()
            if number % 4 == 0:
                with timed(server, moves):
                    http.post(f"{plan}/move", json=body).raise_for_status()
        show(f"A dragged stop among {len(ids):,}, priced", prices)
        show("The same, saved", moves)
        show("Opening the plan, once", opening)


def crowded(folder: Path, clients: int = 20, each: int = 200) -> None:
    with launched(folder, "helsinki") as (url, process):
        server, sizes, is_over = psutil.Process(process.pid), [], threading.Event()

        def watch() -> None:
            while not is_over.wait(0.5):
                with suppress(psutil.Error):
                    sizes.append(sum(each.memory_info().rss for each in processes(server)) / 1e6)

        threading.Thread(target=watch, daemon=True).start()
        began = time.perf_counter()
        seen = crowd(url, clients, each)
        is_over.set()
    print(f"{seen.total():,} requests in {time.perf_counter() - began:.0f} s: {dict(seen)}")
    quarters = (sizes[len(sizes) * n // 4 : len(sizes) * (n + 1) // 4] for n in range(4))
    peaks = ", ".join(f"{max(quarter, default=0):.0f}" for quarter in quarters)
    print(f"The most memory of all processes, in each quarter of the run: {peaks} MB")


def fuzzed(folder: Path, rounds: int = 100, seed: int = 0) -> None:
    with launched(folder, "helsinki", "--max-search", 1) as (url, _):
        seen = fuzz(url, rounds, seed)
    print(f"{seen.total():,} requests, and no fault of the server's: {dict(sorted(seen.items()))}")


with TemporaryDirectory() as scratch:
    match sys.argv[1:]:
        case ["speed", streets]:
            speed(Path(scratch), Path(streets).resolve())
        case ["crowd", *numbers]:
            crowded(Path(scratch), *map(int, numbers))
        case ["fuzz", *numbers]:
            fuzzed(Path(scratch), *map(int, numbers))
        case _:
            sys.exit(__doc__)
