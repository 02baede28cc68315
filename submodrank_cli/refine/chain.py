"""One annealing chain: the kernel's arrays behind a few methods."""

import numpy as np

from submodrank_cli.model.form_kernel import Model
from submodrank_cli.refine import annealing_kernel, sequence_kernel
from submodrank_cli.support import jit
from submodrank_cli.support.arrays import Ints

_LOG = 64  # more than the steps of any one exchange
_MOST_TOUCHED = 4096  # functions that one exchange remembers having delayed; it repairs only those


def new_sequence(model: Model, order: Ints) -> sequence_kernel.Sequence:
    """It is ready once `rebuild` has run."""
    n, m, pairs = len(model.weight), len(model.cost), len(model.matrix.pair_gain)
    state = sequence_kernel.Sequence(
        order=np.zeros(m, np.int64),
        place=np.zeros(m + 2, np.int64),
        end=np.zeros(m + 2),
        relief=np.zeros(m + 2),
        member=np.zeros(pairs, np.uint32),
        members=np.zeros(n, np.int64),
        waited=np.zeros(n, np.int64),
        value=np.zeros(n),
        since=np.zeros(n, np.uint32),
        until=np.zeros(n, np.uint32),
        due=np.zeros(n),
        fall=np.zeros(pairs),
        level=np.zeros(len(model.matrix.item_weight)),
        change=np.zeros(m + 2),
        price=np.zeros(m + 1),
        touched=np.zeros(_MOST_TOUCHED, np.int64),
        robbed=np.zeros(_MOST_TOUCHED, np.int64),
        counters=np.zeros(4, np.int64),
    )
    state.order[: len(order)], state.counters[sequence_kernel.LENGTH] = order, len(order)
    return state


class Chain:
    def __init__(self, model: Model, order: Ints, cost: float, seed: int) -> None:
        """`order` covers everything at `cost`."""
        self._model = model
        self._state = new_sequence(model, order)
        self._chain = annealing_kernel.Chain(
            best_order=self._state.order.copy(),
            best_cost=np.array([cost]),
            log_element=np.zeros(_LOG, np.int64),
            log_index=np.zeros(_LOG, np.int64),
            counters=np.array([1 + seed % (annealing_kernel.MODULUS - 1), 0, len(order), 0], np.int64),
        )

    @property
    def moves(self) -> int:
        return int(self._chain.counters[annealing_kernel.MOVES])

    @property
    def best_cost(self) -> float:
        return float(self._chain.best_cost[0])

    @property
    def best_order(self) -> Ints:
        return self._chain.best_order[: self._chain.counters[annealing_kernel.BEST_LENGTH]].copy()

    def run(self, temperature: float, until: int) -> None:
        """One short slice, which ends early if the chain has made `until` moves in all."""
        work = jit.slice_work(annealing_kernel.anneal, jit.LARGE_WORK)
        jit.run(
            annealing_kernel.anneal, jit.LARGE_WORK, self._model, self._state, self._chain, temperature, until, work
        )
