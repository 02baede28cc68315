"""The algorithms that build one order and do not search."""

import heapq
import random
from dataclasses import replace

import numpy as np

from submodrank_cli.model.evaluation import Evaluation
from submodrank_cli.model.form_kernel import TOLERANCE
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.ranker import ranked
from submodrank_cli.ranking.rounds import in_rounds
from submodrank_cli.ranking.scores import next_scores
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Floats, Ints, completed

DIRECT = ("adaptive", "greedy", "static", "input", "random")


def direct_order(problem: Problem, algorithm: str, seed: int, allowance: Allowance) -> tuple[Ints, bool]:
    """The order, and whether it was finished. If not, its end is sorted as `static` sorts."""
    if algorithm in ("adaptive", "greedy"):
        subject = replace(problem, model=problem.per_item) if problem.per_item else problem
        picks, finished = ranked(subject, problem.first, adaptive=algorithm == "adaptive", allowance=allowance)
        # Scoring every element would ask oracles long past the deadline.
        return completed(picks, len(problem.elements)) if finished or problem.oracles else _static(
            problem, picks
        ), finished
    if algorithm == "static":
        return _static(problem, problem.first), True
    order = completed(problem.first, len(problem.elements))
    if algorithm == "random":
        draw = random.Random(seed).random  # the one stream that Python promises never to change
        rest = order[len(problem.first) :]
        rest[:] = rest[np.argsort([draw() for _ in rest], kind="stable")]
    return order, True


def _static(problem: Problem, prefix: Ints) -> Ints:
    order = completed(prefix, len(problem.elements))
    rest = order[len(prefix) :]
    rest[:] = rest[by_score(next_scores(problem, prefix)[rest])]
    return order


def by_score(scores: Floats) -> Ints:
    """Indices by falling score. At each turn the first of those that tie with the best goes next."""
    falling = np.argsort(-scores, kind="stable")
    sorted_ = scores[falling]
    if not ((sorted_[1:] < sorted_[:-1]) & (sorted_[1:] >= sorted_[:-1] * (1 - TOLERANCE))).any():
        return falling
    indices, values, size = falling.tolist(), sorted_.tolist(), len(scores)
    order: list[int] = []
    tied: list[int] = []
    taken = [False] * size
    best = admitted = 0
    while len(order) < size:
        while taken[indices[best]]:
            best += 1
        while admitted < size and values[admitted] >= values[best] * (1 - TOLERANCE):
            heapq.heappush(tied, indices[admitted])
            admitted += 1
        order.append(heapq.heappop(tied))
        taken[order[-1]] = True
    return np.array(order, dtype=np.int64)


def repeat_tail(problem: Problem, evaluation: Evaluation, adaptive: bool, allowance: Allowance) -> tuple[Ints, bool]:
    """Keep the needed prefix, then rank the rest in rounds. Also says whether it finished."""
    kept, left = evaluation.order[: max(evaluation.needed, len(problem.first))], np.ones(len(problem.elements), bool)
    left[kept] = False
    rest, finished = in_rounds(problem, adaptive, left, allowance)
    return completed(np.append(kept, rest), len(left)), finished
