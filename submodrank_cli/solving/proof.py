"""Raises the lower bound by ever dearer methods, until it meets the best order or nothing is left to try."""

import math
from collections.abc import Sequence

import numpy as np

from submodrank_cli.bounds import levels
from submodrank_cli.bounds.ascent_kernel import ascend
from submodrank_cli.bounds.floors import Floors
from submodrank_cli.bounds.lagrangian import cut_at_prefixes, sweep
from submodrank_cli.bounds.pieces import pieces_of
from submodrank_cli.exact import prefixes, subsets
from submodrank_cli.exact.layer_kernel import extend_prefixes
from submodrank_cli.model.curves import Curve
from submodrank_cli.model.evaluation import ROUNDING
from submodrank_cli.model.form_kernel import ADD
from submodrank_cli.model.matrix import size
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.reduction.reduced import Reduced
from submodrank_cli.refine.annealing_kernel import anneal
from submodrank_cli.refine.cycles import Refiner
from submodrank_cli.solving.rehearsal import prefetch
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Ints, fold_runs

# Work is counted in entries visited, not in seconds, so that a proof that ends is the same on every machine.
_FIRST_ROUND = 200_000_000
_GROWTH = 4  # of the work from round to round, so that all earlier rounds cost a third of the last
_TINY = 10  # elements whose subsets are tried before anything else
_MOST_BRANCHED = 48  # elements for branch and bound on subsets
_MOST_LAYERED = 200_000  # elements times positions for the dynamic programme
_LARGEST_PROGRAM = 3_000_000  # entries; HiGHS cannot be interrupted while it loads more
_WORK_PER_MOVE = 5000  # entries that an annealing move is taken to visit
_PROBE_STEPS = 300  # of the first sweep, which measures the speed of later ones
_LP_SHARE, _POOR_LP_SHARE = 0.6, 0.1  # of the time: where the LP is strong for most of the weight, and elsewhere
_SWEEP_SHARE = 0.8  # of the time left, so that a sweep that runs a little slow still ends
_WORTHWHILE = 1.0002  # a sweep that raises the bound by a smaller factor is the last


class Proof:
    """It keeps its own best order, so what it finds does not depend on a search that runs beside it."""

    def __init__(self, reduced: Reduced, curves: Sequence[Curve], order: Ints, allowance: Allowance) -> None:
        """Computes the bounds that cost next to nothing."""
        self._reduced, self._model = reduced, reduced.model
        self.best = Incumbent(reduced.model, order)
        self._pieces = pieces_of(self._model, curves)
        self.floors = Floors(reduced, self._pieces, float(self.best.evaluation.time[self.best.evaluation.needed]))
        self._searched = 0.0  # the bound from searches, which floors do not show
        self._steps_per_second = 0.0
        self._size, self._m = size(self._model.matrix), len(self._model.cost)
        if self._m <= _TINY:
            self._try_all_subsets(allowance)
        cut_at_prefixes(self._model, self._pieces, self.floors, self.best.order, allowance)

    @property
    def lower(self) -> float:
        lower = max(self.floors.area, self._searched)  # both come with a margin for rounding
        return min(self.best.cost, float(np.ceil(lower)) if self._reduced.whole else lower)

    def is_met_by(self, cost: float) -> bool:
        return cost <= self.lower * (1 + ROUNDING)

    @property
    def closed(self) -> bool:
        return self.is_met_by(self.best.cost)

    def run(self, allowance: Allowance) -> bool:
        """True if it closed, or ran out of methods with none of them cut short."""
        try:
            with jit.giving_up_when(allowance.spent):
                return self._run(allowance)
        except jit.Abandoned:
            return self.closed

    def _run(self, allowance: Allowance) -> bool:
        all_subsets = (self._size // self._m + self._m) << self._m if self._m <= subsets.MOST_ELEMENTS else math.inf
        if all_subsets <= 5 * _FIRST_ROUND:
            self._try_all_subsets(allowance)
        if self.closed or allowance.spent():
            return self.closed
        layering = self._m * len(self.best.order) <= _MOST_LAYERED
        if layering:
            prefetch(ascend, anneal, extend_prefixes)
        uncut, sweeping = self._relax(allowance)
        branching = None
        if self._m <= _MOST_BRANCHED:
            branching = subsets.ExactFloors(self._model, self.floors, self.best.waiting_at(self.floors.times))
        refiner, work = Refiner(self.best, 0), _FIRST_ROUND
        while not self.closed and not allowance.spent() and (layering or sweeping):
            if all_subsets <= _GROWTH**2 * work:
                self._try_all_subsets(allowance)
                break
            if branching:
                branching.run(work, allowance)
            if layering and not self.closed:
                refiner.cycle(work // _WORK_PER_MOVE, allowance, chains=1)
                layering = self._search_layers(work, allowance) or all_subsets < math.inf
            if sweeping and not self.closed and not (branching and branching.finished):
                sweeping, by_clock = self._sweep_further(work, layering, allowance)
                uncut = uncut and not by_clock
            else:
                sweeping = False
            work *= _GROWTH
        return self.closed or (uncut and not allowance.spent())

    def _try_all_subsets(self, allowance: Allowance) -> None:
        if (order := subsets.optimal_order(self._model, allowance)) is not None:
            self.best.offer(order, margin=0)
            self._searched = math.inf

    def _relax(self, allowance: Allowance) -> tuple[bool, bool]:
        """A short sweep, then the LP. Returns whether the LP had enough time, and whether more sweeps can beat it."""
        model, pieces, matrix = self._model, self._pieces, self._model.matrix
        if levels.suits(model, pieces):  # they come close to the strongest LP, which those below are not
            times = self.floors.times
            levels.cut_by_levels(model, pieces, self.floors, self.best.order, times[times > 0], allowance)
        start = jit.clock()
        sweep(model, pieces, self.floors, self.best.order, _PROBE_STEPS, allowance)
        self._steps_per_second = _PROBE_STEPS / max(jit.clock() - start, 1e-6)
        if self._size > _LARGEST_PROGRAM or allowance.spent():
            return True, True
        from submodrank_cli.bounds.linear_program import solve_prefixes

        # Cuts add nothing to the LP for a piece that any one of its elements reaches.
        outright = fold_runs(np.minimum, matrix.slot_gain, matrix.function_start)[pieces.function] >= pieces.need
        suited = outright | pieces.ramp | (matrix.rule[pieces.function] != ADD)
        share = allowance.part(_LP_SHARE if pieces.weight[suited].sum() > pieces.weight.sum() / 2 else _POOR_LP_SHARE)
        solve_prefixes(model, pieces, self.floors, self.best.waiting_at(self.floors.times), share)
        return not share.spent(), share.spent() or not outright.all()

    def _search_layers(self, work: int, allowance: Allowance) -> bool:
        """Returns whether a wider pass fits in memory."""
        length = len(self.best.order)
        width = min(prefixes.widest(length), max(10, _GROWTH * work // (length * (self._size + self._m * length))))
        found = prefixes.search_layers(self._reduced, self.floors, self.best.cost, width, length, allowance)
        if found.order is not None:
            self.best.offer(found.order, margin=0)
        self._searched = max(self._searched, found.bound * (1 - 1e-13))
        return width < prefixes.widest(length)

    def _sweep_further(self, work: int, sharing: bool, allowance: Allowance) -> tuple[bool, bool]:
        """Returns whether the sweep paid, and whether the clock set its length: a sweep helps most if it ends."""
        steps = max(1000, work // max(self._size, 100_000))
        affordable = _SWEEP_SHARE * self._steps_per_second * allowance.remaining()
        by_clock = affordable < (1 if sharing else _GROWTH) * steps
        steps = max(20, int(affordable)) if by_clock else steps
        before, start = self.floors.area, jit.clock()
        sweep(self._model, self._pieces, self.floors, self.best.order, steps, allowance)
        self._steps_per_second = steps / max(jit.clock() - start, 1e-6)
        return self.floors.area > before * _WORTHWHILE, by_clock
