"""`select`. It only wires the parts together."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypedDict, Unpack, get_args, overload

import numpy as np

from submodrank_cli.model.form_kernel import NO_CURVE, REACHED
from submodrank_cli.model.instance import Instance
from submodrank_cli.model.problem import Problem, Uncoverable, prepare, with_urgent
from submodrank_cli.ranking.ranker import ranked
from submodrank_cli.selection.goal import SLACK, Goal, covering_all, leaving_at_most, within_budget
from submodrank_cli.selection.greedy import greedy
from submodrank_cli.solving.selection import Selection, covered_weight, total_cost, total_weight
from submodrank_cli.solving.solver import allowance_of, search_allowances
from submodrank_cli.support.allowance import Allowance, Stopped
from submodrank_cli.support.arrays import Ints
from submodrank_cli.support.errors import InputError, check_choice, located
from submodrank_cli.support.quantities import parse_number, parse_share

SelectAlgorithm = Literal["adaptive", "refine", "exact"]


class _Settings(TypedDict, total=False):
    bound: bool
    time_limit: float | None
    iterations: int | None
    seed: int
    first: Sequence[str]
    exclude: Sequence[str]
    uncoverable: Uncoverable | None
    cores: int | None


@overload
def select(
    instance: Instance,
    algorithm: SelectAlgorithm = ...,
    *,
    budget: float | str | None = ...,
    target: float | str | None = ...,
    **settings: Unpack[_Settings],
) -> Selection: ...


@overload
def select(
    instance: Instance,
    algorithm: SelectAlgorithm = ...,
    *,
    budget: list[float] | tuple[float, ...],
    **settings: Unpack[_Settings],
) -> list[Selection]: ...


def select(
    instance: Instance,
    algorithm: SelectAlgorithm = "adaptive",
    *,
    budget: float | str | Sequence[float] | None = None,
    target: float | str | None = None,
    bound: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    first: Sequence[str] = (),
    exclude: Sequence[str] = (),
    uncoverable: Uncoverable | None = None,
    cores: int | None = None,
) -> Selection | list[Selection]:
    """The set that covers most within `budget`; or the cheapest that covers the share `target`, or all it can.

    A list of budgets gives a list of answers, which share `time_limit`. The keywords are the flags of
    `submodrank select`. During a search or a bound, Ctrl-C returns the best so far.
    """
    check_choice("algorithm", algorithm, get_args(SelectAlgorithm))
    if budget is not None and target is not None:
        raise InputError("give a budget or a target, not both")
    allowance = allowance_of(time_limit, iterations, cores)
    problem = prepare(instance, uncoverable, first, exclude)
    with allowance.catching_interrupts(bound or algorithm != "adaptive"):
        if budget is None:
            share = None if target is None else parse_share(target)
            asked = _Asked(with_urgent(problem, instance), algorithm, bound, seed)
            return replace(asked.answer(*_for_target(asked.problem, share), [], allowance), target=share)
        several = bool(np.ndim(budget))
        with located("budget"):
            budgets = [parse_number(one) for one in (budget if several else [budget])]  # type: ignore[union-attr]
        if (pinned := total_cost(problem.model.cost[problem.first])) > min(budgets, default=math.inf) * (1 + SLACK):
            raise InputError(
                f"the elements of --first cost {pinned:.10g}, more than the budget {min(budgets):.10g}; raise it"
            )
        found: dict[float, Selection] = {}
        for index, one in enumerate(rising := sorted(set(budgets))):  # what fits a smaller budget fits a larger one
            known = [answer.elements for answer in found.values() if not instance.urgent][-1:]
            part = allowance.part(1 / (len(rising) - index))
            asked = _Asked(with_urgent(problem, instance, one), algorithm, bound, seed)
            found[one] = replace(asked.answer(*within_budget(asked.problem, one), known, part), budget=one)
    return [found[one] for one in budgets] if several else found[budgets[0]]


def _for_target(problem: Problem, share: float | None) -> tuple[Problem, Goal]:
    total, reachable = (
        total_weight(problem),
        covered_weight(problem, problem.reach(np.ones(len(problem.elements), bool))),
    )
    if share is None or abs(share * total - reachable) <= SLACK * reachable:
        return covering_all(problem)
    if share * total > reachable:
        most = f"{math.floor(reachable / total * 10_000) / 100:g}%"
        raise InputError(
            f"the target {share * 100:g}% is out of reach: all elements together cover {most} of the weight; "
            f"use --target {most}, or leave it out to cover all that can be covered"
        )
    return leaving_at_most(problem, total * (1 - share + SLACK))


class _Asked(NamedTuple):
    problem: Problem
    algorithm: str
    bound: bool
    seed: int

    def answer(self, posed: Problem, goal: Goal, known: list[Ints], allowance: Allowance) -> Selection:
        """`posed` has the problem's elements."""
        best, finished = greedy(posed, goal, allowance)
        for elements in known:
            best.offer(elements)
        elements, slack, value = best.elements, None, best.value
        stopped: Stopped = "done" if finished else allowance.reason()
        if self.bound or self.algorithm != "adaptive":
            from submodrank_cli.selection.search import search
            from submodrank_cli.solving.oracle_search import check_subadditive

            check_subadditive(posed)
            improving, proving = search_allowances(posed, self.algorithm, self.bound, allowance)
            found = search(posed, best, self.seed, improving, proving, self.algorithm == "exact")
            if found.elements is not elements:
                elements, value = in_good_order(self.problem, found.elements), best.value
            slack, stopped = max(0.0, value - found.lower), found.stopped
            slack = slack if proving or not slack else None
        return Selection(self.algorithm, stopped, self.problem, elements, None, None, slack)


def in_good_order(problem: Problem, elements: Ints) -> Ints:
    """`adaptive`'s order of a set, without regard to plain functions that it does not cover."""
    model, chosen = problem.model, np.isin(np.arange(len(problem.elements)), elements)
    in_vain = (problem.reach(chosen) < model.threshold * REACHED) & (model.curve == NO_CURVE)
    served = replace(problem, model=model._replace(weight=model.weight * ~in_vain))
    picks, _ = ranked(served, problem.first, skip=~chosen)
    return np.append(picks, np.setdiff1d(elements, picks))
