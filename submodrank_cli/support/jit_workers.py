"""Processes that compile kernels into the cache. numba uses one core per process, and cannot be interrupted."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from submodrank_cli.support import jit_cache
from submodrank_cli.support.allowance import available_cores
from submodrank_cli.support.jit import Arguments, Kernel

_PROGRAM = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"

_lock = threading.Lock()
_queued: dict[Kernel, Arguments] = {}
_running: dict[Kernel, subprocess.Popen[bytes]] = {}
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
        for finished in [one for one, process in _running.items() if process.poll() is not None]:
            _close(_running.pop(finished))
        while _queued and len(_running) < available_cores():
            waiting = next(iter(_queued))
            with suppress(OSError):  # the caller then compiles it itself
                _spawn(waiting, _queued.pop(waiting))
        return kernel in _queued or kernel in _running


def _spawn(kernel: Kernel, args: Arguments) -> None:
    if not sys.executable or getattr(sys, "frozen", False):
        return
    _running[kernel] = process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "SUBMODRANK_CACHE": str(jit_cache.folder().parent), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # what Ctrl-C means is for the parent to decide
    )
    assert process.stdin is not None
    process.stdin.write(pickle.dumps(sys.path) + pickle.dumps((kernel, args)))
    process.stdin.flush()


def _close(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    if process.stdin:
        with suppress(OSError):
            process.stdin.close()


@atexit.register
def _stop_all() -> None:
    for process in _running.values():
        _close(process)


def serve() -> None:
    """The child. Its standard input closes when the parent dies, however that happens, and it then ends too."""

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    kernel, args = pickle.load(sys.stdin.buffer)
    threading.Thread(target=watch, daemon=True).start()
    jit_cache.compile_here(kernel, args)
    os._exit(0)
