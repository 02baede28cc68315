"""What a solve may use, and when it must stop: a deadline, a number of iterations, cores, Ctrl-C."""

import math
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from submodrank_cli.support import jit

Stopped = Literal["done", "time_limit", "iterations", "interrupted"]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Allowance:
    """Shared by all parts of one solve. Time spent compiling kernels does not count."""

    def __init__(self, seconds: float = math.inf, iterations: int | None = None, cores: int = 1) -> None:
        self._start = jit.clock()
        self.deadline = self._start + seconds
        self.iterations = iterations
        self.cores = cores
        self._interrupt = threading.Event()
        self._cancelled = [threading.Event()]  # the enclosing allowances' flags, then its own

    def part(self, share: float = 1.0) -> "Allowance":
        """An allowance for a share of the time that is left. It ends when this one does."""
        part = Allowance(self.remaining() * share, self.iterations, self.cores)
        part._interrupt = self._interrupt
        part._cancelled[:0] = self._cancelled
        return part

    def or_at_most(self, seconds: float, setup: float) -> "Allowance":
        """This allowance, with a default time limit if the user set none.

        On a large instance a default is stretched, so that it is not spent before the search has begun.
        """
        part = self.part()
        if self.deadline == math.inf:
            part.deadline = max(self._start + seconds, jit.clock() + setup + seconds / 2)
        return part

    def remaining(self) -> float:
        return max(0.0, self.deadline - jit.clock())

    def cancel(self) -> None:
        self._cancelled[-1].set()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def spent(self) -> bool:
        return self.interrupted or self.remaining() <= 0 or any(flag.is_set() for flag in self._cancelled)

    def reason(self) -> Stopped:
        """Why work that did not finish ended."""
        return "interrupted" if self.interrupted else "time_limit"

    def run_all(self, jobs: Sequence[Callable[[], None]], cores: int, report: Callable[[], None]) -> None:
        """Jobs in threads, each of which ends when this allowance does. `report` is called many times a second."""
        from concurrent.futures import ThreadPoolExecutor, wait

        with ThreadPoolExecutor(min(len(jobs), cores)) as pool:
            futures = [pool.submit(job) for job in jobs]
            try:
                while wait(futures, timeout=0.05).not_done:
                    report()
            except BaseException:
                self.cancel()
                raise
        for future in futures:
            future.result()

    @contextmanager
    def catching_interrupts(self, wanted: bool) -> Iterator[None]:
        """Let the first Ctrl-C end the allowance. A second one raises as usual."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not wanted or not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self._interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
