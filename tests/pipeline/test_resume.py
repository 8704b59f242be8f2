"""A search that is stopped goes on from what it had saved."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from on_demand import shrink_levels

import georoute
from georoute.export.folder import CHECKPOINT
from georoute.pipeline import starts

JOB = ("helsinki", "random:150")
SAVING_AT_ONCE = (
    "import sys; from georoute.pipeline import starts; from georoute.cli import main;"
    "starts.SAVE_EVERY_S = 0; sys.exit(main(sys.argv[1:]))"
)


def orders(plan):
    return [trip.stops for trip in plan.trips]


def test_a_killed_run_leaves_the_earlier_plan_and_goes_on(cli, tmp_path):
    command = ["plan", *JOB, "--agents", "3", "--out", "run"]
    cli(*command, "--iterations", 0)
    hasty = georoute.load_plan("run").longest
    with subprocess.Popen(
        [sys.executable, "-c", SAVING_AT_ONCE, *command, "--time-limit", "600"]
    ) as run:
        while not (tmp_path / "run" / CHECKPOINT).exists() and run.poll() is None:
            time.sleep(0.05)
        run.kill()
    cli("check", "run")
    assert "serve 150 of 150 stops" in cli(*command, "--resume", "--iterations", 0).err
    assert georoute.load_plan("run").longest < hasty
    assert not (tmp_path / "run" / CHECKPOINT).exists()
    cli("check", "run")


@pytest.mark.parametrize("source", ["checkpoint", "plan"])
@pytest.mark.parametrize(
    "options",
    [
        {"agents": 3},
        {"agents": 3, "matrix": "none"},
        {"agents": 2, "kerb": "right", "no_return": True},
        {"agents": 2, "u_turns": "dead-ends", "matrix": "none"},
        {"agents": 2, "max_stops": 30, "reload": True, "end": (60.168, 24.945)},
        {"agents": "auto", "max_stops": 40},
        {"agents": 4, "place_depots": 2, "centre": (60.168, 24.945)},
    ],
    ids=str,
)
def test_nothing_that_was_found_is_lost(options, source, tmp_path, monkeypatch):
    shrink_levels(monkeypatch)
    monkeypatch.setattr(starts, "SAVE_EVERY_S", 0)
    first = georoute.plan(*JOB, iterations=20_000, checkpoint=tmp_path, **options)
    if source == "plan":
        first.save(tmp_path)
    again = georoute.plan(*JOB, iterations=0, checkpoint=tmp_path, resume=True, **options)
    assert (len(again.agents), len(again.served)) == (len(first.agents), 150)
    # A checkpoint lacks the last touches of a search, but a fresh start would be far worse.
    assert again.longest <= first.longest * (1.01 if source == "checkpoint" else 1 + 1e-9)


def test_the_first_format_still_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("checkpoint_version_1.json"), tmp_path / CHECKPOINT)
    costs = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    plan = georoute.solve(costs, agents=2, iterations=0, checkpoint=tmp_path, resume=True)
    assert orders(plan) == [["0", "2", "0"], ["0", "3", "1", "0"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "holds no plan and no saved search"),
        ("{", "is damaged"),
        ({"format_version": 1, "tours": [{"agent": 0}]}, "is damaged"),
        ({"format_version": 2}, "newer georoute"),
        ((["x", "y"]), "for other stops"),
        ((["x", "7"]), "for other depots"),
    ],
)
def test_what_cannot_be_resumed(content, message, cli, tmp_path):
    (tmp_path / "run").mkdir()
    if isinstance(content, list):
        tour = {"agent": 0, "level": 0, "stops": content, "turned": []}
        content = {"format_version": 1, "tours": [tour]}
    if content:
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "run" / CHECKPOINT).write_text(text)
    assert message in cli("plan", *JOB, "--resume", "--out", "run", status=2).err


def test_resume_needs_a_folder(cli):
    assert "--out" in cli("plan", *JOB, "--resume", status=2).err
