import re
import textwrap
from importlib.metadata import entry_points

import pytest

from tests.plugin.projects import AB, DE, NOTHING, QUICK, SLOW, USUAL, C, Project

NEW = "checks/test_app.py::test_new"


def test_a_run_without_the_flags_imports_nothing(tmp_path):
    assert entry_points(group="pytest11")["submodrank"].value == "submodrank_cli.plugin"
    suite = "import sys\ndef test_it(): assert not {'numpy', 'pydantic', 'submodrank_cli.api'} & sys.modules.keys()"
    session = Project(tmp_path, {"test_it.py": suite}).pytest()
    assert session.ran == ["test_it.py::test_it"] and not session.said


def test_the_needed_tests_run_first(recorded):
    session = recorded.pytest("--submodrank")
    assert session.said == "6 tests ordered by coverage per second" and sorted(session.ran) == sorted(USUAL)
    assert {AB, C, QUICK} < set(session.ran[:4]) and session.ran[-1] == NOTHING


def test_unknown_tests_go_first_and_vanished_ones_are_ignored(recorded):
    recorded.edit("checks/test_app.py", "def test_slow():", "def test_new():\n    assert 0")
    for flags in (["--submodrank"], ["--submodrank-budget=0"], ["--submodrank-target=50%"]):
        session = recorded.pytest(*flags, "-x", code=1)
        assert session.ran == [NEW] and session.said.startswith("1 unknown test first")
    assert recorded.pytest("--submodrank", "--lf", code=1).ran == [NEW]


def test_what_k_leaves_is_ordered_for_itself(recorded):
    assert recorded.pytest("--submodrank", "-k", "not Large").ran == [QUICK, SLOW, NOTHING]
    assert set(recorded.pytest("--submodrank-target=100%", "-k", "not quick").ran) == {AB, C, SLOW}


@pytest.mark.parametrize("content", [None, b"", b"\x1f\x8b\x08", b"[1]", b'{"submodrank_record": 7}', b"\xff\xfe\0"])
def test_without_a_usable_record_the_usual_order_runs(content, tmp_path):
    project = Project(tmp_path)
    if content is not None:
        (tmp_path / ".submodrank").write_bytes(content)
    session = project.pytest("--submodrank-budget=0")
    assert session.ran == USUAL and re.match(r"warning: .*\.submodrank.*usual order$", session.said)


def test_a_budget_and_a_target_say_what_they_leave_out(recorded):
    session = recorded.pytest("--submodrank-target=100%")
    assert set(session.ran) == {AB, C, QUICK} and "3 deselected" in session.out and "3 tests and 0.0%" in session.said
    budget = sum(recorded.record.tests[test].seconds for test in (AB, C)) + 1e-5
    session = recorded.pytest(f"--submodrank-budget={budget}")
    assert set(session.ran) == {AB, C} and "left out 4 tests and 14.3% of the coverage (1 line)" in session.said
    assert "--submodrank-budget: 'soon'" in recorded.pytest("--submodrank-budget=soon", code=4).out


def test_the_needed_tests_spread_over_the_workers(tmp_path):
    code = "".join(f"def f{k}():\n    return {k}\n" for k in range(4))
    suite = "import app, pytest\n@pytest.mark.parametrize('k', range(60))\n"
    project = Project(
        tmp_path, {"app.py": code, "test_it.py": suite + "def test_it(k): k > 55 and vars(app)[f'f{k - 56}']()"}
    )
    project.pytest("--submodrank-record=app")
    for dist in ("load", "worksteal"):
        session = project.pytest("--submodrank", "-n2", f"--dist={dist}")
        firsts = {test for tests in session.by_worker.values() for test in tests[:2]}
        assert firsts == {f"test_it.py::test_it[{k}]" for k in range(56, 60)} and "60 passed" in session.out
        assert session.said == "60 tests ordered by coverage per second"


@pytest.mark.parametrize("scope", ["module", "class"])
def test_a_dear_fixture_is_not_set_up_again_and_again(scope, tmp_path):
    module = """
import app, time, pytest

@pytest.fixture(scope="{scope}")
def shared():
    print("set up")
    time.sleep(0.1)

class TestIt:
    @pytest.mark.parametrize("k", range(6))
    def test_it(self, shared, k): vars(app)[f"f{m}{{k}}"]()
"""
    code = "".join(f"def f{m}{k}():\n" + "    x = 1\n" * 3**k for m in range(4) for k in range(6))
    files = {f"test_{m}.py": module.format(m=m, scope=scope) for m in range(4)}
    project = Project(tmp_path, {"app.py": code, **files})
    project.pytest("--submodrank-record=app")
    session = project.pytest("--submodrank", "-s")
    assert session.out.count("set up") <= 5 and "24 passed" in session.out
    session = project.pytest("--submodrank-budget=0.29", "-s")
    assert session.out.count("set up") in (1, 2)


TIDY = '@pytest.fixture(autouse=True)\ndef tidy(*self):\n    "Empties the cache."\n    yield'


@pytest.mark.parametrize(
    ("holder", "cleaning", "setting_up"),
    [
        ("", TIDY, TIDY + " None"),
        ("class TestIt:", TIDY, TIDY + " None"),
        ("", "def teardown_function():", "def setup_function(): pass\ndef teardown_function():"),
        ("class TestIt:", "def teardown_method(self):", "def setup_method(self): pass\ndef teardown_method(self):"),
        ("class TestIt(unittest.TestCase):", "def tearDown(self):", "def setUp(self): pass\ndef tearDown(self):"),
    ],
)
def test_tests_that_count_on_each_other_s_clean_up_stay_as_they_were(holder, cleaning, setting_up, tmp_path):
    tests = """
    app.cache.clear()

def test_any(*self): time.sleep(0.05)

def test_empty(*self):
    assert not app.cache
    app.little()
"""
    code = "cache = []\ndef little(): return 1\ndef much():\n" + "    cache.append(1)\n" * 500
    project = Project(tmp_path, {"app.py": code, "test_b.py": "import app\ndef test_b(): app.much()"})

    def ran(head, flag, code):
        body = textwrap.indent(head + tests, "    " * bool(holder))
        project.write({"test_a.py": f"import app, time, unittest, pytest\n{holder}\n{body}"})
        return [test.rpartition("::")[2] for test in project.pytest(flag, code=code).ran]

    ran(cleaning, "--submodrank-record=app", 0)
    assert ran(setting_up, "--submodrank", 1) == ["test_b", "test_empty", "test_any"]
    assert ran(cleaning, "--submodrank", 0) == ["test_b", "test_any", "test_empty"]


def test_what_only_shares_a_fixture_s_name_is_left_untouched(recorded):
    suite = """
import blank as tmp_path

class Lazy:
    def __getattr__(self, name): raise RuntimeError("not set up")

request = Lazy()

def test_proxy(request): pass

def test_module(tmp_path): pass
"""
    recorded.write({"blank.py": "# nothing", "checks/test_names.py": suite})
    assert "8 passed" in recorded.pytest("--submodrank").out


def test_tests_of_changed_lines_go_first(recorded):
    recorded.commit()
    recorded.edit("app.py", "def small(x):\n    return x", "import os\n\n\ndef small(x):\n    return +x")
    recorded.edit("app.py", "return 3", "return 4")
    session = recorded.pytest("--submodrank-diff=HEAD")
    assert session.ran[:2] == [QUICK, SLOW] and sorted(session.ran) == sorted(USUAL)
    assert "first 2 tests of changed lines" in session.said and "app.py:17" in session.said
    recorded.pytest("--submodrank-record=app")  # its lines are now those after the change
    assert recorded.pytest("--submodrank-diff=HEAD", "--submodrank-target=100%").ran[:2] == [QUICK, SLOW]
    session = recorded.pytest("--submodrank-diff=no-such")
    assert sorted(session.ran) == sorted(USUAL) and "warning: git diff no-such failed" in session.said


def test_an_order_file_needs_no_record(tmp_path):
    project = Project(tmp_path)
    project.write(
        {"order.txt": f"{QUICK}\ngone.py::test_it\nchecks/test_app.py::TestLarge::test_it\n{DE}\ntest_app.test_slow"}
    )
    session = project.pytest("--submodrank-order=order.txt")
    assert session.ran == [NOTHING, QUICK, AB, C, DE, SLOW] and "1 unknown test first" in session.said
    inner = Project(tmp_path / "inner")
    for folder in (tmp_path, inner.root):
        (folder / "pytest.ini").unlink()
    assert "4 tests in the order of" in inner.pytest("--submodrank-order", "../order.txt", "-k", "not slow").said
    project = Project(tmp_path / "other")
    session = project.pytest("--submodrank-order=missing.txt")
    assert session.ran == USUAL and "warning" in session.said
