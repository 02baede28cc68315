"""Floors from cuts: at the prefixes of a known order, and along a fractional ascent.

The most weight that can be covered by time τ is a maximum-coverage problem. For each piece p take a valid cut
y(p) ≤ b(p) + Σ a(p, e) x(e), and move it into the objective with the piece's weight w(p) as its multiplier. What
remains is a fractional knapsack, so with constant(p) = w(p) b(p) and price(e) = Σ w(p) a(p, e):

    covered(τ) ≤ Σ constant(p) + max { Σ price(e) x(e) : Σ cost(e) x(e) ≤ τ, 0 ≤ x ≤ 1 }

This Lagrangian bound holds for any cuts, and for any average of them. `Floors.certify` evaluates it; this module looks
for cuts that make it low. The constants below therefore set only how strong it is, never whether it holds.
"""

import math

import numpy as np

from submodrank_cli.bounds.ascent_kernel import Ascent, ascend
from submodrank_cli.bounds.cut_kernel import Cuts, Pieces
from submodrank_cli.bounds.floors import Floors
from submodrank_cli.model.form_kernel import Model
from submodrank_cli.model.matrix import item_levels, size, unpack
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Ints

_PREFIXES = 12  # lengths at which a known order is cut, evenly spaced in their logarithm
_MIDDLE_TOLL = 0.5  # any toll in (0, 1) is valid; one cut has no history to choose from
_MOST_STOPS, _STEPS_PER_STOP = 400, 10  # times at which a sweep certifies, and the fewest steps between two
_REACH = 1.5  # a sweep starts this far beyond the last floor above 0, since it may raise later ones too
_WARM_UP = 0.1  # extra steps at the first time, as a share of all, because x starts far from its best
_START = 0.5  # the known order's elements start half chosen, free to rise or fall
_FIRST_RATE = 0.1  # of the mean weight per time; the last element chosen is worth much less than the mean
# As in any subgradient method, step and averaging weight shrink with the root of the number of steps.
_PACE, _BLEND, _MOST_BLEND = 2.5, 3.0, 0.3
_SLICE = 3_000_000  # entries between two looks at the clock


def _new_cuts(model: Model, pieces: Pieces) -> Cuts:
    items = len(model.matrix.item_weight)
    full_level = item_levels(model.matrix.rule, unpack(model.matrix)[1]) if items else np.zeros(0)
    return Cuts(np.zeros(len(model.cost)), np.zeros(len(pieces.need)), np.zeros(items), np.zeros(items), full_level)


def cut_at_prefixes(model: Model, pieces: Pieces, floors: Floors, order: Ints, allowance: Allowance) -> None:
    """The bound in the paper's proof: after any prefix, no τ elements cover more than the τ best scores."""
    cuts, x = _new_cuts(model, pieces), np.zeros(len(model.cost))
    state = Ascent(x, x[:0], x[:0], x[:0], x[:0], np.array([0.0, _MIDDLE_TOLL]))
    for length in [0, *np.unique(np.geomspace(1, max(1, len(order)), _PREFIXES).astype(int))[:-1]]:
        x[order[:length]] = 1
        jit.run(ascend, 10 * size(model.matrix), model, pieces, cuts, state, math.inf, 0, 0.0, 0.0)
        floors.certify(cuts.constant, cuts.price)
        if allowance.spent():
            break


def sweep(model: Model, pieces: Pieces, floors: Floors, order: Ints, steps: int, allowance: Allowance) -> None:
    """About `steps` steps of ascent, while the time falls from the last floor above 0 towards the first.

    It falls because a cut made for some time holds for all shorter ones.
    """
    reach = floors.times[min(int(np.count_nonzero(floors.heights)), len(floors.times) - 1)]
    times = floors.times[
        (floors.times >= pieces.earliest.min()) & (floors.times > 0) & (floors.times <= _REACH * reach + 2)
    ][::-1]
    if not len(times):
        return
    # Steps go where the time changes by the largest factor, and the best choice with it.
    effort = -np.diff(np.log(times + 2 * model.cost.min()), prepend=math.log(times[0] + 2 * model.cost.min()))
    effort[0] = _WARM_UP * effort.sum() or 1
    done = np.cumsum(effort) / effort.sum()
    stops = np.unique(np.searchsorted(done, np.linspace(0, 1, min(_MOST_STOPS, steps // _STEPS_PER_STOP) + 1) - 1e-9))
    cuts, m = _new_cuts(model, pieces), len(model.cost)
    x = np.zeros(m)
    x[order[np.cumsum(model.cost[order]) <= times[0]]] = _START
    rate = _FIRST_RATE * pieces.weight.sum() / times[0]
    state = Ascent(x, np.zeros(m), pieces.weight.copy(), np.zeros(m), np.zeros(m), np.array([rate, 0.0]))
    pace, blend = _PACE / math.sqrt(steps), min(_MOST_BLEND, _BLEND / math.sqrt(steps))
    per_slice = max(1, _SLICE // size(model.matrix))
    for time, share in zip(times[stops].tolist(), np.diff(done[stops], prepend=0).tolist(), strict=True):
        for left in range(math.ceil(share * steps), 0, -per_slice):
            jit.run(ascend, jit.LARGE_WORK, model, pieces, cuts, state, time, min(left, per_slice), pace, blend)
            if allowance.spent():
                break
        floors.certify(state.constant, state.price, time)
        if allowance.spent():
            return
