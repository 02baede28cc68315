"""From a record and the collected tests to the order in which they run, and to those that do not."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from submodrank_cli.formats.suites.changed import tests_of_changes, urgent_first
from submodrank_cli.formats.suites.diff import Change
from submodrank_cli.formats.suites.lines import of_record
from submodrank_cli.formats.suites.record import Record
from submodrank_cli.model.instance import Instance
from submodrank_cli.plugin.grouping import grouped
from submodrank_cli.report.words import number, percent
from submodrank_cli.solving.selection import Selection
from submodrank_cli.solving.selector import select
from submodrank_cli.solving.solver import solve
from submodrank_cli.support.errors import count

_HALVINGS = 10  # of the search for the part of a budget that fixtures leave to tests


class Plan(NamedTuple):
    order: list[str]  # the known tests that run
    words: str


def plan(
    record: Record, known: Sequence[str], changes: Sequence[Change] | None, budget: float | None, target: float | None
) -> Plan:
    """Of the tests that run the same lines only the quickest is ranked. Its twins follow, one per round."""
    twins: dict[object, list[str]] = {}
    for test in sorted(known, key=lambda test: record.tests[test].seconds):
        twins.setdefault(record.tests[test][1:], []).append(test)
    kinds = {tests[0]: tests for tests in twins.values()}
    instance, changed = of_record("suite", record, [test for test in known if test in kinds]), ""
    if changes is not None:
        instance = urgent_first(instance, tests_of_changes(instance, changes))
    urgent = _with_twins(instance.urgent, kinds)
    if changes is not None:
        changed = f"first {count(len(urgent), 'test')} of changed lines, "
    if budget is None and target is None:
        result = solve(instance, tail="repeat")
        needed, rest = result.order[len(instance.urgent) : result.covered_after], result.order[len(instance.urgent) :]
        idle = {test for tests in twins.values() if not record.lines_of(record.tests[tests[0]]) for test in tests}
        order = grouped(needed, sorted(_with_twins(rest, kinds)[len(needed) :], key=idle.__contains__), record)
        return Plan(
            [*grouped([], urgent, record), *order],
            f"{changed}{count(len(known), 'test')} ordered by coverage per second",
        )
    if budget is None:
        found, spare = select(instance, target=target), math.inf
    else:
        found = _within(instance, record, budget)
        spare = budget - _seconds(found.selected, record)
    chosen = set(found.selected)
    for twin in _with_twins([test for test in instance.urgent if test in chosen], kinds):
        if twin not in chosen and record.tests[twin].seconds <= spare:  # it adds no coverage, but does try the change
            spare -= record.tests[twin].seconds
            chosen.add(twin)
    changing = set(urgent)
    first = [test for test in urgent if test in chosen]
    order = [*grouped([], first, record, 0), *grouped([], [t for t in found.selected if t not in changing], record, 0)]
    lost = found.total_weight - found.covered_weight
    return Plan(
        order,
        f"{changed and f'first {len(first):,} of the {len(urgent):,} tests of changed lines, '}"
        f"{len(order):,} of {count(len(known), 'test')} selected, for about {number(_seconds(order, record), 2)} s; "
        f"left out {count(len(known) - len(order), 'test')} and {percent(1 - found.covered_share)} of the coverage "
        f"({count(round(lost), 'line')})",
    )


def _with_twins(tests: Sequence[str], kinds: dict[str, list[str]]) -> list[str]:
    turns = [(turn, place, twin) for place, test in enumerate(tests) for turn, twin in enumerate(kinds[test])]
    return [twin for _, _, twin in sorted(turns)]


def _seconds(tests: Sequence[str], record: Record) -> float:
    """With each of their fixtures once."""
    fixtures = {key for test in tests for key in record.tests[test].fixtures}
    return math.fsum(
        [*(record.tests[test].seconds for test in tests), *(record.fixtures[key].seconds for key in fixtures)]
    )


def _within(instance: Instance, record: Record, budget: float) -> Selection:
    """The fixtures of the selected tests count too, and which they are depends on the selection."""
    dear = np.array([_seconds([test], record) > budget for test in instance.elements])
    instance = replace(instance, cost=np.where(dear, 2 * budget + 1, instance.cost))
    low, high, best = 0.0, budget, select(instance, budget=0)
    for halving in range(_HALVINGS):
        found = select(instance, budget=(tried := (low + high) / 2 if halving else budget))
        if _seconds(found.selected, record) > budget:
            high = tried
            continue
        low, best = tried, max(found, best, key=lambda selection: selection.covered_weight)
        if not halving:
            break
    return best
