"""Compiles kernels with numba, and keeps them in a folder that does not depend on where the package lies.

numba files a function under its source's path and time stamp. So each kernel is given a made-up source in the cache
folder, whose name is a hash of all kernel sources. That also catches an edit to a callee in another file.
"""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import platformdirs

from submodrank_cli.support.jit import HELPERS, Arguments, Kernel

# Kernels allocate nothing, so reference counting is off: it would cost an atomic operation per array and call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCE, _STAMP = "kernels.py", 1_000_000_000


class _NotCached(Exception):
    pass


@cache
def _digest() -> str:
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for source in sorted([*package.glob("support/jit_[cr]*.py"), *package.glob("*/*_kernel.py")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def lasting_folder() -> Path:
    return Path(os.environ.get("SUBMODRANK_CACHE") or platformdirs.user_cache_dir("submodrank"), _digest())


@cache
def _usable(wanted: Path) -> Path:
    """numba reads only folders that it can write, so any other is copied for the life of the process."""
    try:
        (wanted / "__pycache__").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted / "__pycache__").close()
        if not (source := wanted / _SOURCE).exists() or source.stat().st_mtime != _STAMP:
            source.touch()
            os.utime(source, (_STAMP, _STAMP))
        return wanted
    except OSError:
        root = tempfile.mkdtemp(prefix="submodrank-")
        atexit.register(shutil.rmtree, root, ignore_errors=True)
        with suppress(OSError):
            shutil.copytree(wanted, Path(root, wanted.name), copy_function=shutil.copyfile)
            for copied in Path(root).rglob("*"):
                copied.chmod(0o700)
        return _usable(Path(root, wanted.name))


def folder() -> Path:
    return _usable(lasting_folder())


def is_lasting() -> bool:
    return folder() == lasting_folder()


def _files(kernel: Kernel | None) -> list[Path]:
    name = kernel.__qualname__ if kernel else "*"
    return list(folder().glob(f"__pycache__/*.{name}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nb[ic]"))


_refused: dict[Kernel, list[tuple[Path, int]]] = {}  # files that did not serve this numba or this processor


def _state(kernel: Kernel | None) -> list[tuple[Path, int]]:
    with suppress(OSError):
        return sorted((path, path.stat().st_mtime_ns) for path in _files(kernel))
    return []


def holds(kernel: Kernel | None) -> bool:
    """Whether loading this kernel, or any, is worth a try. It does not import numba."""
    state = _state(kernel)
    return any(path.suffix == ".nbi" for path, _ in state) and (kernel is None or state != _refused.get(kernel))


def _dispatcher(kernel: Kernel) -> Any:
    import numba

    for module in {function.__module__ for function in (kernel, *HELPERS)}:
        plain = vars(sys.modules[module]).items()
        _namespace(module).update({n: _helper(f) for n, f in plain if isinstance(f, FunctionType) and f in HELPERS})
    copy = FunctionType(kernel.__code__.replace(co_filename=str(folder() / _SOURCE)), _namespace(kernel.__module__))
    # numba reads this setting as it wraps the function. It is put back for the host program's own kernels.
    saved, numba.config.CACHE_DIR = numba.config.CACHE_DIR, ""
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(copy)
    finally:
        numba.config.CACHE_DIR = saved


def _signature(args: Arguments) -> Arguments:
    import numba

    from submodrank_cli.support.jit_records import pass_by_reference

    for arg in args:
        if isinstance(arg, tuple):
            pass_by_reference(type(arg))
    return tuple(map(numba.typeof, args))


def load(kernel: Kernel, args: Arguments) -> Kernel | None:
    """From the cache, or not at all."""
    import numba
    from numba.core import event

    if numba.config.DISABLE_JIT:
        return kernel
    dispatcher, state = _dispatcher(kernel), _state(kernel)

    class Refusal(event.Listener):  # type: ignore[misc]
        def on_start(self, start: Any) -> None:
            if start.data["dispatcher"] is dispatcher:
                raise _NotCached

        def on_end(self, _: object) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            dispatcher.compile(_signature(args))
    except _NotCached:
        _refused[kernel] = state
        return None
    except Exception:  # a damaged cache can raise nearly anything
        for path, _ in state:
            path.unlink(missing_ok=True)
        return None
    loaded: Kernel = dispatcher
    return loaded


@cache
def _namespace(module: str) -> dict[str, Any]:
    """A kernel module's globals, with compiled helpers in place of the plain ones."""
    plain = vars(sys.modules[module])
    return {name: value for name, value in plain.items() if not isinstance(value, FunctionType) or value not in HELPERS}


@cache
def _helper(function: Kernel) -> Any:
    import numba

    copy = FunctionType(function.__code__, _namespace(function.__module__))
    dispatcher = numba.njit(forceinline=HELPERS[function], no_cpython_wrapper=True, **_OPTIONS)(copy)
    # numba would compile it anew for each constant and each width of integer that it is called with.
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, keywords: template(tuple(map(_widened, args)), keywords)
    return dispatcher


def _widened(kind: Any) -> Any:
    from numba import types

    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def compile_here(kernel: Kernel, args: Arguments) -> Kernel:
    import numba

    if numba.config.DISABLE_JIT:
        return kernel
    dispatcher: Any = _dispatcher(kernel)
    with suppress(OSError):  # a full disk loses only the cache
        dispatcher.compile(_signature(args))
    compiled: Kernel = dispatcher
    return compiled
