"""Theorem 2.1: `adaptive` costs at most 4(ln(1/ε) + 2) times the optimum."""

import numpy as np

from submodrank_cli.model.form_kernel import NO_CURVE, NOISY_OR
from submodrank_cli.model.matrix import Entries, has_items, unpack
from submodrank_cli.model.problem import Problem
from submodrank_cli.support.arrays import Floats, Ints, fold_runs, run_heads, sums


def guarantee(problem: Problem) -> float | None:
    """The factor from a lower bound on ε. None with costs, curves or pins, and for oracles, whose ε is unknown."""
    model, matrix = problem.model, problem.model.matrix
    if problem.oracles or len(problem.first) or problem.has_costs or (model.curve != NO_CURVE).any():
        return None
    # Logarithms throughout: a probabilistic marginal can be far below the smallest float.
    direct = ~has_items(matrix.rule)
    smallest = fold_runs(np.minimum, matrix.slot_gain, matrix.function_start, np.inf)
    log_epsilon = (np.log(smallest[direct]) - np.log(model.threshold[direct])).min(initial=0.0)
    if not direct.all():
        _, items = unpack(matrix)
        entries = items.entries.take(items.weight[items.entries.owner] > 0)
        noisy = matrix.rule[items.function[entries.owner]] == NOISY_OR
        for item, log_rise in (_max_rises(entries.take(~noisy)), _noisy_or_rises(entries.take(noisy))):
            log_share = log_rise + np.log(items.weight[item]) - np.log(model.threshold[items.function[item]])
            log_epsilon = log_share.min(initial=log_epsilon)
    return 4 * (2 - float(log_epsilon))


def _max_rises(entries: Entries) -> tuple[Ints, Floats]:
    """An item's best value rises by no less than a gap between two of its values, or between one and 0."""
    if (entries.value == 1).all():
        return entries.owner, np.zeros(len(entries.value))
    entries = entries.take(np.lexsort((entries.value, entries.owner)))
    gap = np.where(run_heads(entries.owner), entries.value, np.diff(entries.value, prepend=0))
    return entries.owner[gap > 0], np.log(gap[gap > 0])


def _noisy_or_rises(entries: Entries) -> tuple[Ints, Floats]:
    """An entry adds least when it comes after all the item's other entries that are not certain."""
    log_miss = np.log1p(-np.where(entries.value < 1, entries.value, 0))
    log_all_miss = sums(entries.owner, log_miss, 0)
    return entries.owner, np.log(entries.value) + log_all_miss[entries.owner] - log_miss
