"""Functions as lower bounds see them: each curve is replaced by a few simple pieces that lie under it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from submodrank_cli.bounds.cut_kernel import SHAVE, Pieces
from submodrank_cli.model.curves import Curve
from submodrank_cli.model.form_kernel import REACHED, Model
from submodrank_cli.support.arrays import Floats, Ints, fold_runs, members, owners, running, sums

_MOST_PIECES = 4  # per curve; each costs as much as a function, and more add little area


def _ramps(curve: Curve) -> list[tuple[float, float]]:
    """(x, height) of ramps height × (1 − share / x) that add up to the curve's convex envelope."""
    hull: list[tuple[float, float]] = []
    for point in curve.points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    slopes = [*(_slope(a, b) for a, b in pairwise(hull)), 0.0]
    return [
        (x, x * (after - before))
        for (x, _), (before, after) in zip(hull[1:], pairwise(slopes), strict=True)
        if after > before
    ]


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _thinned(parts: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Moving a part's height to a smaller x only lowers the curve."""
    if len(parts) <= _MOST_PIECES:
        return parts
    total, below, groups = sum(height for _, height in parts), 0.0, dict[int, tuple[float, float]]()
    for x, height in parts:
        group = min(_MOST_PIECES - 1, int(_MOST_PIECES * (below + height / 2) / total))
        first, held = groups.get(group, (x, 0.0))
        groups[group], below = (first, held + height), below + height
    return list(groups.values())


def _under(curve: Curve) -> list[tuple[float, float, bool]]:
    """(x, height, is a ramp). Steps or ramps, whichever keep more of the area."""
    steps = _thinned([step for step in curve.steps(below=True) if step[0] > 0])
    ramps = _thinned(_ramps(curve))
    as_ramps = sum(x * height for x, height in ramps) / 2 > sum(x * height for x, height in steps)
    return [(x, height, as_ramps) for x, height in (ramps if as_ramps else steps)]


def pieces_of(model: Model, curves: Sequence[Curve]) -> Pieces:
    shapes = [*map(_under, curves), [(1.0, 1.0, False)]]  # the last one is for NO_CURVE, which is -1
    table = np.array([part for shape in shapes for part in shape], dtype=float)
    sizes = np.array([len(shape) for shape in shapes])
    starts = np.append(0, np.cumsum(sizes[model.curve]))
    function = owners(starts).astype(np.int64)
    x, height, ramp = table[
        (np.cumsum(sizes) - sizes)[model.curve][function] + np.arange(len(function)) - starts[function]
    ].T
    goal = x * model.threshold[function] * REACHED
    need = goal - model.head_start[function]
    weight, open_ = model.weight[function] * height * np.where(ramp > 0, need / goal, 1), need > 0
    function, need = function[open_], need[open_]
    earliest = np.where(ramp[open_] > 0, 0.0, _earliest(model, function, need))
    return Pieces(function, need, weight[open_], ramp[open_] > 0, earliest, np.full(len(need), 0.5))


def _earliest(model: Model, function: Ints, need: Floats) -> Floats:
    """No piece is reached sooner than by its best elements per cost, the last of them in part."""
    matrix, owner = model.matrix, owners(model.matrix.function_start)
    cost = model.cost[matrix.slot_element]
    ranked = np.lexsort((cost / matrix.slot_gain, owner))
    cost, gain = cost[ranked], matrix.slot_gain[ranked]
    before = running(np.add, owner, gain, np.zeros(len(model.weight)))
    piece, slot = members(matrix.function_start, function)
    used = np.clip((need[piece] * (1 - SHAVE) - before[slot]) / gain[slot], 0, 1)
    cheapest = fold_runs(np.minimum, cost, matrix.function_start, np.inf)[function]
    earliest: Floats = np.maximum(sums(piece, cost[slot] * used, len(need)) * (1 - SHAVE), cheapest)
    return earliest
