"""What each element of an order adds to each function that still waits, straight from the definitions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import NO_CURVE, NOISY_OR, ORACLE, REACHED, Model
from submodrank_cli.model.matrix import has_items, size
from submodrank_cli.support.arrays import Floats, Ints, members, running, spans, stable_order, sums

_FIRST_STRIDE, _LONGEST_STRIDE = 1 << 12, 1 << 18  # entries; short at first, since most functions are covered early


class Steps(NamedTuple):
    """Meetings of an element and a function, by function and then by position."""

    position: Ints  # from 1
    function: Ints
    before: Floats
    gain: Floats


class Walk:
    """The state after a prefix. A function's value and its items' levels are kept only until it is covered."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.value = model.head_start.copy()
        self.level = np.zeros(len(model.matrix.item_weight))
        rule = model.matrix.rule
        self._noisy = np.repeat(rule == NOISY_OR, np.diff(model.matrix.item_start)) if len(self.level) else rule[:0] > 0
        self._any_noisy, self._all_have_items = bool(self._noisy.any()), bool(len(self.level) and has_items(rule).all())
        self._an_entry_per_pair = self._all_have_items and len(model.matrix.entry_item) == len(model.matrix.pair_gain)

    def along(self, order: Ints) -> Iterator[Steps]:
        """Oracles are left out."""
        matrix, goal = self._model.matrix, self._model.threshold * REACHED
        waiting = (self.value < goal) & (matrix.rule != ORACLE)
        start, stride, per_element = 0, _FIRST_STRIDE, size(matrix) // len(matrix.element_start)
        while start < len(order) and waiting.any():
            end = start + 1 + stride // per_element
            index, pair = members(matrix.element_start, order[start:end])
            function = matrix.pair_function[pair]
            rows = np.flatnonzero(waiting[function])
            rows = rows[stable_order(function[rows])]
            index, pair, function = index[rows], pair[rows], function[rows].astype(np.int64)
            gain = matrix.pair_gain[pair]
            if len(self.level):
                itemised = has_items(matrix.rule[function])
                gain[itemised] = self._gains_in_turn(pair[itemised])
            before = running(np.add, function, gain, self.value)
            waiting[function] = self.value[function] < goal[function]
            rows = np.flatnonzero((before < goal[function]) & (gain > 0))
            yield Steps(index[rows] + start + 1, function[rows], before[rows], gain[rows])
            start, stride = end, min(2 * stride, _LONGEST_STRIDE)

    def _gains_in_turn(self, pairs: Ints) -> Floats:
        matrix = self._model.matrix
        which, entry = members(matrix.pair_start, pairs)
        rows = stable_order(matrix.entry_item[entry])
        item, value = matrix.entry_item[entry[rows]], matrix.entry_value[entry[rows]]
        best, level = ~self._noisy[item], np.empty(len(rows))
        level[rows[best]] = running(np.maximum, item[best], value[best], self.level)
        if not best.all():
            missed = 1 - self.level
            level[rows[~best]] = 1 - running(np.multiply, item[~best], 1 - value[~best], missed)
            self.level[item[~best]] = 1 - missed[item[~best]]
        item = matrix.entry_item[entry]
        return sums(which, self._rises(item, matrix.entry_value[entry], level) * matrix.item_weight[item], len(pairs))

    def gains(self, pairs: Ints) -> Floats:
        """What each of these pairs would add next. For an oracle it is the value of the element alone."""
        matrix = self._model.matrix
        if not len(self.level):
            return matrix.pair_gain[pairs]
        if self._an_entry_per_pair:
            item = matrix.entry_item[pairs]
            return self._rises(item, matrix.entry_value[pairs], self.level[item]) * matrix.item_weight[item]
        which, entry = members(matrix.pair_start, pairs)
        item = matrix.entry_item[entry].astype(np.int64)
        held = sums(
            which, self._rises(item, matrix.entry_value[entry], self.level[item]) * matrix.item_weight[item], len(pairs)
        )
        return (
            held
            if self._all_have_items
            else np.where(has_items(matrix.rule[matrix.pair_function[pairs]]), held, matrix.pair_gain[pairs])
        )

    def add(self, pairs: Ints, gains: Floats) -> None:
        """Take one element's pairs into the prefix."""
        matrix = self._model.matrix
        self.value[matrix.pair_function[pairs]] += gains
        if len(self.level):
            entry = pairs if self._an_entry_per_pair else spans(matrix.pair_start, pairs)[1]
            item, value = matrix.entry_item[entry], matrix.entry_value[entry]
            level = self.level[item]
            self.level[item] = np.where(self._noisy[item], level + value * (1 - level), np.maximum(level, value))

    def _rises(self, item: Ints, value: Floats, level: Floats) -> Floats:
        if not self._any_noisy:
            return np.maximum(value - level, 0)
        return np.where(self._noisy[item], value * (1 - level), np.maximum(value - level, 0))


def penalties(model: Model, function: Ints, value: Floats) -> Floats:
    """ρ: the share of its weight that each function pays per unit of time while it has its value."""
    threshold, table = model.threshold[function], model.curves
    paying: Floats = (value < threshold * REACHED).astype(np.float64)
    if not len(table.sloped):
        return paying
    rows = np.flatnonzero((paying > 0) & (model.curve[function] != NO_CURVE))
    curve, value, threshold = model.curve[function[rows]], value[rows], threshold[rows]
    sloped, low, high = table.sloped[curve], table.point_start[curve], table.point_start[curve + 1] - 1
    while (high - low > 1).any():
        middle = (low + high) // 2
        reached = value >= table.point_share[middle] * threshold * np.where(sloped, 1, REACHED)
        low, high = np.where(reached, middle, low), np.where(reached, high, middle)
    end, top, foot = table.point_share[high], table.point_height[low], table.point_height[high]
    left = (end * threshold - value) / ((end - table.point_share[low]) * threshold)
    paying[rows] = np.where(sloped, foot + left * (top - foot), top)
    return paying
