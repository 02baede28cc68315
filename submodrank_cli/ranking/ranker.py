"""`adaptive` and `greedy`: the ranking kernel's state, its slices and its questions to oracles."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import Model
from submodrank_cli.model.matrix import size
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking import score_kernel
from submodrank_cli.ranking.pick_kernel import CHOOSE, FINISHED, FOLLOW, FOLLOWING, PAUSED, SCORE, rank
from submodrank_cli.ranking.tournament_kernel import BLOCK
from submodrank_cli.support import jit, notices
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Flags, Floats, Ints, completed

NOTHING: Ints = np.zeros(0, np.int64)

# A function is wide if it needs at least this many picks and holds at least this share of the elements.
_WIDE_PICKS = 64
_WIDE_SHARE = 1 / 16
_RESCORING_COST = 4  # rescoring an entry takes about this many times as long as updating one


class Share(NamedTuple):
    """What one function adds to an element's score."""

    function: int
    residual: float
    gain: float
    worth: float


class Ranker:
    """One pass of ranking. It starts with a forced prefix, and may skip some elements altogether."""

    def __init__(
        self,
        subject: Problem | Model,
        prefix: Ints = NOTHING,
        *,
        adaptive: bool = True,
        skip: Flags | None = None,
    ) -> None:
        self._problem = subject if isinstance(subject, Problem) else None
        self._model = subject.model if isinstance(subject, Problem) else subject
        self._prefix = np.ascontiguousarray(prefix, np.int64)
        self._state = _new_state(self._model, adaptive, skip)
        self._wide = self._state.wide.copy()
        self._pause = self._paused_for = 0

    @property
    def picks(self) -> Ints:
        return self._state.order[: self._state.counters[score_kernel.PLACED]]

    def prefix_scores(self) -> Floats:
        """The score that each element of the prefix had when its turn came."""
        self._run(FOLLOW)
        return self._state.order_score[: len(self._prefix)]

    def next_scores(self) -> Floats:
        """Every element's score for the position after the prefix; 0 for those in it."""
        scores = np.zeros(len(self._model.cost))
        self._run(SCORE, scores)
        return scores

    def shares(self, e: int) -> list[Share]:
        """An element's score for the position after the prefix, function by function."""
        self._run(FOLLOW)
        self._ask_oracles(e)
        model, state, shares = self._model, self._state, []
        for pair in range(*model.matrix.element_start[e : e + 2]):
            f = int(model.matrix.pair_function[pair])
            if (
                state.function[f, score_kernel.RATE] > 0
                and (gain := score_kernel.current_gain(model, state, pair, f)) > 0
            ):
                worth = score_kernel.worth(model, state, f, gain)
                shares.append(
                    Share(
                        f, float(model.threshold[f] - state.function[f, score_kernel.VALUE]), float(gain), float(worth)
                    )
                )
        return shares

    def choose(self, allowance: Allowance | None = None) -> bool:
        """Pick until no score is positive. False if the allowance ended first."""
        return self._run(CHOOSE, stop=allowance.spent if allowance else None)

    def order(self) -> Ints:
        """The picks, then all other elements in input order."""
        return completed(self.picks, len(self._model.cost))

    def _run(self, then: int, scores: Floats | None = None, stop: Callable[[], bool] | None = None) -> bool:
        model, state, work = self._model, self._state, size(self._model.matrix)
        scores = np.zeros(0) if scores is None else scores
        while True:
            answer = jit.run(rank, work, model, state, self._prefix, then, scores, jit.slice_work(rank, work))
            if answer == FINISHED:
                return True
            if stop and stop():
                return False
            if answer != PAUSED:
                self._ask_oracles(answer)
                continue
            self._reconsider_wide_functions()
            if self._problem:
                waiting = state.counters[score_kernel.LIVE]
                notices.status(f"ranking: {len(self.picks):,} elements placed, {waiting:,} functions waiting")

    def _reconsider_wide_functions(self) -> None:
        """Where inflation causes more rescoring than it spares, do without it, for twice as long each time."""
        state, counters = self._state, self._state.counters
        if state.wide.any():
            if counters[score_kernel.SPARED] >= _RESCORING_COST * counters[score_kernel.WORK]:
                return
            self._pause, self._paused_for = 2 * (self._pause or 2 * size(self._model.matrix)), 0
            state.wide[:] = False
        else:
            self._paused_for += int(counters[score_kernel.WORK])
            if not self._pause or self._paused_for < _RESCORING_COST * self._pause:
                return
            state.wide[:] = self._wide
        counters[score_kernel.PHASE] = FOLLOWING

    def _ask_oracles(self, e: int) -> None:
        problem, state, matrix = self._problem, self._state, self._model.matrix
        if not problem or not problem.oracles:
            return
        ids = [*problem.ids(self.picks), problem.elements[e]]
        for pair in range(*matrix.element_start[e : e + 2]):
            f, slot = int(matrix.pair_function[pair]), matrix.pair_slot[pair]
            if (
                state.function[f, score_kernel.RATE] > 0
                and score_kernel.current_gain(self._model, state, pair, f) == score_kernel.STALE
            ):
                oracle = problem.oracles[f]
                state.gain[slot] = max(0.0, oracle(ids) - oracle(ids[:-1]))
                state.asked_at[slot] = state.function[f, score_kernel.VALUE]


def _new_state(model: Model, adaptive: bool, skip: Flags | None) -> score_kernel.Ranking:
    matrix, n, m = model.matrix, len(model.weight), len(model.cost)
    blocks = m // BLOCK + 1
    placed = np.zeros(m, bool) if skip is None else skip.copy()
    per_cost = np.zeros(blocks * BLOCK)
    np.divide(1.0, model.cost, out=per_cost[:m], where=(model.cost > 0) & ~placed)
    steps = int(np.diff(model.curves.step_start).max(initial=0)) + 1
    return score_kernel.Ranking(
        adaptive=adaptive,
        function=np.column_stack([model.head_start, np.zeros((n, 2)), model.threshold, model.weight]),
        wide=_wide_functions(model),
        level=np.zeros(len(matrix.item_weight)),
        gain=matrix.slot_gain.copy() if matrix.rule.any() else matrix.slot_gain,
        asked_at=np.zeros(len(matrix.slot_gain)),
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
        order_score=np.zeros(m),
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
