"""Timing in turns, so that a busy machine slows every contender alike."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

COMMAND = str(Path(sys.executable).with_name("submodrank"))


def in_turns(runs: int, *jobs: Callable[[], object]) -> list[float]:
    """Each job's median seconds, after one run that warms caches and compiles kernels."""
    seconds: list[list[float]] = [[] for _ in jobs]
    for _ in range(runs + 1):
        for job, taken in zip(jobs, seconds, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [median(taken[1:]) for taken in seconds]


class Process:
    """A command as a job. `peak_gb` is the most memory that its last run held. A `cold` one has no kernel cache."""

    def __init__(self, *arguments: object, cold: bool = False) -> None:
        self._cold = cold
        self._arguments = [str(argument) for argument in arguments]
        self.peak_gb = 0.0

    def __call__(self) -> None:
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | ({"SUBMODRANK_CACHE": empty} if self._cold else {})
            process = subprocess.Popen(
                self._arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment
            )
            _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, self._arguments)
        self.peak_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def row(case: str, ours: float, baseline: str, theirs: float) -> None:
    """A Markdown table row."""
    print(f"| {case} | {ours:.3g} s | {baseline} | {theirs:.3g} s | {ours / theirs:.2f} |", flush=True)
