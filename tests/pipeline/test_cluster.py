"""The parts on a real Dask scheduler, with two worker processes on loopback."""

import os
import signal
import socket
import time

import pytest
from distributed import Client, LocalCluster
from on_demand import shrink_levels

import georoute
from georoute.metric.on_demand import Paths
from georoute.pipeline import running
from georoute.solver.levels import dask_executor, partition

JOB = ("helsinki", "random:300")
OPTIONS = {"agents": 6, "matrix": "none", "iterations": 100_000}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(autouse=True)
def _small_levels(monkeypatch):
    shrink_levels(monkeypatch, part=90)


def orders(**more):
    return [trip.stops for trip in georoute.plan(*JOB, **OPTIONS, **more).trips]


def before_part(monkeypatch, number, action):
    """Do something while the search is under way."""
    submit, parts = dask_executor.DaskExecutor.submit, []

    def counted(crew, work, item):
        future = submit(crew, work, item)
        parts.extend([item] * (work is not partition.measure))
        if len(parts) == number:
            action()
        return future

    monkeypatch.setattr(dask_executor.DaskExecutor, "submit", counted)
    return parts


def test_the_plan_is_that_of_threads_and_the_costs_go_once(client, monkeypatch):
    packed, pack = [], Paths.__getstate__
    monkeypatch.setattr(Paths, "__getstate__", lambda paths: packed.append(1) or pack(paths))
    assert orders(scheduler=client) == orders(threads=2)
    assert len(packed) == 1
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 5).values())
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    assert not any("georoute" in name for own in plugins for name in own)


def test_a_killed_worker_loses_nothing(client, monkeypatch):
    victim = next(iter(client.run(os.getpid).values()))
    parts = before_part(monkeypatch, 5, lambda: os.kill(victim, signal.SIGKILL))
    assert orders(scheduler=client) == orders(threads=2)
    assert len(parts) > 5
    client.wait_for_workers(2)
    assert victim not in client.run(os.getpid).values()


def test_by_address_on_the_command_line(client, cli, tmp_path):
    command = "plan", *JOB, "--scheduler", client.scheduler.address, "--iterations", 5000
    assert "solved here" not in cli(*command, "--matrix", "none", "--out", "large").err
    assert "solved here" in cli(*command, "--out", "small").err
    assert client.scheduler.address not in (tmp_path / "large" / "plan.json").read_text("utf-8")
    cli("check", "large")


def test_with_no_worker_left_this_machine_finishes(monkeypatch):
    monkeypatch.setattr(dask_executor, "_PATIENCE_S", 1.5)
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOOPBACK) as cluster:
        before_part(monkeypatch, 5, lambda: (cluster.scale(0), time.sleep(0.5)))
        with pytest.warns(georoute.GeorouteWarning, match="lost its workers"):
            assert orders(scheduler=cluster.scheduler_address) == orders(threads=2)


def test_a_cluster_that_cannot_do_the_work_is_refused(client, cli, monkeypatch):
    def refusal(address):
        printed = cli("plan", *JOB, "--scheduler", address, status=2).err
        assert "Reading streets" not in printed
        return printed

    with monkeypatch.context() as patch:
        patch.setattr(dask_executor, "__version__", "99")
        assert "Install georoute 99 there" in refusal(client.scheduler.address)
    monkeypatch.setattr(dask_executor, "_CONNECTING_S", 0.5)
    with LocalCluster(n_workers=0, **LOOPBACK) as idle:
        assert "no workers" in refusal(idle.scheduler_address)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "no Dask scheduler answers" in refusal(f"127.0.0.1:{deaf.getsockname()[1]}")
    assert "no Dask scheduler answers" in refusal("nonsense://127.0.0.1")
    monkeypatch.setattr(running, "find_spec", lambda _: None)
    assert "georoute[dask]" in refusal(client.scheduler.address)
