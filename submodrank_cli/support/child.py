"""A call in a process of its own, for work that cannot be interrupted. It never outlives this one."""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

_PROGRAM = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"

_living: set["Child"] = set()


class Child:
    """Runs `function(send, *arguments)`. What it sends arrives in `messages`. Raises OSError if it cannot start."""

    def __init__(self, function: Callable[..., None], *arguments: Any, environment: Mapping[str, str] = {}) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise OSError("there is no interpreter to start")
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment},
            start_new_session=True,  # what Ctrl-C means is for the parent to decide
        )
        _living.add(self)
        self._talker = threading.Thread(target=self._talk, args=[(function, arguments)], daemon=True)
        self._talker.start()

    def _talk(self, call: Any) -> None:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._process.stdin.write(pickle.dumps(sys.path) + pickle.dumps(call))
            self._process.stdin.flush()
            while True:
                self.messages.put(pickle.load(self._process.stdout))

    def is_running(self) -> bool:
        """Once False, all its messages have arrived."""
        return self._talker.is_alive()

    def stop(self) -> None:
        _living.discard(self)
        self._process.kill()
        self._process.wait()
        self._talker.join()
        for stream in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                stream.close()


@atexit.register
def _stop_all() -> None:
    for child in list(_living):
        child.stop()


def serve() -> None:
    """The child's side. Its standard input closes when the parent dies, however that happens, and it then ends too."""

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    def send(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the messages
    function, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=watch, daemon=True).start()
    function(send, *arguments)
    os._exit(0)
