"""Compiling: the code means what Python's does, and other processes can only save time."""

import importlib
import itertools
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock, Timeout

from georoute import clock
from georoute.cli.terminal import Terminal
from georoute.compiled import compiled, disk, in_place
from georoute.compiled.ahead import Precompiler
from georoute.problem import Search
from georoute.solver import warming
from georoute.solver.budget import Budget

TOY = """
import time
from georoute.cli.terminal import Terminal
from georoute.compiled import compiled

@compiled
def double(x):
    return 2 * x

@compiled
def square(x):
    return x * x

def rehearse():
    return double(3), square(3)

def hang():
    time.sleep(60)
"""


@in_place
def _extremes(whole, real, other):
    return min(whole, real), max(real, other, whole), min(other, real), int(other), max(whole, -2)


@in_place
def _shifted(cube, flags, row, column):
    cube[row, column, -1] = cube[-1, column, row] + 0.75
    flags[np.uint32(column)] = not flags[row]
    return len(cube)


def test_min_max_and_int_are_pythons():
    for numbers in itertools.product([-7, 0, 3], [-2.5, 3.0, math.inf, math.nan], [-1.75, 2.5]):
        np.testing.assert_equal(_extremes(*numbers), _extremes.py_func(*numbers))


def test_elements_are_numpys():
    cube, flags = np.arange(60, dtype=np.int16).reshape(3, 4, 5), np.zeros(4, bool)
    expected = cube.copy(), flags.copy()
    for at in itertools.product(range(-3, 3), range(4)):
        assert _shifted(cube, flags, *at) == _shifted.py_func(*expected, *at)
        np.testing.assert_equal((cube, flags), expected)


def test_a_stray_index_fails_where_indices_are_checked(toy, monkeypatch):
    monkeypatch.setattr("numba.core.config.BOUNDSCHECK", 1)
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    at = in_place(lambda grid, row, column: grid[row, column])
    for row, column in ((0, 3), (-3, 0)):
        with pytest.raises(IndexError):
            at(np.zeros((2, 3)), row, column)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A module of two functions, with an empty cache."""
    (tmp_path / "toy.py").write_text(TOY)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "compiled"))
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("toy")
    del sys.modules["toy"]


def precompiler_of(toy, rehearsal):
    return Precompiler(rehearsal, ["double", "square"], disk.folder_for(Path(toy.__file__).parent))


def test_other_processes_compile_once_and_for_all(toy, capsys):
    precompiler = precompiler_of(toy, toy.rehearse)
    assert not precompiler.start(1)
    assert precompiler.start(8)
    with Terminal().stage("Waiting"):
        precompiler.wait()
    assert capsys.readouterr().err.count("Compiling") == 1
    precompiler.stop()
    assert toy.rehearse() == (6, 9)
    assert not toy.double.stats.cache_misses and not toy.square.stats.cache_misses
    precompiler.mark(is_done=False)
    assert not precompiler.start(2, is_guess=True)
    precompiler.mark(is_done=True)
    assert not precompiler.start(2)


def test_they_end_with_their_parent(toy):
    precompiler = precompiler_of(toy, toy.hang)
    precompiler.start(2)
    first, second = precompiler._children
    first.stdin.close()  # As the system does when the parent is killed.
    assert first.wait(50) == 1
    precompiler.stop()
    assert second.poll() is not None
    assert toy.rehearse() == (6, 9)


@pytest.mark.parametrize(
    "name, value",
    [("frozen", True), ("executable", ""), ("executable", "/bin/true"), ("executable", "/python9")],
)
def test_none_start_without_an_interpreter(toy, monkeypatch, name, value):
    monkeypatch.setattr(sys, name, value, raising=False)
    assert not precompiler_of(toy, toy.rehearse).start(2)


def test_with_no_folder_to_write_it_compiles_here(toy, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", toy.__file__)
    assert not precompiler_of(toy, toy.rehearse).start(2)
    assert compiled(toy.double.py_func)(4) == 8


def test_a_function_is_locked_while_it_compiles_but_not_for_ever(toy, monkeypatch):
    with toy.double._cache.locked():
        [path] = Path(toy.double.stats.cache_path).glob("*.lock")
        with pytest.raises(Timeout):
            FileLock(path).acquire(timeout=0)
        monkeypatch.setattr(disk, "PATIENCE_S", 0.01)
        assert toy.double(4) == 8


def test_a_rehearsal_that_runs_nothing_compiles_what_a_search_calls():
    warming.warm_up_both()
    script = """if True:
        from georoute.compiled.entries import Entry
        from georoute.solver import warming
        from georoute.solver.engine import steps, worker

        names = " ".join(warming._SHARES).split()
        Entry.only_compile(names)
        warming._plain_engine(), warming._engine_with_limits()
        for name in names:
            stats = (vars(steps) | vars(worker))[name].stats
            assert (len(stats.cache_hits), len(stats.cache_misses)) == (2, 0), name
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def test_compiling_spends_no_budget(monkeypatch):
    now = [0.0]
    own = clock._Clock()
    monkeypatch.setattr(clock.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(clock, "now", own.now)
    budget = Budget.of(Search(time_limit=10), 1)
    budget.began = own.now()
    with own.paused():
        with own.paused():
            now[0] += 60
        now[0] += 60
        assert budget.progress == 0
    now[0] += 5
    assert budget.progress == 0.5
