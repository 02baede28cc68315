"""What an element is worth to the functions that still wait.

Both rules of Azar and Gamzu give a gain g the worth rate × min(g, room), where room is the residual r.
The rate is weight / r for `adaptive` and weight / threshold for `greedy`. A curve sums this over its steps.
"""

from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, NO_CURVE, REACHED, Model, marginal
from submodrank_cli.ranking.twin_kernel import Twins
from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.jit import helper

# Columns of a function: the prefix's value; the worth of a small gain, 0 once it pays nothing more;
# the residual to its next step; and copies from the model.
VALUE, RATE, ROOM, THRESHOLD, WEIGHT = range(5)
RESIDUAL, BELOW, ABOVE = range(3)  # rows of a step table
PLACED, LIVE, PHASE, FELL, WORK, SPARED = range(6)  # counters; the last is the work that wide functions skipped


class State(NamedTuple):
    adaptive: bool
    function: Floats  # one row each, so that a visit costs one cache miss
    wide: Flags  # function → too many pairs and picks to update each pair after each pick
    level: Floats  # item → folded value of the prefix
    gain: Floats  # slot → last known marginal, never below the true one
    score: Floats  # element → upper bound on its score, divided by `inflation`
    per_cost: Floats  # element → 1 / cost; 0 if it is free, placed or behind a twin
    most_per_cost: float
    placed: Flags
    tree: Floats
    inflation: Floats
    prefetched: Floats  # never read: it only keeps the compiler from dropping the loads
    old_steps: Floats
    new_steps: Floats
    order: Ints
    twins: Twins
    counters: Ints


@helper
def tabulate(model: Model, state: State, f: int, value: float, table: Floats) -> int:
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
def set_rate(model: Model, state: State, f: int) -> int:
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
def exact_score(model: Model, state: State, e: int) -> float:
    """An element's score from the definition, before dividing by its cost. FELL counts the gains that it corrects."""
    matrix = model.matrix
    first, end = matrix.element_start[e], matrix.element_start[e + 1]
    state.counters[WORK] += 1 + end - first + matrix.pair_start[end] - matrix.pair_start[first]
    total = 0.0
    for pair in range(first, end):
        f = matrix.pair_function[pair]
        if state.function[f, RATE] == 0:
            continue
        gain = matrix.pair_gain[pair]
        if matrix.rule[f] != ADD:
            gain = marginal(matrix, state.level, pair, matrix.rule[f], False)
            state.counters[FELL] += gain != state.gain[matrix.pair_slot[pair]]
            state.gain[matrix.pair_slot[pair]] = gain
        if gain > state.function[f, ROOM] and model.curve[f] != NO_CURVE:
            steps = tabulate(model, state, f, state.function[f, VALUE], state.old_steps)
            total += stepped_worth(state.old_steps, steps, gain)
        else:
            total += state.function[f, RATE] * min(gain, state.function[f, ROOM])
    return total
