"""Random VROOM problems with every key, and VROOM's plan mode as the judge of our replies.

python tests/random_vroom.py 500
"""

import json
import random
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import vroom

import georoute

_OF_A_ROUTE = ("cost", "setup", "service", "duration", "distance", "priority", "delivery", "pickup")
_OF_A_STEP = ("type", "id", "location_index", "setup", "service", "load", "description")


def random_problem(seed, *, always=False):
    """Each key is left out of some problems altogether, and of some entries in the rest."""
    chance, used = random.Random(seed), {}
    size, units, zero = (
        chance.randint(4, 9),
        chance.randint(1, 3),
        chance.choice([0, 1_700_000_000]),
    )

    def some(**keys):
        kept = (key for key in keys if used.setdefault(key, chance.random() < 0.7))
        return keys if always else {key: keys[key] for key in kept if chance.random() < 0.6}

    def amounts(least, most):
        return [chance.randint(least, most) for _ in range(units)]

    def windows(count, first=0, last=9000):
        times = sorted(chance.sample(range(zero + first, zero + last), 2 * count))
        return [times[at : at + 2] for at in range(0, len(times), 2)]

    def matrix(most):
        return [[(a != b) * chance.randint(1, most) for b in range(size)] for a in range(size)]

    def task(id):
        return {"id": id, "location_index": chance.randrange(size)} | some(
            description=f"Task {id}",
            setup=chance.randrange(200),
            service=chance.randrange(300),
            setup_per_type={"small": chance.randrange(200)},
            service_per_type={chance.choice(["small", "large"]): chance.randrange(300)},
            time_windows=windows(chance.randint(1, 3)),
        )

    def order():
        return some(skills=chance.sample([1, 2, 3], 1), priority=chance.randrange(101))

    def pause(id):
        rules = some(
            time_windows=windows(2, 1000 + 2500 * id, 2900 + 2500 * id), max_load=amounts(2, 9)
        )
        return {"id": 7 - id, "service": chance.randrange(600)} | rules

    def vehicle(id):
        profile, ends = chance.choice(list(matrices)), ["start_index", "end_index"]
        costs = some(fixed=chance.randrange(2000), per_task_hour=chance.randrange(5000))
        if "costs" not in matrices[profile]:
            costs |= some(per_hour=chance.randrange(1, 9000), per_km=chance.randrange(300))
        keys = {
            key: chance.randrange(size) for key in chance.choice([ends, ends, ends[:1], ends[1:]])
        }
        keys |= {"id": id, "profile": profile, "capacity": amounts(4, 12), "costs": costs}
        return keys | some(
            skills=chance.sample([1, 2, 3], 2),
            type=chance.choice(["small", "large"]),
            time_window=[zero + chance.randrange(1000), zero + chance.randint(6000, 11000)],
            breaks=[pause(id) for id in range(chance.randint(1, 2))],
            speed_factor=chance.randint(50, 200) / 100,
            max_tasks=chance.randint(2, 8),
            max_travel_time=chance.randint(1000, 4000),
            max_distance=chance.randint(10_000, 40_000),
        )

    matrices = {
        name: {"durations": matrix(900), "distances": matrix(9000)} | some(costs=matrix(2000))
        for name in ["car", "bike"][: chance.randint(1, 2)]
    }
    return {
        "matrices": matrices,
        "vehicles": [vehicle(id) for id in chance.sample(range(50), chance.randint(2, 4))],
        "jobs": [
            task(id) | order() | {"delivery": amounts(0, 3)} | some(pickup=amounts(0, 3))
            for id in range(chance.randint(3, 10))
        ],
        "shipments": [
            {"pickup": task(id), "delivery": task(id), "amount": amounts(0, 3)} | order()
            for id in range(chance.randint(always, 4))
        ],
    }


def judged(problem, reply, folder, *, at_our_times=False):
    """Return VROOM's account of the reply's routes."""

    def step(ours):
        begins = {"service_at": ours["arrival"] + ours["waiting_time"]} if at_our_times else {}
        return {key: ours[key] for key in ("type", "id") if key in ours} | begins

    steps = {route["vehicle"]: [*map(step, route["steps"])] for route in reply["routes"]}
    vehicles = [
        vehicle | {"steps": steps.get(vehicle["id"], [])} for vehicle in problem["vehicles"]
    ]
    (folder / "steps.json").write_text(json.dumps(problem | {"vehicles": vehicles}))
    given = vroom.Input.from_json(folder / "steps.json")
    given._distances = True  # Or else its Python side leaves them out.
    return given.check().to_dict()


def faults(seed, folder):
    """Return all in which VROOM, or our own check, disagrees with the reply to a problem."""
    problem = random_problem(seed)
    try:
        plan = georoute.solve(problem, iterations=500, threads=1)
    except georoute.InfeasibleError:
        (folder / "whole.json").write_text(json.dumps(problem))
        served = vroom.Input.from_json(folder / "whole.json").solve(1, 1).to_dict()["routes"]
        return ["nothing is served"] if served else []
    reply = json.loads(plan.files["vroom.json"])
    theirs = judged(problem, reply, folder)
    found = [*theirs["summary"]["violations"], *_differences(reply, theirs, _OF_A_STEP)]
    # Whole seconds cannot pin a timetable that has hundredths.
    if not any("speed_factor" in vehicle for vehicle in problem["vehicles"]):
        timed = judged(problem, reply, folder, at_our_times=True)
        found += timed["summary"]["violations"]
        found += _differences(reply, timed, ("arrival", "waiting_time", "duration"))
    if abs(plan.money - reply["summary"]["cost"]) > 5 * len(reply["routes"]):
        found.append(f"the search saw a cost of {plan.money}, not {reply['summary']['cost']}")
    saved = replace(plan, files={}).save(folder / "plan")  # The picture takes longer than all else.
    return found + georoute.check(saved, problem).faults


def _differences(reply, theirs, step_keys):
    pairs = [(reply["summary"], theirs["summary"], (*_OF_A_ROUTE, "routes", "unassigned"))]
    for ours, route in zip(reply["routes"], theirs["routes"], strict=True):
        pairs.append((ours, route, (*_OF_A_ROUTE, "vehicle")))
        pairs += [(*steps, step_keys) for steps in zip(ours["steps"], route["steps"], strict=True)]
    return [
        f"{a.get('type', 'route')} {key}: {a.get(key)}, not {b.get(key)}"
        for a, b, keys in pairs
        for key in keys
        if a.get(key) != b.get(key)
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", georoute.GeorouteWarning)
    rounds, failed = int(sys.argv[1]), 0
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(rounds):
            if found := faults(seed, Path(scratch)):
                print(seed, found[:6])
                failed += 1
    print(f"{rounds - failed} of {rounds} agree.")
    sys.exit(bool(failed))
