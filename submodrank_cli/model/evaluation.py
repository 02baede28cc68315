"""The cost of an order, from the definitions. It shares no state with any search."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import NO_CURVE, REACHED, Model, penalty
from submodrank_cli.model.matrix import size
from submodrank_cli.model.problem import Problem
from submodrank_cli.model.walk_kernel import Walk, walk_order
from submodrank_cli.support import jit
from submodrank_cli.support.arrays import Floats, Ints

# Costs this close, relatively, differ only by how their sums were rounded.
ROUNDING = 1e-14


class Evaluation(NamedTuple):
    order: Ints
    cost: float
    time: Floats  # position → cost of the prefix that ends there; position 0 is the start
    position: Ints  # function → the position that covers it
    charge: Floats  # function → its part of the cost
    relief: Floats  # position → fall of the total weighted penalty there

    @property
    def cover_time(self) -> Floats:
        return self.time[self.position]

    @property
    def needed(self) -> int:
        """The length of the prefix after which nobody pays."""
        return int(np.flatnonzero(self.relief).max(initial=0))


def evaluate_model(model: Model, order: Ints) -> Evaluation:
    """For a model without oracles."""
    return _summed(model, order, *_walk(model, order))


def evaluate_order(problem: Problem, order: Ints) -> Evaluation:
    time, walk = _walk(problem.model, order)
    if problem.oracles:
        ids = problem.ids(order)
        for f in problem.oracles:
            _walk_oracle(problem, f, ids, time, walk)
    return _summed(problem.model, order, time, walk)


def _walk(model: Model, order: Ints) -> tuple[Floats, Walk]:
    n = len(model.weight)
    time = np.zeros(len(order) + 1)
    cost = model.cost[order]
    # Extended precision, where the platform has it, lets ten costs of 0.1 add up to 1.
    time[1:] = np.cumsum(cost, dtype=np.float64 if (cost == np.rint(cost)).all() else np.longdouble)
    level = np.zeros(len(model.matrix.item_weight))
    walk = Walk(model.head_start.copy(), level, np.zeros(n, np.int64), np.zeros(n), np.zeros(len(time)))
    jit.run(walk_order, size(model.matrix), model, order, time, walk)
    return time, walk


def _summed(model: Model, order: Ints, time: Floats, walk: Walk) -> Evaluation:
    charge = model.weight * walk.paid
    return Evaluation(order, math.fsum(charge.tolist()), time, walk.position, charge, walk.relief)


def _walk_oracle(problem: Problem, f: int, ids: list[str], time: Floats, walk: Walk) -> None:
    model, oracle = problem.model, problem.oracles[f]
    goal = model.threshold[f] * REACHED
    walk.position[f] = end = bisect_left(range(len(ids)), True, key=lambda k: oracle(ids[:k]) >= goal)
    before = penalty(model, f, 0.0)
    for position in range(end if model.curve[f] == NO_CURVE else 1, end + 1):
        after = penalty(model, f, oracle(ids[:position]))
        walk.paid[f] += (before - after) * time[position]
        walk.relief[position] += (before - after) * model.weight[f]
        before = after
