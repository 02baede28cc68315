"""The ranking kernel's state and its slices."""

from collections.abc import Iterator

import numpy as np

from submodrank_cli.model.form_kernel import MAX, Model
from submodrank_cli.model.matrix import size
from submodrank_cli.ranking.pick_kernel import FOLLOWING, rank
from submodrank_cli.ranking.score_kernel import PHASE, PLACED, SPARED, WORK, State
from submodrank_cli.ranking.tournament_kernel import BLOCK
from submodrank_cli.ranking.twin_kernel import NONE, Twins
from submodrank_cli.support import jit
from submodrank_cli.support.arrays import Flags, Ints

# A function is wide if it needs at least this many picks and holds at least this share of the elements.
_WIDE_PICKS = 64
_WIDE_SHARE = 1 / 16
_RESCORING_COST = 4  # rescoring an entry takes about this many times as long as updating one
SLICE = 4_000_000  # entries between two looks at the clock


class CompiledRanking:
    def __init__(self, model: Model, adaptive: bool, prefix: Ints, skip: Flags | None) -> None:
        self._model, self._state = model, _new_state(model, adaptive, skip)
        self.arguments = model, self._state, np.ascontiguousarray(prefix, np.int64), SLICE
        self._wide = self._state.wide.copy()
        self._pause = self._paused_for = 0

    @property
    def order(self) -> Ints:
        return self._state.order[: self._state.counters[PLACED]]

    def picks(self) -> Iterator[None]:
        """As `Ranking.picks`, but yields after a slice of work."""
        while not jit.run(rank, jit.LARGE_WORK, *self.arguments):
            self._reconsider_wide_functions()
            yield

    def _reconsider_wide_functions(self) -> None:
        """Where inflation causes more rescoring than it spares, do without it, for twice as long each time."""
        state, counters = self._state, self._state.counters
        if state.wide.any():
            if counters[SPARED] >= _RESCORING_COST * counters[WORK]:
                return
            self._pause, self._paused_for = 2 * (self._pause or 2 * size(self._model.matrix)), 0
            state.wide[:] = False
        else:
            self._paused_for += int(counters[WORK])
            if not self._pause or self._paused_for < _RESCORING_COST * self._pause:
                return
            state.wide[:] = self._wide
        counters[PHASE] = FOLLOWING


def _new_state(model: Model, adaptive: bool, skip: Flags | None) -> State:
    matrix, n, m = model.matrix, len(model.weight), len(model.cost)
    blocks = m // BLOCK + 1
    placed = np.zeros(m, bool) if skip is None else skip.copy()
    per_cost = np.zeros(blocks * BLOCK)
    np.divide(1.0, model.cost, out=per_cost[:m], where=(model.cost > 0) & ~placed)
    steps = int(np.diff(model.curves.step_start).max(initial=0)) + 1
    wide = _wide_functions(model)
    twinned = m * bool((matrix.rule[wide] == MAX).any())  # ties abound where gains are few values or 0
    return State(
        adaptive=adaptive,
        function=np.column_stack([model.head_start, np.zeros((n, 2)), model.threshold, model.weight]),
        wide=wide,
        level=np.zeros(len(matrix.item_weight)),
        gain=matrix.slot_gain.copy() if matrix.rule.any() else matrix.slot_gain,
        score=np.zeros(blocks * BLOCK),
        per_cost=per_cost,
        most_per_cost=float(per_cost.max()),
        placed=placed,
        tree=np.zeros(2 << (blocks - 1).bit_length()),
        inflation=np.ones(1),
        prefetched=np.zeros(1),
        old_steps=np.zeros((3, steps)),
        new_steps=np.zeros((3, steps)),
        order=np.zeros(m, np.int64),
        twins=Twins(
            np.full(twinned, NONE),
            np.full(twinned, NONE),
            np.zeros(twinned, bool),
            np.full(1 << twinned.bit_length(), NONE),
        ),
        counters=np.zeros(6, np.int64),
    )


def _wide_functions(model: Model) -> Flags:
    """The choice affects only speed. A function's first, middle and last gain stand for all of them."""
    starts, gain = model.matrix.function_start, model.matrix.slot_gain
    wide: Flags = np.diff(starts) >= max(_WIDE_PICKS, _WIDE_SHARE * len(model.cost))
    first, last = starts[:-1][wide], starts[1:][wide] - 1
    typical = (gain[first] + gain[(first + last) // 2] + gain[last]) / 3
    wide[wide] = (model.threshold - model.head_start)[wide] >= _WIDE_PICKS * typical
    return wide
