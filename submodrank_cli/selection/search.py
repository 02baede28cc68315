"""`refine`, `exact` and `--bound` for sets: reduce, improve and prove side by side, and map the answer back."""

import contextvars
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from submodrank_cli.model.problem import Problem
from submodrank_cli.reduction.reduced import Reduced, is_worth_reducing, reduce
from submodrank_cli.selection import asking
from submodrank_cli.selection.chain import Chain, fixed_arrays
from submodrank_cli.selection.goal import Best, Goal
from submodrank_cli.selection.greedy import pruned
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.selection.proof import TINY, Proof
from submodrank_cli.support import jit, notices
from submodrank_cli.support.allowance import Allowance, Stopped
from submodrank_cli.support.arrays import Ints

_CHAINS = 2  # with a fixed number of steps, on any machine, so that they are reproducible
_STALL_STEPS = 2000  # without gain, per pair of an element inside the set and any element
_AGREEMENT = 1e-11  # between a value in the reduced problem and in the problem itself


class Found(NamedTuple):
    elements: Ints
    lower: float  # no set has a lower `Best.value`
    stopped: Stopped


def search(
    problem: Problem, best: Best, seed: int, improving: Allowance | None, proving: Allowance | None, persist: bool
) -> Found:
    """Each of the two jobs is done if it has an allowance. Without the first, the answer stays the start."""
    allowance, start, pinned = (
        improving or proving,
        best.elements,
        math.fsum(problem.model.cost[problem.first].tolist()),
    )
    assert allowance is not None
    offset, reduced = 0.0 if best.goal.has_budget else pinned, None
    if best.value <= offset:
        return Found(start, offset, "done")
    if is_worth_reducing(problem, allowance):
        notices.status("simplifying")
        with suppress(jit.Abandoned), jit.giving_up_when(lambda: allowance.interrupted):
            reduced = reduce(problem, allowance)
    if reduced is None:
        return Found(start, offset, allowance.reason())
    unit, value = reduced.weight_unit if best.goal.has_budget else reduced.cost_unit, best.value
    small = Best(Sets(reduced.model), _reduced_goal(best.goal, reduced, pinned))
    if not small.offer(reduced.reduced_order(start)):  # only rounding can cause this
        small.offer(np.arange(0 if best.goal.has_budget else len(reduced.elements)))
    proof = Proof(reduced, problem.curves, small)

    def report(found: float) -> None:
        lower = f", bound {offset + proof.lower * unit:,.10g}" if proving else ""
        what = "uncovered weight" if best.goal.has_budget else "cost"
        notices.status(f"least {what} {offset + min(found, proof.best.value) * unit:,.10g}{lower}")

    exhausted = False
    if problem.oracles:
        useful = np.setdiff1d(np.flatnonzero(np.diff(problem.model.matrix.element_start)), problem.first)
        stopped = (
            asking.climb(problem, best, useful, seed, improving.part(0.4 if proving else 1)) if improving else "done"
        )
        if proving:
            proof.run(proving.part(0.3), warm_up=False)
            exhausted = asking.exhaust(problem, best, useful, proving)
            stopped = "done" if exhausted else "time_limit"
    else:
        stopped = _side_by_side(small, proof, seed, improving, proving, persist, report)
        best.offer(pruned(best, np.append(reduced.prefix, reduced.elements[small.elements]), problem.first))
    lower = best.value if exhausted else offset + proof.lower * unit
    lower = best.value if best.value <= lower * (1 + _AGREEMENT) else lower
    if allowance.interrupted or lower >= best.value:
        stopped = "interrupted" if allowance.interrupted else "done"
    improved = improving and best.value < value
    return Found(pruned(best, best.elements, problem.first) if improved else start, lower, stopped)


def _reduced_goal(goal: Goal, reduced: Reduced, pinned: float) -> Goal:
    if goal.has_budget:
        budget = max(0.0, min((goal.budget - pinned) / reduced.cost_unit, 2 * float(reduced.model.cost.sum())))
        return Goal(budget=math.floor(budget) * 1.0 if reduced.whole_costs else budget)
    allowed = goal.allowed / reduced.weight_unit
    return Goal(
        allowed=allowed if allowed >= reduced.model.weight.min(initial=0) or len(reduced.model.curves.sloped) else 0.0
    )


def _side_by_side(
    best: Best,
    proof: Proof,
    seed: int,
    improving: Allowance | None,
    proving: Allowance | None,
    persist: bool,
    report: Callable[[float], None],
) -> Stopped:
    """Leaves the answer in `best`."""
    # A run of so many iterations must not depend on how far the proof comes in its time.
    counted = improving is not None and improving.iterations is not None and not persist
    stopped: Stopped = "done"
    if len(best.sets.model.cost) <= TINY and (first := proving or improving):
        proof.run(first, warm_up=False)
        counted, stopped = False, "done" if proof.closed else "time_limit"
    elif not proof.closed:
        with ThreadPoolExecutor(1) as pool:
            future = (
                pool.submit(contextvars.copy_context().run, proof.run, proving, bool(improving)) if proving else None
            )
            try:
                if future and improving and not counted:
                    future.add_done_callback(lambda _: improving.cancel() if proof.closed else None)
                if improving:
                    cores = max(1, improving.cores - bool(proving))  # the proof has one to itself
                    stopped = _improve(best, seed, improving, cores, persist, report)
                while future and wait([future], timeout=0.05).not_done:
                    report(best.value)
            except BaseException:
                if proving:
                    proving.cancel()
                raise
        if future:
            future.result()
            stopped = stopped if proof.closed else "time_limit"
    if not counted and (proof.closed or proof.best.value < best.value):
        best.elements, best.waiting, best.spent = proof.best.elements, proof.best.waiting, proof.best.spent
    return stopped


def _improve(
    best: Best, seed: int, allowance: Allowance, cores: int, persist: bool, report: Callable[[float], None]
) -> Stopped:
    sweep, fixed = max(1, len(best.elements)), fixed_arrays(best.sets)
    steps = 2**62 if allowance.iterations is None else allowance.iterations * sweep
    patience = math.inf if persist else _STALL_STEPS * sweep * len(best.sets.model.cost)
    chains = [Chain(best, fixed, seed, style) for style in range(cores if allowance.iterations is None else _CHAINS)]

    def is_done(chain: Chain) -> bool:
        return chain.fruitless_steps > patience or chain.best_value == 0

    def run(chain: Chain) -> None:
        while chain.steps < steps and not is_done(chain) and not allowance.spent():
            chain.run(steps)

    try:
        with jit.giving_up_when(allowance.spent):
            chains[0].run(chains[0].steps)  # waits for the kernel where that can be called off
    except jit.Abandoned:
        return allowance.reason()
    allowance.run_all(
        [partial(run, chain) for chain in chains], cores, lambda: report(min(c.best_value for c in chains))
    )
    for chain in chains:
        best.offer(chain.best_set)
    if all(map(is_done, chains)):
        return "done"
    return "iterations" if all(chain.steps >= steps or is_done(chain) for chain in chains) else allowance.reason()
