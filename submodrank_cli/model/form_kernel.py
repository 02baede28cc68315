"""The compiled form that every function type takes, and the arithmetic that defines it.

Notation in all kernels: `e` is an element, `f` a function, `pair` their meeting in the by-element view, and `slot`
the same meeting in the by-function view.
"""

from typing import NamedTuple

from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.jit import inline

# How an item folds its entries. An ADD function is one item, so its pairs are its entries.
# An ORACLE's pairs hold its values on single elements, which bound its marginals from above.
ADD, MAX, NOISY_OR, ORACLE = range(4)
NO_CURVE = -1

TOLERANCE = 1e-9
REACHED = 1 - TOLERANCE


class Matrix(NamedTuple):
    """Which element gives what to which function, by element and by function."""

    rule: Ints
    element_start: Ints  # element → its pairs, in rising order of function
    pair_function: Ints
    pair_gain: Floats  # the function's value on this element alone
    pair_slot: Ints  # may be empty if all functions are linear, because ranking them does not need it
    pair_start: Ints  # pair → its entries
    entry_item: Ints
    entry_value: Floats
    function_start: Ints  # function → its slots, in rising order of element
    slot_element: Ints
    slot_gain: Floats
    slot_pair: Ints
    item_start: Ints  # function → its items
    item_weight: Floats


class CurveTable(NamedTuple):
    """Each distinct penalty curve once: its points, and the steps that stand for it when ranking."""

    sloped: Flags
    point_start: Ints
    point_share: Floats
    point_height: Floats
    step_start: Ints
    step_share: Floats
    step_drop: Floats


class Model(NamedTuple):
    """All that a kernel knows of a problem."""

    matrix: Matrix
    cost: Floats
    weight: Floats
    threshold: Floats
    head_start: Floats  # each function's value before the first element
    curve: Ints
    curves: CurveTable


@inline
def marginal(matrix: Matrix, level: Floats, pair: int, rule: int, keep: bool) -> float:
    """What a pair adds, given the items' levels. With `keep`, the levels rise to include it."""
    gain = 0.0
    if rule == MAX:
        for entry in range(matrix.pair_start[pair], matrix.pair_start[pair + 1]):
            item = matrix.entry_item[entry]
            gain += matrix.item_weight[item] * max(0.0, matrix.entry_value[entry] - level[item])
            if keep:
                level[item] = max(level[item], matrix.entry_value[entry])
    elif rule == NOISY_OR:
        for entry in range(matrix.pair_start[pair], matrix.pair_start[pair + 1]):
            item = matrix.entry_item[entry]
            rise = matrix.entry_value[entry] * (1.0 - level[item])
            gain += matrix.item_weight[item] * rise
            if keep:
                level[item] += rise
    else:
        gain = matrix.pair_gain[pair]
    return gain


@inline
def penalty(model: Model, f: int, value: float) -> float:
    """ρ: the share of its weight that a function pays per unit of time while it has this value."""
    threshold = model.threshold[f]
    if value >= threshold * REACHED:
        return 0.0
    curve = model.curve[f]
    if curve == NO_CURVE:
        return 1.0
    table = model.curves
    slack = 1.0 if table.sloped[curve] else REACHED
    low, high = table.point_start[curve], table.point_start[curve + 1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if value >= table.point_share[middle] * threshold * slack:
            low = middle
        else:
            high = middle
    height: float = table.point_height[low]
    if table.sloped[curve]:
        end = table.point_share[high]
        left = (end * threshold - value) / ((end - table.point_share[low]) * threshold)
        height = table.point_height[high] + left * (height - table.point_height[high])
    return height
