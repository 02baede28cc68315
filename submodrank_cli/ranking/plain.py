"""Azar and Gamzu's two algorithms in plain numpy: `worths` is their formula, and `Ranking.picks` their loop."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import ADD, NO_CURVE, REACHED, TOLERANCE, Model
from submodrank_cli.model.problem import Problem
from submodrank_cli.model.walk import Walk
from submodrank_cli.support.arrays import Flags, Floats, Ints, members, spans, sums

_TABLE_CELLS = 1 << 20  # functions times steps that are tabulated at once
_FALL = 1e-3  # running sums are added up afresh once the best is this far below their peak, before rounding shows
_DRIFT = 64  # and after this many updates per slot
_FIRST_BATCH = 16  # stale elements that are scored together; more cost hardly more than one
_SHORT_PAIRS = 4  # with at most so many entries per pair, a pick corrects all its functions' marginals at once
_MANY_PICKS, _BUSY = 8, 4000  # headroom is for functions that need so many picks, if a pick updates so many slots
_MOST_HEADROOM, _LEAST_HEADROOM = 0.1, 0.002  # as a share of the residual


def worths(model: Model, adaptive: bool, function: Ints, value: Floats, sizes: Ints | None, gain: Floats) -> Floats:
    """What gains are worth to functions that have these values so far. Each has `sizes` gains, or one.

    Algorithm 1, adaptive:  weight × min(gain, residual) / residual
    Algorithm 2, greedy:    weight × min(gain, residual) / threshold
    """
    threshold = model.threshold[function]
    waiting = value < threshold * REACHED
    residual = np.where(waiting, threshold - value, 1)
    rate = waiting * model.weight[function] / (residual if adaptive else threshold)
    worth: Floats = np.minimum(gain, residual if sizes is None else np.repeat(residual, sizes))
    worth *= rate if sizes is None else np.repeat(rate, sizes)
    if len(model.curves.sloped):
        _by_steps(
            model,
            adaptive,
            function,
            value,
            np.repeat(np.arange(len(function)), 1 if sizes is None else sizes),
            gain,
            worth,
        )
    return worth


def _by_steps(
    model: Model, adaptive: bool, function: Ints, value: Floats, which: Ints, gain: Floats, worth: Floats
) -> None:
    """A curve is a bundle of plain functions, one per step. Those that a gain completes count whole."""
    table = model.curves
    sizes, gains = np.diff(table.step_start), np.flatnonzero(model.curve[function][which] != NO_CURVE)
    places = table.step_share + 2 * np.repeat(np.arange(len(sizes)), sizes)
    steps = np.arange(sizes.max())
    if not len(steps):
        worth[gains] = 0
        return
    for some in np.array_split(gains, 1 + len(gains) * len(steps) // _TABLE_CELLS):
        rows, row = np.unique(which[some], return_inverse=True)
        f, had = function[rows], value[rows, None]
        curve, threshold = model.curve[f], model.threshold[f]
        step = np.minimum(table.step_start[curve, None] + steps, len(places) - 1)
        target = table.step_share[step] * threshold[:, None]
        waiting = (steps < sizes[curve, None]) & (had < target * REACHED)
        residual = np.where(waiting, target - had, 1)
        rate = waiting * model.weight[f, None] * table.step_drop[step] / (residual if adaptive else target)
        below, above = np.zeros((2, len(rows), len(steps) + 1))
        below[:, 1:], above[:, -2::-1] = np.cumsum(rate * residual, axis=1), np.cumsum(rate[:, ::-1], axis=1)
        share = np.minimum((had[row, 0] + gain[some]) / threshold[row], 1.5)
        done = np.searchsorted(places, share + 2 * curve[row]) - table.step_start[curve[row]]
        worth[some] = below[row, done] + gain[some] * above[row, done]


class Terms(NamedTuple):
    """The parts of some elements' scores, one per function that still waits."""

    which: Ints  # index of the element
    pair: Ints
    function: Ints
    gain: Floats
    worth: Floats


class Ranking:
    """A prefix, and for every other element a bound on its score per cost: the sum of its slots' last known worth.

    A pick updates the slots of its own functions. Where that leaves a slot's worth too high, its element is stale, and
    is scored afresh before it is picked. That happens to marginals of items and oracles, which only fall. And where a
    pick would update very many slots, a function that needs many picks is given headroom: its slots keep the
    worth of a smaller residual until it gets there.
    """

    def __init__(self, model: Model, problem: Problem | None, adaptive: bool, prefix: Ints, skip: Flags | None) -> None:
        self._model, self._adaptive, self._asked = model, adaptive, problem if problem and problem.oracles else None
        self.walk, self.order = Walk(model), prefix.tolist()
        self._placed = np.zeros(len(model.cost), bool) if skip is None else skip.copy()
        self._placed[prefix] = True
        for _ in self.walk.along(prefix):
            pass
        for f, oracle in self._asked.oracles.items() if self._asked else ():
            self.walk.value[f] = oracle(self._ids())
        self._goal = np.where(model.weight > 0, model.threshold * REACHED, 0)
        self._gain = model.matrix.slot_gain.copy() if model.matrix.rule.any() else model.matrix.slot_gain

    def picks(self) -> Iterator[None]:
        """Until no score is positive, place the first element with the best score per cost. Yields after each step."""
        free = np.flatnonzero((self._model.cost == 0) & ~self._placed)
        for e in free if self._asked else free[self.scores(free) > 0]:  # a score of 0 never rises again
            if self.scores(np.array([e]))[0] > 0:
                self._place(e)
            yield
        self._begin()
        while (e := self._best()) is not None:
            if e >= 0:
                self._update(self._place(e))
            yield

    def terms(self, elements: Ints) -> Terms:
        """From the definition."""
        matrix, value = self._model.matrix, self.walk.value
        which, pair = members(matrix.element_start, elements)
        function = matrix.pair_function[pair].astype(np.int64)
        rows = np.flatnonzero(value[function] < self._goal[function])
        which, pair, function = which[rows], pair[rows], function[rows]
        gain = self._gains(elements[which], pair)
        return Terms(
            which,
            pair,
            function,
            gain,
            worths(self._model, self._adaptive, function, value[function], None, gain),
        )

    def scores(self, elements: Ints) -> Floats:
        terms = self.terms(elements)
        return sums(terms.which, terms.worth, len(elements))

    def _ids(self) -> list[str]:
        assert self._asked is not None
        return [self._asked.elements[e] for e in self.order]

    def _gains(self, elements: Ints, pairs: Ints) -> Floats:
        gain, matrix = self.walk.gains(pairs), self._model.matrix
        if self._asked:
            ids = self._ids()
            for k, f in enumerate(matrix.pair_function[pairs].tolist()):
                if (oracle := self._asked.oracles.get(f)) and self.walk.value[f] > 0:
                    known = self._gain[matrix.pair_slot[pairs[k]]]
                    gain[k] = known and max(0.0, oracle([*ids, self._asked.elements[elements[k]]]) - self.walk.value[f])
        return gain

    def _place(self, e: int) -> Ints:
        """Returns the functions that gained."""
        matrix = self._model.matrix
        pairs = np.arange(matrix.element_start[e], matrix.element_start[e + 1])
        function = matrix.pair_function[pairs].astype(np.int64)
        pairs = pairs[self.walk.value[function] < self._goal[function]]
        gain = self._gains(np.full(len(pairs) if self._asked else 0, e), pairs)
        self.walk.add(pairs, gain)
        self.order.append(int(e))
        self._placed[e] = True
        return matrix.pair_function[pairs[gain > 0]].astype(np.int64)

    def _begin(self) -> None:
        model, matrix = self._model, self._model.matrix
        sizes, function = np.diff(matrix.function_start), np.arange(len(model.weight))
        self._per_cost = np.divide(1, model.cost, out=np.zeros(len(model.cost)), where=(model.cost > 0) & ~self._placed)
        self._inexact = matrix.rule != ADD
        self._all_linear = not self._inexact.any()
        self._stale = np.full(len(model.cost), bool(self.order) and not self._all_linear)
        self._valid_until = self.walk.value.copy()
        self._eager = not self._asked and 0 < len(matrix.entry_value) <= _SHORT_PAIRS * len(matrix.pair_gain)
        if self._eager and self.order:
            self._gain, self._stale[:] = self.walk.gains(matrix.slot_pair), False
        self._worth = worths(model, self._adaptive, function, self.walk.value, sizes, self._gain)
        self._headroom, self._rescored = _MOST_HEADROOM, 0
        self._roomy: Flags | None = None
        if self._adaptive and not len(model.curves.sloped) and not self._asked and sizes.all():
            mean_gain = np.add.reduceat(matrix.slot_gain, matrix.function_start[:-1]) / sizes if len(sizes) else sizes
            roomy = model.threshold > _MANY_PICKS * mean_gain
            if np.square(sizes[roomy], dtype=float).sum() > _BUSY * len(model.cost):
                self._roomy = roomy
        self._add_up()

    def _add_up(self) -> None:
        self._key = sums(self._model.matrix.slot_element, self._worth, len(self._per_cost)) * self._per_cost
        self._peak, self._updates = float(self._key.max(initial=0)), 0
        self._lowered: list[tuple[Ints, Floats]] = []

    def _update(self, function: Ints) -> None:
        matrix, value, e = self._model.matrix, self.walk.value[function], self.order[-1]
        while self._lowered:
            elements, bounds = self._lowered.pop()
            self._key[elements] = bounds
        self._per_cost[e] = self._key[e] = 0
        if self._roomy is not None:
            passed = (value > self._valid_until[function]) | (value >= self._goal[function])
            function, value = function[passed], value[passed]
            residual = self._model.threshold[function] - value
            ahead = value + residual * self._headroom * self._roomy[function]
            self._valid_until[function] = value = np.where(
                ahead < self._goal[function], np.maximum(ahead, value), value
            )
        sizes, slot = spans(matrix.function_start, function)
        if self._eager:
            self._gain[slot] = self.walk.gains(matrix.slot_pair[slot].astype(np.int64))
        element, worth = (
            matrix.slot_element[slot].astype(np.int64),
            worths(self._model, self._adaptive, function, value, sizes, self._gain[slot]),
        )
        np.add.at(self._key, element, (worth - self._worth[slot]) * self._per_cost[element])
        self._worth[slot] = worth
        self._updates += len(slot)
        if self._roomy is not None:
            # Less headroom means more updates and less rescoring, which costs twice as much per slot.
            wanted = self._headroom * (0.98 if 2 * self._rescored > len(slot) else 1.02)
            self._headroom, self._rescored = min(max(wanted, _LEAST_HEADROOM), _MOST_HEADROOM), 0
            self._stale[:] = True
        elif not self._all_linear and not self._eager and self._inexact[function].any():
            self._stale[element] = True

    def _best(self) -> int | None:
        """The next pick; None if there is none; or -1 after asking oracles, so that the caller may stop."""
        batch, surely = _FIRST_BATCH, 0.0
        while len(key := self._key):
            top = int(key.argmax())
            self._peak = max(self._peak, key[top])
            if (key[top] < self._peak * _FALL and not self._lowered) or self._updates > _DRIFT * len(self._worth):
                self._add_up()
                continue
            if key[top] <= 0:
                break
            first = int((key[: top + 1] >= key[top] * (1 - TOLERANCE)).argmax())
            if not self._stale[top] and not self._stale[first]:
                return first
            if self._asked:
                self._rescore(np.array([top if self._stale[top] else first]))
                return -1
            least = max(surely, key[top] * (1 - self._headroom)) if self._stale[top] else key[top]
            rivals = np.flatnonzero((key >= min(least, key[top]) * (1 - TOLERANCE)) & self._stale)
            if len(rivals) > batch:
                rivals = rivals[np.argsort(-key[rivals], kind="stable")[:batch] if self._stale[top] else slice(batch)]
            batch, surely = 4 * batch, max(surely, self._rescore(rivals))
        return None

    def _rescore(self, elements: Ints) -> float:
        """Returns their best key. With headroom, the exact keys replace the bounds only until the next pick."""
        terms = self.terms(elements)
        self._rescored += len(terms.pair)
        if not self._all_linear:
            slot = self._model.matrix.pair_slot[terms.pair]
            self._gain[slot] = terms.gain
            ahead = terms.worth if self._roomy is None else self._bounds(terms)
            self._worth[slot] = ahead
        keys = sums(terms.which, terms.worth, len(elements)) * self._per_cost[elements]
        if self._roomy is not None:
            bounds = (
                self._key[elements]
                if self._all_linear
                else sums(terms.which, ahead, len(elements)) * self._per_cost[elements]
            )
            self._lowered.append((elements, bounds))
        self._key[elements], self._stale[elements] = keys, False
        return float(keys.max())

    def _bounds(self, terms: Terms) -> Floats:
        value = self._valid_until[terms.function]
        return worths(self._model, self._adaptive, terms.function, value, None, terms.gain)
