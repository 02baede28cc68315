"""Tabu search on sets. Each element's stake is kept up to date: what it would cover, or what it alone covers.

A step adds the element with the best stake per cost, drops those with the least until the budget holds, and fills up
what is then left. An element that has moved stays put for a few steps. To find the cheapest set that covers enough,
the budget is lowered whenever a set does. Where everything must be covered, each step starts from a function that is
not, and such functions grow more urgent (the row weighting of Gao, Yao, Weise and Li, 2015).
"""

import math
from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, MAX, NO_CURVE, REACHED, Model, penalty
from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.jit import helper

RANDOM, STEPS, SIZE, OPEN, WORK, BEST_SIZE, BEST_STEP = range(7)  # counters
# Scalars. CREDIT is the share of a function's penalty that falls in proportion to its value, which guides the search
# where single elements complete nothing. TENURE scales how long an element stays put.
SPENT, WAITING, BUDGET, ALLOWED, BEST, CREDIT, TENURE = range(7)
MODULUS = 2**31 - 1  # of Park and Miller's generator, whose products fit 64 bits on both paths
NONE = -1
_ANY_FUNCTION_EVERY = 100  # steps; such a step serves a random function that waits, which breaks long cycles
_DRIFT = 1e-10  # running sums are off by less than this share
_BETTER = 1 - _DRIFT


class Fixed(NamedTuple):
    """What all chains share."""

    simple: Flags  # function → whether any one of its elements covers it
    most_gain: Floats  # function → its largest gain
    per_cost: Floats
    least_cost: float
    holder_start: Ints  # item → its holders
    holder_value: Floats
    holder_slot: Ints


class Search(NamedTuple):
    chosen: Flags
    stake: Floats
    moved: Ints  # element → the step of its last move
    free_at: Ints  # element → the step from which it may move again
    members: Ints  # the chosen elements,
    member_place: Ints  # and where each stands among them
    best: Ints
    urge: Floats  # function → its weight in the stakes
    value: Floats  # for a simple function, the number of its chosen elements
    sole: Ints  # simple function → the XOR of its chosen elements, which names the only one
    paying: Floats
    open: Ints  # the functions that pay,
    open_place: Ints  # and where each stands among them
    gain: Floats  # slot → its marginal with respect to the other chosen elements
    worth: Floats  # slot → its part of its element's stake
    level: Floats
    part: Floats  # holder → its part of its slot's gain
    counters: Ints
    scalars: Floats


@helper
def _below(state: Search, limit: int) -> int:
    state.counters[RANDOM] = state.counters[RANDOM] * 48271 % MODULUS
    return int(state.counters[RANDOM] / MODULUS * limit)


@helper
def _pay(state: Search, f: int, paying: float) -> None:
    if paying > 0 and state.paying[f] == 0:
        state.open[state.counters[OPEN]], state.open_place[f] = f, state.counters[OPEN]
        state.counters[OPEN] += 1
    elif paying == 0 and state.paying[f] > 0:
        state.counters[OPEN] -= 1
        last = state.open[state.counters[OPEN]]
        state.open[state.open_place[f]], state.open_place[last] = last, state.open_place[f]
    state.scalars[WAITING] = state.scalars[WAITING] + paying - state.paying[f] if state.counters[OPEN] > 0 else 0.0
    state.paying[f] = paying


@helper
def _credit_all(model: Model, state: Search, f: int, change: float) -> None:
    elements = model.matrix.slot_element[model.matrix.function_start[f] : model.matrix.function_start[f + 1]]
    for k in range(len(elements)):
        state.stake[elements[k]] += change
    state.counters[WORK] += len(elements)


@helper
def _guiding_penalty(model: Model, state: Search, f: int, value: float) -> float:
    threshold = model.threshold[f]
    paying = 1.0 * (value < threshold * REACHED) if model.curve[f] == NO_CURVE else penalty(model, f, value)
    guiding: float = paying * (1 - state.scalars[CREDIT] * value / threshold)
    return guiding


@helper
def _spread(model: Model, state: Search, f: int) -> None:
    """Bring a function's parts of the stakes up to date."""
    first, end = model.matrix.function_start[f], model.matrix.function_start[f + 1]
    value, now = state.value[f], _guiding_penalty(model, state, f, state.value[f])
    elements, gains, worths = model.matrix.slot_element[first:end], state.gain[first:end], state.worth[first:end]
    for k in range(len(elements)):
        e = elements[k]
        after = _guiding_penalty(model, state, f, value - gains[k] if state.chosen[e] else value + gains[k])
        worth = state.urge[f] * abs(now - after)
        state.stake[e] += worth - worths[k]
        worths[k] = worth
    state.counters[WORK] += 3 * (end - first)


@helper
def _refold(model: Model, fixed: Fixed, state: Search, f: int, item: int) -> None:
    """Bring an item's level, and what each holder adds to the others, up to date."""
    matrix, first, end = model.matrix, fixed.holder_start[item], fixed.holder_start[item + 1]
    best, second, missed, certain = 0.0, 0.0, 1.0, 0
    for k in range(first, end):
        if state.chosen[matrix.slot_element[fixed.holder_slot[k]]]:
            value = fixed.holder_value[k]
            best, second = max(best, value), max(second, min(best, value))
            missed, certain = (missed * (1 - value), certain) if value < 1 else (missed, certain + 1)
    level = best if matrix.rule[f] == MAX else 1.0 if certain > 0 else 1 - missed
    state.value[f] += matrix.item_weight[item] * (level - state.level[item])
    state.level[item] = level
    for k in range(first, end):
        value, inside = fixed.holder_value[k], state.chosen[matrix.slot_element[fixed.holder_slot[k]]]
        if matrix.rule[f] == MAX:
            part = max(0.0, value - (second if inside and value == best else best))
        elif inside and value < 1:
            part = value * (1 - level) / (1 - value)
        else:
            part = missed * (certain == 1) if inside else value * (1 - level)
        state.gain[fixed.holder_slot[k]] += matrix.item_weight[item] * (part - state.part[k])
        state.part[k] = part
    state.counters[WORK] += 4 * (end - first)


@helper
def _flip(model: Model, fixed: Fixed, state: Search, e: int) -> None:
    matrix, adding = model.matrix, not state.chosen[e]
    sign = 1.0 if adding else -1.0
    state.chosen[e], state.moved[e] = adding, state.counters[STEPS]
    state.scalars[SPENT] += sign * model.cost[e]
    if adding:
        state.members[state.counters[SIZE]], state.member_place[e] = e, state.counters[SIZE]
    state.counters[SIZE] += 1 if adding else -1
    if not adding:
        last = state.members[state.counters[SIZE]]
        state.members[state.member_place[e]], state.member_place[last] = last, state.member_place[e]
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        before = state.value[f]
        if fixed.simple[f]:
            state.value[f], state.sole[f] = before + sign, state.sole[f] ^ e
            if before + state.value[f] == 1:
                _credit_all(model, state, f, -sign * state.urge[f])
                state.stake[e] += sign * state.urge[f]
                _pay(state, f, 0.0 if adding else model.weight[f])
            elif before + state.value[f] == 3:
                state.stake[state.sole[f] ^ e if adding else state.sole[f]] -= sign * state.urge[f]
            continue
        if matrix.rule[f] == ADD:
            state.value[f] += sign * matrix.pair_gain[pair]
        for entry in range(matrix.pair_start[pair], matrix.pair_start[pair + 1]):
            _refold(model, fixed, state, f, matrix.entry_item[entry])
        _pay(state, f, model.weight[f] * penalty(model, f, state.value[f]))
        goal, flat = model.threshold[f] * REACHED, state.scalars[CREDIT] == 0 and model.curve[f] == NO_CURVE
        far_above = min(before, state.value[f]) - fixed.most_gain[f] >= goal
        if not far_above and not (flat and max(before, state.value[f]) + fixed.most_gain[f] < goal):
            _spread(model, state, f)
    state.counters[WORK] += 4 * (matrix.element_start[e + 1] - matrix.element_start[e])


@helper
def _best_outside(model: Model, fixed: Fixed, state: Search, room: float) -> int:
    """Of equals, the one that moved longest ago."""
    best, most, step = NONE, 1e-300, state.counters[STEPS]
    for e in range(len(model.cost)):
        key = state.stake[e] * fixed.per_cost[e]
        if key >= most and not state.chosen[e] and state.free_at[e] <= step and model.cost[e] <= room:
            older = best == NONE or state.moved[e] < state.moved[best]
            best, most = e if key > most or older else best, key
    state.counters[WORK] += len(model.cost)
    return best


@helper
def _best_for(model: Model, fixed: Fixed, state: Search, f: int) -> int:
    matrix, best, most, step = model.matrix, NONE, -math.inf, state.counters[STEPS]
    for slot in range(matrix.function_start[f], matrix.function_start[f + 1]):
        e = matrix.slot_element[slot]
        key = state.stake[e] * fixed.per_cost[e]
        if key >= most and not state.chosen[e] and state.free_at[e] <= step and model.cost[e] <= state.scalars[BUDGET]:
            helps = state.gain[slot] > _DRIFT * fixed.most_gain[f]
            if helps and (key > most or state.moved[e] < state.moved[best]):
                best, most = e, key
    state.counters[WORK] += matrix.function_start[f + 1] - matrix.function_start[f]
    return best


@helper
def _worst_inside(fixed: Fixed, state: Search) -> int:
    """If none is free to move, any."""
    worst, least = NONE, math.inf
    for k in range(state.counters[SIZE]):
        e = state.members[k]
        key = state.stake[e] * fixed.per_cost[e]
        if key <= least and state.free_at[e] <= state.counters[STEPS]:
            worst, least = e if key < least or state.moved[e] < state.moved[worst] else worst, key
    state.counters[WORK] += state.counters[SIZE]
    return int(state.members[_below(state, state.counters[SIZE])]) if worst == NONE else worst


@helper
def _move(model: Model, fixed: Fixed, state: Search, e: int) -> None:
    """An element that is added stays for a shorter time than one that is dropped, above all in a small set."""
    longest = state.scalars[TENURE] * (1 if state.chosen[e] else min(0.5, state.counters[SIZE] / 40))
    state.free_at[e] = state.counters[STEPS] + (2 if state.chosen[e] else 1) + _below(state, int(longest) + 1)
    _flip(model, fixed, state, e)


@helper
def _record(state: Search) -> None:
    scalars, cheapest = state.scalars, state.scalars[ALLOWED] >= 0
    value = scalars[SPENT] if cheapest else scalars[WAITING]
    if value < scalars[BEST] * _BETTER and (
        scalars[WAITING] <= scalars[ALLOWED] if cheapest else scalars[SPENT] <= scalars[BUDGET]
    ):
        scalars[BEST], state.counters[BEST_SIZE], state.counters[BEST_STEP] = (
            value,
            state.counters[SIZE],
            state.counters[STEPS],
        )
        for k in range(state.counters[SIZE]):
            state.best[k] = state.members[k]
        if cheapest:
            scalars[BUDGET] = value * _BETTER * _BETTER


@helper
def _start(model: Model, fixed: Fixed, state: Search) -> None:
    """From the set that is in `best`."""
    for f in range(len(model.weight)):
        state.value[f] = model.head_start[f]
        _pay(state, f, model.weight[f] * penalty(model, f, state.value[f]))
        if fixed.simple[f]:
            _credit_all(model, state, f, state.urge[f])
        else:
            _spread(model, state, f)


@helper
def _step(model: Model, fixed: Fixed, state: Search) -> None:
    counters, scalars = state.counters, state.scalars
    covering, e = scalars[ALLOWED] == 0, NONE
    if not covering and _below(state, _ANY_FUNCTION_EVERY) > 0:
        e = _best_outside(model, fixed, state, scalars[BUDGET])
    if e == NONE and counters[OPEN] > 0:
        e = _best_for(model, fixed, state, state.open[_below(state, counters[OPEN])])
    while e != NONE or (scalars[SPENT] > scalars[BUDGET] and counters[SIZE] > 0):
        _move(model, fixed, state, _worst_inside(fixed, state) if e == NONE else e)
        _record(state)
        e = NONE
        if not covering and scalars[BUDGET] - scalars[SPENT] >= fixed.least_cost:
            e = _best_outside(model, fixed, state, scalars[BUDGET] - scalars[SPENT])
    for k in range(counters[OPEN] if covering else 0):
        f = state.open[k]
        state.urge[f] += 1
        if fixed.simple[f]:
            _credit_all(model, state, f, 1.0)
        else:
            _spread(model, state, f)
    counters[WORK] += 50


def search_sets(model: Model, fixed: Fixed, state: Search, steps: int, work: int) -> None:
    """Make steps until the chain has made `steps` in all, or `work` is spent. STEPS counts up to 0 while it sets up."""
    counters = state.counters
    counters[WORK] = 0
    if counters[STEPS] == -1 - counters[BEST_SIZE]:
        _start(model, fixed, state)
        counters[STEPS] += 1
    while counters[STEPS] < steps and counters[WORK] < work:
        counters[STEPS] += 1
        if counters[STEPS] <= 0:
            _flip(model, fixed, state, state.best[-counters[STEPS]])
        else:
            _step(model, fixed, state)
