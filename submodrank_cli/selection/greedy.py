"""The default: the start of `adaptive`'s order, without what it does not need, and filled up again."""

from dataclasses import replace

import numpy as np

from submodrank_cli.model.evaluation import evaluate_order
from submodrank_cli.model.form_kernel import NO_CURVE, REACHED
from submodrank_cli.model.matrix import size
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.ranker import ranked
from submodrank_cli.selection.goal import Best, Goal
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Ints, completed, fold_runs, suffix_sums

_FILLING_WORK = 4_000_000  # entries that filling up may visit, since each pick takes a pass over all of them
_MOST_FILLED = 50


def greedy(problem: Problem, goal: Goal, allowance: Allowance) -> tuple[Best, bool]:
    """The set in the order of its picks, and whether the allowance let every ranking end."""
    best, cost = Best(Sets(problem), goal), problem.model.cost
    if not goal.has_budget:
        picks, finished = ranked(problem, problem.first, allowance=allowance)
        order = completed(picks, len(cost))
        waiting = suffix_sums(evaluate_order(problem, order).relief)[1:] if goal.allowed else np.zeros(0)
        enough = waiting - waiting[-1:] <= goal.allowed - (best.sets.of(order).waiting if goal.allowed else 0)
        lengths = [int(enough.argmax())] if enough.any() else []
        for length in [*lengths, len(picks), len(order)]:  # rounding may fail one
            if best.offer(pruned(best, order[: max(length, len(problem.first))], problem.first)):
                break
        return best, finished
    finished = True
    for subject in _views(problem, goal.budget):
        picks, done = _fitting(subject, goal.budget, allowance)
        finished &= done
        best.offer(picks := pruned(best, picks, problem.first))
        best.offer(_filled(best, picks, problem.first))
    if problem.has_costs:  # one dear element may beat many that are good for their cost
        rest = np.flatnonzero(cost <= goal.budget - cost[problem.first].sum())
        if len(rest := np.setdiff1d(rest, problem.first)):
            single = np.append(problem.first, rest[best.sets.of(problem.first).stakes(rest).argmax()])
            if best.sets.of(single).waiting < best.waiting:
                best.offer(_filled(best, single, problem.first))
    best.offer(problem.first)
    return best, finished


def _views(problem: Problem, budget: float) -> list[Problem]:
    """The problem, and the same without the functions that the budget plainly cannot cover."""
    model, matrix = problem.model, problem.model.matrix
    cost = model.cost[matrix.slot_element]
    with np.errstate(over="ignore", invalid="ignore"):
        rate = np.divide(matrix.slot_gain * (cost <= budget), cost, out=np.full(len(cost), np.inf), where=cost > 0)
        beyond = fold_runs(np.maximum, rate, matrix.function_start) * budget < model.threshold * REACHED
    beyond &= (model.curve == NO_CURVE) & (model.weight > 0)
    return [problem, *([replace(problem, model=model._replace(weight=model.weight * ~beyond))] if beyond.any() else [])]


def _fitting(problem: Problem, budget: float, allowance: Allowance) -> tuple[Ints, bool]:
    """The ranking, which passes over elements that no longer fit."""
    cost, picks = problem.model.cost, problem.first
    while True:
        dear = cost > budget - cost[picks].sum()
        dear[picks] = False
        if dear.sum() + len(picks) == len(cost):
            return picks, True
        longer, finished = ranked(problem, picks, skip=dear, allowance=allowance, until=budget)
        fit = max(len(picks), int(np.searchsorted(np.cumsum(cost[longer]), budget, "right")))
        if fit in (len(picks), len(longer)) or not finished:
            return longer[:fit], finished
        picks = longer[:fit]


def _filled(best: Best, picks: Ints, pins: Ints) -> Ints:
    """Spend what is left on the elements that cover most per cost at once."""
    cost, holdings, added = best.sets.model.cost, best.sets.of(picks), list[int]()
    for _ in range(min(_MOST_FILLED, 1 + _FILLING_WORK // size(best.sets.model.matrix))):
        rest = np.flatnonzero(~holdings.chosen & (cost <= best.goal.budget - cost[holdings.chosen].sum()))
        if not len(rest) or not (gain := holdings.stakes(rest)).any():
            break
        added.append(
            int(rest[np.divide(gain, cost[rest], out=np.where(gain > 0, np.inf, 0), where=cost[rest] > 0).argmax()])
        )
        holdings.flip(added[-1])
    return pruned(best, np.append(picks, added), pins) if added else picks


def pruned(best: Best, elements: Ints, pins: Ints) -> Ints:
    """Without every element that the goal can spare: the dearest go first, and of equals the last."""
    holdings = best.sets.of(elements)
    spare = 0.0 if best.goal.has_budget else best.goal.allowed - holdings.waiting
    loose = elements[~np.isin(elements, pins)][::-1]
    loose = loose[holdings.stakes(loose) <= spare]
    for e in loose[np.argsort(-best.sets.model.cost[loose], kind="stable")].tolist():
        if (loss := float(holdings.stakes(np.array([e]))[0])) <= spare:
            holdings.flip(e)
            spare -= loss
    return elements[holdings.chosen[elements]]
