"""Raises the bound on a selection by ever dearer methods, until it meets the best set."""

import math
import queue
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from submodrank_cli.bounds import levels
from submodrank_cli.bounds.floors import Floors
from submodrank_cli.bounds.lagrangian import cut_at_prefixes, sweep
from submodrank_cli.bounds.pieces import pieces_of
from submodrank_cli.exact.subsets import new_subset
from submodrank_cli.model.curves import Curve
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.matrix import simple_functions, size
from submodrank_cli.reduction.reduced import Reduced
from submodrank_cli.selection import program
from submodrank_cli.selection.branch_kernel import BUDGET, CUTOFF, PRECISION, branch_on_sets
from submodrank_cli.selection.chain import Chain, fixed_arrays
from submodrank_cli.selection.goal import Best
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Ints
from submodrank_cli.support.child import Child

TINY = 12  # elements that are branched on before anything else
# Work is counted in entries visited, not in seconds, so that a proof that ends is the same on every machine.
_FEW, _BRANCHING_WORK = 64, 1_000_000_000  # with so few elements, branching gets a turn before HiGHS
_WARM_UP_SLICES = 10  # of tabu search, since both methods prune by the best set
_SWEEP_STEPS, _SWEEP_SHARE = 1000, 0.3
_EASY_PROGRAM = 100_000  # entries of simple functions whose LP HiGHS solves sooner than a sweep would help
_LARGEST_PROGRAM = 3_000_000
_MOST_EXCLUSIONS = 12


class Proof:
    """It keeps its own best set, so what it finds does not depend on a search that runs beside it."""

    def __init__(self, reduced: Reduced, curves: Sequence[Curve], start: Best) -> None:
        model, goal = reduced.model, start.goal
        self._reduced, self._model, self._curves = reduced, model, curves
        self.best = Best(start.sets, goal)
        self.best.offer(start.elements)
        self._whole_weights = bool(
            reduced.whole_weights and (model.curve == NO_CURVE).all() and model.weight.sum() < 2**50
        )
        self._whole = self._whole_weights if goal.has_budget else reduced.whole_costs and model.cost.sum() < 2**50
        self.lower = 0.0
        if goal.has_budget:
            self._raise(start.sets.of(np.flatnonzero(model.cost <= goal.budget)).waiting)
        self._subset, self._trail = new_subset(model), np.zeros(len(model.cost) + 2, np.int64)

    def is_met_by(self, value: float) -> bool:
        return value <= self.lower * (1 + PRECISION)

    @property
    def closed(self) -> bool:
        return self.is_met_by(self.best.value)

    def _raise(self, lower: float) -> None:
        lower = min(lower, self.best.value)
        self.lower = max(self.lower, math.ceil(lower) if self._whole and lower > 0 else lower)

    def run(self, allowance: Allowance, warm_up: bool) -> None:
        """Until it is closed or the allowance ends."""
        m = len(self._model.cost)
        steps = [self._warm_up] * (warm_up and m > TINY) + [self._branch_a_while] * (m <= _FEW)
        with suppress(jit.Abandoned), jit.giving_up_when(allowance.spent):
            for step in [*steps, self._relax, self.branch]:
                if not self.closed and not allowance.spent():
                    step(allowance)

    def _warm_up(self, allowance: Allowance) -> None:
        chain = Chain(self.best, fixed_arrays(self.best.sets), 0, 0)
        for _ in range(_WARM_UP_SLICES):
            if not allowance.spent():
                chain.run(2**62)
        self.best.offer(chain.best_set)

    def _branch_a_while(self, allowance: Allowance) -> None:
        self.branch(allowance, _BRANCHING_WORK)

    def branch(self, allowance: Allowance, work: float = math.inf) -> None:
        """Goes on where it last stopped."""
        model, best, m, step = self._model, self.best, len(self._model.cost), 0.5 * self._whole
        limits, found = np.array([best.goal.budget, best.goal.allowed, step]), np.full(m + 2, -1)
        limits[CUTOFF if best.goal.has_budget else BUDGET] = min(best.value - step, best.value * (1 - PRECISION))
        per_node = size(model.matrix) + 10 * m
        expected = per_node << m // 2 if m <= TINY else jit.LARGE_WORK
        while work > 0 and not allowance.spent():
            nodes = max(1, jit.slice_work(branch_on_sets, expected) // per_node)
            arguments = model, self._subset, limits, not best.goal.has_budget, self._trail, found, nodes
            finished = jit.run(branch_on_sets, expected, *arguments)
            decisions, work = found[1 : found[0] + 1], work - nodes * per_node
            sound = found[0] < 0 or best.offer(np.sort(decisions[decisions >= 0]))
            found[0] = -1
            if not sound:  # rounding let it through, and the limits that it set are not to be trusted
                self._trail[0] = 0
                return None
            if finished:
                return self._raise(math.inf)
        return None

    def _relax(self, allowance: Allowance) -> None:
        model, best, goal = self._model, self.best, self.best.goal
        pieces = pieces_of(model, self._curves)
        if size(model.matrix) > _EASY_PROGRAM or not simple_functions(model).all():
            horizon = goal.budget + 1 if self._reduced.whole_costs else goal.budget * (1 + 1e-9)
            floors = Floors(self._reduced, pieces, horizon if goal.has_budget else best.spent)
            cut_at_prefixes(model, pieces, floors, best.elements, allowance)
            if levels.suits(model, pieces):
                times = floors.times[floors.times > 0][-1 if goal.has_budget else 0 :]
                levels.cut_by_levels(model, pieces, floors, best.elements, times, allowance.part(_SWEEP_SHARE))
            sweep(model, pieces, floors, best.elements, _SWEEP_STEPS, allowance.part(_SWEEP_SHARE))
            self._raise(
                floors.heights[-1] if goal.has_budget else floors.edges[np.count_nonzero(floors.heights > goal.allowed)]
            )
        if size(model.matrix) > _LARGEST_PROGRAM or not len(pieces.need):
            return
        stated = program.formulate(best, pieces, self._whole_weights, self._reduced.whole_costs)
        # Where the margin or rounding leaves a gap, the optimum is excluded, to see if all others are clearly worse.
        for exclusions in range(_MOST_EXCLUSIONS):
            if (
                self.closed
                or (optimum := self._solve(stated, None if exclusions else best.elements, allowance)) is None
            ):
                return
            stated = stated.without(optimum, supersets=best.offer(optimum) != goal.has_budget)

    def _solve(self, stated: program.Program, start: Ints | None, allowance: Allowance) -> Ints | None:
        """The programme's optimum, if it is found in time."""
        try:
            child, proposed = Child(program.solve, stated, start), None
        except OSError:
            return None
        try:
            while not self.closed and not allowance.spent() and (child.is_running() or not child.messages.empty()):
                with suppress(queue.Empty):
                    message = child.messages.get(timeout=0.02)
                    if message is None:
                        return proposed
                    if not isinstance(message, float):
                        self.best.offer(proposed := message)
                    elif start is None or stated.certified(message) <= self.best.value:  # else HiGHS has erred
                        self._raise(stated.certified(message))
            return None
        finally:
            child.stop()
