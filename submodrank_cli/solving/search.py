"""`refine`, `exact` and `--bound`: reduce the problem, improve and prove side by side, and map the answer back."""

import contextvars
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from submodrank_cli.bounds.bound import Bound
from submodrank_cli.model.evaluation import Evaluation, evaluate_order
from submodrank_cli.model.matrix import size
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.scores import prefix_scores
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.reduction.reduced import Reduced, is_worth_reducing, reduce
from submodrank_cli.refine.annealing_kernel import anneal
from submodrank_cli.refine.cycles import Refiner
from submodrank_cli.solving import oracle_search
from submodrank_cli.solving.cover import is_cover, search_cover
from submodrank_cli.solving.proof import Proof
from submodrank_cli.solving.rehearsal import prefetch
from submodrank_cli.support import jit, notices
from submodrank_cli.support.allowance import Allowance, Stopped
from submodrank_cli.support.arrays import Ints, completed, suffix_sums


class Found(NamedTuple):
    evaluation: Evaluation
    bound: Bound
    stopped: Stopped


def search(
    problem: Problem,
    start: Evaluation,
    seed: int,
    improving: Allowance | None,
    proving: Allowance | None,
    persist: bool = False,
) -> Found:
    """Each of the two jobs is done if it has an allowance. With `persist`, improving does not stop when it stalls."""
    allowance = improving or proving
    assert allowance is not None
    if is_cover(problem, start):
        return Found(*search_cover(problem, start, seed, improving, proving, persist))
    run = None
    if is_worth_reducing(problem, allowance):
        notices.status("simplifying")
        oracle_search.check_subadditive(problem)
        if improving and not problem.oracles and 10 * size(problem.model.matrix) > jit.SMALL_WORK:
            prefetch(anneal)  # the longest to compile, and the last to be needed
        with suppress(jit.Abandoned), jit.giving_up_when(lambda: allowance.interrupted):
            run = _Run(problem, reduce(problem, allowance), start, allowance)
    if run is None:
        least = float(start.relief.sum() * problem.model.cost.min())
        return Found(start, Bound(least * (1 - 1e-9), np.zeros(1), np.zeros(0)), allowance.reason())
    if problem.oracles:
        found = run.with_oracles(seed, improving, proving)
    else:
        found = run.with_kernels(seed, improving, proving, persist)
    if allowance.interrupted:
        return found._replace(stopped="interrupted")
    return found._replace(stopped="done") if found.bound.proves(found.evaluation.cost) else found


class _Run:
    def __init__(self, problem: Problem, reduced: Reduced, start: Evaluation, allowance: Allowance) -> None:
        self._problem, self._reduced, self._start = problem, reduced, start
        self._order = reduced.reduced_order(start.order)
        self._proof = Proof(reduced, problem.curves, self._order, allowance) if len(reduced.model.weight) else None
        # What every order pays while the pinned and free elements run.
        placed, head = len(reduced.prefix), evaluate_order(problem, reduced.original_order(self._order))
        self._edges, self._heights = head.time[: placed + 1], suffix_sums(head.relief)[1 : placed + 1]
        self._offset = float(np.sum(self._heights * np.diff(self._edges)))

    def _actual(self, cost: float) -> float:
        return self._offset + cost * self._reduced.weight_unit * self._reduced.cost_unit

    def _bound(self, optimum: float | None = None) -> Bound:
        proof, reduced = self._proof, self._reduced
        if proof is None:
            return Bound(self._offset if optimum is None else optimum, self._edges, self._heights)
        edges = np.append(self._edges, self._edges[-1] + proof.floors.edges[1:] * reduced.cost_unit)
        heights = np.append(self._heights, proof.floors.heights * reduced.weight_unit)
        return Bound(self._actual(proof.lower) if optimum is None else optimum, edges, heights)

    def _finished(self, order: Ints) -> Evaluation:
        """Elements that help nobody follow in input order. Never worse than the start."""
        problem, candidates = self._problem, []
        for evaluation in (evaluate_order(problem, completed(order, len(problem.elements))), self._start):
            prefix = evaluation.order[: max(evaluation.needed, len(problem.first))]
            useful = prefix_scores(problem, prefix) > 0
            useful[: len(problem.first)] = True
            candidates.append(evaluate_order(problem, completed(prefix[useful], len(problem.elements))))
        found, start = candidates
        return found if found.cost < start.cost else start

    def with_kernels(self, seed: int, improving: Allowance | None, proving: Allowance | None, persist: bool) -> Found:
        proof, order = self._proof, self._order
        stopped: Stopped = "done"
        if proof is not None and proof.closed:
            order = proof.best.order
        elif proof is not None:
            order, stopped = self._side_by_side(proof, seed, improving, proving, persist)
        evaluation = self._finished(self._reduced.original_order(order))
        optimal = proof is None or proof.is_met_by(Incumbent(self._reduced.model, order).cost)
        return Found(evaluation, self._bound(evaluation.cost if optimal else None), stopped)

    def _side_by_side(
        self, proof: Proof, seed: int, improving: Allowance | None, proving: Allowance | None, persist: bool
    ) -> tuple[Ints, Stopped]:
        best, cores = Incumbent(self._reduced.model, self._order), improving.cores if improving else 1
        # A run of so many iterations must not depend on how far the proof comes in its time.
        counted = improving is not None and improving.iterations is not None and not persist

        def report(cost: float) -> None:
            lower = f", lower bound {self._actual(proof.lower):,.10g}" if proving else ""
            notices.status(f"best cost {self._actual(min(cost, proof.best.cost)):,.10g}{lower}")
            if improving and future:
                improving.cores = max(1, cores - (not future.done()))  # the proof has one to itself
            if improving and not counted and (proof.closed or (not proving and proof.is_met_by(cost))):
                improving.cancel()

        stopped: Stopped = "done"
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(contextvars.copy_context().run, proof.run, proving) if proving else None
            if future and improving and not counted:  # a wait for the compiler hears no reports
                future.add_done_callback(lambda _: improving.cancel() if proof.closed else None)
            try:
                if improving:
                    stopped = Refiner(best, seed, report).run(improving, persist)
                while future and wait([future], timeout=0.05).not_done:
                    report(best.cost)
            except BaseException:
                if proving:
                    proving.cancel()
                raise
        if future and not future.result():
            stopped = "time_limit"
        if not counted and (proof.closed or proof.best.cost < best.cost):
            return proof.best.order, stopped
        return best.order, stopped

    def with_oracles(self, seed: int, improving: Allowance | None, proving: Allowance | None) -> Found:
        problem, best = self._problem, self._start
        stopped: Stopped = "done"
        if improving:
            best, stopped = oracle_search.climb(problem, best, seed, improving.part(0.4 if proving else 1))
        if proving:
            if self._proof and not self._proof.run(proving.part(0.3)):
                stopped = "time_limit"
            if (order := oracle_search.optimum(problem, proving)) is not None:
                optimal = self._finished(order)
                return Found(optimal, self._bound(optimal.cost), "done")
            stopped = "time_limit" if proving.spent() else stopped
        return Found(self._finished(best.order), self._bound(), stopped)
