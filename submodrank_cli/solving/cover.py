"""The order of one plain function costs its weight times the cost of the set that covers it: a selection."""

import numpy as np

from submodrank_cli.bounds.bound import Bound
from submodrank_cli.model.evaluation import Evaluation, evaluate_order
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.problem import Problem
from submodrank_cli.selection.goal import Best, covering_all
from submodrank_cli.selection.greedy import pruned
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.selection.search import search
from submodrank_cli.solving.selector import in_good_order
from submodrank_cli.support.allowance import Allowance, Stopped
from submodrank_cli.support.arrays import completed


def is_cover(problem: Problem, start: Evaluation) -> bool:
    model = problem.model
    return (
        len(model.weight) == 1
        and model.curve[0] == NO_CURVE
        and not problem.oracles
        and start.needed > len(problem.first)
    )


def search_cover(
    problem: Problem,
    start: Evaluation,
    seed: int,
    improving: Allowance | None,
    proving: Allowance | None,
    persist: bool,
) -> tuple[Evaluation, Bound, Stopped]:
    posed, goal = covering_all(problem)
    best, weight = Best(Sets(posed), goal), float(problem.model.weight[0])
    if not best.offer(pruned(best, start.order[: start.needed], problem.first)):
        best.offer(start.order)
    found = search(posed, best, seed, improving, proving, persist)
    order = completed(in_good_order(problem, found.elements), len(problem.elements))
    evaluation = min(start, evaluate_order(problem, order), key=lambda one: one.cost)
    reached = evaluation.cost <= weight * found.lower * (1 + 1e-12)
    bound = Bound(evaluation.cost if reached else weight * found.lower, np.array([0, found.lower]), np.array([weight]))
    return evaluation, bound, found.stopped
