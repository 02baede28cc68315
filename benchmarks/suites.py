"""The pytest plugin on real projects, beside pytest's own order and pytest-pitch's.

Give it the folders of unpacked source distributions with a `src` layout, whose test dependencies are installed.
It works on copies. This module is also the plugin that lists the tests of a run and their outcomes.
"""

import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import fmean, median
from typing import Any

from benchmarks.timing import in_turns
from submodrank_cli.formats.source import read_source
from submodrank_cli.formats.suites.record import NAME, Record, parse_record

MUTANTS = 30
LARGE = 10_000  # tests, above which pytest-pitch and the mutants would take hours
_OPPOSITES: dict[type, type] = {
    ast.Eq: ast.NotEq,
    ast.Is: ast.IsNot,
    ast.In: ast.NotIn,
    ast.Lt: ast.GtE,
    ast.Gt: ast.LtE,
}
_OPPOSITES |= {after: before for before, after in _OPPOSITES.items()}
_outcomes: dict[str, str] = {}


def pytest_collection_finish(session: Any) -> None:
    if "ONLY" in os.environ:
        wanted = set(json.loads(Path(os.environ["ONLY"]).read_text()))
        session.items[:] = [item for item in session.items if item.nodeid in wanted]
    _outcomes.update((item.nodeid, "passed") for item in session.items)


def pytest_runtest_logreport(report: Any) -> None:
    if not report.passed:
        _outcomes[report.nodeid] = report.outcome


def pytest_sessionfinish() -> None:
    Path("outcomes.json").write_text(json.dumps(_outcomes))


def run(root: Path, *flags: str, seconds: float | None = None, **more: str) -> dict[str, str]:
    """Test → outcome, in the order of the run."""
    (root / "outcomes.json").unlink(missing_ok=True)
    path = f"{root / 'src'}{os.pathsep}{Path(__file__).parent.parent}"
    command = [sys.executable, "-m", "pytest", "-p", "benchmarks.suites", "-q", "--tb=no", *flags]
    subprocess.run(
        command, cwd=root, env=os.environ | more | {"PYTHONPATH": path}, capture_output=True, timeout=seconds
    )
    return dict(json.loads((root / "outcomes.json").read_text()))


def seconds_to_cover(order: list[str], record: Record) -> Iterator[float]:
    """To 90, 99 and 100% of the lines that all tests run. Each shared fixture counts once."""
    covered, fixtures, clock, lines, steps = dict[str, int](), set[str](), 0.0, 0, []
    for test in (record.tests[name] for name in order if name in record.tests):
        clock += test.seconds + sum(record.fixtures[key].seconds for key in set(test.fixtures) - fixtures)
        fixtures.update(test.fixtures)
        for path, bits in record.lines_of(test):
            lines += (bits & ~covered.get(path, 0)).bit_count()
            covered[path] = covered.get(path, 0) | bits
        steps.append((clock, lines))
    return (next(clock for clock, so_far in steps if so_far >= share * lines) for share in (0.9, 0.99, 1))


def failing_sets(root: Path, record: Record, broken: set[str]) -> Iterator[set[str]]:
    """Per mutant that some test detects, those tests. A mutant has one comparison negated; its line's tests are run."""
    places = [
        (path, node.lineno, k)
        for path in sorted(record.sources)
        for k, node in enumerate(ast.walk(ast.parse((root / path).read_bytes())))
        if isinstance(node, ast.Compare) and type(node.ops[0]) in _OPPOSITES
    ]
    for path, line, k in random.Random(0).sample(places, len(places)):
        tests = [name for name, test in record.tests.items() if dict(record.lines_of(test)).get(path, 0) >> line & 1]
        if not tests:
            continue
        tree = ast.parse(original := (root / path).read_bytes())
        node: Any = list(ast.walk(tree))[k]
        node.ops[0] = _OPPOSITES[type(node.ops[0])]()
        (root / path).write_text(ast.unparse(tree), "utf-8")
        (root / "only.json").write_text(json.dumps(tests))
        try:
            outcomes = run(root, seconds=30, ONLY="only.json")
        except (subprocess.TimeoutExpired, FileNotFoundError):  # it hangs, or the package no longer loads
            outcomes = {}
        (root / path).write_bytes(original)
        if failing := {test for test, outcome in outcomes.items() if outcome == "failed"} - broken:
            yield failing


def measure(root: Path) -> None:
    """Each order is judged by the durations of its own run, so that it pays for its own warming up."""

    def recorded(*flags: str) -> tuple[dict[str, str], Record]:
        return run(root, f"--submodrank-record={root / 'src'}", *flags), parse_record(read_source(root / NAME).data)

    usual, record = recorded()
    runs, small = {"pytest's": (usual, record)}, len(usual) < LARGE
    kept = run(root, "--submodrank-target=100%", "--co")
    plain, ordering = in_turns(3, lambda: run(root, "--co"), lambda: run(root, "--submodrank", "--co"))
    reordered, _ = runs["`--submodrank`"] = recorded("--submodrank")
    if small:
        # Its recorder fails on a suite with skipped tests, so it gets the others.
        (root / "only.json").write_text(json.dumps([test for test in usual if usual[test] != "skipped"]))
        run(root, "--donde=src", ONLY="only.json")
        runs["pytest-pitch"] = recorded("--pitch")
    changed = [test for test, outcome in usual.items() if reordered.get(test, outcome) != outcome]
    print(f"{root.name}: {len(usual):,} and {len(reordered):,} tests, other outcomes: {changed}; ", end="")
    print(f"collection {plain:.2f} s, with ordering {ordering:.2f} s", flush=True)
    broken = {test for test in usual if usual[test] == "failed"}
    mutants = list(islice(failing_sets(root, record, broken), MUTANTS * small))
    for name, (order, own) in runs.items():
        place = {test: k for k, test in enumerate(order, 1)}
        first = [min(place.get(test, len(order)) for test in failing) for failing in mutants]
        times = " | ".join(f"{seconds:.3g} s" for seconds in seconds_to_cover(list(order), own))
        print(f"| {root.name} | {name} | {times} | {f'{fmean(first):.0f} ({median(first):.0f})' if first else ''} |")
    missed = f", which miss {sum(failing.isdisjoint(kept) for failing in mutants)} of {len(mutants)} mutants"
    print(f"{root.name}: a 100% target keeps {len(kept):,} tests{missed * bool(mutants)}", flush=True)


if __name__ == "__main__":
    for given in map(Path, sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(shutil.copytree(given, Path(folder, given.resolve().name), ignore=lambda *_: [NAME])))
