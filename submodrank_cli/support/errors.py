"""The error that bad input raises, and help in wording it."""

import importlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the value and the remedy."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of the errors raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quote(value: object, width: int = 60) -> str:
    """A user's value, short and free of control characters."""
    return abridged(repr(value), width)


def abridged(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def listing(values: Sequence[str], most: int = 5) -> str:
    shown = ", ".join(quote(value) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """` (did you mean ...?)` if one of the choices is close to the word, else nothing."""
    import difflib
    import itertools

    close = difflib.get_close_matches(word[:200], list(itertools.islice(choices, 5000)), n=1)
    return f" (did you mean {quote(close[0])}?)" if close else ""


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {quote(value)}; use one of {listing(choices, 10)}")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}; run `pip install {package}`, "
            f"or `pip install '.[{extra}]'` in a clone of submodrank"
        ) from None
