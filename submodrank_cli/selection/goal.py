"""The three questions as one kind of goal, and the best answer so far."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import ADD, MAX, NO_CURVE, REACHED, Model
from submodrank_cli.model.matrix import build_matrix, submatrix, unpack
from submodrank_cli.model.problem import Problem
from submodrank_cli.model.walk import penalties
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.support.arrays import Flags, Ints, fold_runs, owners, renumbering

SLACK = 1e-12  # budgets and targets are met up to this share, so that costs of 0.1 and 0.2 fit into 0.3


class Goal(NamedTuple):
    """Either the least waiting weight within `budget`, or the least cost that leaves at most `allowed` waiting."""

    budget: float = math.inf
    allowed: float = -1.0

    @property
    def has_budget(self) -> bool:
        return self.allowed < 0


class Best:
    """Its figures come from the definitions, whatever a search believes."""

    def __init__(self, sets: Sets, goal: Goal) -> None:
        self.sets, self.goal = sets, goal
        self.elements: Ints = np.zeros(0, np.int64)
        self.waiting = self.spent = math.inf

    @property
    def value(self) -> float:
        """What is minimised."""
        return self.waiting if self.goal.has_budget else self.spent

    def offer(self, elements: Ints) -> bool:
        """Take a set if it is better. Returns whether it meets the goal at all."""
        waiting, spent = self.sets.of(elements).waiting, math.fsum(self.sets.model.cost[elements].tolist())
        if spent > self.goal.budget if self.goal.has_budget else waiting > self.goal.allowed:
            return False
        turn = 1 if self.goal.has_budget else -1
        if (waiting, spent)[::turn] < (self.waiting, self.spent)[::turn]:
            self.elements, self.waiting, self.spent = elements, waiting, spent
        return True


def within_budget(problem: Problem, budget: float) -> tuple[Problem, Goal]:
    return _without_hopeless(problem)[0], Goal(budget=budget * (1 + SLACK))


def leaving_at_most(problem: Problem, allowed: float) -> tuple[Problem, Goal]:
    """A problem with the same elements, whose functions suit the search."""
    hopeful, given_up = _without_hopeless(problem)
    return hopeful, Goal(allowed=max(0.0, allowed - given_up))


def covering_all(problem: Problem) -> tuple[Problem, Goal]:
    """Each function must pay as little as it can, which is a plain threshold."""
    model, reach = problem.model, problem.reach(np.ones(len(problem.elements), bool))
    need = np.where(reach >= model.threshold * REACHED, model.threshold, 0)
    for index, curve in enumerate(problem.curves):
        f, wanted = np.flatnonzero(model.curve == index), 0.0
        for (x0, y0), (x1, y1) in zip(curve.points, curve.points[1:], strict=False):
            start, end = x0 * model.threshold[f], x1 * model.threshold[f]
            partly = np.where((reach[f] > start) & (curve.shape == "linear"), reach[f], wanted)
            wanted = np.where(reach[f] >= end * REACHED, end, partly) if y1 < y0 else wanted  # type: ignore[assignment]
        need[f] = wanted
    plain = model._replace(
        weight=model.weight * (need > 0),
        threshold=np.where(need > 0, need, 1),
        curve=np.full_like(model.curve, NO_CURVE),
    )
    problem = replace(problem, model=plain, per_item=None)
    return (problem, Goal(allowed=0.0)) if problem.oracles else _by_items(problem)


def _without_hopeless(problem: Problem) -> tuple[Problem, float]:
    """Functions that pay the same whatever is chosen get weight 0. Also returns what they pay."""
    model, every = problem.model, np.arange(len(problem.functions))
    first = penalties(model, every, np.zeros(len(every)))
    hopeless = first == penalties(model, every, problem.reach(np.ones(len(problem.elements), bool)))
    given_up = math.fsum((model.weight * first)[hopeless].tolist())
    return replace(problem, model=model._replace(weight=model.weight * ~hopeless), per_item=None), given_up


def _by_items(problem: Problem) -> tuple[Problem, Goal]:
    """A coverage function that needs all its items becomes a function per item. So does any that stands alone."""
    model, matrix = problem.model, problem.model.matrix
    if not len(matrix.item_weight):
        return problem, Goal(allowed=0.0)
    _, items = unpack(matrix)
    weight = items.weight * (np.bincount(items.entries.owner, minlength=len(items.weight)) > 0)
    split: Flags = (matrix.rule == MAX) & (model.weight > 0)
    split[items.function[items.entries.owner[items.entries.value != 1]]] = False
    spare = fold_runs(np.add, weight, matrix.item_start) - model.threshold * REACHED
    needs_all = spare < fold_runs(np.minimum, np.where(weight > 0, weight, np.inf), matrix.item_start)
    alone = len(split) == 1 and bool(split[0] and not needs_all[0])
    split &= needs_all | alone
    if not split.any():
        return problem, Goal(allowed=0.0)
    rest, taken = submatrix(matrix, ~split, np.ones(len(model.cost), bool)), split[items.function] & (weight > 0)
    (direct, others), held, count = unpack(rest), items.entries.take(taken[items.entries.owner]), int(taken.sum())
    held = held._replace(owner=renumbering(taken)[held.owner] + np.uint32(len(rest.rule)))
    rule = np.append(rest.rule, np.full(count, ADD))
    by_item = Model(
        matrix=build_matrix(rule, len(model.cost), direct.joined(held), others),
        cost=model.cost,
        weight=np.append(
            model.weight[~split], (weight * model.weight[owners(matrix.item_start)] if not alone else weight)[taken]
        ),
        threshold=np.append(model.threshold[~split], np.ones(count)),
        head_start=np.zeros(len(rule)),
        curve=np.full(len(rule), NO_CURVE, np.int32),
        curves=model.curves,
    )
    return replace(problem, model=by_item, functions=[""] * len(rule)), Goal(allowed=float(spare[0]) if alone else 0.0)
