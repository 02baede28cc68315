"""Exact methods for few elements: dynamic programming over all subsets, and exact floors."""

from itertools import compress

import numpy as np

from submodrank_cli.bounds.floors import Floors
from submodrank_cli.exact.enumeration_kernel import best_completions, branch_on_subsets, tabulate_subsets
from submodrank_cli.exact.stack_kernel import Subset
from submodrank_cli.model.form_kernel import Model, penalty
from submodrank_cli.model.matrix import size
from submodrank_cli.model.problem import Problem
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Floats, Ints

MOST_ELEMENTS = 22  # a table of 36 MB


def new_subset(model: Model) -> Subset:
    matrix, n, m = model.matrix, len(model.weight), len(model.cost)
    pairs = len(matrix.pair_gain)
    return Subset(
        value=np.zeros(n),
        paying=np.zeros(n),
        level=np.zeros(len(matrix.item_weight)),
        old_value=np.zeros(pairs),
        old_paying=np.zeros(pairs),
        old_level=np.zeros(len(matrix.entry_value)),
        closed=np.zeros(m, bool),
        score=np.zeros(m),
        ranked=np.zeros(m, np.int64),
        gain=np.zeros(pairs),
    )


def optimal_order(model: Model, allowance: Allowance) -> Ints | None:
    """The needed prefix of an optimal order of a reduced model, or None if the allowance ends first."""
    m = len(model.cost)
    bits = np.argsort(np.diff(model.matrix.element_start), kind="stable")  # the lowest bit changes most often
    subset, table, summed = new_subset(model), np.zeros(1 << m), np.zeros(m + 1)
    per_subset = 1 + size(model.matrix) // m
    work = per_subset << m
    stride = max(1, jit.slice_work(tabulate_subsets, work) // per_subset)
    for start in range(0, len(table), stride):
        if allowance.spent():
            return None
        jit.run(tabulate_subsets, work, model, subset, bits, table, summed, start, min(start + stride, len(table)))
    order = _cheapest_chain(model.cost[bits], table, allowance)
    return None if order is None else bits[order]


def optimal_order_by_asking(problem: Problem, prefix: Ints, others: Ints, allowance: Allowance) -> Ints | None:
    """The same for a problem with oracles, which are asked about every subset that still matters."""
    model, table = problem.model, np.zeros(1 << len(others))
    chosen = np.zeros(len(problem.elements), bool)
    chosen[prefix] = True
    bits = range(len(others))
    for mask in range(len(table)):
        if allowance.spent():
            return None
        chosen[others] = held = [mask >> bit & 1 for bit in bits]
        if all(table[mask ^ 1 << bit] > 0 for bit in compress(bits, held)):
            values = problem.reach(chosen).tolist()
            table[mask] = sum(model.weight[f] * penalty(model, f, value) for f, value in enumerate(values))
    order = _cheapest_chain(model.cost[others], table, allowance)
    return None if order is None else np.concatenate([prefix, others[order]])


def _cheapest_chain(cost: Floats, table: Floats, allowance: Allowance) -> Ints | None:
    choice, work = np.zeros(len(table), np.int8), len(table) * len(cost)
    stride = jit.slice_work(best_completions, work) // (len(cost) + 1)
    for end in range(len(table), 0, -stride):
        if allowance.spent():
            return None
        jit.run(best_completions, work, cost, table, choice, max(0, end - stride), end)
    mask, order = 0, []
    while (bit := int(choice[mask])) >= 0:
        order.append(bit)
        mask |= 1 << bit
    return np.array(order, np.int64)


class ExactFloors:
    """Branch and bound on subsets, which can be paused. The floors rise only when it is finished."""

    def __init__(self, model: Model, floors: Floors, ceilings: Floats) -> None:
        self._model, self._floors = model, floors
        self._subset, self._trail = new_subset(model), np.zeros(len(model.cost) + 2, np.int64)
        self._least = ceilings.copy()
        noise = float(ceilings[0]) * 1e-12
        # Whole weights improve by 1 or more, so a slack below 1 loses nothing.
        self._slack, self._margin = (0.999, 0.0) if floors.whole else (noise, 2 * noise)
        self.finished = False

    def run(self, work: int, allowance: Allowance) -> None:
        model, times = self._model, self._floors.times
        per_node = size(model.matrix) + len(times)
        nodes = max(1, jit.slice_work(branch_on_subsets, jit.LARGE_WORK) // per_node)
        for _ in range(0, work, nodes * per_node):
            if self.finished or allowance.spent():
                return
            arguments = model, self._subset, times, self._least, self._slack, self._trail, nodes
            self.finished = jit.run(branch_on_subsets, jit.LARGE_WORK, *arguments)
            if self.finished:
                self._floors.lift(self._least - self._margin)
