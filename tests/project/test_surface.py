"""The released surface may only grow. Never remove a line from released/surface.txt."""

from tests import surface


def test_all_that_was_released_is_still_there():
    assert len(surface.listed()) > 500 and sorted(surface.listed() - surface.current()) == []


def test_all_that_is_there_is_listed():
    assert sorted(surface.current() - surface.listed()) == [], "run `python -m tests.surface`"
