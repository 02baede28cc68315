"""`--durations`: gives tests their costs, and adds the tests that cover nothing."""

from collections.abc import Sequence

import numpy as np

from submodrank_cli.formats.set_systems import function_per_item
from submodrank_cli.formats.suites.junit import Case, dotted, node_id
from submodrank_cli.model.instance import Instance
from submodrank_cli.model.matrix import unpack
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, listing, quote

# pytest rounds durations to milliseconds, so 0.000 stands for anything under half of one.
_SHORTEST = 0.0005


def with_durations(instance: Instance, cases: Sequence[Case]) -> Instance:
    seconds = _durations(instance.elements, cases)
    index, (entries, _) = {test: e for e, test in enumerate(seconds)}, unpack(instance.matrix)
    element = np.array([index[test] for test in instance.elements], np.uint32)[entries.element]
    cost = np.array(list(seconds.values()))
    return function_per_item(instance.name, list(index), instance.functions, entries.owner, element, cost)


def _durations(tests: Sequence[str], cases: Sequence[Case]) -> dict[str, float]:
    """Every test of either file: in the report's order, then those that only have a context."""
    by_name = {dotted(test): test for test in tests}
    files = {test.partition("::")[0] for test in tests if "::" in test}
    seconds: dict[str, float] = {}
    for case in cases:
        # coverage.py's own `test_function` contexts are dotted names, without parameters.
        function = f"{case.classname}.{case.name.partition('[')[0]}"
        names = [
            (case.classname, case.name),
            *(("", function.split(".", k)[-1]) for k in range(function.count("."))),
        ]
        test = next((by_name[name] for name in names if name in by_name), None) or node_id(case, files)
        seconds[test] = seconds.get(test, 0) + max(case.seconds, _SHORTEST)
    untimed = [test for test in tests if test not in seconds]
    if len(untimed) == len(tests):
        raise InputError(f"--durations has none of its tests, such as {quote(tests[0])}; record both in one pytest run")
    if untimed:
        notices.note(f"--durations lacks {count(len(untimed), 'test')} ({listing(untimed, 3)}); each costs the median")
    return seconds | dict.fromkeys(untimed, float(np.median(list(seconds.values()))))
