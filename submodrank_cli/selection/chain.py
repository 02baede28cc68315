"""One tabu chain: the kernel's arrays behind a few methods."""

import numpy as np

from submodrank_cli.model.matrix import simple_functions
from submodrank_cli.selection import tabu_kernel as kernel
from submodrank_cli.selection.goal import Best
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.support import jit
from submodrank_cli.support.arrays import Ints, fold_runs, owners

# Chains differ in (credit, tenure). To cover everything, partial progress must count and urgency does the rest.
_STYLES = ((0.0, 10.0), (0.3, 5.0), (0.0, 20.0), (0.6, 10.0))
_COVERING = ((0.7, 0.0), (0.7, 3.0))


def fixed_arrays(sets: Sets) -> kernel.Fixed:
    model, matrix = sets.model, sets.model.matrix
    return kernel.Fixed(
        simple=simple_functions(model),
        most_gain=fold_runs(np.maximum, matrix.slot_gain, matrix.function_start),
        per_cost=1 / model.cost,
        least_cost=float(model.cost.min()),
        holder_start=sets.holder_start,
        holder_value=matrix.entry_value[sets.holder],
        holder_slot=matrix.pair_slot[owners(matrix.pair_start)[sets.holder]],
    )


class Chain:
    def __init__(self, best: Best, fixed: kernel.Fixed, seed: int, style: int) -> None:
        """On a reduced model, from the best set so far."""
        model, goal, start = best.sets.model, best.goal, best.elements
        n, m = len(model.weight), len(model.cost)
        budget = goal.budget if goal.has_budget else best.spent * (1 - 1e-9)
        credit, tenure = _COVERING[style % 2] if goal.allowed == 0 else _STYLES[style % len(_STYLES)]
        rng = np.random.default_rng([seed, style])
        self._model, self._fixed = model, fixed
        self._state = kernel.Search(
            chosen=np.zeros(m, bool),
            stake=np.zeros(m),
            moved=-rng.permutation(m),
            free_at=np.zeros(m, np.int64),
            members=np.zeros(m, np.int64),
            member_place=np.zeros(m, np.int64),
            best=np.append(start, np.zeros(m - len(start), np.int64)).astype(np.int64),
            urge=np.ones(n) if goal.allowed == 0 else model.weight.copy(),
            value=np.zeros(n),
            sole=np.zeros(n, np.int64),
            paying=np.zeros(n),
            open=np.zeros(n, np.int64),
            open_place=np.zeros(n, np.int64),
            gain=model.matrix.slot_gain.copy(),
            worth=np.zeros(len(model.matrix.slot_gain)),
            level=np.zeros(len(model.matrix.item_weight)),
            part=fixed.holder_value.copy(),
            counters=np.array([rng.integers(1, kernel.MODULUS), -1 - len(start), 0, 0, 0, len(start), 0]),
            scalars=np.array([0, 0, budget, goal.allowed, best.value, credit, tenure], float),
        )

    @property
    def steps(self) -> int:
        return int(self._state.counters[kernel.STEPS])

    @property
    def fruitless_steps(self) -> int:
        return self.steps - int(self._state.counters[kernel.BEST_STEP])

    @property
    def best_value(self) -> float:
        return float(self._state.scalars[kernel.BEST])

    @property
    def best_set(self) -> Ints:
        return np.sort(self._state.best[: self._state.counters[kernel.BEST_SIZE]])

    def run(self, until: int) -> None:
        """One short slice, which ends early if the chain has made `until` steps in all."""
        work = jit.slice_work(kernel.search_sets, jit.LARGE_WORK)
        jit.run(kernel.search_sets, jit.LARGE_WORK, self._model, self._fixed, self._state, until, work)
