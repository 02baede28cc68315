"""What a set of elements covers, and what each element adds to it or would be missed for, from the definitions."""

import math
from functools import cached_property

import numpy as np

from submodrank_cli.model.form_kernel import NOISY_OR, Model
from submodrank_cli.model.instance import values_on
from submodrank_cli.model.problem import Problem
from submodrank_cli.model.walk import penalties
from submodrank_cli.support.arrays import (
    Flags,
    Floats,
    Ints,
    members,
    offsets,
    owners,
    running,
    stable_order,
    sums,
)


class Sets:
    """A model's view by item, which every set of its elements shares."""

    def __init__(self, subject: Problem | Model) -> None:
        self.model = subject.model if isinstance(subject, Problem) else subject
        self.oracles, self.ids = (subject.oracles, subject.elements) if isinstance(subject, Problem) else ({}, ())
        matrix = self.model.matrix
        self.holder = stable_order(matrix.entry_item)  # entries by item
        self.holder_start = offsets(matrix.entry_item[self.holder], len(matrix.item_weight))
        self.noisy: Flags = np.repeat(matrix.rule == NOISY_OR, np.diff(matrix.item_start))

    @cached_property
    def entry_element(self) -> Ints:
        matrix = self.model.matrix
        return owners(matrix.element_start)[owners(matrix.pair_start)]

    def of(self, elements: Ints) -> "Holdings":
        chosen = np.zeros(len(self.model.cost), bool)
        chosen[elements] = True
        return Holdings(self, chosen)


class Holdings:
    def __init__(self, sets: Sets, chosen: Flags) -> None:
        self._sets, self._model, self.chosen = sets, sets.model, chosen
        self.value = self._model.head_start + values_on(self._model.matrix, sets.oracles, sets.ids, chosen)

    @property
    def paying(self) -> Floats:
        return self._model.weight * penalties(self._model, np.arange(len(self.value)), self.value)

    @property
    def waiting(self) -> float:
        paying = self.paying
        return math.fsum(paying[paying > 0].tolist())

    def stakes(self, elements: Ints) -> Floats:
        """The weight that each would cover if it were added, or for one in the set, that would be lost without it."""
        which, function, change = self._changes(elements)
        sign, value = np.where(self.chosen[elements], -1, 1)[which], self.value[function]
        fall = penalties(self._model, function, value) - penalties(
            self._model, function, np.maximum(value + sign * change, 0)
        )
        return sums(which, np.abs(fall) * self._model.weight[function], len(elements))

    def flip(self, e: int) -> None:
        _, function, change = self._changes(np.array([e]))
        self.value[function] = np.maximum(self.value[function] + (-change if self.chosen[e] else change), 0)
        self.chosen[e] = not self.chosen[e]

    def _changes(self, elements: Ints) -> tuple[Ints, Ints, Floats]:
        """Per pair: which element, the function, and its marginal with respect to the other chosen elements."""
        sets, matrix = self._sets, self._model.matrix
        which, pair = members(matrix.element_start, elements)
        function, change = matrix.pair_function[pair].astype(np.int64), matrix.pair_gain[pair]
        if len(matrix.item_weight):
            held, entry = members(matrix.pair_start, pair)
            item, value, others = matrix.entry_item[entry], matrix.entry_value[entry], self._levels_without(entry)
            rise = np.where(sets.noisy[item], value * (1 - others), np.maximum(value - others, 0))
            change[held] = sums(held, rise * matrix.item_weight[item], len(pair))[held]
        for k, f in enumerate(function.tolist()) if sets.oracles else ():
            if oracle := sets.oracles.get(f):
                flipped = {*np.flatnonzero(self.chosen).tolist()} ^ {int(elements[which[k]])}
                change[k] = abs(oracle(sets.ids[e] for e in flipped) - self.value[f])
        return which, function, change

    def _levels_without(self, entries: Ints) -> Floats:
        """The level of each entry's item among the other chosen entries."""
        sets, matrix = self._sets, self._model.matrix
        items, own = np.unique(matrix.entry_item[entries], return_inverse=True)
        which, places = members(sets.holder_start, items)
        held = np.flatnonzero(self.chosen[sets.entry_element[sets.holder[places]]])
        which, holders = which[held], sets.holder[places[held]]
        noisy, value = sets.noisy[items], matrix.entry_value[holders]
        level, without = np.zeros(len(items)), np.zeros(len(holders))
        for kind, fold, empty in ((False, np.maximum, 0.0), (True, np.multiply, 1.0)):  # noisy-or multiplies the misses
            rows = np.flatnonzero(noisy[which] == kind)
            terms, whole = np.abs(empty - value[rows]), np.full(len(items), empty)
            before = running(fold, which[rows], terms, whole)
            after = running(fold, which[rows][::-1], terms[::-1], np.full(len(items), empty))[::-1]
            without[rows], level[noisy == kind] = (
                np.abs(empty - fold(before, after)),
                np.abs(empty - whole[noisy == kind]),
            )
        levels, inside = level[own], self.chosen[sets.entry_element[entries]]
        by_entry = stable_order(holders)
        levels[inside] = without[by_entry[np.searchsorted(holders[by_entry], entries[inside])]]
        return levels
