"""`--durations`: gives tests their costs, and adds to coverage.py's the tests that cover nothing."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from submodrank_cli.formats.json.syntax import parse_json
from submodrank_cli.formats.options import Path, ReadOptions
from submodrank_cli.formats.source import read_source, shown, to_utf8
from submodrank_cli.formats.suites.junit import Case, Finder, dotted, read_cases, without_group
from submodrank_cli.formats.suites.lines import SHORTEST, of_sets
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, listing, located, quote
from submodrank_cli.support.quantities import parse_number

# pytest rounds a report's durations to milliseconds, so 0.000 stands for anything under half of one.
_SHORTEST_IN_A_REPORT = 0.0005

Timed = tuple[str, str | None, float]  # the id to give a test, the id that the instance has for it, and seconds


class Durations:
    """From JUnit XML, or from a JSON object of id → seconds."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._seconds: dict[str, float] = {}
        self._cases: list[Case] = []
        with located(shown(path)):
            source = read_source(path)
            self._folders = [os.getcwd(), os.path.abspath(os.path.dirname(source.path))]
            if source.suffix != ".json" and not source.data[:100].strip(b"\0\xef\xbb\xbf\xff\xfe \t\r\n").startswith(
                b"{"
            ):
                self._cases = read_cases(source.data)
                return
            if not isinstance(given := parse_json(to_utf8(source, options.get("encoding"))), dict):
                raise InputError('is no JSON object; write {"test id": seconds, ...}')
            for test, seconds in given.items():
                with located(f"test {quote(test)}"):
                    self._seconds[test] = max(parse_number(seconds), SHORTEST)

    def applied(self, instance: Instance) -> Instance:
        """coverage.py's tests come in the order of the durations, and then those that have none."""
        tests, from_pytest = instance.elements, instance.reading.get("format") == "coverage"
        index, seconds, origin = {test: e for e, test in enumerate(tests)}, dict[str, float](), dict[str, int]()
        timed: Iterator[Timed] = (
            (test, test if test in index else None, taken) for test, taken in self._seconds.items()
        )
        if self._cases:
            timed = self._pytests(tests) if from_pytest else self._by_name(index.__contains__)
        for test, known, taken in timed:
            seconds[test], origin[test] = seconds.get(test, 0) + taken, -1 if known is None else index[known]
        met = set(origin.values())
        if len(untimed := [test for e, test in enumerate(tests) if e not in met]) == len(tests):
            raise InputError(f"--durations has none of its tests, such as {quote(tests[0])}; record both in one run")
        if untimed:
            notices.note(
                f"--durations lacks {count(len(untimed), 'test')} ({listing(untimed, 3)}); each costs the median"
            )
        seconds |= dict.fromkeys(untimed, float(np.median(list(seconds.values()))))
        if not from_pytest:
            return replace(instance, cost=np.array([seconds[test] for test in tests]))
        which = np.array([origin[test] if test in origin else index[test] for test in seconds]) % (len(tests) + 1)
        sets = np.split(instance.matrix.pair_function, instance.matrix.element_start[1:])  # the last is empty
        rebuilt = of_sets(instance.name, list(seconds), instance.functions, sets, which)
        return replace(rebuilt, cost=np.array(list(seconds.values())), reading=instance.reading)

    def _by_name(self, is_known: Callable[[str], bool]) -> Iterator[Timed]:
        for classname, name, seconds in self._cases:
            spellings = (*(f"{classname}{joint}{name}" for joint in (".", " ", "::", "_")), name, classname)
            if test := next(filter(is_known, spellings), None):
                yield test, test, max(seconds, _SHORTEST_IN_A_REPORT)

    def _pytests(self, tests: Sequence[str]) -> Iterator[Timed]:
        by_name = {dotted(test): test for test in tests}
        finder, lost = Finder(self._folders, {test.partition("::")[0] for test in tests if "::" in test}), []
        # A case without a classname is a module that was skipped or failed to load, not a test.
        cases = [case._replace(name=without_group(case.name)) for case in self._cases if case.classname]
        for case in _without_prefix(cases, lambda case: case[:2] in by_name or bool(finder.node_id(case))):
            seconds = max(case.seconds, _SHORTEST_IN_A_REPORT)
            if test := by_name.get(case[:2]):
                yield test, test, seconds
                continue
            # coverage.py's own `test_function` contexts are dotted names, without parameters.
            function = case._replace(name=case.name.partition("[")[0])
            words = [*case.classname.split("."), function.name]
            known = next(filter(None, (by_name.get(("", ".".join(words[k:]))) for k in range(len(words) - 1))), None)
            if test := finder.node_id(function if known else case) or known:
                yield test, known, seconds
            else:
                lost.append(f"{case.classname}.{case.name}")
        if lost and len(lost) < len(cases):
            notices.note(
                f"left out {count(len(lost), 'test')} without coverage whose file was not found ({listing(lost, 3)}); "
                "run this in pytest's root folder to include such tests"
            )


def _without_prefix(cases: list[Case], is_found: Callable[[Case], bool]) -> list[Case]:
    """pytest's --junit-prefix puts words before every classname."""
    for words in range(4):
        shorter = [case._replace(classname=case.classname.split(".", words)[-1]) for case in cases] if words else cases
        if any(map(is_found, shorter)):
            return shorter
    return cases
