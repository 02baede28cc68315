"""Every kernel run once on a tiny problem, so that it can be compiled before it is needed."""

from functools import cache, partial

import numpy as np

from submodrank_cli.bounds.floors import Floors
from submodrank_cli.bounds.lagrangian import cut_at_prefixes
from submodrank_cli.bounds.pieces import pieces_of
from submodrank_cli.exact import prefixes, subsets
from submodrank_cli.model.instance import linear_instance
from submodrank_cli.model.matrix import Entries
from submodrank_cli.model.problem import prepare
from submodrank_cli.ranking.compiled import CompiledRanking
from submodrank_cli.reduction.incumbent import Incumbent
from submodrank_cli.reduction.reduced import reduce
from submodrank_cli.refine.chain import Chain
from submodrank_cli.selection import chain as tabu
from submodrank_cli.selection.goal import Best, Goal
from submodrank_cli.selection.holdings import Sets
from submodrank_cli.selection.proof import Proof
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance


@cache
def examples() -> dict[jit.Kernel, jit.Arguments]:
    """Those that take longest to compile come first."""
    order, allowance = np.arange(2), Allowance()
    problem = prepare(linear_instance("tiny", "ab", "fg", Entries(order, order, np.ones(2))))
    with jit.rehearsing() as short:
        reduced = reduce(problem, allowance)
        subsets.optimal_order(reduced.model, allowance)
    model = reduced.model
    best, pieces = Incumbent(model, order), pieces_of(model, ())
    floors = Floors(reduced, pieces, 2.0)
    (chosen := Best(Sets(model), Goal(budget=1.0))).offer(order[:1])
    with jit.rehearsing() as calls:
        Chain(model, order, best.cost, 0).run(1.0, 0)
        prefixes.search_layers(reduced, floors, best.cost, 1, 2, allowance)
        tabu.Chain(chosen, tabu.fixed_arrays(chosen.sets), 0, 0).run(1)
        Proof(reduced, (), chosen).branch(allowance)
        list(CompiledRanking(problem.model, True, order, None).picks())
        cut_at_prefixes(model, pieces, floors, order, allowance)
        subsets.ExactFloors(model, floors, best.waiting_at(floors.times)).run(1, allowance)
    return calls | short


def _example(kernel: jit.Kernel) -> jit.Arguments:
    return examples()[kernel]


def prefetch(*kernels: jit.Kernel) -> None:
    for kernel in kernels:
        jit.prefetch(kernel, partial(_example, kernel))
