"""Runs a kernel interpreted on small work and compiled beyond it, from one copy of its source."""

import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from submodrank_cli.support import notices

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

# Loading numba and a cached kernel costs about as much as interpreting this many entries.
SMALL_WORK = 30_000
LARGE_WORK = SMALL_WORK + 1
# Work that looked small but adds up, in one instance or over a batch, is compiled after this long.
_PATIENCE = 1.5
# Kernels allocate nothing, so reference counting is off: it would cost an atomic operation per array and call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_helpers: list[tuple[Callable[..., Any], bool]] = []
_compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
_interpreted_seconds: dict[Callable[..., Any], float] = {}
_compilations: list[list[float]] = []  # [start, end], with an infinite end while one is under way
_lock = threading.Lock()


def inline(function: F) -> F:
    """Mark a helper of the innermost loops, to be compiled into its callers. That lengthens compilation."""
    _helpers.append((function, True))
    return function


def helper(function: F) -> F:
    """Mark a function that kernels call."""
    _helpers.append((function, False))
    return function


def clock() -> float:
    """Monotonic seconds that stand still during compilation."""
    now = time.monotonic()
    return now - sum(min(end, now) - start for start, end in _compilations)


def is_compiled(kernel: Callable[..., Any], work: float) -> bool:
    """Whether `run` would take the compiled path."""
    mode = os.environ.get("SUBMODRANK_JIT")
    if mode in ("always", "never"):
        return mode == "always"
    return work > SMALL_WORK or kernel in _compiled or _interpreted_seconds.get(kernel, 0) > _PATIENCE


def slice_work(kernel: Callable[..., Any], work: float) -> int:
    """How many entries a kernel may visit before it returns, so that deadlines and Ctrl-C are seen."""
    return 4_000_000 if is_compiled(kernel, work) else 30_000


def run(kernel: Callable[P, R], work: float, /, *args: P.args, **kwargs: P.kwargs) -> R:
    """Call a kernel. `work` estimates the entries that the whole job visits."""
    if is_compiled(kernel, work):
        if kernel not in _compiled:
            with _lock:
                if kernel not in _compiled:
                    _compiled[kernel] = _load(kernel, args)
        result: R = _compiled[kernel](*args)
        return result
    start = time.thread_time()
    result = kernel(*args, **kwargs)
    _interpreted_seconds[kernel] = _interpreted_seconds.get(kernel, 0) + time.thread_time() - start
    return result


def warm_up() -> None:
    """Start loading numba beside other work, for input so large that kernels will surely be compiled."""

    def load() -> None:
        with _lock:
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()

    if "numba" not in sys.modules and is_compiled(warm_up, LARGE_WORK):
        threading.Thread(target=load).start()


def cache_folder() -> Path:
    """Keyed by all kernel sources, because numba itself misses an edit to a callee in another file."""
    import hashlib

    import platformdirs

    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for source in sorted([*package.glob("support/jit*.py"), *package.glob("*/*_kernel.py")]):
        digest.update(source.read_bytes())
    root = os.environ.get("SUBMODRANK_CACHE") or platformdirs.user_cache_dir("submodrank")
    return Path(root, digest.hexdigest()[:16])


def _load(kernel: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    import shutil

    import numba
    from numba.extending import register_jitable

    from submodrank_cli.support.jit_records import pass_by_reference

    while _helpers:
        function, inlined = _helpers.pop()
        register_jitable(forceinline=inlined, **_OPTIONS)(function)
    for arg in args:
        if isinstance(arg, tuple):
            pass_by_reference(type(arg))
    signature = tuple(numba.typeof(arg) for arg in args)
    folder = cache_folder()
    for _ in range(2):
        try:
            return _compile(kernel, signature, folder)
        except numba.core.errors.NumbaError:
            raise
        except Exception:  # a damaged or unwritable cache can raise nearly anything
            shutil.rmtree(folder, ignore_errors=True)
    return _compile(kernel, signature, None)


def _compile(kernel: Callable[..., Any], signature: tuple[Any, ...], folder: Path | None) -> Any:
    import numba
    from numba.core import event

    span: list[float] = []

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if not span:
                span.extend([time.monotonic(), float("inf")])
                _compilations.append(span)
                kept = "first use only" if folder else "set SUBMODRANK_CACHE to a writable folder to keep it"
                notices.announce(f"compiling the {kernel.__name__.replace('_', ' ')} kernel ({kept})")

        def on_end(self, _: object) -> None:
            pass

    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    # numba reads this setting as it wraps the function. It is put back for the host program's own kernels.
    saved, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(kernel)
    finally:
        numba.config.CACHE_DIR = saved
    try:
        with event.install_listener("numba:compile", Watcher()):
            if dispatcher is not kernel:  # NUMBA_DISABLE_JIT hands the function back
                dispatcher.compile(signature)
    finally:
        if span:
            span[1] = time.monotonic()
    return dispatcher
