"""Floors for maxima under a slope, from the Lagrangian of facility location (Cornuéjols, Fisher and Nemhauser 1977).

Whatever level u an item is given, its value is at most u + Σ max(0, value(e) − u) x(e). The levels make a cut's
constants, and what exceeds them its prices. Subgradient steps look for levels that make the cut low.
"""

import numpy as np

from submodrank_cli.bounds.cut_kernel import Pieces
from submodrank_cli.bounds.floors import Floors
from submodrank_cli.model.form_kernel import MAX, Model
from submodrank_cli.model.matrix import item_levels, unpack
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Floats, Ints, sums

_GROWTH = 1.15  # between the times that are solved. A cut is good for nearby times too.
_PASSES = (10, 100)  # steps per time
_PATIENCE = 5  # steps without progress, after which they are halved


def suits(model: Model, pieces: Pieces) -> bool:
    return bool(len(pieces.ramp) and pieces.ramp.all() and (model.matrix.rule == MAX).all())


def cut_by_levels(
    model: Model, pieces: Pieces, floors: Floors, order: Ints, times: Floats, allowance: Allowance
) -> None:
    """At each of these rising times, the levels start as those of the order's prefix."""
    _, items = unpack(model.matrix)
    item, element, value = (
        items.entries.owner.astype(np.int64),
        items.entries.element.astype(np.int64),
        items.entries.value,
    )
    rate, cost = pieces.weight / pieces.need, model.cost
    worth = sums(pieces.function, rate, len(model.weight))[items.function] * items.weight
    done, entry_worth = np.full(len(cost), np.inf), worth[item]
    done[order] = np.cumsum(cost[order])
    spaced = times[np.unique(np.floor(np.log(times) / np.log(_GROWTH)), return_index=True)[1]]
    for steps in _PASSES:
        for time in np.union1d(spaced, times[-1:]).tolist():
            level = item_levels(model.matrix.rule, items, done[element] <= time)
            reached, best, pace, idle = float(worth @ level), (np.inf, level, cost), 1.0, 0
            for _ in range(steps):
                excess = np.maximum(value - level[item], 0)
                price = sums(element, entry_worth * excess, len(cost))
                dearest, x = np.argsort(-price / cost), np.zeros(len(cost))
                x[dearest] = np.clip((time - np.cumsum(cost[dearest])) / cost[dearest] + 1, 0, 1)
                bound, idle = float(worth @ level + price @ x), idle + 1
                if bound < best[0]:
                    best, idle = (bound, level, price), 0
                elif idle == _PATIENCE:
                    pace, idle = pace / 2, 0
                surplus = sums(item, x[element] * (excess > 0), len(level)) - 1
                surplus[(level == 0) & (surplus < 0)] = 0
                if not (norm := float(worth @ surplus**2)) or bound <= reached or allowance.spent():
                    break
                level = np.maximum(level + pace * (bound - reached) / norm * surplus, 0)
            floors.certify(
                rate * sums(items.function, items.weight * best[1], len(model.weight))[pieces.function], best[2]
            )
            if allowance.spent():
                return
