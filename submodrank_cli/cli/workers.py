"""Local processes and Dask clusters, behind one interface."""

import multiprocessing
import pkgutil
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Protocol

from submodrank_cli.cli.task import Job, Outcome, perform_away
from submodrank_cli.formats.part import Part
from submodrank_cli.support.allowance import available_cores
from submodrank_cli.support.errors import InputError, import_extra, quote
from submodrank_cli.version import __version__

_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 60
_VERSION = "submodrank_cli.version:__version__"


class Workers(Protocol):
    size: int

    def submit(self, job: Job, part: Part) -> Future[Outcome]: ...

    def check(self) -> None:
        """Called while waiting. Raises if the work can no longer finish."""

    def close(self) -> None:
        """Abandon what is not finished."""


class Processes:
    """Each process is a pool of its own, because a pool that loses one worker fails all its tasks."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._threads = ThreadPoolExecutor(size)
        self._own = threading.local()
        self._pools: list[ProcessPoolExecutor] = []
        self._closed = False
        self._lock = threading.Lock()

    def submit(self, job: Job, part: Part) -> Future[Outcome]:
        return self._threads.submit(self._run, job, part)

    def _run(self, job: Job, part: Part) -> Outcome:
        try:
            future = self._start(perform_away, job, part, max(1, available_cores() // self.size))
        except BrokenProcessPool:  # it died while idle, which is no fault of this instance
            self._own.pool = None
            return self._run(job, part)
        try:
            return future.result()
        except BrokenProcessPool:
            self._own.pool = None
            return Outcome(error=f"{part.place}: its worker died, perhaps for lack of memory; run it alone")

    def _start(self, *call: Any) -> Future[Outcome]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers are closed")
            if getattr(self._own, "pool", None) is None:
                self._own.pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _ignore_interrupts)
                self._pools.append(self._own.pool)
                _block_interrupts()
            submit: Callable[..., Future[Outcome]] = self._own.pool.submit
            return submit(*call)

    def check(self) -> None:
        pass

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in multiprocessing.active_children():
                child.kill()
        self._threads.shutdown(cancel_futures=True)
        for pool in self._pools:
            pool.shutdown()


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of the terminal. The parent alone decides what it means."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _block_interrupts() -> None:
    """A child inherits this thread's mask, which shields it until it can ignore the signal itself."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


class Cluster:
    """Dask itself runs a dead worker's tasks again, and fails only one that keeps killing its workers."""

    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "dask", "--scheduler")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({quote(str(error), 100)}); check the address"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._address, self._last_seen = address, time.monotonic()
        self._checked: set[str] = set()
        try:
            self._check_scheduler()
            self.check()
        except InputError:
            self.close()
            raise
        self.size = max(2, sum(self._client.nthreads().values()))

    def _check_scheduler(self) -> None:
        """It unpacks each task, so it needs the package too. The question is one that any Python can answer."""
        try:
            answer = self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except (ImportError, AttributeError) as error:
            answer = error
        _require_our_version(f"the scheduler at {self._address}", answer)

    def submit(self, job: Job, part: Part) -> Future[Outcome]:
        # One opaque callable: Dask would search tuples among the arguments for its own tasks and keys.
        future: Future[Outcome] = self._executor.submit(_Call(job, part))
        return future

    def check(self) -> None:
        if self._client.status == "running" and (workers := self._client.nthreads()):
            self._last_seen = time.monotonic()
            if new := [worker for worker in workers if worker not in self._checked]:
                for worker, answer in self._client.run(
                    pkgutil.resolve_name, _VERSION, workers=new, on_error="return"
                ).items():
                    if not isinstance(answer, OSError):  # it has just gone, which Dask copes with
                        _require_our_version(f"the worker at {worker}", answer)
                self._checked.update(new)
        elif time.monotonic() - self._last_seen > _NO_WORKER_SECONDS:
            raise InputError(
                f"{self._address} has had no workers for {_NO_WORKER_SECONDS} s; start some with `dask worker`"
            )

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _require_our_version(who: str, answer: object) -> None:
    if answer != __version__:
        found = f"has submodrank {quote(answer)}" if isinstance(answer, str) else "cannot import submodrank"
        raise InputError(f"{who} {found}; install version {__version__} there, and restart it")


class _Call:
    __name__ = "submodrank"

    def __init__(self, job: Job, part: Part) -> None:
        self._job, self._part = job, part

    def __call__(self) -> Outcome:
        return perform_away(self._job, self._part, 1)
