"""Exact answers for few elements: the waiting weight of every subset, and the best subset of each cost."""

import math

from submodrank_cli.exact.stack_kernel import Subset, assess, backtrack, clear, pop, push, waiting_weight
from submodrank_cli.model.form_kernel import Model
from submodrank_cli.support.arrays import Floats, Ints


def tabulate_subsets(
    model: Model, subset: Subset, bits: Ints, table: Floats, summed: Floats, start: int, end: int
) -> None:
    """Fill table[start:end] with each subset's waiting weight, in binary counting order. Bit k is element bits[k].

    Each entry is its parent's less one relief. `summed[k]` is the weight that this chain of differences began
    with; it is summed afresh once that is so much larger that its rounding would show.
    """
    if start == 0:
        clear(model, subset)
        table[0] = waiting_weight(subset)
        summed[len(bits)] = table[0]
    for mask in range(max(start, 1), end):
        bit = 0
        while not mask >> bit & 1:
            pop(model, subset, bits[bit])
            bit += 1
        above = bit + 1
        while above < len(bits) and not mask >> above & 1:
            above += 1
        table[mask] = table[mask ^ 1 << bit] - push(model, subset, bits[bit])
        summed[bit] = summed[above]
        if table[mask] < summed[bit] / 256:
            table[mask] = summed[bit] = waiting_weight(subset)


def best_completions(cost: Floats, table: Floats, choice: Ints, start: int, end: int) -> None:
    """Turn table[start:end] from waiting weights into the least cost still to come. Higher masks must be done."""
    for mask in range(end - 1, start - 1, -1):
        waiting, least = table[mask], math.inf
        choice[mask] = -1
        if waiting > 0:
            for bit in range(len(cost)):
                if not mask >> bit & 1 and cost[bit] * waiting + table[mask | 1 << bit] < least:
                    least, choice[mask] = cost[bit] * waiting + table[mask | 1 << bit], bit
        table[mask] = least if choice[mask] >= 0 else 0.0


def branch_on_subsets(
    model: Model, subset: Subset, times: Floats, least: Floats, slack: float, trail: Ints, nodes: int
) -> bool:
    """Branch and bound for all times at once: lower `least[k]` to what any set of cost times[k] leaves waiting.

    Improvements below `slack` are not sought. `trail` holds its depth, then each decision: e for in, ~e for out.
    Returns True when it is finished; otherwise call again.
    """
    if trail[0] == 0:
        clear(model, subset)
    for _ in range(nodes):
        spent = 0.0
        for depth in range(1, trail[0] + 1):
            spent += model.cost[trail[depth]] if trail[depth] >= 0 else 0.0
        waiting, lost, ranked = assess(model, subset)
        hopeful, taken, taken_cost, hope = False, 0, spent, waiting
        for cell in range(len(times)):
            if times[cell] < spent * (1 - 1e-12):
                continue
            least[cell] = min(least[cell], waiting)
            while taken < ranked and taken_cost + model.cost[subset.ranked[taken]] <= times[cell]:
                hope -= subset.score[subset.ranked[taken]]
                taken_cost += model.cost[subset.ranked[taken]]
                taken += 1
            part = 0.0
            if taken < ranked:
                part = (
                    subset.score[subset.ranked[taken]] * (times[cell] - taken_cost) / model.cost[subset.ranked[taken]]
                )
            hopeful = hopeful or max(lost, hope - part) < least[cell] - slack
        if hopeful and ranked > 0:
            trail[0] += 1
            trail[trail[0]] = subset.ranked[0]
            push(model, subset, subset.ranked[0])
            continue
        if not backtrack(model, subset, trail):
            return True
    return False
