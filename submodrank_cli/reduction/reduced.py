"""A smaller problem with the same optimum, for searches and bounds.

Pinned and free elements are placed and gone, so every cost is positive. Functions that pay nothing are gone,
equal linear functions are one, and so are elements that another replaces. Weights, costs and linear values
are whole numbers wherever they have a common unit. An oracle stands as the sum of its values on single
elements, which is never less, so with oracles the reduced problem is good for lower bounds only.
"""

from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import ADD, MAX, NO_CURVE, ORACLE, REACHED, Model
from submodrank_cli.model.matrix import build_matrix, full_values, item_levels, size, submatrix, unpack
from submodrank_cli.model.problem import Problem
from submodrank_cli.reduction.dominance_kernel import find_stand_ins
from submodrank_cli.reduction.lattice import in_units
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import (
    Flags,
    Ints,
    completed,
    fold_runs,
    inverse,
    owners,
    renumbering,
    sums,
)

_DOMINANCE_WORK = 100_000_000
_MOST_UNITS = 10**8  # beyond this a threshold's tolerance would come near one unit
# Setting up cannot be interrupted at every point, so it is not begun where it would overrun the limit.
_SETUP_SECONDS_PER_ENTRY = 5e-7
_GRACE_SECONDS = 0.7


class Reduced(NamedTuple):
    model: Model
    prefix: Ints  # the problem's elements that are placed already
    elements: Ints  # element → the problem's element
    stand_in: Ints  # the problem's element → the element that does its job, or -1
    weight_unit: float
    cost_unit: float
    whole_weights: bool
    whole_costs: bool

    @property
    def whole(self) -> bool:
        """Whether every order's cost is a whole number that floats hold exactly."""
        model = self.model
        small = model.weight.sum() * model.cost.sum() < 2**50
        return bool(self.whole_weights and self.whole_costs and small and (model.curve == NO_CURVE).all())

    def reduced_order(self, order: Ints) -> Ints:
        """An order that costs no more than the problem's `order`."""
        elements = self.stand_in[order]
        _, first = np.unique(elements, return_index=True)
        elements = elements[np.sort(first)]
        return elements[elements >= 0]

    def original_order(self, order: Ints) -> Ints:
        return completed(np.concatenate([self.prefix, self.elements[order]]), len(self.stand_in))


def setup_seconds(problem: Problem) -> float:
    return size(problem.model.matrix) * _SETUP_SECONDS_PER_ENTRY


def is_worth_reducing(problem: Problem, allowance: Allowance) -> bool:
    return not allowance.interrupted and setup_seconds(problem) <= allowance.remaining() + _GRACE_SECONDS


def reduce(problem: Problem, allowance: Allowance) -> Reduced:
    """Stops simplifying when the allowance ends."""
    model, m = problem.model, len(problem.elements)
    placed = np.zeros(m, bool)
    placed[problem.first] = True
    prefix = np.concatenate([problem.first, np.flatnonzero((model.cost == 0) & ~placed)])
    placed[prefix] = True
    model = _conditioned(model, placed)
    weight, weight_unit = in_units(model.weight) or (None, float(model.weight.max()))
    model = model._replace(weight=model.weight / weight_unit if weight is None else weight)
    elements, stand_in = np.flatnonzero(~placed), np.where(placed, -1, renumbering(~placed).astype(np.int64))
    for _ in range(2):  # without some elements more functions are equal
        if allowance.spent():
            break
        model = _merged(model)
        local = _stand_ins(model)
        kept = (local == np.arange(len(local))) & (np.diff(model.matrix.element_start) > 0)
        if kept.all():
            break
        model = _subset(model, np.ones(len(model.weight), bool), kept)
        elements = elements[kept]
        stand_in = np.append(np.where(kept[local], renumbering(kept)[local].astype(np.int64), -1), -1)[stand_in]
    cost, cost_unit = in_units(model.cost) or (None, float(model.cost.min()))
    matrix = model.matrix._replace(pair_slot=inverse(model.matrix.slot_pair))
    model = model._replace(matrix=matrix, cost=model.cost / cost_unit if cost is None else cost)
    return Reduced(model, prefix, elements, stand_in, weight_unit, cost_unit, weight is not None, cost is not None)


def _subset(model: Model, functions: Flags, elements: Flags) -> Model:
    return model._replace(
        matrix=submatrix(model.matrix, functions, elements),
        cost=model.cost[elements],
        weight=model.weight[functions],
        threshold=model.threshold[functions],
        head_start=model.head_start[functions],
        curve=model.curve[functions],
    )


def _conditioned(model: Model, placed: Flags) -> Model:
    """What remains to be done once the placed elements have run."""
    matrix = model.matrix._replace(rule=np.where(model.matrix.rule == ORACLE, ADD, model.matrix.rule).astype(np.uint8))
    value = full_values(matrix, placed) if placed.any() else model.head_start
    if len(matrix.item_weight) and (placed.any() or not matrix.item_weight.all()):
        direct, items = unpack(matrix)
        entries = items.entries
        level, best = (
            item_levels(matrix.rule, items, placed[entries.element]),
            matrix.rule[items.function] == MAX,
        )
        rise = np.maximum(entries.value - (level * best)[entries.owner], 0)
        weight = items.weight * np.where(best, 1, 1 - level)
        items = items._replace(weight=weight, entries=entries._replace(value=rise * (weight > 0)[entries.owner]))
        matrix = build_matrix(matrix.rule, len(placed), direct, items)
    model = model._replace(matrix=matrix, head_start=value)
    # A function's last payment is at its curve's last step, which may come before its threshold.
    last_step = np.append(model.curves.step_share, 0.0)[model.curves.step_start[1:] - 1] * (
        np.diff(model.curves.step_start) > 0
    )
    share = np.append(last_step, 1.0)[model.curve]
    model = _subset(model, (model.weight > 0) & (value < share * model.threshold * REACHED), ~placed)
    plain = model.curve == NO_CURVE
    need = model.threshold - model.head_start / REACHED
    model = model._replace(threshold=np.where(plain, need, model.threshold), head_start=model.head_start * ~plain)
    return _normalised(model, plain & (model.matrix.rule == ADD))


def _normalised(model: Model, chosen: Flags) -> Model:
    """Rewrites linear functions so that those which are covered by the same sets tend to look the same.

    No value exceeds the threshold. The values are whole numbers without a common divisor, and the threshold is
    rounded up to one, which also strengthens bounds; failing that, the threshold is 1.
    """
    matrix, owner = model.matrix, owners(model.matrix.function_start)
    enough = matrix.slot_gain >= (model.threshold * REACHED)[owner]
    partial = np.where(chosen[owner] & ~enough, matrix.slot_gain, 0)
    threshold, gain = np.ones(len(chosen)), partial / model.threshold[owner]
    if found := in_units(partial):
        divisor = np.maximum(fold_runs(np.gcd, found[0].astype(np.int64), matrix.function_start), 1)
        units = np.ceil(model.threshold * REACHED / (found[1] * divisor))
        whole = (units <= _MOST_UNITS) & (sums(owner, partial, len(chosen)) > 0)
        threshold, gain = (
            np.where(whole, units, threshold),
            np.where(whole[owner], found[0] / divisor[owner], gain),
        )
    slot_gain = np.where(chosen[owner], np.where(enough, threshold[owner], gain), matrix.slot_gain)
    return model._replace(
        matrix=matrix._replace(slot_gain=slot_gain, pair_gain=slot_gain[inverse(matrix.slot_pair)]),
        threshold=np.where(chosen, threshold, model.threshold),
    )


def _merged(model: Model) -> Model:
    """Equal linear functions become the first of them, with all their weight."""
    matrix, n = model.matrix, len(model.weight)
    starts, owner = matrix.function_start, owners(matrix.function_start)
    mixed = (matrix.slot_gain.view(np.uint64) >> np.uint64(11)) + matrix.slot_element * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    digest = (
        fold_runs(np.add, mixed ^ (mixed >> np.uint64(32)), starts)
        + model.threshold.view(np.uint64)
        + model.curve.astype(np.uint64)
    )
    _, first, group = np.unique(digest, return_index=True, return_inverse=True)
    twin, sizes = first[group], np.diff(starts)
    same = (matrix.rule == ADD) & (matrix.rule[twin] == ADD) & (sizes == sizes[twin])
    for column in (model.threshold, model.head_start, model.curve):
        same &= column == column[twin]
    twin = np.where(same, twin, np.arange(n))
    if (twin == np.arange(n)).all():
        return model
    mirror = np.arange(len(owner)) + (starts[twin] - starts[:-1])[owner]
    differs = owner[
        (matrix.slot_element != matrix.slot_element[mirror]) | (matrix.slot_gain != matrix.slot_gain[mirror])
    ]
    twin[differs] = differs
    model = model._replace(weight=sums(twin, model.weight, n))
    return _subset(model, twin == np.arange(n), np.ones(len(model.cost), bool))


def _stand_ins(model: Model) -> Ints:
    matrix = model.matrix
    stand_in = np.arange(len(model.cost))
    signature = fold_runs(np.bitwise_or, np.int64(1) << (matrix.pair_function % 63), matrix.element_start)
    pairs_tried = float((np.diff(matrix.function_start).astype(float) ** 2).sum())
    jit.run(find_stand_ins, pairs_tried, model, signature, stand_in, _DOMINANCE_WORK)
    while (stand_in != stand_in[stand_in]).any():
        stand_in = stand_in[stand_in]
    return stand_in
