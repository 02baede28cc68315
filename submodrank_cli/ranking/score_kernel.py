"""What an element is worth to the functions that still wait.

Both rules of Azar and Gamzu give a gain g the worth rate × min(g, room), where room is the residual r.
The rate is weight / r for `adaptive` and weight / threshold for `greedy`. A curve sums this over its steps.
"""

from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, NO_CURVE, ORACLE, REACHED, Model, marginal
from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.jit import helper

STALE = -1.0  # the score of an element that an oracle must be asked about first
# Columns of a function: the prefix's value; the worth of a small gain, 0 once it pays nothing more;
# the residual to its next step; and copies from the model.
VALUE, RATE, ROOM, THRESHOLD, WEIGHT = range(5)
RESIDUAL, BELOW, ABOVE = range(3)  # rows of a step table
PLACED, LIVE, PHASE, FREE, WORK, SPARED = range(6)  # counters; the last is the work that wide functions skipped


class Ranking(NamedTuple):
    adaptive: bool
    function: Floats  # one row each, so that a visit costs one cache miss
    wide: Flags  # function → too many pairs and picks to update each pair after each pick
    level: Floats  # item → folded value of the prefix
    gain: Floats  # slot → last known marginal, never below the true one
    asked_at: Floats  # slot → the oracle's value when that marginal was taken
    score: Floats  # element → upper bound on its score, divided by `inflation`
    per_cost: Floats  # element → 1 / cost; 0 if it is free or placed
    most_per_cost: float
    placed: Flags
    tree: Floats
    inflation: Floats
    prefetched: Floats  # never read: it only keeps the compiler from dropping the loads
    old_steps: Floats
    new_steps: Floats
    order: Ints
    order_score: Floats
    counters: Ints


@helper
def tabulate(model: Model, state: Ranking, f: int, value: float, table: Floats) -> int:
    """Tabulate a curve's open steps, so that any gain's worth is one binary search. Returns their number."""
    curves = model.curves
    first, end = curves.step_start[model.curve[f]], curves.step_start[model.curve[f] + 1]
    while first < end and value >= curves.step_share[first] * state.function[f, THRESHOLD] * REACHED:
        first += 1
    steps: int = end - first
    table[BELOW, 0] = 0.0
    table[ABOVE, steps] = 0.0
    for step in range(steps):
        target = curves.step_share[first + step] * state.function[f, THRESHOLD]
        room = target - value
        rate = state.function[f, WEIGHT] * curves.step_drop[first + step] / (room if state.adaptive else target)
        table[RESIDUAL, step] = room
        table[BELOW, step + 1] = table[BELOW, step] + rate * room
        table[ABOVE, step] = rate
    for step in range(steps - 1, -1, -1):
        table[ABOVE, step] += table[ABOVE, step + 1]
    return steps


@helper
def stepped_worth(table: Floats, steps: int, gain: float) -> float:
    low, high = 0, steps
    while low < high:
        middle = (low + high) // 2
        if table[RESIDUAL, middle] < gain:
            low = middle + 1
        else:
            high = middle
    worth: float = table[BELOW, low] + gain * table[ABOVE, low]
    return worth


@helper
def set_rate(model: Model, state: Ranking, f: int) -> int:
    """Bring rate and room up to date with the value. For a curve, fills `new_steps` and returns its length."""
    steps = 0
    if model.curve[f] != NO_CURVE:
        steps = tabulate(model, state, f, state.function[f, VALUE], state.new_steps)
        state.function[f, RATE] = state.new_steps[ABOVE, 0]
        state.function[f, ROOM] = state.new_steps[RESIDUAL, 0]
    elif state.function[f, VALUE] >= state.function[f, THRESHOLD] * REACHED:
        state.function[f, RATE] = 0.0
    else:
        state.function[f, ROOM] = state.function[f, THRESHOLD] - state.function[f, VALUE]
        state.function[f, RATE] = state.function[f, WEIGHT] / (
            state.function[f, ROOM] if state.adaptive else state.function[f, THRESHOLD]
        )
    return steps


@helper
def current_gain(model: Model, state: Ranking, pair: int, f: int) -> float:
    """A pair's true marginal, or STALE."""
    matrix = model.matrix
    gain: float = matrix.pair_gain[pair]
    rule = matrix.rule[f]
    if rule == ORACLE:
        slot = matrix.pair_slot[pair]
        gain = state.gain[slot]
        if gain > 0 and state.asked_at[slot] != state.function[f, VALUE]:
            return STALE
    elif rule != ADD:
        gain = marginal(matrix, state.level, pair, rule, False)
        state.gain[matrix.pair_slot[pair]] = gain
    return gain


@helper
def worth(model: Model, state: Ranking, f: int, gain: float) -> float:
    if gain > state.function[f, ROOM] and model.curve[f] != NO_CURVE:
        steps = tabulate(model, state, f, state.function[f, VALUE], state.old_steps)
        return stepped_worth(state.old_steps, steps, gain)
    plain: float = state.function[f, RATE] * min(gain, state.function[f, ROOM])
    return plain


@helper
def exact_score(model: Model, state: Ranking, e: int) -> float:
    """An element's score from the definition, before dividing by its cost; or STALE."""
    matrix = model.matrix
    first, end = matrix.element_start[e], matrix.element_start[e + 1]
    state.counters[WORK] += 1 + end - first + matrix.pair_start[end] - matrix.pair_start[first]
    total = 0.0
    for pair in range(first, end):
        f = matrix.pair_function[pair]
        if state.function[f, RATE] > 0:
            gain = current_gain(model, state, pair, f)
            if gain == STALE:
                return STALE
            total += worth(model, state, f, gain)
    return total
