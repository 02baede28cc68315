"""LCOV, a file per test, mutation reports, and durations as JSON."""

import shutil

import pytest

import submodrank_cli as sr
from tests.conftest import ROOT, cli
from tests.manual import succeed

SAMPLES = ROOT / "tests/formats/suites"
TRACES = {"t_small": {1: 1, 2: 1, 5: 0}, "t_big": {1: 1, 2: 3, 3: 1, 4: 1}, "t_rare": {1: 0, 5: 9}}


def trace(hits):
    return "SF:src/a.c\nFN:1,main\n" + "".join(f"DA:{line},{n}\n" for line, n in hits.items()) + "LH:2\nend_of_record\n"


def test_one_file_or_one_per_test(write, tmp_path):
    write("all.info", "".join(f"TN:{test}\n{trace(hits)}" for test, hits in TRACES.items()))
    for test, hits in TRACES.items():
        write(f"traces/{test}.info", "TN:\n" + trace(hits))
        write(f"lists/{test}.txt", "\n".join(f"src/a.c:{line}" for line, n in hits.items() if n))
    for path, *flags in (
        ["all.info"],
        ["traces", "--element-per-file"],
        ["lists", "--element-per-file", "--from=sets"],
    ):
        record = cli("solve", tmp_path / path, *flags, "-f", "json").record
        assert (record["order"], record["cost"]) == (["t_big", "t_rare", "t_small"], 4 * 1 + 1 * 2)
        assert sorted(function["id"] for function in record["functions"]) == [f"src/a.c:{k}" for k in range(1, 6)]
    seconds = write("seconds.json", {"t_big": 9, "t_rare": 1, "t_small": 0.5, "gone": 1})
    assert sr.solve(sr.load(tmp_path / "all.info", durations=seconds)).cost == 2 * 0.5 + 1.5 + 2 * 10.5
    assert cli("solve", tmp_path / "traces/t_big.info").refused("names no test", "--element-per-file")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("TN:a\nSF:x\nDA:1,1\n", ["no end_of_record"]),
        ("TN:a\nSF:x\nDA:1,1\nDA:2,many\nend_of_record", ["line 4", "'DA:2,many'"]),
        ("TN:a\nDA:1,1\n", ["line 2", "outside every record"]),
        ("TN:a\nSF:x\nDA:999999999,1\nend_of_record", ["limit"]),
    ],
)
def test_broken_traces(text, words, write):
    assert cli("solve", write("bad.info", text)).refused("bad.info", *words)


@pytest.mark.skipif(not (shutil.which("lcov") and shutil.which("gcc")), reason="needs lcov and gcc")
def test_what_lcov_writes(write, tmp_path):
    write("a.c", "int main(int c, char **v) {\n  if (c > 2)\n    c = 0;\n  if (c == 1)\n    c = 0;\n  return 0;\n}\n")
    runs = 'for t in "" "1" "1 2"; do rm -f *.gcda; ./a $t; lcov -c -d . -t t${#t} -o t${#t}.info; done'
    succeed(f"gcc --coverage a.c -o a; {runs}; lcov -a t0.info -a t1.info -a t3.info -o all.lcov", tmp_path)
    assert sorted(sr.select(sr.load(tmp_path / "all.lcov")).selected) == ["t0", "t3"]


def test_what_stryker_writes():
    """Both reports are Stryker 8's on one suite, in which `both` repeats `left` and `right`, and checks more."""
    whole = cli("select", SAMPLES / "stryker.json", "-f", "ids")
    assert (whole.out, whole.err) == ("m both\n", "")
    bailed = cli("select", SAMPLES / "stryker-bail.json", "-f", "ids")
    assert len(bailed.out.splitlines()) == 3 and "--disableBail" in bailed.err


def test_broken_mutation_reports(write):
    mutant = {"id": "1", "status": "Killed", "location": {"start": {"line": 1}}, "killedBy": ["7"]}
    tests = {"t.js": {"tests": [{"id": "0", "name": "t"}]}}
    for change, words in [
        ({}, "testFiles lacks"),
        ({"killedBy": []}, "fills killedBy"),
        ({"status": 1}, "mutants[0].status"),
    ]:
        report = {"schemaVersion": "2", "files": {"a.js": {"mutants": [mutant | change]}}, "testFiles": tests}
        assert cli("solve", write("report.json", report)).refused("report.json", words)
