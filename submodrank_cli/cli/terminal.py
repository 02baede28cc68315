"""Standard error: notes, errors, and on a terminal one line of progress."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Self

from submodrank_cli.report.words import visible
from submodrank_cli.support import notices

_QUIET_SECONDS = 0.4  # work that is over by then shows no progress
_current: ContextVar["Terminal"] = ContextVar("terminal")


def terminal() -> "Terminal":
    """The terminal of the command that is running."""
    return _current.get()


class Terminal:
    def __init__(self) -> None:
        self.context = ""  # stands before each status: which instance of a batch this is
        self._status = "working"
        self._shown = False
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(notices.listening(notices.Listener(self.note, self.status, self.note)))
        self._stack.callback(_current.reset, _current.set(self))
        if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            threading.Thread(target=self._tick, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self.paused():
            self._closed.set()
        self._stack.close()

    def status(self, text: str) -> None:
        self._status = text

    def note(self, text: str, place: str = "") -> None:
        self.write(f"note: {visible(f'{place}: {text}' if place else text)}\n")

    def error(self, text: str) -> None:
        self.write(f"error: {visible(text)}\n")

    def write(self, text: str) -> None:
        with self.paused():
            sys.stderr.write(text)
            sys.stderr.flush()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep the progress line out of the way of other output."""
        with self._lock:
            if self._shown:
                sys.stderr.write("\r\x1b[K")
                sys.stderr.flush()
                self._shown = False
            yield

    def _tick(self) -> None:
        start = time.monotonic()
        self._closed.wait(_QUIET_SECONDS)
        while not self._closed.wait(0.1):
            with self._lock:
                if self._status and not self._closed.is_set():
                    from rich.cells import set_cell_size

                    line = visible(f"{time.monotonic() - start:.0f} s  {self.context}{self._status}")
                    width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                    sys.stderr.write(f"\r{set_cell_size(line, width - 1).rstrip()}\x1b[K")
                    sys.stderr.flush()
                    self._shown = True
