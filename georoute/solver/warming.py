"""Compile the engine on every core, or load it. A problem with no limits has a smaller one."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from georoute import clock
from georoute.compiled.ahead import Precompiler
from georoute.compiled.disk import folder_for
from georoute.cores import cores
from georoute.problem import Problem, ProblemAgent
from georoute.solver import bounds
from georoute.solver.engine.model import Model
from georoute.solver.engine.worker import Worker

# Neighbours have the most kernels in common, which a process compiles only once.
_SHARES = ("anneal", "serve", "load exchange", "cross")


def warm_up(plain: bool, threads: int | None = None) -> None:
    """Make one engine ready."""
    if plain in _ready:
        return
    if not plain:
        _precompilers[True].stop()  # That was a wrong guess.
    precompiler = _precompilers[plain]
    with clock.paused():
        try:
            precompiler.start(_processes(threads))
            model = _model(plain)
            bounds.warm_up()
            precompiler.wait()
        finally:
            precompiler.stop()
        _rehearse(model)
    precompiler.mark(is_done=True)
    _ready.add(plain)


def warm_up_both(_: object = None) -> None:
    """Make a cluster's worker ready for any part."""
    warm_up(True)
    warm_up(False)


@contextmanager
def compiling_ahead(plain: bool, threads: int | None) -> Iterator[None]:
    """On a first run, compile the engine that a job is likely to need while that is read."""
    precompiler = _precompilers[plain]
    if plain in _ready or not precompiler.start(_processes(threads), is_guess=True):
        yield
        return
    try:
        yield
        precompiler.mark(is_done=False)
    finally:
        precompiler.stop()


def _processes(threads: int | None) -> int:
    return min(threads or cores(), cores())


def _model(plain: bool) -> Model:
    agent = ProblemAgent(0, capacity=None if plain else 1)
    with ThreadPoolExecutor(1) as pool:
        return Model(Problem(np.ones((3, 3)), [1, 2], [agent]), pool)


def _rehearse(model: Model) -> None:
    """Call each of the engine's functions, whatever the ones before it did."""
    worker = Worker(model)
    worker.serve(worker.unserved())
    worker.descend()
    other = worker.best()
    other.routes.order[:] = model.order([model.problem.trip(0, [1, 2])])
    worker.state.nodes["trip"] = 0  # Only solutions that serve every stop are crossed.
    worker.cross(other)


def _plain_engine() -> None:
    _rehearse(_model(True))


def _engine_with_limits() -> None:
    _rehearse(_model(False))


_ready: set[bool] = set()
_precompilers = {
    plain: Precompiler(rehearsal, _SHARES, folder_for(Path(__file__).with_name("engine")))
    for plain, rehearsal in ((True, _plain_engine), (False, _engine_with_limits))
}
