"""coverage.py data and JUnit reports, as the real tools write them."""

import re

import pytest

from tests.conftest import shell
from tests.manual import recipe, succeed

APP = """
def small(x):
    return x

def large(x):
    if x == "a b":
        return 1
    if x == "[c]":
        x += "::"
        x += "!"
    return 2
"""
SUITE = """
import time, pytest, app

def test_nothing(): pass

def test_slow():
    time.sleep(0.3)
    app.small(1)

class TestLarge:
    @pytest.mark.parametrize("x", ["a b", "[c]", "d::e|run"])
    def test_it(self, x): app.large(x)

def test_quick(): app.small(2)
"""


@pytest.mark.parametrize("flag", ["", " --cov-branch"])
def test_the_pytest_recipe(flag, write, tmp_path):
    write("app.py", APP)
    write("pytest.ini", "[pytest]\npythonpath = .\naddopts = -v")
    write("checks/test_app.py", SUITE)
    write("checks/test_idle.py", "class TestIdle:\n    def test_it(self): pass")
    write("faults.csv", "test,fault\nchecks/test_app.py::test_slow,1\n")
    ordering, measuring = recipe("Order a pytest suite")
    last_run = succeed(ordering.replace("--cov=app", "--cov=app" + flag), tmp_path).split("test session starts")[-1]
    order = (tmp_path / "order.txt").read_text().splitlines()
    assert re.findall(r"(?m)^(checks/.*?) PASSED", last_run) == order and len(order) == 7
    assert {"checks/test_app.py::TestLarge::test_it[a b]", "checks/test_app.py::TestLarge::test_it[[c]]"} < set(
        order[:4]
    )
    assert order[-2:] == ["checks/test_app.py::test_nothing", "checks/test_idle.py::TestIdle::test_it"]
    slow = order.index("checks/test_app.py::test_slow")
    assert order.index("checks/test_app.py::test_quick") < slow
    assert f"APFD {1 - (slow + 0.5) / 7:.4f}" in succeed(measuring, tmp_path)


def test_coverage_data_without_contexts_and_bad_reports(write, tmp_path):
    write("app.py", APP)
    succeed("coverage run app.py", tmp_path)
    assert shell("submodrank solve .coverage", tmp_path).refused("no test contexts", "--cov-context=test")
    write("cut/.coverage", (tmp_path / ".coverage").read_bytes()[:200])
    assert shell("submodrank solve cut/.coverage", tmp_path).refused("not readable coverage.py data")
    write("junit.xml", "<testsuite><testcase")
    assert shell("submodrank solve .coverage --durations junit.xml", tmp_path).refused("junit.xml", "not valid XML")
