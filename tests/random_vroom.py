"""Random VROOM problems with every key, and VROOM's plan mode as the judge of our replies.

python tests/random_vroom.py 500
"""

import json
import math
import random
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import vroom

import georoute

_SUMS = ("setup", "service", "distance", "priority", "delivery", "pickup", "routes", "unassigned")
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
        own = {key: ours[key] for key in ("type", "id") if key in ours}
        # VROOM refuses a fixed time for a break that follows some driving.
        is_fixed = at_our_times and ours["type"] != "break"
        return own | ({"service_at": ours["arrival"] + ours["waiting_time"]} if is_fixed else {})

    steps = {route["vehicle"]: [*map(step, route["steps"])] for route in reply["routes"]}
    vehicles = [each | {"steps": steps.get(each["id"], [])} for each in problem["vehicles"]]
    leaves = {route["vehicle"]: route["steps"][0]["arrival"] for route in reply["routes"]}
    for vehicle in vehicles:
        # Left to itself, the plan mode does not let such a vehicle leave before the first window.
        if vehicle["steps"] and "time_window" not in vehicle and not at_our_times:
            vehicle["steps"][0]["service_after"] = leaves[vehicle["id"]]
    (folder / "steps.json").write_text(json.dumps(problem | {"vehicles": vehicles}))
    given = vroom.Input.from_json(folder / "steps.json")
    given._distances = True  # Or else its Python side leaves them out.
    return given.check().to_dict()


def faults(seed, folder, tally=None):
    """Return all in which VROOM, or our own check, disagrees with the reply to a problem."""
    problem, tally = random_problem(seed), Counter() if tally is None else tally
    try:
        plan = georoute.solve(problem, iterations=500, threads=1)
    except georoute.InfeasibleError:
        (folder / "whole.json").write_text(json.dumps(problem))
        served = vroom.Input.from_json(folder / "whole.json").solve(1, 1).to_dict()["routes"]
        return ["nothing is served"] if served else []
    reply, vehicles = (
        json.loads(plan.files["vroom.json"]),
        {v["id"]: v for v in problem["vehicles"]},
    )
    theirs = judged(problem, reply, folder)
    found = [*theirs["summary"]["violations"], *_differences(reply["summary"], theirs["summary"])]
    for ours, route in zip(reply["routes"], theirs["routes"], strict=True):
        found += _route_differences(ours, route, vehicles[ours["vehicle"]], tally)
    # Whole seconds cannot fix a timetable that has hundredths.
    whole = [route for route in reply["routes"] if "speed_factor" not in vehicles[route["vehicle"]]]
    if whole:
        timed = judged(problem, {"routes": whole}, folder, at_our_times=True)
        found += timed["summary"]["violations"]
    if abs(plan.money - reply["summary"]["cost"]) > 5 * len(reply["routes"]):
        found.append(f"the search saw a cost of {plan.money}, not {reply['summary']['cost']}")
    saved = replace(plan, files={}).save(folder / "plan")  # The picture takes longer than all else.
    return found + georoute.check(saved, problem).faults


def _route_differences(ours, theirs, vehicle, tally):
    """VROOM drops the hundredths of each arrival. With a speed factor, the travel time of a route
    therefore depends on when it is driven, and VROOM's plan mode chooses that anew."""
    kind = "with" if "speed_factor" in vehicle else "without"
    seconds, money = (abs(ours[key] - theirs[key]) for key in ("duration", "cost"))
    tally[f"routes {kind} a speed factor, off by {seconds} s"] += 1
    found = _differences(ours, theirs)
    for steps in zip(ours["steps"], theirs["steps"], strict=True):
        found += _differences(*steps, _OF_A_STEP)
    rate = vehicle["costs"].get("per_hour", 3600) / 3600
    if seconds > (2 if kind == "with" else 0) or money > math.ceil(seconds * rate):
        found += _differences(ours, theirs, ("duration", "cost"))
    return found


def _differences(ours, theirs, keys=_SUMS):
    odd = (key for key in keys if ours.get(key) != theirs.get(key))
    return [f"{key} is {ours.get(key)}, not {theirs.get(key)}" for key in odd]


if __name__ == "__main__":
    warnings.simplefilter("ignore", georoute.GeorouteWarning)
    rounds, failed, tally = int(sys.argv[1]), 0, Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(rounds):
            if found := faults(seed, Path(scratch), tally):
                print(seed, found[:6])
                failed += 1
    print(
        f"{rounds - failed} of {rounds} agree.",
        *sorted(f"\n{key}: {n}" for key, n in tally.items()),
    )
    sys.exit(bool(failed))
