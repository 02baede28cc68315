import difflib
import random

import pytest

from submodrank_cli.formats.suites.diff import read_diff
from tests.conftest import cli
from tests.plugin.projects import AB, DE, C, Project


def lcov(path, tests):
    lines = {test: "".join(f"DA:{line},1\n" for line in held) for test, held in tests.items()}
    return "".join(f"TN:{test}\nSF:{path}\n{held}end_of_record\n" for test, held in lines.items())


def changing(lines, context=3):
    old = [f"  line {k}\n" for k in range(1, 41)]
    new = [f"  other {k}\n" if k in lines else line for k, line in enumerate(old, 1)]
    return "".join(difflib.unified_diff(old, new, "a/src/app.c", "b/src/app.c", n=context))


@pytest.mark.parametrize("seed", range(20))
def test_every_test_of_a_changed_line_goes_before_every_other(seed, write):
    rng = random.Random(seed)
    tests = {f"t{k}": rng.sample(range(1, 41), rng.randint(1, 9)) for k in range(25)}
    changed, path = (
        set(rng.sample(range(1, 41), 3)),
        rng.choice(["src/app.c", "/ci/x/src/app.c", r"C:\x\src\app.c", "app.c"]),
    )
    flags = ["--diff", "-", "-f", "ids", "-a", rng.choice(["adaptive", "greedy", "static"])]
    order = cli("solve", write("a.info", lcov(path, tests)), *flags, stdin=changing(changed, seed % 4)).out.split()
    hits = [bool(changed & set(tests[test])) for test in order]
    assert sorted(order) == sorted(tests) and hits == sorted(hits, reverse=True) and any(hits)


def test_each_changed_line_gets_several_tests_early(write):
    tests = {f"a{k}": [1, 10 + k] for k in range(5)} | {f"b{k}": [2, 20 + k] for k in range(5)} | {"c": range(25, 40)}
    run = cli(
        "solve", write("a.info", lcov("src/app.c", tests)), "--diff", write("d", changing({1, 2, 7})), "-f", "ids"
    )
    assert [test[0] for test in run.out.split()] == [*"ab" * 5, "c"]
    assert "no test runs 1 change to the code, at 'src/app.c:7'" in run.err


def test_a_file_of_the_same_name_elsewhere_is_another_file(write):
    text = lcov("/x/lib/app.c", {"lib": [1, 2, 3]}) + lcov("/x/src/app.c", {"src": [1]})
    assert cli("solve", write("a.info", text), "--diff", write("d", changing({1})), "-f", "ids").out == "src\nlib\n"


def test_gits_diff_with_branch_data(tmp_path):
    project = Project(tmp_path)
    project.commit()
    project.pytest("--cov=app", "--cov-branch", "--cov-context=test", COVERAGE_CORE="ctrace")
    project.edit("app.py", "return 2", "return -2")
    order = cli("solve", tmp_path / ".coverage", "--diff", "-", "-f", "ids", stdin=project.git("diff", "--color")).out
    assert set(order.splitlines()[:2]) == {C, DE} and AB in order


def test_renames_quoted_names_and_lines_that_look_like_headers(tmp_path):
    project = Project(tmp_path, {"é x.sql": "a\n-- b\nc\nd\ne\nf\ng\nh"})
    project.commit()
    project.git("mv", "é x.sql", "y.sql")
    project.edit("y.sql", "-- b", "++ b")
    (change,) = read_diff(project.git("diff", "HEAD", "-M").encode())
    assert (change.old.path, change.new.path, change.old.blocks) == ("é x.sql", "y.sql", [[2]])


def test_what_is_no_diff(write):
    info = write("a.info", lcov("src/app.c", {"t": [1]}))
    assert cli("solve", info, "--diff", write("d", "src/app.c\n")).refused("not a unified diff")
    assert cli("solve", info, "--diff", write("d", changing({9})[:-20])).refused("shorter than its header")
    assert cli("solve", write("a.csv", "function,element\nf,e"), "--diff", write("d", changing({9}))).refused(
        "path:line"
    )
    assert "changes no line" in cli("solve", info, "--diff", write("d", "")).err
