"""Seeded requests made from the server's OpenAPI description.

Most values fit their schema, and many name what is really there, so that they get past the first
check. The server must have Helsinki's streets. No value asks for a download.
"""

import json
import random
import re
from collections import Counter
from typing import Any
from urllib.parse import quote

import requests

STOPS = (
    "id,lat,lon,demand,role\nd,60.1699,24.9445,,depot\na,60.1675,24.942,2,\nb,60.1662,24.95,3,\n"
)
RING = [[24.944, 60.169], [24.946, 60.169], [24.946, 60.1695], [24.944, 60.169]]
FILES = {"stops.csv": STOPS, "area.geojson": json.dumps({"type": "Polygon", "coordinates": [RING]})}
TEXTS = [
    *("", " ", "a", "b", "d", "1", "2", "-1", "0,0", "60.17,24.94", "09:00", "25:61", "2027-02-30"),
    *("after:a", "before:b", "demand=id", "lat=none", "EPSG:4326", "m3e", "random:3", "auto"),
    *("<b>{{7*7}}", "東\u202e", "a\0b", "x" * 300, "%s%n", "uploads", "outputs/seed", "a#b"),
    *(f"uploads/{name}" for name in FILES),
]
NUMBERS = [0, 1, 2, 3, 0.5, 7.25, 60, 1000, -1, 1e-9, 1e15, 2**63]
ODD = [None, True, [], {}, [[]], "\ud800", -1e308, {"id": 1}, float("nan")]
REAL = {
    "name": ["seed"],
    "stops": ["uploads/stops.csv"],
    "file": [f"uploads/{name}" for name in FILES],
    "areas": ["uploads/area.geojson"],
    "network": [None],
    "version": [None],
    "path": ["plan.json"],
    "move": [{"a": 1}, {"a": "after:b"}, {"b": 2}],
    "vehicles": [[{"id": 1, "start": RING[0]}]],
    "jobs": [[{"id": 1, "location": RING[1]}]],
}


class Fuzzer:
    def __init__(self, url: str, seed: int) -> None:
        self.url, self.random, self.http = url, random.Random(seed), requests.Session()
        self.description = self.http.get(f"{url}/openapi.json").json()
        for name, text in FILES.items():
            self.http.put(f"{url}/api/uploads/{name}", text)
        body = {
            "name": "seed",
            "stops": "uploads/stops.csv",
            "options": {"agents": 2, "iterations": 9},
        }
        job = self.ended(self.http.post(f"{url}/api/jobs/plan", json=body).json())
        self.real = REAL | {"name": [job["plan"]], "id": [job["id"]]}

    def ended(self, job: dict[str, Any]) -> dict[str, Any]:
        while job["state"] in ("waiting", "running"):
            self.http.post(f"{self.url}/api/jobs/{job['id']}/stop")
            job = self.http.get(f"{self.url}/api/jobs/{job['id']}?wait=30").json()
        return job

    def value(self, schema: dict[str, Any], name: str = "") -> Any:
        pick, chance = self.random.choice, self.random.random
        if name in self.real and chance() < 0.85:
            return pick(self.real[name])
        if chance() < 0.03:
            return pick(ODD)
        if "$ref" in schema:
            schema = self.description["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        if "anyOf" in schema:
            return self.value(pick(schema["anyOf"]))
        if "enum" in schema or "const" in schema:
            return pick(schema.get("enum") or [schema["const"]])
        match schema.get("type"):
            case "object":
                return self.members(schema)
            case "array":
                return [self.value(schema["items"]) for _ in range(self.random.randrange(3))]
            case "integer" | "number" as kind:
                number = pick([*NUMBERS, schema.get("minimum", 0), schema.get("maximum", 1)])
                return int(number) if kind == "integer" else number
            case "boolean":
                return chance() < 0.5
            case "null":
                return None
        return pick(TEXTS)

    def members(self, schema: dict[str, Any]) -> dict[str, Any]:
        if not (known := schema.get("properties")):
            keys = self.random.sample(["id", "lat", "lon", "a", "location", "start", "capacity"], 3)
            return {key: self.random.choice(TEXTS + NUMBERS) for key in keys}
        some = self.random.sample(list(known), min(len(known), self.random.randrange(4)))
        wanted = [*schema.get("required", ()), *(n for n in known if n in REAL and len(known) < 9)]
        members = {name: self.value(known[name], name) for name in (*wanted, *some)}
        return members | (
            {"options": {"l": 0.01}} if "jobs" in known and "options" not in some else {}
        )

    def request(self, path: str, method: str) -> str:
        """Return the status, or a job's end. A fault of the server's raises."""
        operation = self.description["paths"][path][method]
        given = {
            p["name"]: self.value(p["schema"], p["name"]) for p in operation.get("parameters", ())
        }
        texts = {
            name: quote(str(value).encode(errors="replace"), "") for name, value in given.items()
        }
        address = re.sub(r"\{(\w+)\}", lambda found: texts.pop(found[1]), path)
        content = operation.get("requestBody", {}).get("content", {})
        body = next((json.dumps(self.value(kind["schema"])) for kind in content.values()), None)
        headers = {"Content-Type": "application/json"}
        reply = self.http.request(method, self.url + address, texts, body, headers, timeout=300)
        asked = f"{method} {address} {body}"
        assert reply.status_code < 500, (asked, reply.text)
        assert reply.ok or reply.json()["error"], asked
        if reply.status_code != 202:
            return str(reply.status_code)
        job = self.ended(reply.json())
        assert not re.search("fault in georoute|memory ran out", job["error"] or ""), (asked, job)
        return f"job {job['state']}"


def fuzz(url: str, rounds: int, seed: int = 0) -> Counter[str]:
    """Call each operation so many times, and count the outcomes."""
    fuzzer = Fuzzer(url, seed)
    operations = [(path, m) for path, own in fuzzer.description["paths"].items() for m in own]
    return Counter(fuzzer.request(*operation) for operation in operations * rounds)
