"""`georoute serve` on loopback: its speed, a crowd of clients, and odd requests."""

import random
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median

import psutil
import requests

import georoute
from benchmarks.harness.model import CORES, Benchmark, Cell, Row, Rows, Run, require, timed
from benchmarks.harness.tables import grid, one
from benchmarks.server.crowd import crowd
from benchmarks.server.fuzzing import fuzz
from benchmarks.server.launching import launched
from georoute.network.snapping import sample_points

SEARCH_S = 0.5


def _posted(http: requests.Session, url: str, body: object) -> tuple[float, dict]:
    seconds, reply = timed(http.post, url, json=body)
    reply.raise_for_status()
    return seconds, reply.json()


def _small_problems(http: requests.Session, url: str, streets: Path, repeats: int) -> Row:
    graph, beyond = georoute.load_network(streets), []
    for seed in range(1, repeats + 1):
        depot, *points = sample_points(graph, 51, seed).tolist()
        vehicles = [{"id": id, "start": depot, "end": depot, "capacity": [20]} for id in range(3)]
        jobs = [
            {"id": id, "location": point, "delivery": [1], "service": 120}
            for id, point in enumerate(points)
        ]
        problem = {"vehicles": vehicles, "jobs": jobs, "options": {"g": True, "l": SEARCH_S}}
        seconds, reply = _posted(http, url, problem)
        require(sum(len(route["steps"]) - 2 for route in reply["routes"]) >= 49, "stops left out")
        beyond.append(seconds - SEARCH_S)
    return {"beyond_search_s": median(beyond)}


def _drags(http: requests.Session, url: str, stops: int, repeats: int) -> Row:
    body = {"stops": f"random:{stops}", "options": {"agents": 10, "time_limit": 1}}
    _, job = _posted(http, f"{url}/api/jobs/plan", body)
    while job["state"] in ("waiting", "running"):
        job = http.get(f"{url}/api/jobs/{job['id']}?wait=30").json()
    plan, prices, moves = f"{url}/api/plans/{job['plan']}", [], []
    opening, reply = _posted(http, f"{plan}/price", {})  # The page does this as it shows a plan.
    ids = [place["id"] for place in reply["places"] if not place.keys() & {"role", "reason"}]
    choose = random.Random(0)
    for number in range(repeats):
        stop, other = choose.sample(ids, 2)
        body = {"move": {stop: f"after:{other}" if number % 2 else choose.randint(1, 10)}}
        prices.append(_posted(http, f"{plan}/price", body)[0])
        if number % 4 == 0:
            moves.append(_posted(http, f"{plan}/move", body)[0])
    return {"stops": stops, "open_s": opening, "price_s": median(prices), "move_s": median(moves)}


def _speed(streets: Path, stops: int, repeats: int, _: Cell) -> Row:
    with launched(Path.cwd(), streets) as (url, _), requests.Session() as http:
        figures = _small_problems(http, url, streets, repeats) | _drags(http, url, stops, repeats)
    return figures | {"repeats": repeats}


def _under_load(clients: int, each: int, rounds: int, _: Cell) -> Row:
    with launched(Path.cwd(), "helsinki", "--max-search", 1) as (url, process):
        server, sizes, is_over = psutil.Process(process.pid), [], threading.Event()

        def watch() -> None:
            while not is_over.wait(0.2):
                with suppress(psutil.Error):
                    processes = server, *server.children(recursive=True)
                    sizes.append(sum(own.memory_info().rss for own in processes))

        threading.Thread(target=watch, daemon=True).start()
        answered = crowd(url, clients, each).total()
        is_over.set()
        fuzzed = fuzz(url, rounds, seed=1).total()
    figures = {"clients": clients, "requests": answered, "peak_mb": round(max(sizes) / 1e6)}
    return figures | {"fuzzed": fuzzed}


def _cells(run: Run) -> Iterator[Cell]:
    speed = run.pick((run.streets("porto"), 1000, 10), (run.streets("monaco"), 60, 2))
    yield Cell("speed", partial(_speed, *speed), overhead=28, cores=CORES)
    load = run.pick((20, 20, 8), (4, 4, 1))
    yield Cell("load", partial(_under_load, *load), overhead=22, cores=CORES)


def _table(rows: Rows) -> list[str]:
    speed, load = one(rows, case="speed"), one(rows, case="load")
    titles = {
        "beyond_search_s": "A problem of 50 stops, beyond its search",
        "open_s": f"Opening a plan of {speed['stops']:,} stops, once",
        "price_s": "Pricing a dragged stop in it",
        "move_s": "Saving the move",
    }
    body = [[title, f"{speed[key]:.2f} s"] for key, title in titles.items()]
    return [
        *grid(["With Porto loaded, on two cores", "Median time"], body),
        "",
        f"{load['clients']} clients sent {load['requests']:,} good and bad requests in all. Each "
        f"got its own answer or refusal, and the processes together held {load['peak_mb']} MB at "
        f"most. {load['fuzzed']:,} seeded requests made from `/openapi.json` gave no status of 500 "
        "or above.",
    ]


BENCHMARKS = [Benchmark("server", _cells, _table)]
