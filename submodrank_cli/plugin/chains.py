"""Finds tests that count on the clean-up after the test before them, and keeps those as pytest has them.

A fixture that begins with `yield`, like a tear-down without a set-up, resets some state after each test but not before.
A test from elsewhere that runs just before one of its tests may leave that state dirty.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from unittest import TestCase

import pytest

from submodrank_cli.formats.suites.record import Record

MAX_SECONDS = 1.0  # a longer chain would hold up the order too much
_FIXTURE = type(pytest.fixture(lambda: None))  # it differs between versions of pytest
_HOOKS = {"teardown_function": "setup_function", "teardown_method": "setup_method", "tearDown": "setUp"}


def _only_cleans_up(fixture: object) -> bool:
    if type(fixture) is not _FIXTURE:  # a module or a lazy proxy may share a fixture's name
        return False
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(fixture))).body[0]
    except (TypeError, OSError, SyntaxError):
        return False
    if not isinstance(definition, ast.FunctionDef | ast.AsyncFunctionDef):
        return False
    steps = definition.body[ast.get_docstring(definition) is not None :]
    return bool(steps) and ast.unparse(steps[0]) == "yield"


def _only_tears_down(holder: object) -> bool:
    def has(hook: str) -> bool:
        return inspect.getattr_static(holder, hook, None) not in (None, getattr(TestCase, hook, None))

    return any(has(after) and not has(before) for after, before in _HOOKS.items())


def find_chains(ids: Sequence[str], items: Sequence[pytest.Item]) -> list[list[str]]:
    """Per module or class that only cleans up, the tests that it cleans up after."""

    @cache
    def owner(parent: pytest.Collector, names: tuple[str, ...]) -> str | None:
        for node in parent.listchain():
            if isinstance(node, pytest.Module | pytest.Class) and (
                _only_tears_down(node.obj)
                or any(_only_cleans_up(inspect.getattr_static(node.obj, name, None)) for name in names)
            ):
                return node.nodeid
        return None

    chains: dict[str, list[str]] = {}
    for test, item in zip(ids, items, strict=True):
        if isinstance(item, pytest.Function) and (name := owner(item.parent, tuple(item.fixturenames))):
            chains.setdefault(name, []).append(test)
    return list(chains.values())


def chained(order: list[str], chains: Iterable[Sequence[str]], record: Record) -> list[str]:
    """Each short chain stands where its first test stood."""
    places = {test: (place, 0) for place, test in enumerate(order)}
    for chain in chains:
        running = [test for test in chain if test in places]
        if running and sum(record.tests[test].seconds for test in running) <= MAX_SECONDS:
            first, _ = min(places[test] for test in running)
            places.update((test, (first, link)) for link, test in enumerate(running))
    return sorted(order, key=places.__getitem__)
