"""Searches for selections with oracles, which no kernel can call. Each trial set is evaluated whole."""

import random

import numpy as np

from submodrank_cli.model.problem import Problem
from submodrank_cli.selection.goal import Best
from submodrank_cli.support.allowance import Allowance, Stopped
from submodrank_cli.support.arrays import Ints

_STALL_TRIALS = 20  # per pair of an element inside the set and any element
_MOST_ELEMENTS = 200  # the depth of the branching; far fewer can be finished


def climb(problem: Problem, best: Best, useful: Ints, seed: int, allowance: Allowance) -> Stopped:
    """Exchange up to two random elements for up to two others, and keep every change that is no worse."""
    rng, pins = random.Random(seed), set(problem.first.tolist())
    sweep, trials, fruitless = max(1, len(best.elements) - len(pins)), 0, 0
    while fruitless < _STALL_TRIALS * len(useful) * sweep:
        if allowance.spent():
            return allowance.reason()
        if allowance.iterations is not None and trials >= allowance.iterations * sweep:
            return "iterations"
        chosen, before = set(best.elements.tolist()), best.value
        for pool in (sorted(chosen - pins), useful.tolist()):
            chosen ^= {pool[int(rng.random() * len(pool))] for _ in range(int(rng.random() * 3)) if pool}
        best.offer(np.array(sorted(chosen), np.int64))
        trials, fruitless = trials + 1, 0 if best.value < before else fruitless + 1
    return "done"


def exhaust(problem: Problem, best: Best, useful: Ints, allowance: Allowance) -> bool:
    """Try every set but those that cannot win even with all the elements still to come. True if it finished."""
    cost, goal = problem.model.cost, best.goal

    def extend(chosen: Ints, rest: Ints) -> bool:
        if allowance.spent():
            return False
        if best.offer(chosen) and not goal.has_budget:
            return True
        for k in range(len(rest)):
            room = (goal.budget if goal.has_budget else best.spent) - cost[chosen].sum()
            fitting = rest[k:][cost[rest[k:]] <= room * (1 + 1e-12)]
            least = best.sets.of(np.append(chosen, fitting)).waiting
            if least >= best.waiting if goal.has_budget else least > goal.allowed:
                break
            if len(fitting) and fitting[0] == rest[k] and not extend(np.append(chosen, rest[k]), fitting[1:]):
                return False
        return True

    return len(useful) <= _MOST_ELEMENTS and extend(problem.first, useful)
