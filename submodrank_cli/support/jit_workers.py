"""Processes that compile kernels into the cache. numba uses one core per process, and cannot be interrupted."""

import threading
from contextlib import suppress
from typing import Any

import numpy as np

from submodrank_cli.support import jit_cache
from submodrank_cli.support.allowance import available_cores
from submodrank_cli.support.child import Child
from submodrank_cli.support.jit import Arguments, Kernel

_lock = threading.Lock()
_queued: dict[Kernel, Arguments] = {}
_running: dict[Kernel, Child] = {}
_tried: set[tuple[Kernel, str]] = set()


def _emptied(arg: Any) -> Any:
    """Only types matter to the compiler."""
    if isinstance(arg, tuple):
        return type(arg)(*map(_emptied, arg))
    return np.zeros((0,) * arg.ndim, arg.dtype) if isinstance(arg, np.ndarray) else arg


def has(kernel: Kernel) -> bool:
    """Whether it has been given to a process, now or before."""
    return (kernel, str(jit_cache.folder())) in _tried


def start(kernel: Kernel, args: Arguments) -> None:
    with _lock:
        _tried.add((kernel, str(jit_cache.folder())))
        _queued[kernel] = tuple(map(_emptied, args))
    is_busy(kernel)


def is_busy(kernel: Kernel) -> bool:
    """Also starts queued kernels on the cores that have come free."""
    with _lock:
        for finished in [one for one, child in _running.items() if not child.is_running()]:
            _running.pop(finished).stop()
        while _queued and len(_running) < available_cores():
            waiting = next(iter(_queued))
            with suppress(OSError):  # the caller then compiles it itself
                cache = {"SUBMODRANK_CACHE": str(jit_cache.folder().parent)}
                _running[waiting] = Child(_compile, waiting, _queued.pop(waiting), environment=cache)
        return kernel in _queued or kernel in _running


def _compile(_: object, kernel: Kernel, args: Arguments) -> None:
    jit_cache.compile_here(kernel, args)
