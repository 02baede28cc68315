"""A partial order of a reduced model under insertions and removals, with the price of each insertion.

Each function lists its elements that are in the sequence, by position. Moving an element shifts others
but never reorders them, so only the lists of its own functions change.
"""

from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, NO_CURVE, REACHED, Model, marginal, penalty
from submodrank_cli.support.arrays import Floats, Ints
from submodrank_cli.support.jit import helper

ABSENT = -1
LENGTH, UNCOVERED, WORK, TOUCHED = range(4)  # counters


class Sequence(NamedTuple):
    """Arrays by element have two more places: `never` (m) for what is not covered, and `outset` (m + 1)."""

    order: Ints
    place: Ints  # element → its index in `order`, or ABSENT
    end: Floats  # element → the time at which it ends
    relief: Floats  # element → the weighted penalty that it takes away
    member: Ints  # from each function's first slot on: its slots that are in the sequence
    members: Ints  # function → how many those are
    waited: Ints  # function → how many of them come before the one that covers it
    value: Floats  # function → the value of those
    since: Ints  # function → the last of those, or `outset`
    until: Ints  # function → the element that covers it, or `never`
    due: Floats  # function → the relief that it credits to `until`
    fall: Floats  # slot → the relief that it credits to its element, before `until`
    level: Floats  # item → its level just before `until`
    change: Floats  # scratch, all 0 between calls
    price: Floats  # index → the change in cost if the priced element is inserted there
    touched: Ints  # the functions whose `until` changed since TOUCHED was reset, as many as fit
    robbed: Ints  # and the elements that covered them before
    counters: Ints


@helper
def _is_plain(model: Model, f: int) -> bool:
    return bool(model.matrix.rule[f] == ADD and model.curve[f] == NO_CURVE)


@helper
def _forget_levels(model: Model, state: Sequence, f: int) -> None:
    matrix = model.matrix
    if matrix.rule[f] != ADD:
        for k in range(matrix.function_start[f], matrix.function_start[f] + state.waited[f]):
            pair = matrix.slot_pair[state.member[k]]
            for entry in range(matrix.pair_start[pair], matrix.pair_start[pair + 1]):
                state.level[matrix.entry_item[entry]] = 0.0
            state.counters[WORK] += 3 * (matrix.pair_start[pair + 1] - matrix.pair_start[pair])
    state.counters[WORK] += 4 * state.waited[f]


@helper
def _retract(model: Model, state: Sequence, f: int) -> None:
    """Take back what `_walk` did, before the function's list changes."""
    first = model.matrix.function_start[f]
    for k in range(first, first + state.waited[f]):
        state.relief[model.matrix.slot_element[state.member[k]]] -= state.fall[state.member[k]]
    _forget_levels(model, state, f)


@helper
def _walk(model: Model, state: Sequence, f: int) -> float:
    """Find where any function is covered, from its first member on. Returns its penalty just before."""
    matrix, first = model.matrix, model.matrix.function_start[f]
    value, waited = model.head_start[f], 0
    paying = penalty(model, f, value)
    while waited < state.members[f]:
        slot = state.member[first + waited]
        gain = marginal(matrix, state.level, matrix.slot_pair[slot], matrix.rule[f], False)
        after = penalty(model, f, value + gain)
        if after == 0:
            break
        marginal(matrix, state.level, matrix.slot_pair[slot], matrix.rule[f], True)
        state.fall[slot] = model.weight[f] * (paying - after)
        state.relief[matrix.slot_element[slot]] += state.fall[slot]
        value, paying, waited = value + gain, after, waited + 1
    state.value[f], state.waited[f] = value, waited
    return paying


@helper
def _settle(model: Model, state: Sequence, f: int) -> None:
    """Find `until` after a change. A plain function moves there from where it was."""
    matrix, first, never = model.matrix, model.matrix.function_start[f], len(model.cost)
    paying = 1.0
    if _is_plain(model, f):
        value, waited, goal = state.value[f], state.waited[f], model.threshold[f] * REACHED
        while waited > 0 and value >= goal:
            waited -= 1
            value -= matrix.slot_gain[state.member[first + waited]]
        while waited < state.members[f] and value + matrix.slot_gain[state.member[first + waited]] < goal:
            value += matrix.slot_gain[state.member[first + waited]]
            waited += 1
        state.value[f], state.waited[f] = value, waited
    else:
        paying = _walk(model, state, f)
    last, before = first + state.waited[f], state.until[f]
    state.since[f] = matrix.slot_element[state.member[last - 1]] if last > first else never + 1
    until = matrix.slot_element[state.member[last]] if state.waited[f] < state.members[f] else never
    state.relief[before] -= state.due[f]
    state.until[f], state.due[f] = until, model.weight[f] * paying
    state.relief[until] += state.due[f]
    if until != before:
        state.counters[UNCOVERED] += int(until == never) - int(before == never)
        if state.counters[TOUCHED] < len(state.touched):
            state.touched[state.counters[TOUCHED]], state.robbed[state.counters[TOUCHED]] = f, before
            state.counters[TOUCHED] += 1


@helper
def _renumber(model: Model, state: Sequence, start: int) -> None:
    time = state.end[state.order[start - 1]] if start > 0 else 0.0
    for index in range(start, state.counters[LENGTH]):
        e = state.order[index]
        time += model.cost[e]
        state.place[e], state.end[e] = index, time
    state.end[len(model.cost)] = time
    state.counters[WORK] += state.counters[LENGTH] - start + 20


@helper
def _rank_in_list(model: Model, state: Sequence, f: int, index: int) -> int:
    """How many of a function's members stand before an index."""
    first, low, high = model.matrix.function_start[f], 0, state.members[f]
    while low < high:
        middle = (low + high) // 2
        if state.place[model.matrix.slot_element[state.member[first + middle]]] < index:
            low = middle + 1
        else:
            high = middle
    state.counters[WORK] += 10 + (state.members[f] - low) // 4
    return low


@helper
def insert(model: Model, state: Sequence, e: int, index: int) -> None:
    matrix = model.matrix
    for later in range(state.counters[LENGTH], index, -1):
        state.order[later] = state.order[later - 1]
    state.order[index] = e
    state.counters[LENGTH] += 1
    _renumber(model, state, index)
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        first, rank = matrix.function_start[f], _rank_in_list(model, state, f, index)
        matters = rank <= state.waited[f]
        if matters and _is_plain(model, f):
            state.value[f] += matrix.pair_gain[pair]
            state.waited[f] += 1
        elif matters:
            _retract(model, state, f)
        for k in range(first + state.members[f], first + rank, -1):
            state.member[k] = state.member[k - 1]
        state.member[first + rank] = matrix.pair_slot[pair]
        state.members[f] += 1
        if matters:
            _settle(model, state, f)


@helper
def remove(model: Model, state: Sequence, e: int) -> None:
    matrix, index = model.matrix, state.place[e]
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        first, rank = matrix.function_start[f], _rank_in_list(model, state, f, index)
        matters = rank <= state.waited[f]
        if matters and not _is_plain(model, f):
            _retract(model, state, f)
        elif rank < state.waited[f]:
            state.value[f] -= matrix.pair_gain[pair]
            state.waited[f] -= 1
        state.members[f] -= 1
        for k in range(first + rank, first + state.members[f]):
            state.member[k] = state.member[k + 1]
        if matters:
            _settle(model, state, f)
    state.counters[LENGTH] -= 1
    for later in range(index, state.counters[LENGTH]):
        state.order[later] = state.order[later + 1]
    state.place[e], state.relief[e] = ABSENT, 0.0
    _renumber(model, state, index)


@helper
def rebuild(model: Model, state: Sequence) -> None:
    """Derive everything from `order` and its length, which also clears what rounding has left behind."""
    matrix, never = model.matrix, len(model.cost)
    for e in range(never + 2):
        state.place[e], state.relief[e] = ABSENT, 0.0
    for item in range(len(state.level)):
        state.level[item] = 0.0
    for f in range(len(model.weight)):
        state.members[f], state.waited[f], state.until[f] = 0, 0, never
        state.value[f], state.due[f] = 0.0, 0.0
    state.counters[UNCOVERED] = len(model.weight)
    _renumber(model, state, 0)
    for index in range(state.counters[LENGTH]):
        e = state.order[index]
        for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
            f = matrix.pair_function[pair]
            state.member[matrix.function_start[f] + state.members[f]] = matrix.pair_slot[pair]
            state.members[f] += 1
    for f in range(len(model.weight)):
        _settle(model, state, f)


@helper
def total_cost(state: Sequence) -> float:
    """Of a sequence that covers everything."""
    cost = 0.0
    for index in range(state.counters[LENGTH]):
        cost += state.relief[state.order[index]] * state.end[state.order[index]]
    return cost


@helper
def _price_by_walking(model: Model, state: Sequence, f: int, pair: int) -> float:
    """Record how much less any function pays with the pair, member by member. Returns the last such saving."""
    matrix, first = model.matrix, model.matrix.function_start[f]
    _forget_levels(model, state, f)
    value, saving, index = model.head_start[f], 0.0, 0
    for k in range(state.waited[f] + 1):
        if k > 0:
            slot = state.member[first + k - 1]
            value += marginal(matrix, state.level, matrix.slot_pair[slot], matrix.rule[f], True)
            index = state.place[matrix.slot_element[slot]] + 1
        gain = marginal(matrix, state.level, pair, matrix.rule[f], False)
        now = model.weight[f] * (penalty(model, f, value) - penalty(model, f, value + gain))
        state.change[index] += now - saving
        saving = now
    state.counters[WORK] += state.waited[f] * (matrix.pair_start[pair + 1] - matrix.pair_start[pair])
    return saving


@helper
def price_insertions(model: Model, state: Sequence, e: int, overtime: float) -> None:
    """Fill `price` for an absent element. What is not covered counts as covered `overtime` after the end.

    Inserting e at index p makes all that waits at p wait for e's cost, and from then on saves, during each
    element, what e's functions would pay less if they had e.
    """
    matrix, length = model.matrix, state.counters[LENGTH]
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        if _is_plain(model, f):
            spare = state.value[f] + matrix.pair_gain[pair] - model.threshold[f] * REACHED
            if spare < 0:
                continue
            first = matrix.function_start[f]
            k = first + state.waited[f]
            while k > first and spare >= matrix.slot_gain[state.member[k - 1]]:
                k -= 1
                spare -= matrix.slot_gain[state.member[k]]
            saving = model.weight[f]
            state.change[state.place[matrix.slot_element[state.member[k - 1]]] + 1 if k > first else 0] += saving
        else:
            saving = _price_by_walking(model, state, f, pair)
        state.change[state.place[state.until[f]] + 1 if state.until[f] < len(model.cost) else length + 1] -= saving
    waiting, saving, saved = state.relief[len(model.cost)], 0.0, 0.0
    for index in range(length, -1, -1):
        saving -= state.change[index + 1]
        state.change[index + 1] = 0.0
        if index < length:
            waiting += state.relief[state.order[index]]
        saved += saving * (model.cost[state.order[index]] if index < length else overtime)
        state.price[index] = model.cost[e] * waiting - saved
    state.change[0] = 0.0
    state.counters[WORK] += 3 * length + 4 * (matrix.element_start[e + 1] - matrix.element_start[e])
