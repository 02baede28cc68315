"""Scores for a given order: those that its elements had, and those of the elements that might come next."""

import numpy as np

from submodrank_cli.model.evaluation import steps_along
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.plain import Ranking, worths
from submodrank_cli.support.arrays import Floats, Ints, completed, sums

_AT_ONCE = 1 << 18  # entries, which bounds the memory


def _per_cost(scores: Floats, cost: Floats) -> Floats:
    """Infinite for an element that helps and costs nothing."""
    return np.divide(scores, cost, out=np.where(scores > 0, np.inf, 0), where=cost > 0)


def prefix_scores(problem: Problem, prefix: Ints, adaptive: bool = True) -> Floats:
    """The score per cost that each element had when its turn came."""
    scores = np.zeros(len(prefix) + 1)
    for position, function, before, gain in steps_along(problem, prefix):
        scores += sums(position, worths(problem.model, adaptive, function, before, None, gain), len(scores))
    return _per_cost(scores[1:], problem.model.cost[prefix])


def next_scores(problem: Problem, prefix: Ints, adaptive: bool = True) -> Floats:
    """Every element's score per cost for the position after the prefix; 0 for those in it."""
    model, scores = problem.model, np.zeros(len(problem.elements))
    ranking, rest = Ranking(model, problem, adaptive, prefix, None), completed(prefix, len(scores))[len(prefix) :]
    for elements in np.array_split(rest, 1 + len(model.matrix.pair_gain) // _AT_ONCE):
        scores[elements] = ranking.scores(elements)
    return _per_cost(scores, model.cost)
