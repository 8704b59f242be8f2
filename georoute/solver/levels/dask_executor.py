"""Solve the parts on a Dask cluster."""

import logging
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from georoute import __version__, report
from georoute.errors import InputError

_CONNECTING_S = 5
_PATIENCE_S = 20
"""How long a part waits in a cluster that has no worker."""
_MAX_WORKERS = 4096
_LOST = (CancelledError, KilledWorker, OSError, RuntimeError)


class _Shared(WorkerPlugin):  # type: ignore[misc]
    """The scheduler gives a plugin once to each worker, and also to one that joins later."""

    def __init__(self, value: object) -> None:
        self.value = value


def _with_shared(name: str, work: Callable[..., Any], *items: object) -> Any:
    return work(get_worker().plugins[name].value, *items)


class DaskExecutor:
    """A cluster's workers. A part that the cluster loses for good is solved on this machine."""

    def __init__(self, client: Client, waiters: ThreadPoolExecutor, threads: int) -> None:
        self._client, self._waiters, self._threads = client, waiters, threads
        self._own_cores = threading.Semaphore(threads)
        self._name = ""
        self._shared: object = None
        self._counted_at = self._seen_at = time.monotonic()
        self._workers: int = sum(client.nthreads().values())
        self.solved_here = 0

    @property
    def lanes(self) -> int:
        return self._remote_workers() or self._threads

    def _remote_workers(self) -> int:
        if (now := time.monotonic()) > self._counted_at + 1:
            self._counted_at, self._workers = now, 0
            if self._client.status == "running":
                with suppress(*_LOST):
                    self._workers = sum(self._client.nthreads().values())
        if self._workers:
            self._seen_at = now
        return self._workers

    def enlist(self, shared: object, warm_up: Callable[[Any], object]) -> None:
        if shared == self._shared:
            return
        self.dismiss()
        self._name, self._shared = f"georoute-{uuid.uuid4().hex}", shared
        with suppress(*_LOST):
            self._client.register_plugin(_Shared(shared), self._name)
            places = [
                {"workers": at, "allow_other_workers": True} for at in self._client.nthreads()
            ]
            list(self._waiters.map(lambda place: self._run(warm_up, **place), places))

    def dismiss(self) -> None:
        """Free the workers' memory."""
        if self._name and self._client.status == "running":
            with suppress(ValueError, *_LOST):
                self._client.unregister_worker_plugin(self._name)

    def submit(self, work: Callable[[Any, Any], Any], item: object) -> "Future[Any]":
        # In a closure, Dask does not look through the item for tasks of its own.
        return self._waiters.submit(self._run, lambda shared: work(shared, item))

    def _run(self, work: Callable[[Any], Any], **place: Any) -> Any:
        with suppress(*_LOST):
            if self._has_hope():
                key = f"georoute-{uuid.uuid4().hex}"
                task = self._client.submit(_with_shared, self._name, work, key=key, **place)
                while self._has_hope():
                    with suppress(TimeoutError):
                        return task.result(timeout=1)
        with self._own_cores:
            self.solved_here += 1
            return work(self._shared)

    def _has_hope(self) -> bool:
        return bool(self._remote_workers()) or time.monotonic() < self._seen_at + _PATIENCE_S


@contextmanager
def dask_executor(scheduler: str | Client, threads: int) -> Iterator[DaskExecutor]:
    """Give the executor of a cluster that is fit for the work. A user's own client stays open."""
    with ExitStack() as stack:
        client = (
            stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        )
        _require_fit(client)
        executor = DaskExecutor(
            client, stack.enter_context(ThreadPoolExecutor(_MAX_WORKERS)), threads
        )
        stack.callback(executor.dismiss)
        yield executor
    if executor.solved_here:
        report.warn(
            f"The cluster lost its workers, so {executor.solved_here:,} of the parts were solved "
            "on this machine. The plan is whole. Look at the workers' logs."
        )


def _connect(address: str) -> Client:
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        return Client(address, timeout=_CONNECTING_S, set_as_default=False)
    except (OSError, TypeError, ValueError, RuntimeError):
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there. Start one with "
            "`dask scheduler`, and give the address that it prints, such as tcp://10.0.0.5:8786."
        ) from None


def _require_fit(client: object) -> None:
    if not isinstance(client, Client) or client.status != "running" or client.asynchronous:
        raise InputError("--scheduler takes an address, or an open dask.distributed Client.")
    try:
        client.wait_for_workers(1, timeout=_CONNECTING_S)
    except TimeoutError:
        raise InputError(
            f"The cluster has no workers. Start some with `dask worker {client.scheduler.address}`."
        ) from None
    question = pkgutil.resolve_name, "georoute:__version__"
    versions = client.run(*question, on_error="return")
    try:
        versions["The scheduler"] = client.run_on_scheduler(*question)
    except ImportError:
        versions["The scheduler"] = None
    for where, version in versions.items():
        if version != __version__:
            has = f"georoute {version}" if isinstance(version, str) else "no georoute"
            raise InputError(f"{where} has {has}. Install georoute {__version__} there.")
