"""An order position by position, for every view that lists it."""

from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.matrix import unpack
from submodrank_cli.solving.explanation import order_scores
from submodrank_cli.solving.result import Result
from submodrank_cli.support.arrays import Floats, Ints, inverse, suffix_sums, sums


class Row(NamedTuple):
    position: int
    element: str
    label: str | None
    cost: float
    time: float
    score: float
    newly_covered: int
    share_covered: float


def covered_shares(result: Result) -> Floats:
    """Position → the share of the weight that is covered there, from position 0. Without weight, of the functions."""
    weight, position = result.problem.model.weight, result.evaluation.position
    waiting = suffix_sums(sums(position, weight if weight.any() else np.ones(len(weight)), len(result.evaluation.time)))
    shares = 1 - waiting[1:] / (waiting[0] or 1)
    return np.where(waiting[1:] > 0, np.minimum(shares, np.nextafter(1, 0)), shares)


def shown_progress(result: Result) -> tuple[Ints | None, Floats]:
    """By position from 0: how many are newly covered there, and the share of the weight so far.

    One function alone would show nothing until the end. A merged cover shows its items, and a curve its fall.
    """
    problem, evaluation = result.problem, result.evaluation
    if problem.merged:
        return _item_progress(result)
    if len(problem.functions) == 1 and problem.model.curve[0] != NO_CURVE and evaluation.relief.any():
        waiting = suffix_sums(evaluation.relief)
        return None, 1 - waiting[1:] / waiting[0]
    return np.bincount(evaluation.position, minlength=len(evaluation.time)), covered_shares(result)


def _item_progress(result: Result) -> tuple[Ints, Floats]:
    _, items = unpack(result.problem.model.matrix)
    size = len(result.evaluation.time)
    first = np.full(len(items.weight), size)
    np.minimum.at(first, items.entries.owner, inverse(result.evaluation.order)[items.entries.element] + 1)
    waiting = suffix_sums(sums(first, items.weight, size + 1)[:size])
    return np.bincount(first, minlength=size)[:size], 1 - waiting[1:] / (waiting[0] or 1)


def order_rows(result: Result, most: int | None) -> list[Row]:
    evaluation, problem = result.evaluation, result.problem
    order = evaluation.order[:most]
    ids, shown = problem.ids(order), slice(1, len(order) + 1)
    columns = (
        problem.model.cost[order],
        evaluation.time[shown],
        order_scores(result, len(order)),
        np.bincount(evaluation.position, minlength=len(evaluation.time))[shown],
        covered_shares(result)[shown],
    )
    return list(map(Row, range(1, len(ids) + 1), ids, map(problem.labels.get, ids), *(c.tolist() for c in columns)))
