"""How library code tells the user something without printing."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Note(UserWarning):
    """Something about the input that is worth knowing, but does not stop the work."""


class Listener(NamedTuple):
    note: Callable[[str], None]
    status: Callable[[str], None] = lambda text: None
    announce: Callable[[str], None] = lambda text: None


def _warn(text: str) -> None:
    warnings.warn(text, Note, stacklevel=3)


_WARNINGS = Listener(_warn)
_listener: ContextVar[Listener] = ContextVar("listener", default=_WARNINGS)


def note(text: str) -> None:
    """Remark on the input. Without a listener this is a `Note` warning."""
    _listener.get().note(text)


def status(text: str) -> None:
    """Say what is going on now. The next status replaces it."""
    _listener.get().status(text)


def announce(text: str) -> None:
    """Explain a wait that is about to begin."""
    _listener.get().announce(text)


def muted() -> AbstractContextManager[None]:
    """For a trial, whose remarks nobody needs."""
    return listening(Listener(lambda text: None))


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
