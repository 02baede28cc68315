"""coverage.py data and JUnit reports, as the real tools write them."""

import sqlite3
from contextlib import closing

import coverage
import pytest

import submodrank_cli as sr
from submodrank_cli.formats.writers import to_document
from tests.conftest import cli
from tests.manual import succeed
from tests.plugin.projects import AB, APP, NOTHING, QUICK, SLOW, USUAL, C, Project

RECORD = ("--cov=app", "--cov-context=test", "--junitxml=junit.xml")
READ = (".coverage", "--durations", "junit.xml")


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COVERAGE_CORE", "ctrace")
    return Project(tmp_path)


def pairs(instance):
    return {(f["id"], test) for f in to_document(instance)["functions"] for test in f["values"]}


@pytest.mark.parametrize("branch", [False, True])
def test_it_holds_what_coverage_py_reads(branch, project):
    project.pytest(*RECORD, *["--cov-branch"] * branch)
    data, expected = coverage.CoverageData(".coverage"), set()
    data.read()
    (file,) = data.measured_files()
    for context in data.measured_contexts() - {""}:
        data.set_query_context(context)
        places = [f"{a}->{b}" for a, b in data.arcs(file)] if branch else data.lines(file)
        expected |= {(f"app.py:{place}", context.removesuffix("|run")) for place in places}
    data.close()
    assert pairs(sr.load(".coverage")) == expected and len(expected) > 10
    order = cli("solve", *READ, "--tail", "repeat", "-f", "ids").out.splitlines()
    assert sorted(order) == sorted(USUAL) and order[-2:] == [SLOW, NOTHING]


@pytest.mark.parametrize(
    ("settings", "flags"),
    [("context = py311", []), ("", ["-n2", "--dist=loadgroup"]), ("", ["--junit-prefix=ci.linux"]), ("", ["--cov"])],
)
def test_every_id_is_one_of_pytests(settings, flags, project):
    project.edit("checks/test_app.py", "def test_quick", "@pytest.mark.xdist_group('g')\ndef test_quick")
    idle = "def test_it(): pass"
    project.write({".coveragerc": f"[run]\n{settings}", "checks/v1.0/test_v.py": idle, "checks/test_d.txt": ">>> 1\n1"})
    project.write({"checks/test_m.py": "class TestM:\n    def test_a(self): pass", "checks/test_m/test_n.py": idle})
    project.pytest(*RECORD[flags == ["--cov"] :], *flags)
    others = [
        "v1.0/test_v.py::test_it",
        "test_d.txt::test_d.txt",
        "test_m.py::TestM::test_a",
        "test_m/test_n.py::test_it",
    ]
    assert sorted(cli("solve", *READ, "-f", "ids").out.splitlines()) == sorted(USUAL + [f"checks/{t}" for t in others])
    assert set(cli("select", *READ, "-f", "ids").out.splitlines()) == {AB, C, QUICK}


def test_coverage_pys_own_contexts_give_an_order_that_the_plugin_applies(project):
    project.write({".coveragerc": "[run]\ndynamic_context = test_function\nsource = app"})
    succeed("coverage run -m pytest --junitxml=junit.xml", project.root)
    assert cli("solve", *READ, "-o", "order.txt").code == 0
    assert (project.root / "order.txt").read_text().splitlines()[:2] == [AB.partition("[")[0], QUICK]
    assert project.pytest("--submodrank-order=order.txt").ran[3] == QUICK


def test_lines_that_are_credited_to_one_test_each_get_a_note(tmp_path):
    data = coverage.CoverageData(str(tmp_path / ".coverage"))
    for test, lines in {"t.py::a|run": [1, 2], "t.py::b|run": [3]}.items():
        data.set_context(test)
        data.add_lines({"app.py": lines})
    assert "COVERAGE_CORE=ctrace" in cli("solve", tmp_path / ".coverage").err
    data.add_lines({"app.py": [1]})
    data.close()
    assert not cli("solve", tmp_path / ".coverage").err


def test_data_without_contexts_other_databases_and_bad_reports(project, write):
    write("app.py", APP)
    succeed("coverage run app.py", project.root)
    assert cli("solve", ".coverage").refused("no test contexts", "--cov=PACKAGE --cov-context=test")
    write("cut/.coverage", (project.root / ".coverage").read_bytes()[:200])
    assert cli("solve", "cut/.coverage").refused("not readable coverage.py data")
    with closing(sqlite3.connect(".testmondata")) as other:
        other.execute("create table file (id)")
    assert cli("solve", ".testmondata").refused("SQLite", "not coverage.py data")
    write("junit.xml", "<testsuite><testcase")
    assert cli("solve", *READ).refused("junit.xml", "not valid XML")
