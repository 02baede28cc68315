"""A set of elements that grows and shrinks like a stack, and bounds on what the other elements can add."""

from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, NO_CURVE, REACHED, Model, marginal, penalty
from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.jit import helper


class Subset(NamedTuple):
    value: Floats  # function → its value on the set
    paying: Floats  # function → its weighted penalty
    level: Floats
    old_value: Floats  # pair → what `push` overwrote
    old_paying: Floats
    old_level: Floats  # entry → the same
    closed: Flags  # element → whether it may no longer be added
    score: Floats  # element → what `assess` found
    ranked: Ints  # the elements with a positive score, by falling score per cost
    gain: Floats  # slot scratch


@helper
def clear(model: Model, subset: Subset) -> None:
    for f in range(len(model.weight)):
        subset.value[f] = model.head_start[f]
        subset.paying[f] = model.weight[f] * penalty(model, f, model.head_start[f])
    for item in range(len(subset.level)):
        subset.level[item] = 0.0
    for e in range(len(model.cost)):
        subset.closed[e] = False


@helper
def push(model: Model, subset: Subset, e: int) -> float:
    """Add an element. Returns the weighted penalty that it takes away."""
    matrix, relief = model.matrix, 0.0
    first, end = matrix.element_start[e], matrix.element_start[e + 1]
    for entry in range(matrix.pair_start[first], matrix.pair_start[end]):
        subset.old_level[entry] = subset.level[matrix.entry_item[entry]]
    for pair in range(first, end):
        f = matrix.pair_function[pair]
        subset.old_value[pair], subset.old_paying[pair] = subset.value[f], subset.paying[f]
        if matrix.rule[f] == ADD and model.curve[f] == NO_CURVE:  # no branch on the value, which is hard to predict
            subset.value[f] += matrix.pair_gain[pair]
            subset.paying[f] = model.weight[f] * (subset.value[f] < model.threshold[f] * REACHED)
        elif subset.paying[f] > 0:
            subset.value[f] += marginal(matrix, subset.level, pair, matrix.rule[f], True)
            subset.paying[f] = model.weight[f] * penalty(model, f, subset.value[f])
        relief += subset.old_paying[pair] - subset.paying[f]
    subset.closed[e] = True
    return relief


@helper
def pop(model: Model, subset: Subset, e: int) -> None:
    """Take the last added element out again."""
    matrix = model.matrix
    first, end = matrix.element_start[e], matrix.element_start[e + 1]
    for entry in range(matrix.pair_start[first], matrix.pair_start[end]):
        subset.level[matrix.entry_item[entry]] = subset.old_level[entry]
    for pair in range(first, end):
        f = matrix.pair_function[pair]
        subset.value[f], subset.paying[f] = subset.old_value[pair], subset.old_paying[pair]
    subset.closed[e] = False


@helper
def backtrack(model: Model, subset: Subset, trail: Ints) -> bool:
    """Turn the last "in" of a trail of decisions into "out". False if there is none."""
    while trail[0] > 0 and trail[trail[0]] < 0:
        subset.closed[~trail[trail[0]]] = False
        trail[0] -= 1
    if trail[0] == 0:
        return False
    pop(model, subset, trail[trail[0]])
    subset.closed[trail[trail[0]]] = True
    trail[trail[0]] = ~trail[trail[0]]
    return True


@helper
def waiting_weight(subset: Subset) -> float:
    total = 0.0
    for f in range(len(subset.paying)):
        total += subset.paying[f]
    return total


@helper
def _steepest(model: Model, subset: Subset, f: int) -> float:
    """The most weighted penalty that a unit of gain can take away, on average, from here on."""
    goal, value = model.threshold[f] * REACHED, subset.value[f]
    steepest: float = subset.paying[f] / (goal - value)
    if model.curve[f] != NO_CURVE:
        curves = model.curves
        for point in range(curves.point_start[model.curve[f]], curves.point_start[model.curve[f] + 1]):
            distance = curves.point_share[point] * goal - value
            fall = subset.paying[f] - model.weight[f] * curves.point_height[point]
            if fall > 0:  # within the tolerance of a point, any gain may reach it
                steepest = max(steepest, fall / max(distance, 1e-100))
    return steepest


@helper
def assess(model: Model, subset: Subset) -> tuple[float, float, int]:
    """Score the open elements, so that no set of them takes away more than its scores add up to.

    Returns the waiting weight, the part of it that not even all of them take away, and how many are ranked.
    """
    matrix, waiting, lost = model.matrix, 0.0, 0.0
    for e in range(len(model.cost)):
        subset.score[e] = 0.0
    for f in range(len(model.weight)):
        if subset.paying[f] == 0:
            continue
        first, end, within_reach = matrix.function_start[f], matrix.function_start[f + 1], 0.0
        for slot in range(first, end):
            gain = matrix.slot_gain[slot] * (not subset.closed[matrix.slot_element[slot]])
            if matrix.rule[f] != ADD and gain > 0:
                gain = marginal(matrix, subset.level, matrix.slot_pair[slot], matrix.rule[f], False)
            subset.gain[slot] = gain
            within_reach += gain
        stays = model.weight[f] * penalty(model, f, (subset.value[f] + within_reach) * (1 + 1e-13))
        waiting, lost = waiting + subset.paying[f], lost + stays
        most, steepest = subset.paying[f] - stays, _steepest(model, subset, f)
        if most > 0:
            for slot in range(first, end):
                subset.score[matrix.slot_element[slot]] += min(most, steepest * subset.gain[slot])
    return waiting, lost, _rank(model, subset)


@helper
def _rank(model: Model, subset: Subset) -> int:
    """Shell sort, which needs no memory."""
    ranked, size = subset.ranked, 0
    for e in range(len(model.cost)):
        if subset.score[e] > 0:
            ranked[size] = e
            size += 1
    gap = size
    while gap > 1:
        gap = 1 if gap < 5 else gap * 5 // 11
        for index in range(gap, size):
            e, at = ranked[index], index
            while (
                at >= gap
                and subset.score[ranked[at - gap]] * model.cost[e] < subset.score[e] * model.cost[ranked[at - gap]]
            ):
                ranked[at] = ranked[at - gap]
                at -= gap
            ranked[at] = e
    return size
