"""Searches for problems with oracles, which no kernel can call. Each trial order goes through the evaluator."""

import random
from contextlib import suppress

import numpy as np

from submodrank_cli.exact.subsets import MOST_ELEMENTS, optimal_order_by_asking
from submodrank_cli.model.evaluation import Evaluation, evaluate_order
from submodrank_cli.model.form_kernel import REACHED
from submodrank_cli.model.matrix import full_values
from submodrank_cli.model.problem import Problem
from submodrank_cli.support import jit, notices
from submodrank_cli.support.allowance import Allowance, Stopped
from submodrank_cli.support.arrays import Ints
from submodrank_cli.support.errors import InputError, quote

_STALL_TRIALS = 10  # per element and position


def check_subadditive(problem: Problem) -> None:
    """Bounds rest on an oracle being at most the sum of its values on single elements."""
    total = full_values(problem.model.matrix)
    for f, oracle in problem.oracles.items():
        if total[f] < oracle(problem.elements) * REACHED:
            raise InputError(
                f"oracle {quote(problem.functions[f])} gives all elements more than the sum of each alone, so it is "
                "not submodular; check_oracle finds a witness"
            )


def _useful(problem: Problem) -> Ints:
    useful = np.diff(problem.model.matrix.element_start) > 0
    useful[problem.first] = False
    return np.flatnonzero(useful)


def climb(problem: Problem, best: Evaluation, seed: int, allowance: Allowance) -> tuple[Evaluation, Stopped]:
    """Move or swap random elements, and keep every change that costs no more."""
    rng, pinned, useful = random.Random(seed), len(problem.first), _useful(problem)
    sweep, trials, fruitless = max(1, best.needed - pinned), 0, 0
    while fruitless < _STALL_TRIALS * len(useful) * sweep and best.needed > pinned:
        if allowance.spent():
            return best, allowance.reason()
        if allowance.iterations is not None and trials >= allowance.iterations * sweep:
            return best, "iterations"
        order = best.order.copy()
        source = int((order == useful[int(rng.random() * len(useful))]).argmax())
        target = pinned + int(rng.random() * (best.needed - pinned))
        if rng.random() < 0.5:
            order[[source, target]] = order[[target, source]]
        else:
            order = np.insert(np.delete(order, source), target, order[source])
        trial = evaluate_order(problem, order)
        trials, fruitless = trials + 1, 0 if trial.cost < best.cost else fruitless + 1
        best = trial if trial.cost <= best.cost else best
        notices.status(f"searching: best cost {best.cost:,.10g}")
    return best, "done"


def optimum(problem: Problem, allowance: Allowance) -> Ints | None:
    """The needed prefix of an optimal order; None if there are too many subsets for the memory or the time."""
    useful = _useful(problem)
    if len(useful) <= MOST_ELEMENTS:
        with suppress(jit.Abandoned), jit.giving_up_when(allowance.spent):
            return optimal_order_by_asking(problem, problem.first, useful, allowance)
    return None
