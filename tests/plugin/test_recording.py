import gzip

import pytest

from tests.conftest import cli
from tests.plugin.projects import AB, DE, NOTHING, QUICK, SLOW, USUAL, C, Project

LINES = {NOTHING: [], SLOW: [3], QUICK: [3], AB: [6, 7], C: [6, 8, 9, 10, 11], DE: [6, 8, 11]}


def test_ids_lines_and_durations(recorded, original):
    assert {test: recorded.lines(test).get("app.py", []) for test in recorded.record.tests} == LINES
    seconds = {name: test.seconds for name, test in recorded.record.tests.items()}
    assert seconds[SLOW] >= 0.2 and seconds[QUICK] >= 0.02 and len(set(seconds.values())) > 3
    assert original.name.encode() not in gzip.decompress((recorded.root / ".submodrank").read_bytes())
    assert set(cli("select", recorded.root / ".submodrank", "-f", "json").record["selected"]) == {AB, C, QUICK}


@pytest.mark.parametrize(
    "flags", [["-n2"], ["-n2", "--dist=loadgroup"], ["--cov=app"], ["-n2", "--cov", "--cov-context=test"]], ids=" ".join
)
def test_other_plugins_and_settings_do_not_matter(flags, tmp_path):
    project = Project(tmp_path)
    project.edit("checks/test_app.py", "def test_quick", "@pytest.mark.xdist_group('g')\ndef test_quick")
    project.write({".coveragerc": "[run]\ncontext = py311\ndynamic_context = test_function\nbranch = true"})
    if flags[-1] == "--cov-context=test":
        project.write({".coveragerc": ""})
    assert "recorded 6 tests" in project.pytest("--submodrank-record=app", *flags, COVERAGE_CORE="sysmon").said
    assert {test: project.lines(test).get("app.py", []) for test in project.record.tests} == LINES


def test_the_tests_own_files_are_no_code(tmp_path):
    project = Project(tmp_path)
    project.pytest("--submodrank-record=.")
    assert {test: project.lines(test) for test in LINES} == {t: {"app.py": n} if n else {} for t, n in LINES.items()}


def test_a_shared_fixture_is_kept_apart_from_its_first_test(tmp_path):
    suite = """
import time, pytest, app

@pytest.fixture(scope="session")
def server():
    time.sleep(0.3)
    yield app.small(1)
    time.sleep(0.2)

def test_first(server): app.large("[c]")
def test_second(server): pass
def test_last(): pass
"""
    project = Project(tmp_path, {"test_it.py": suite})
    project.pytest("--submodrank-record=app")
    (fixture,) = project.record.fixtures.values()
    assert fixture.seconds >= 0.5 > 0.2 > max(test.seconds for test in project.record.tests.values())
    assert [project.lines(f"test_it.py::test_{name}") for name in ("second", "last")] == [{"app.py": [3]}, {}]
    assert project.pytest("--submodrank").ran.index("test_it.py::test_first") < 2


@pytest.mark.parametrize(("flags", "code"), [(["-k", "quick"], 0), ([QUICK], 0), (["-k", "no_such"], 5), (["--co"], 0)])
def test_a_partial_run_loses_nothing(flags, code, recorded):
    before = recorded.record.tests
    recorded.pytest("--submodrank-record=app", *flags, code=code)
    assert {**recorded.record.tests, QUICK: None} == {**before, QUICK: None}


@pytest.mark.parametrize(("stop", "code"), [("raise KeyboardInterrupt", 2), ("import os; os._exit(9)", 9), ("1/0", 1)])
def test_a_run_that_ends_early_loses_nothing(stop, code, recorded):
    recorded.edit("checks/test_app.py", "time.sleep(0.2)", stop)
    recorded.pytest("--submodrank-record=app", "-x", code=code)
    assert {test: recorded.lines(test).get("app.py", []) for test in recorded.record.tests} == LINES
    assert not list(recorded.root.glob("*.tmp"))


def test_a_module_that_fails_to_load_keeps_its_tests(recorded):
    recorded.write(
        {"checks/test_app.py": "import no_such", "checks/test_b.py": "import app\ndef test_b(): app.small(1)"}
    )
    recorded.pytest("--submodrank-record=app", "--continue-on-collection-errors", code=1)
    assert set(recorded.record.tests) == {*USUAL, "checks/test_b.py::test_b"}


def test_renamed_tests_leave_the_record(recorded):
    recorded.edit("checks/test_app.py", "test_slow", "test_other")
    recorded.pytest("--submodrank-record=app")
    assert set(recorded.record.tests) == {*USUAL, SLOW.replace("slow", "other")} - {SLOW}


def test_a_wrong_package_or_a_later_version_leaves_the_record_alone(recorded):
    before = (recorded.root / ".submodrank").read_bytes()
    assert "no test ran a line of ap," in recorded.pytest("--submodrank-record=ap").said
    assert (recorded.root / ".submodrank").read_bytes() == before
    recorded.write({".submodrank": '{"submodrank_record": 2}'})
    assert "upgrade submodrank" in recorded.pytest("--submodrank-record=app", code=4).out
    recorded.write({".submodrank": "{"})
    assert "was damaged" in recorded.pytest("--submodrank-record=app").said and len(recorded.record.tests) == 6
