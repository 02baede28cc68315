"""Valid inequalities that bound the covered weight by a constant plus a price on each chosen element.

Let x be a fractional choice of elements, and y say whether a piece is reached. For any set A, submodularity
gives the knapsack-cover cut y ≤ Σ min(1, gain(e | A) / residual(A)) x(e) over the elements outside A. The
strongest has A = {e: x(e) ≥ y}. Any x gives valid cuts; a good x gives strong ones.
"""

import math
from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, MAX, Model, marginal
from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.jit import helper

# Residuals are understated by this share of the need, which is more than rounding can overstate them.
SHAVE = 1e-12
_FEW = 8  # rounding a cut pays only when this few elements are still needed
_NEWTON_STEPS, _SETTLED = 6, 0.995  # every step gives a valid cut, so the search ends once one gains little
_LEAST_RESIDUAL = 1e-7  # of the need; dividing by less would magnify rounding


class Pieces(NamedTuple):
    """A step pays its weight until it has gained `need`. A ramp pays less in proportion to what it has."""

    function: Ints
    need: Floats
    weight: Floats
    ramp: Flags
    earliest: Floats  # no order reaches the step sooner
    toll: Floats  # the best toll found so far, as a share of the need


class Cuts(NamedTuple):
    price: Floats  # element → its price in the cuts being added
    constant: Floats  # piece → the weight that its cut concedes outright
    level: Floats  # item scratch
    mass: Floats  # item scratch
    full_level: Floats  # item → its level on all elements


@helper
def _linear_split(model: Model, x: Floats, f: int, toll: float, bar: float) -> tuple[float, float]:
    """The gain of the elements with x ≥ bar, and the others' gain weighted by x."""
    matrix = model.matrix
    first, end = matrix.function_start[f], matrix.function_start[f + 1]
    elements, gains = matrix.slot_element[first:end], matrix.slot_gain[first:end]
    base = rest = 0.0
    for k in range(len(elements)):
        share = x[elements[k]]
        gain = gains[k] if toll == 0 else max(0.0, gains[k] - toll * model.cost[elements[k]])
        base += gain * (share >= bar)
        rest += gain * share * (share < bar)
    return base, rest


@helper
def _item_split(model: Model, cuts: Cuts, x: Floats, f: int, bar: float) -> tuple[float, float]:
    """The same, item by item. An item that x gives more than it can hold is conceded whole instead."""
    matrix, rule = model.matrix, model.matrix.rule[f]
    for item in range(matrix.item_start[f], matrix.item_start[f + 1]):
        cuts.level[item], cuts.mass[item] = 0.0, 0.0
    for slot in range(matrix.function_start[f], matrix.function_start[f + 1]):
        if x[matrix.slot_element[slot]] >= bar:
            marginal(matrix, cuts.level, matrix.slot_pair[slot], rule, True)
    for slot in range(matrix.function_start[f], matrix.function_start[f + 1]):
        share, pair = x[matrix.slot_element[slot]], matrix.slot_pair[slot]
        if 0 < share < bar:
            for entry in range(matrix.pair_start[pair], matrix.pair_start[pair + 1]):
                item, value = matrix.entry_item[entry], matrix.entry_value[entry]
                cuts.mass[item] += share * (
                    max(0.0, value - cuts.level[item]) if rule == MAX else value * (1 - cuts.level[item])
                )
    base = rest = 0.0
    for item in range(matrix.item_start[f], matrix.item_start[f + 1]):
        if cuts.mass[item] >= (cuts.full_level[item] - cuts.level[item]) * bar:
            base += matrix.item_weight[item] * cuts.full_level[item]
            cuts.level[item] = math.inf if rule == MAX else 1.0
        else:
            base += matrix.item_weight[item] * cuts.level[item]
            rest += matrix.item_weight[item] * cuts.mass[item]
    return base, rest


@helper
def _split(model: Model, cuts: Cuts, x: Floats, f: int, toll: float, bar: float) -> tuple[float, float]:
    if model.matrix.rule[f] == ADD:
        return _linear_split(model, x, f, toll, bar)
    return _item_split(model, cuts, x, f, bar)


@helper
def _best_bar(model: Model, cuts: Cuts, x: Floats, f: int, need: float, toll: float) -> tuple[float, float, float]:
    """Newton's method on y, from above. Returns (y, bar, residual); y is infinite if no cut was found."""
    least, best_bar, residual, bar = math.inf, 1.0, 0.0, 1.0
    for _ in range(_NEWTON_STEPS):
        base, rest = _split(model, cuts, x, f, toll, bar)
        left = need - base
        if left <= need * _LEAST_RESIDUAL:
            break
        if rest / left < least:
            least, best_bar, residual = rest / left, bar, left
        if least >= _SETTLED * bar or least <= 0:
            break
        bar = least
    return least, best_bar, residual


@helper
def _coefficients(
    model: Model,
    cuts: Cuts,
    x: Floats,
    f: int,
    toll: float,
    bar: float,
    residual: float,
    unit: float,
    weight: float,
) -> tuple[float, float]:
    """Add `weight` times a cut to the prices. Returns its value at x, and the largest gain that x uses.

    With a `unit`, the cut says that it takes a whole number of such gains (mixed-integer rounding).
    """
    matrix, value, largest = model.matrix, 0.0, 0.0
    units = math.ceil(residual / unit) if unit > 0 else 1
    last = residual - (units - 1) * unit
    for slot in range(matrix.function_start[f], matrix.function_start[f + 1]):
        e = matrix.slot_element[slot]
        if x[e] >= bar or (weight == 0 and x[e] == 0):
            continue
        if matrix.rule[f] == ADD:
            gain = max(0.0, matrix.slot_gain[slot] - toll * model.cost[e])
        else:
            gain = marginal(matrix, cuts.level, matrix.slot_pair[slot], matrix.rule[f], False)
        if unit > 0 and last > 0:
            wholes = math.floor(gain / unit)
            coefficient = min(1.0, (wholes + min(1.0, (gain - wholes * unit) / last)) / units)
        else:
            coefficient = min(1.0, gain / residual)
        value += coefficient * x[e]
        largest = max(largest, gain)
        cuts.price[e] += weight * coefficient
    return value, largest


@helper
def _cut_step(model: Model, pieces: Pieces, cuts: Cuts, x: Floats, piece: int, time: float, dice: float) -> float:
    """Returns the weight conceded. The cut holds for prefixes that cost at most `time`."""
    f, need, weight = pieces.function[piece], pieces.need[piece] * (1 - SHAVE), pieces.weight[piece]
    least, bar, residual = _best_bar(model, cuts, x, f, need, 0.0)
    toll = 0.0
    # A step that needs most of the time needs good elements too: for any toll on each unit of cost,
    # the gains less their tolls must reach the need less the toll on all the time.
    if model.matrix.rule[f] == ADD and 2 * pieces.earliest[piece] > time > pieces.earliest[piece] * 0.999:
        for share in (pieces.toll[piece], dice):
            y, other_bar, left = _best_bar(model, cuts, x, f, need * (1 - share), need * share / time)
            if y < least:
                least, bar, residual, toll, pieces.toll[piece] = (
                    y,
                    other_bar,
                    left,
                    need * share / time,
                    share,
                )
    if residual == 0:
        return float(weight)
    if model.matrix.rule[f] != ADD:
        _item_split(model, cuts, x, f, bar)
    unit = 0.0
    if model.matrix.slot_gain[model.matrix.function_start[f]] * _FEW > residual:
        least, largest = _coefficients(model, cuts, x, f, toll, bar, residual, 0.0, 0.0)
        if largest < residual < _FEW * largest:
            y, _ = _coefficients(model, cuts, x, f, toll, bar, residual, largest, 0.0)
            if y < least:
                least, unit = y, largest
    if least >= 1:
        return float(weight)
    _coefficients(model, cuts, x, f, toll, bar, residual, unit, weight)
    return 0.0


@helper
def _cut_ramp(model: Model, pieces: Pieces, cuts: Cuts, x: Floats, piece: int) -> float:
    f, need, weight = pieces.function[piece], pieces.need[piece] * (1 - SHAVE), pieces.weight[piece]
    base, rest = _split(model, cuts, x, f, 0.0, 1.0)
    if base >= need or (
        rest >= need - base and _coefficients(model, cuts, x, f, 0.0, 1.0, need - base, 0.0, 0.0)[0] >= 1
    ):
        return float(weight)
    _coefficients(model, cuts, x, f, 0.0, 1.0, need - base, 0.0, weight * (1 - base / need))
    return float(weight * base / need)


@helper
def add_cuts(model: Model, pieces: Pieces, cuts: Cuts, x: Floats, time: float, dice: float) -> None:
    """One cut per piece, for prefixes that cost at most `time`. `dice` in (0, 1) is a toll to try."""
    for e in range(len(x)):
        cuts.price[e] = 0.0
    for piece in range(len(pieces.need)):
        if pieces.earliest[piece] > time:
            cuts.constant[piece] = 0.0
        elif pieces.ramp[piece]:
            cuts.constant[piece] = _cut_ramp(model, pieces, cuts, x, piece)
        else:
            cuts.constant[piece] = _cut_step(model, pieces, cuts, x, piece, time, dice)
