"""Moves a fractional choice of elements towards the best coverage, and averages the cuts that it meets.

An average of valid cuts is a valid cut, so the bound holds at any moment, however far the ascent has come.
"""

import math
from typing import NamedTuple

from submodrank_cli.bounds.cut_kernel import Cuts, Pieces, add_cuts
from submodrank_cli.model.form_kernel import Model
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.jit import helper

RATE, DICE = range(2)  # the typical price per cost, and a low-discrepancy sequence

_GOLDEN = 0.6180339887498949  # steps of this length spread evenly over (0, 1)
_MOST_TOLL = 0.99  # a toll of all the need would leave no cut
_NEWTON_STEPS, _NEWTON_TOLERANCE = 20, 1e-4  # x need not be feasible, so spending the time roughly is enough
_RATE_MEMORY, _SPREAD_MEMORY = 0.1, 0.02  # weights of the newest value in two running means
# An element's stride is divided by its price's noise, as in RMSProp. This share of its cost's worth is added to the
# noise, so that a steady price does not make the stride huge.
_CALM = 0.3
# Most elements belong at 0. Below a share of 1 / _AWAKE the stride shrinks, down to _ASLEEP of it.
_AWAKE, _ASLEEP = 10, 0.1


class Ascent(NamedTuple):
    x: Floats
    price: Floats  # element → its averaged price
    constant: Floats  # piece → its averaged constant
    spread: Floats  # element → the averaged square of its price's deviation
    stride: Floats  # element scratch
    scalars: Floats


@helper
def _step(model: Model, cuts: Cuts, state: Ascent, time: float) -> None:
    """Move each share by its price less its cost at a rate, which Newton's method sets to spend the time."""
    x, low, high, rate = state.x, 0.0, math.inf, state.scalars[RATE]
    for _ in range(_NEWTON_STEPS):
        excess, slope = -time, 0.0
        for e in range(len(x)):
            share = x[e] + state.stride[e] * (cuts.price[e] - rate * model.cost[e])
            excess += model.cost[e] * min(1.0, max(0.0, share))
            slope += model.cost[e] * model.cost[e] * state.stride[e] * (0 < share < 1)
        if abs(excess) < _NEWTON_TOLERANCE * time:
            break
        low, high = (rate, high) if excess > 0 else (low, rate)
        guess = rate + excess / slope if slope > 0 else -1.0
        rate = guess if low < guess < high else min(2 * rate, (low + high) / 2)
    for e in range(len(x)):
        x[e] = min(1.0, max(0.0, x[e] + state.stride[e] * (cuts.price[e] - rate * model.cost[e])))
    state.scalars[RATE] += _RATE_MEMORY * (rate - state.scalars[RATE])


def ascend(
    model: Model,
    pieces: Pieces,
    cuts: Cuts,
    state: Ascent,
    time: float,
    steps: int,
    pace: float,
    blend: float,
) -> None:
    """Each new cut enters the average with weight `blend`. `time` must not rise from call to call.

    Without steps it only cuts at x, which spares compiling the cuts a second time as a kernel of their own.
    """
    if steps == 0:
        add_cuts(model, pieces, cuts, state.x, time, state.scalars[DICE])
    for _ in range(steps):
        state.scalars[DICE] = (state.scalars[DICE] + _GOLDEN) % 1.0
        add_cuts(model, pieces, cuts, state.x, time, _MOST_TOLL * state.scalars[DICE])
        for piece in range(len(state.constant)):
            state.constant[piece] += blend * (cuts.constant[piece] - state.constant[piece])
        for e in range(len(state.x)):
            deviation = cuts.price[e] - state.price[e]
            state.price[e] += blend * deviation
            state.spread[e] += _SPREAD_MEMORY * (deviation * deviation - state.spread[e])
            calm = _CALM * state.scalars[RATE] * model.cost[e] + 1e-200
            awake = _ASLEEP + (1 - _ASLEEP) * min(1.0, _AWAKE * state.x[e])
            state.stride[e] = pace * awake / (math.sqrt(state.spread[e]) + calm)
        _step(model, cuts, state, time)
