"""Ranks in numpy, and hands the prefix to the kernel once that is the faster way to the end."""

import math
import time

import numpy as np

from submodrank_cli.model.curves import curve_table
from submodrank_cli.model.form_kernel import MAX, NO_CURVE, REACHED, Model
from submodrank_cli.model.matrix import NO_ENTRIES, Items, build_matrix, full_values, item_levels, size, unpack
from submodrank_cli.model.problem import Problem
from submodrank_cli.ranking.compiled import CompiledRanking
from submodrank_cli.ranking.pick_kernel import rank
from submodrank_cli.ranking.plain import Ranking
from submodrank_cli.support import jit, notices
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Flags, Ints

NOTHING: Ints = np.zeros(0, np.int64)

_GLANCE_SECONDS = 0.05  # between two decisions
_SECONDS_PER_ENTRY = 2e-7  # a guess at numpy's time, before any pick tells more
# What numpy has taken in this process and is still expected to take must exceed these, for the kernel to be loaded
# from the cache, or else to be compiled beside the work.
_LOAD_SECONDS, _COMPILE_SECONDS = 0.4, 2.5

_plain_seconds = 0.0


def ranked(
    subject: Problem | Model,
    prefix: Ints = NOTHING,
    *,
    adaptive: bool = True,
    skip: Flags | None = None,
    allowance: Allowance | None = None,
    until: float = math.inf,
) -> tuple[Ints, bool]:
    """The prefix and then the picks, until no score is positive; and False if the allowance ended first.

    It may end early once the picks cost more than `until`.
    """
    global _plain_seconds
    problem, model = (subject, subject.model) if isinstance(subject, Problem) else (None, subject)
    if _is_plain_facility_location(model):
        model, adaptive = _by_item(model), False
    may_compile = not (problem and problem.oracles)
    if not (may_compile and _kernel_is_ready(model, size(model.matrix) * _SECONDS_PER_ENTRY)):
        began = glanced = time.perf_counter()
        plain = Ranking(model, problem, adaptive, prefix, skip)
        spent, counted = 0.0, 0
        try:
            for _ in plain.picks():
                spent, counted = spent + sum(model.cost[e] for e in plain.order[counted:]), len(plain.order)
                if spent > until:
                    return np.array(plain.order, np.int64), True
                if allowance and allowance.spent():
                    return np.array(plain.order, np.int64), False
                if (now := time.perf_counter()) > glanced + _GLANCE_SECONDS:
                    glanced, done = now, float(np.minimum(plain.walk.value / model.threshold, 1).mean())
                    notices.status(f"ranking: {len(plain.order):,} elements placed")
                    if may_compile and _kernel_is_ready(model, (now - began) / max(done, spent / (until or 1), 0.01)):
                        break
            else:
                return np.array(plain.order, np.int64), True
        finally:
            _plain_seconds += time.perf_counter() - began
        prefix = np.array(plain.order, np.int64)
        del plain
    compiled = CompiledRanking(model, adaptive, prefix, skip)
    for _ in compiled.picks():
        if model.cost[compiled.order].sum() > until:
            break
        if allowance and allowance.spent():
            return compiled.order, False
        notices.status(f"ranking: {len(compiled.order):,} elements placed")
    return compiled.order, True


def _is_plain_facility_location(model: Model) -> bool:
    """One function of maxima, wanted whole, at equal costs, under a slope: more gain is then always a higher score."""
    if len(model.weight) != 1 or model.matrix.rule[0] != MAX or model.curve[0] == NO_CURVE or model.head_start[0]:
        return False
    curve, table = model.curve[0], model.curves
    start, end = table.step_start[curve : curve + 2]
    slopes = table.sloped[curve] and end > start and table.step_share[end - 1] == 1 and model.weight[0] > 0
    if not slopes or not 0 < model.cost.min() == model.cost.max():
        return False
    return bool(model.threshold[0] >= full_values(model.matrix)[0] * REACHED)


def _by_item(model: Model) -> Model:
    """A function per item, whose greedy scores add up to the gain. A pick then updates only its own items."""
    _, items = unpack(model.matrix)
    n, most = len(items.weight), item_levels(model.matrix.rule, items)
    matrix = build_matrix(np.full(n, MAX), len(model.cost), NO_ENTRIES, Items(np.arange(n), np.ones(n), items.entries))
    threshold, no_curves = np.where(most > 0, most, 1), np.full(n, NO_CURVE, np.int32)
    return Model(matrix, model.cost, items.weight * most, threshold, np.zeros(n), no_curves, curve_table(()))


def _kernel_is_ready(model: Model, expected: float) -> bool:
    """Never waits for the compiler, unless SUBMODRANK_JIT says always."""
    if (forced := jit.forced()) is not None or jit.is_loaded(rank):
        return forced is not False
    seconds = _plain_seconds + expected
    if seconds < _LOAD_SECONDS:
        return False
    return jit.fetch(
        rank, lambda: CompiledRanking(model, True, NOTHING, None).arguments, start=seconds > _COMPILE_SECONDS
    )
