"""Branch and bound on sets, in exact steps. No further elements take away more than their scores add up to."""

from submodrank_cli.exact.stack_kernel import Subset, assess, backtrack, clear, push
from submodrank_cli.model.form_kernel import Model
from submodrank_cli.support.arrays import Floats, Ints
from submodrank_cli.support.jit import helper

# Limits: a set may cost BUDGET and leave CUTOFF waiting. Each one found lowers one of the two, by STEP or by a share.
BUDGET, CUTOFF, STEP = range(3)
PRECISION = 1e-12
_NOISE = 1e-13  # of the waiting weight: more than its differences can be off by
NONE = -1


@helper
def _worth_trying(model: Model, subset: Subset, ranked: int, room: float, excess: float) -> int:
    """The best element that fits, if a fractional choice of them could take `excess` away; or NONE."""
    first, left = NONE, room
    for index in range(ranked):
        e = subset.ranked[index]
        if model.cost[e] <= room and left > 0:
            first = e if first == NONE else first
            excess -= subset.score[e] * min(1.0, left / model.cost[e])
            left -= model.cost[e]
    return first if excess <= 0 else NONE


def branch_on_sets(
    model: Model, subset: Subset, limits: Floats, cheapest: bool, trail: Ints, best: Ints, nodes: int
) -> bool:
    """`trail` and `best` hold a depth, then each decision: e for in, ~e for out. Call again until it returns True."""
    if trail[0] == 0:
        clear(model, subset)
    for _ in range(nodes):
        spent = 0.0
        for depth in range(1, trail[0] + 1):
            spent += model.cost[trail[depth]] if trail[depth] >= 0 else 0.0
        waiting, lost, ranked = assess(model, subset)
        if spent <= limits[BUDGET] and waiting <= limits[CUTOFF]:
            for depth in range(trail[0] + 1):
                best[depth] = trail[depth]
            value = spent if cheapest else waiting
            limits[BUDGET if cheapest else CUTOFF] = min(value - limits[STEP], value * (1 - PRECISION) - 1e-300)
        e = NONE
        if lost <= limits[CUTOFF]:
            e = _worth_trying(model, subset, ranked, limits[BUDGET] - spent, waiting * (1 - _NOISE) - limits[CUTOFF])
        if e != NONE:
            trail[0] += 1
            trail[trail[0]] = e
            push(model, subset, e)
        elif not backtrack(model, subset, trail):
            return True
    return False
