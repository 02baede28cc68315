"""Ranks elements round after round, each round as if nothing had been placed."""

import math
from dataclasses import replace

import numpy as np

from submodrank_cli.model.form_kernel import TOLERANCE, Matrix, Model
from submodrank_cli.model.matrix import simple_functions
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.ranker import ranked
from submodrank_cli.support import notices
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Flags, Floats, Ints, members, offsets, run_kinds, spans, stable_order, sums

_SHRUNK = 0.7  # of the kinds of twins; with fewer left, the sets are built anew
_EXACT = 2.0**53


def in_rounds(problem: Problem, adaptive: bool, left: Flags, allowance: Allowance | None = None) -> tuple[Ints, bool]:
    """Those of the elements `left` that give anything, and False if the allowance ended first.

    In each round a threshold that the remaining elements cannot reach is lowered to what they do reach.
    """
    model, allowance = problem.per_item or problem.model, allowance or Allowance(math.inf)
    whole = (model.weight == np.rint(model.weight)).all() and model.weight.sum() < _EXACT
    if whole and model.cost.all() and not problem.oracles and simple_functions(model).all():
        return _set_rounds(model, left, allowance)
    model, left, rounds = problem.model, left.copy(), list[Ints]()
    while True:
        reach = problem.reach(left)
        alive = reach > model.threshold * TOLERANCE
        threshold = np.where(alive, np.minimum(model.threshold, reach), model.threshold)
        capped = replace(problem, model=model._replace(weight=model.weight * alive, threshold=threshold))
        picks, finished = ranked(capped, adaptive=adaptive, skip=~left, allowance=allowance)
        rounds.append(picks)
        left[picks] = False
        if not (finished := finished and not allowance.spent()) or not len(picks):
            return np.concatenate(rounds), finished


class Twins:
    """The chosen elements by kind. Those of one kind are in the same functions, and stand cheapest first."""

    def __init__(self, matrix: Matrix, cost: Floats, chosen: Flags) -> None:
        elements = np.flatnonzero(chosen)
        kind = run_kinds(matrix.pair_function, matrix.element_start, elements)
        mantissa, exponent = np.frexp(cost[elements])
        rows = np.lexsort((np.ldexp(mantissa.round(12), exponent), kind))  # costs that only rounding parts are a tie
        self.members, self.starts = elements[rows], offsets(kind[rows], int(kind.max(initial=-1)) + 1)


def _set_rounds(model: Model, left: Flags, allowance: Allowance) -> tuple[Ints, bool]:
    """Where one element is all that a function needs, a round has use for only one twin of each kind.

    Whole weights keep the running scores exact.
    """
    twins, order = Twins(model.matrix, model.cost, left), list[int]()
    at, end = twins.starts[:-1].copy(), twins.starts[1:]
    while len(at):
        sets = _Sets(model, twins.members[at])
        live = sets.whole > 0
        while live.sum() > _SHRUNK * len(at) and not allowance.spent():
            element = twins.members[np.minimum(at, end - 1)]
            picks = sets.cover(element, live / model.cost[element], allowance)
            order += element[picks].tolist()
            at[picks] += 1
            live &= at < end
            notices.status(f"ranking the tail: {len(order):,} elements placed")
        if allowance.spent():
            return np.array(order, np.int64), False
        at, end = at[live], end[live]
    return np.array(order, np.int64), True


class _Sets:
    """Some elements' functions, with those merged that the same elements hold."""

    def __init__(self, model: Model, elements: Ints) -> None:
        holder, pair = members(model.matrix.element_start, elements)
        function = model.matrix.pair_function[pair]
        rows = stable_order(function)
        holder, starts = holder[rows], offsets(function[rows], len(model.weight))
        wanted = np.flatnonzero((np.diff(starts) > 0) & (model.weight > 0))
        kind = run_kinds(holder, starts, wanted)
        sizes, slots = spans(starts, wanted[np.unique(kind, return_index=True)[1]])
        self._weight, holder = sums(kind, model.weight[wanted], len(sizes)), holder[slots]
        self._starts, self._holder = np.append(0, np.cumsum(sizes)), holder
        rows = stable_order(holder)
        self._held = np.split(np.repeat(np.arange(len(sizes)), sizes)[rows], offsets(holder[rows], len(elements))[1:-1])
        self.whole = sums(holder, np.repeat(self._weight, sizes), len(elements))

    def cover(self, rank: Ints, per_cost: Floats, allowance: Allowance) -> list[int]:
        """Greedily; of those that tie, the one of the lowest rank."""
        score, waiting, picks = self.whole.copy(), np.ones(len(self._weight), bool), list[int]()
        while (best := (key := score * per_cost).max()) > 0 and not allowance.spent():
            tied = (key >= best * (1 - TOLERANCE)).nonzero()[0]
            picks.append(pick := int(tied[rank[tied].argmin()] if len(tied) > 1 else tied[0]))
            covered = self._held[pick][waiting[self._held[pick]]]
            waiting[covered] = False
            sizes, slots = spans(self._starts, covered)
            score -= np.bincount(self._holder[slots], self._weight[covered].repeat(sizes), len(score))
        return picks
