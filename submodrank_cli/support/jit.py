"""Runs a kernel interpreted on small work and compiled beyond it, from one copy of its source."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, ParamSpec, TypeVar

from submodrank_cli.support import notices
from submodrank_cli.support.errors import count

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])
Kernel = Callable[..., Any]
Arguments = tuple[Any, ...]

# Loading numba and a cached kernel costs about as much as interpreting this many entries.
SMALL_WORK = 30_000
LARGE_WORK = SMALL_WORK + 1
# Work that looked small but adds up, in one instance or over a batch, is compiled after this long.
_PATIENCE = 1.5

HELPERS: dict[Kernel, bool] = {}  # → whether it is compiled into its callers
_compiled: dict[Kernel, Kernel] = {}
_interpreted_seconds: dict[Kernel, float] = {}
_announced: set[Kernel] = set()  # several threads may wait for one kernel
_lock = threading.Lock()
_give_up: ContextVar[Callable[[], bool]] = ContextVar("give_up", default=lambda: False)
_rehearsed: ContextVar[dict[Kernel, Arguments] | None] = ContextVar("rehearsed", default=None)


class Abandoned(Exception):
    """The work was called off while its kernel was being compiled."""


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiters, self._state = 0, (0.0, float("inf"))  # seconds lost so far, and since when it stands still

    def __call__(self) -> float:
        """Monotonic seconds that stand still while any work waits for the compiler."""
        lost, since = self._state
        return min(time.monotonic(), since) - lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            self._waiters += 1
            self._state = self._state[0], min(self._state[1], time.monotonic())
        try:
            yield
        finally:
            with self._lock:
                self._waiters -= 1
                if not self._waiters:
                    self._state = self._state[0] + time.monotonic() - self._state[1], float("inf")


clock = _Clock()


def inline(function: F) -> F:
    """Mark a helper of the innermost loops, to be compiled into its callers. That lengthens compilation."""
    HELPERS[function] = True
    return function


def helper(function: F) -> F:
    """Mark a function that kernels call."""
    HELPERS[function] = False
    return function


def forced() -> bool | None:
    """What SUBMODRANK_JIT demands."""
    if _rehearsed.get() is not None:
        return False
    return {"always": True, "never": False}.get(os.environ.get("SUBMODRANK_JIT", ""))


def is_loaded(kernel: Kernel) -> bool:
    return kernel in _compiled


def is_compiled(kernel: Kernel, work: float) -> bool:
    """Whether `run` would take the compiled path."""
    if (demanded := forced()) is not None:
        return demanded
    return work > SMALL_WORK or kernel in _compiled or _interpreted_seconds.get(kernel, 0) > _PATIENCE


def slice_work(kernel: Kernel, work: float) -> int:
    """How many entries a kernel may visit before it returns, so that deadlines and Ctrl-C are seen."""
    return 4_000_000 if is_compiled(kernel, work) else 30_000


def run(kernel: Callable[P, R], work: float, /, *args: P.args, **kwargs: P.kwargs) -> R:
    """Call a kernel. `work` estimates the entries that the whole job visits."""
    if is_compiled(kernel, work):
        if kernel not in _compiled:
            wait_for({kernel: args})
        result: R = _compiled[kernel](*args)
        return result
    if (calls := _rehearsed.get()) is not None:
        calls[kernel] = args
    start = time.thread_time()
    result = kernel(*args, **kwargs)
    _interpreted_seconds[kernel] = _interpreted_seconds.get(kernel, 0) + time.thread_time() - start
    return result


def prefetch(kernel: Kernel, example: Callable[[], Arguments]) -> None:
    """Have a kernel compiled beside other work, unless it is at hand. `example` gives arguments of its types."""
    from submodrank_cli.support import jit_cache, jit_workers

    if (
        forced() is not False
        and kernel not in _compiled
        and not jit_cache.holds(kernel)
        and not jit_workers.has(kernel)
    ):
        jit_workers.start(kernel, example())


def fetch(kernel: Kernel, example: Callable[[], Arguments], start: bool) -> bool:
    """Load a kernel if that takes no compiling. Otherwise, with `start`, have it compiled beside other work."""
    from submodrank_cli.support import jit_cache, jit_workers

    if kernel not in _compiled and not jit_workers.is_busy(kernel) and jit_cache.holds(kernel):
        with _lock:
            if kernel not in _compiled and (loaded := jit_cache.load(kernel, example())):
                _compiled[kernel] = loaded
    if start:
        prefetch(kernel, example)
    return kernel in _compiled


def wait_for(calls: dict[Kernel, Arguments]) -> list[Kernel]:
    """Load these kernels, compiling them side by side where need be. Returns those that were not at hand."""
    from submodrank_cli.support import jit_cache, jit_workers

    missing = [kernel for kernel, args in calls.items() if not fetch(kernel, partial(tuple, args), start=True)]
    if not missing:
        return missing
    if news := [kernel for kernel in missing if kernel not in _announced]:
        _announced.update(news)
        names = ", ".join(kernel.__name__.replace("_", " ") for kernel in news)
        kept = "first use only" if jit_cache.is_lasting() else "set SUBMODRANK_CACHE to a writable folder to keep it"
        notices.announce(f"compiling {count(len(news), 'kernel')}: {names} ({kept})")
    with clock.stopped():
        for done, kernel in enumerate(missing):
            while jit_workers.is_busy(kernel):
                if _give_up.get()():
                    raise Abandoned
                notices.status(f"compiling {kernel.__name__.replace('_', ' ')} ({done + 1} of {len(missing)})")
                time.sleep(0.03)
            if not fetch(kernel, partial(tuple, calls[kernel]), start=False):  # no process could do it
                with _lock:
                    _compiled[kernel] = _compiled.get(kernel) or jit_cache.compile_here(kernel, calls[kernel])
    return missing


@contextmanager
def giving_up_when(called_off: Callable[[], bool]) -> Iterator[None]:
    """Lets a wait for the compiler end with `Abandoned`."""
    token = _give_up.set(called_off)
    try:
        yield
    finally:
        _give_up.reset(token)


@contextmanager
def rehearsing() -> Iterator[dict[Kernel, Arguments]]:
    """Interpret every kernel, and collect arguments from which each can be compiled."""
    calls: dict[Kernel, Arguments] = {}
    token = _rehearsed.set(calls)
    try:
        yield calls
    finally:
        _rehearsed.reset(token)


def warm_up() -> None:
    """Start loading numba beside other work, for input so large that a cached kernel will surely be used."""
    from submodrank_cli.support import jit_cache

    def load() -> None:
        with _lock:
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()

    if "numba" not in sys.modules and forced() is not False and jit_cache.holds(None):
        threading.Thread(target=load).start()
