"""The cost of an order, from the definitions. It shares no state with any search."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import NO_CURVE, REACHED, Model
from submodrank_cli.model.problem import Problem
from submodrank_cli.model.walk import Steps, Walk, penalties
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
    return _summed(model, order, Walk(model).along(order))


def evaluate_order(problem: Problem, order: Ints) -> Evaluation:
    if problem.per_item:  # the last of its items covers the one function, and is found sooner
        last = evaluate_model(problem.per_item, order).position[problem.per_item.weight > 0].max(keepdims=True)
        return _summed(problem.model, order, [Steps(last, np.zeros(1, np.int64), np.zeros(1), problem.model.threshold)])
    return _summed(problem.model, order, steps_along(problem, order, every=False))


def steps_along(problem: Problem, order: Ints, every: bool = True) -> Iterator[Steps]:
    """With oracles. Unless `every` step is wanted, one without a curve is searched only for where it is covered."""
    yield from Walk(problem.model).along(order)
    model, ids = problem.model, problem.ids(order) if problem.oracles else []
    for f, oracle in problem.oracles.items():
        goal = model.threshold[f] * REACHED
        end = bisect_left(range(len(ids)), True, key=lambda k: oracle(ids[:k]) >= goal)
        position = np.arange(1 if every or model.curve[f] != NO_CURVE else end, end + 1)
        value = np.array([0.0, *(oracle(ids[:k]) for k in position.tolist())])
        yield Steps(position, np.full(len(position), f), value[:-1], np.maximum(np.diff(value), 0))


def _summed(model: Model, order: Ints, walk: Iterable[Steps]) -> Evaluation:
    n, time, cost = len(model.weight), np.zeros(len(order) + 1), model.cost[order]
    # Extended precision, where the platform has it, lets ten costs of 0.1 add up to 1.
    time[1:] = np.cumsum(cost, dtype=np.float64 if (cost == np.rint(cost)).all() else np.longdouble)
    covered_at, paid, relief = np.zeros(n, np.int64), np.zeros(n), np.zeros(len(time))
    for position, function, before, gain in walk:
        covering = before + gain >= model.threshold[function] * REACHED
        covered_at[function[covering]] = position[covering]
        fall = (
            penalties(model, function, before) - penalties(model, function, before + gain)
            if len(model.curves.sloped)
            else covering
        )
        position, function, fall = position[fall != 0], function[fall != 0], fall[fall != 0]
        np.add.at(paid, function, fall * time[position])
        np.add.at(relief, position, fall * model.weight[function])
    charge = model.weight * paid
    return Evaluation(order, math.fsum(charge.tolist()), time, covered_at, charge, relief)
