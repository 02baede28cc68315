"""The ranking of `plain`, compiled, for large work.

Each element keeps an upper bound on its score, and is scored from the definition before it is picked.
The bounds stay valid as residuals shrink and scores rise:

- a narrow function passes each change of its residual on to its elements;
- a wide function only raises `inflation`, a factor on all bounds, by the most that its worth can have grown;
- a marginal that fell is corrected when its element next comes to the top;
- an element that has a twin before it is no candidate;
- every running sum is rounded upwards, so that drift can hide no candidate.
"""

from submodrank_cli.model.form_kernel import NO_CURVE, TOLERANCE, Model, marginal
from submodrank_cli.ranking.score_kernel import (
    ABOVE,
    FELL,
    LIVE,
    PHASE,
    PLACED,
    RATE,
    ROOM,
    SPARED,
    VALUE,
    WEIGHT,
    WORK,
    State,
    exact_score,
    set_rate,
    stepped_worth,
    tabulate,
)
from submodrank_cli.ranking.tournament_kernel import BLOCK, block_key, champion, lift, next_block, tighten
from submodrank_cli.ranking.twin_kernel import NONE, meld, successor
from submodrank_cli.support.arrays import Ints
from submodrank_cli.support.jit import helper

NEW, FOLLOWING, CHOOSING = range(3)  # phases

_ROUNDING = 2.0**-52
_UPWARDS = 1 + 4 * _ROUNDING
_CACHED_FUNCTIONS = 20_000  # the data of more than these no longer stays near the processor
_GONE = -1e200  # a placed element's score, which no update brings near a key
_SCATTER = 1618.033988749895  # any irrational factor will do: a hash only proposes twins
_TIGHT = 1 - TOLERANCE / 100


@helper
def _credit(state: State, e: int, change: float) -> None:
    score = state.score[e] * _UPWARDS + change
    state.score[e] = score
    if score * state.most_per_cost > block_key(state.tree, e):  # mostly false, which saves a cache miss
        lift(state.tree, e, score * state.per_cost[e])


@helper
def _spread(model: Model, state: State, f: int, old_rate: float, old_room: float, lifting: bool) -> None:
    """Replace what a function without a curve adds to its elements' bounds. `lifting` keeps the tree valid too."""
    matrix = model.matrix
    first, end = matrix.function_start[f], matrix.function_start[f + 1]
    elements, gains, score = matrix.slot_element[first:end], state.gain[first:end], state.score
    rate, room = state.function[f, RATE] / state.inflation[0], state.function[f, ROOM]
    old_rate /= state.inflation[0]
    if rate == 0:
        for k in range(len(elements)):
            score[elements[k]] = score[elements[k]] * _UPWARDS - old_rate * min(gains[k], old_room)
    elif old_rate == 0:
        for k in range(len(elements)):
            score[elements[k]] = score[elements[k]] * _UPWARDS + rate * min(gains[k], room)
    elif not lifting:
        for k in range(len(elements)):
            change = rate * min(gains[k], room) - old_rate * min(gains[k], old_room)
            score[elements[k]] = score[elements[k]] * _UPWARDS + change
    else:
        for k in range(len(elements)):
            _credit(state, elements[k], rate * min(gains[k], room) - old_rate * min(gains[k], old_room))


@helper
def _spread_steps(model: Model, state: State, f: int, old_steps: int, new_steps: int) -> None:
    matrix = model.matrix
    for slot in range(matrix.function_start[f], matrix.function_start[f + 1]):
        change = stepped_worth(state.new_steps, new_steps, state.gain[slot])
        if old_steps > 0:
            change -= stepped_worth(state.old_steps, old_steps, state.gain[slot])
        _credit(state, matrix.slot_element[slot], change / state.inflation[0])


@helper
def _prefetch(model: Model, state: State, e: int) -> None:
    """Read what placing e will need. In this short loop the cache misses overlap; in `_place` they cannot."""
    matrix, total = model.matrix, 0.0
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        first, last = matrix.function_start[f], matrix.function_start[f + 1] - 1
        if state.function[f, RATE] > 0:
            total += state.function[f, WEIGHT] + model.curve[f] + state.wide[f]
            total += state.gain[first] + state.gain[(first + last) // 2] + state.gain[last]
            total += matrix.slot_element[first] + matrix.slot_element[last]
    state.prefetched[0] = total


@helper
def _wake_twin(state: State, head: int, bound: float) -> None:
    """The next of a head's twins takes over its bound."""
    twin = successor(state.twins, head)
    if twin != NONE:
        state.twins.heads[twin], state.score[twin], state.per_cost[twin] = True, bound, state.per_cost[head]
        lift(state.tree, twin, bound * state.per_cost[twin])


@helper
def _are_twins(model: Model, state: State, e: int, other: int) -> bool:
    matrix, first = model.matrix, model.matrix.element_start[e]
    offset = matrix.element_start[other] - first
    if model.cost[e] != model.cost[other] or matrix.element_start[other + 1] - matrix.element_start[e + 1] != offset:
        return False
    for pair in range(first, matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        differs = state.gain[matrix.pair_slot[pair]] != state.gain[matrix.pair_slot[pair + offset]]
        if f != matrix.pair_function[pair + offset] or (differs and state.function[f, RATE] > 0):
            return False
    return True


@helper
def _join_twins(model: Model, state: State, e: int) -> None:
    """For an element that has just been scored, and has no twins behind it."""
    matrix, twins, digest = model.matrix, state.twins, model.cost[e] * _SCATTER % 1.0
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        digest += (f + 1 + state.gain[matrix.pair_slot[pair]] * (state.function[f, RATE] > 0)) * _SCATTER
        digest = digest * _SCATTER % 1.0
    place = int(digest * (len(twins.table) - 1))
    other = twins.table[place]
    twins.heads[e], twins.table[place] = True, e
    if other != NONE and other != e and twins.heads[other] and _are_twins(model, state, e, other):
        first, second = meld(twins, e, other), max(e, other)
        twins.heads[second], twins.table[place], state.per_cost[second] = False, first, 0.0
        state.score[first] = state.score[e]
        lift(state.tree, first, state.score[first] * state.per_cost[first])


@helper
def _place(model: Model, state: State, e: int) -> None:
    matrix = model.matrix
    if len(state.twins.heads) > 0:
        _wake_twin(state, e, state.score[e])
    state.order[state.counters[PLACED]] = e
    state.counters[PLACED] += 1
    state.placed[e] = True
    state.per_cost[e], state.score[e] = 0.0, _GONE
    growth, raised = 1.0, 0
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        old_rate = state.function[f, RATE]
        if old_rate == 0:
            continue
        gain = marginal(matrix, state.level, pair, matrix.rule[f], True)
        if gain == 0:
            continue
        old_value, old_room = state.function[f, VALUE], state.function[f, ROOM]
        state.function[f, VALUE] += gain
        steps = set_rate(model, state, f)
        if state.function[f, RATE] == 0:
            state.counters[LIVE] -= 1
        if state.counters[PHASE] != CHOOSING:
            continue
        slots = matrix.function_start[f + 1] - matrix.function_start[f]
        state.counters[SPARED if state.wide[f] else WORK] += slots
        if model.curve[f] != NO_CURVE:
            old_steps = tabulate(model, state, f, old_value, state.old_steps)
            old_rate = state.old_steps[ABOVE, old_steps - steps]  # of the steps that are still open
            state.counters[WORK] += old_steps
            if not state.wide[f]:
                _spread_steps(model, state, f, old_steps, steps)
        elif not state.wide[f]:
            # Once more keys have risen than there are, it is cheaper to plant the tree anew.
            raised += slots if state.function[f, RATE] > 0 else 0
            _spread(model, state, f, old_rate, old_room, raised <= len(model.cost))
        if state.wide[f] and state.function[f, RATE] > 0:
            growth = max(growth, state.function[f, RATE] / old_rate)
    state.inflation[0] *= growth
    if state.inflation[0] > 1e30:
        for other in range(len(state.score)):
            state.score[other] = state.score[other] * state.inflation[0] if state.per_cost[other] > 0 else 0.0
        state.inflation[0] = 1.0
        _plant(state)
    elif raised > len(model.cost):
        _plant(state)


@helper
def _plant(state: State) -> None:
    for node in range(len(state.tree)):
        state.tree[node] = 0.0
    leaves = len(state.tree) // 2
    for block in range(len(state.score) // BLOCK):
        tighten(state.tree, state.score, state.per_cost, leaves + block)


@helper
def _begin_choosing(model: Model, state: State) -> None:
    """Set all bounds afresh. Going back to the phase before is how a caller changes which functions are wide."""
    state.inflation[0] = 1.0
    for e in range(len(state.score)):
        state.score[e] = 0.0
    for f in range(len(model.weight)):
        if state.function[f, RATE] > 0 and model.curve[f] == NO_CURVE:
            _spread(model, state, f, 0.0, 0.0, False)
        elif state.function[f, RATE] > 0:
            _spread_steps(model, state, f, 0, set_rate(model, state, f))
    _plant(state)
    state.counters[PHASE] = CHOOSING


@helper
def _rescore(model: Model, state: State, e: int) -> float:
    """The exact score, which also becomes the element's bound. It may then fall behind a twin."""
    fell, bound, score = state.counters[FELL], state.score[e], exact_score(model, state, e)
    terms = model.matrix.element_start[e + 1] - model.matrix.element_start[e] + state.old_steps.shape[1]
    state.score[e] = score * (1 + terms * _ROUNDING) / state.inflation[0]
    lift(state.tree, e, state.score[e] * state.per_cost[e])
    if len(state.twins.heads) > 0 and (state.counters[FELL] > fell or not state.twins.heads[e]):
        _wake_twin(state, e, bound)
        _join_twins(model, state, e)
    return score


@helper
def _first_tie(model: Model, state: State, best: int, key: float) -> int:
    """The first element whose score per cost ties with the best one's. NONE if twins changed places meanwhile."""
    least = key * (1 - TOLERANCE)
    least_key = least / state.inflation[0]
    node = next_block(state.tree, 0, least_key)
    while node > 0:
        first = (node - len(state.tree) // 2) * BLOCK
        for e in range(first, first + BLOCK):
            if e == best:
                return best if state.per_cost[best] > 0 else NONE
            if state.per_cost[e] > 0 and state.score[e] * state.per_cost[e] >= least_key:
                rival = _rescore(model, state, e)
                if rival * state.per_cost[e] >= least:
                    return e
        tighten(state.tree, state.score, state.per_cost, node)
        node = next_block(state.tree, node, least_key)
    return best if state.per_cost[best] > 0 else NONE


@helper
def _next_pick(model: Model, state: State, work: int) -> int:
    """NONE if no score is positive, or if the work is spent."""
    while state.counters[LIVE] > 0 and state.counters[WORK] <= work:
        e = champion(state.tree, state.score, state.per_cost)
        if e < 0:
            break
        bound = state.score[e]
        score = _rescore(model, state, e)
        if state.score[e] >= bound * _TIGHT and state.per_cost[e] > 0:
            e = _first_tie(model, state, e, score * state.per_cost[e])
            if e != NONE:
                return e
    return NONE


def rank(model: Model, state: State, forced: Ints, work: int) -> bool:
    """Place the forced prefix, then pick until no score is positive. Call again until it returns True."""
    counters, free = state.counters, 0
    counters[WORK], counters[SPARED] = 0, 0
    if counters[PHASE] == NEW:
        for f in range(len(model.weight)):
            set_rate(model, state, f)
            counters[LIVE] += int(state.function[f, RATE] > 0)
    while True:
        if counters[PLACED] < len(forced):
            e = forced[counters[PLACED]]
        elif counters[PHASE] == NEW and free < len(model.cost):
            # A score of 0 never rises again, so one pass places all the free elements that will ever be worth it.
            e, free = free, free + 1
            if state.placed[e] or model.cost[e] > 0 or exact_score(model, state, e) == 0:
                continue
        else:
            if counters[PHASE] != CHOOSING:
                _begin_choosing(model, state)
                counters[WORK] = 0
            e = _next_pick(model, state, work)
            if e == NONE:
                return bool(counters[LIVE] == 0 or counters[WORK] <= work)
            if len(model.weight) > _CACHED_FUNCTIONS:
                _prefetch(model, state, e)
        _place(model, state, e)
