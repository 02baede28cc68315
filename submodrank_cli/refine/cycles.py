"""`refine`: annealing chains side by side, in cycles that each cool from hot to cold and start at the best order."""

import math
import random
from collections.abc import Callable
from functools import partial

import numpy as np

from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.refine.chain import Chain
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance, Stopped

# Cycles of a fixed number of moves have this many chains on any machine, so that they are reproducible.
_CHAINS = 2
_STAGES = 50  # temperatures in a cycle of a fixed number of moves
_COOLING = 30  # a cycle ends this many times colder than it starts
_QUENCH = 0.97  # from this share of a cycle on it only descends, so that it ends in a local optimum
_HEATS = (1.0, 2.0, 0.5)  # chains differ in how hot they start
_FIRST_SWEEPS = 30  # the first cycle's length, which is enough for an easy instance
_DESCENT_MOVES, _DESCENT_SHARE, _DESCENT_HEAT = 2000, 0.1, 0.05  # a first, cool cycle: most moves, time and heat
_TIMED_SHARES = (0.25, 1.0)  # of the time left: a short cycle for an early gain, then one with all the rest
_REPAIR_SWEEPS = 50  # a shorter cycle cannot repair what full heat breaks, and is cooler in proportion
# The start temperature is this many typical delays, and at most this many times the cost of a mean swap.
_HOT_DELAYS, _HOT_SWAPS = 6, 25
# Stalled means this many cycles without gain, the last with this many moves per element and position.
_STALL_CYCLES, _STALL_MOVES = 2, 40


class Refiner:
    """`report` hears the best cost many times a second."""

    def __init__(self, best: Incumbent, seed: int, report: Callable[[float], None] = lambda cost: None) -> None:
        self._best, self._report = best, report
        self._seeds = random.Random(seed)
        self._sweep = len(best.order)  # a sweep is as many moves as the start has needed elements
        self._moves_per_second = 0.0

    def run(self, allowance: Allowance, persist: bool) -> Stopped:
        """Cycles double in length until they stall. Where the allowance cannot pay for that, it shapes them instead."""
        thorough = _STALL_MOVES * len(self._best.model.cost) * self._sweep
        allowed = math.inf if allowance.iterations is None else allowance.iterations * self._sweep
        moves, stalls = _FIRST_SWEEPS * self._sweep, 0
        if allowance.iterations is None:
            # This first descent also measures the speed.
            self.cycle(min(moves, _DESCENT_MOVES), allowance.part(_DESCENT_SHARE), _DESCENT_HEAT)
        while not allowance.spent():
            wanted = 2 * max(moves, thorough)
            if allowed < wanted:
                self.cycle(int(allowed), allowance)
                return allowance.reason() if allowance.spent() else "iterations"
            if allowance.iterations is None and self._moves_per_second * allowance.remaining() < wanted:
                for share in _TIMED_SHARES:
                    self._timed_cycle(allowance.part(share))
                break
            stalls = 0 if self.cycle(moves, allowance) else stalls + 1
            if stalls >= _STALL_CYCLES and moves >= thorough and not persist and not allowance.spent():
                return "done"
            allowed -= moves
            moves = 2 * moves if moves >= thorough else min(2 * moves, thorough)
        return allowance.reason()

    def cycle(self, moves: int, allowance: Allowance, heat: float = 1.0, chains: int = _CHAINS) -> bool:
        """Each chain makes this many moves. True if the best order improved."""

        def cool(chain: Chain, hot: float) -> None:
            for stage in range(1, _STAGES + 1):
                while chain.moves < moves * stage // _STAGES and not allowance.spent():
                    chain.run(_temperature(hot * heat, stage / _STAGES), moves * stage // _STAGES)

        return self._run_chains(cool, chains, moves, allowance)

    def _timed_cycle(self, allowance: Allowance) -> None:
        seconds = allowance.remaining()

        def cool(chain: Chain, hot: float) -> None:
            while not allowance.spent():
                chain.run(_temperature(hot, 1 - allowance.remaining() / seconds), 2**62)

        self._run_chains(cool, allowance.cores, self._moves_per_second * seconds, allowance)

    def _run_chains(self, cool: Callable[[Chain, float], None], count: int, moves: float, allowance: Allowance) -> bool:
        if allowance.spent():
            return False
        best = self._best
        chains = [Chain(best.model, best.order, best.cost, int(self._seeds.random() * 2**53)) for _ in range(count)]
        try:
            with jit.giving_up_when(allowance.spent):
                chains[0].run(1.0, 0)  # loads the kernel before the clock below starts
        except jit.Abandoned:
            return False
        hot = _hot(best) * min(1.0, max(_DESCENT_HEAT, moves / self._sweep / _REPAIR_SWEEPS))
        start = jit.clock()
        jobs = [partial(cool, chain, hot * _HEATS[k % len(_HEATS)]) for k, chain in enumerate(chains)]
        allowance.run_all(jobs, allowance.cores, lambda: self._report(min(chain.best_cost for chain in chains)))
        self._moves_per_second = sum(chain.moves for chain in chains) / count / max(jit.clock() - start, 1e-6)
        improved = [best.offer(chain.best_order) for chain in chains]
        self._report(best.cost)
        return any(improved)


def _hot(best: Incumbent) -> float:
    """About what it costs to delay one typical element's functions by a few elements. It scales with the instance."""
    evaluation, order = best.evaluation, best.order
    delay = float(np.median(evaluation.relief[evaluation.relief > 0]) * np.median(best.model.cost[order]))
    return min(_HOT_DELAYS * delay, _HOT_SWAPS * best.cost / len(order) ** 2)


def _temperature(hot: float, progress: float) -> float:
    """Geometric cooling, and at the very end nearly none at all."""
    return float(hot / _COOLING ** (progress if progress < _QUENCH else 2))
