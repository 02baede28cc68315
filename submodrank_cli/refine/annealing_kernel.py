"""Simulated annealing on a sequence that covers everything, with three moves.

- Shift: take an element out and put it back at a position drawn by its price, or leave it out if it is spare.
- Offer: the same for an element that is not in the sequence.
- Exchange: take out a few related elements, put in those that best make up for them, and let the elements that
  these rob move on. The whole exchange is then accepted or undone.
"""

import math
from typing import NamedTuple

from submodrank_cli.model.form_kernel import ADD, Model, marginal
from submodrank_cli.refine.sequence_kernel import (
    ABSENT,
    LENGTH,
    TOUCHED,
    UNCOVERED,
    WORK,
    Sequence,
    insert,
    price_insertions,
    rebuild,
    remove,
    total_cost,
)
from submodrank_cli.support.arrays import Floats, Ints
from submodrank_cli.support.jit import helper

RANDOM, MOVES, BEST_LENGTH, LOGGED = range(4)  # counters
MODULUS = 2**31 - 1  # of Park and Miller's generator, whose products fit 64 bits on both paths

_SHIFTS, _OFFERS = 0.4, 0.4  # shares of the moves
_MOST_REMOVED = 3  # by one exchange; larger ones are seldom accepted
_MOST_ROBBED = 6  # elements that it shifts afterwards, which bounds its work and its log
_REPAIR_COOLING = 100  # its repairs are this much colder, nearly greedy, since the whole is judged at the end
_LEAST_OVERTIME, _OVERTIME_RANGE = 0.5, 3  # how long it takes the uncovered to wait, in mean costs of the removed
_NEGLIGIBLE = 8  # a price this many temperatures above the least has a chance below 1 in 2,900
_SCAN = 6000  # entries that one search for a replacement may visit


class Chain(NamedTuple):
    best_order: Ints
    best_cost: Floats
    log_element: Ints  # the exchange under way: each element put in or taken out,
    log_index: Ints  # and the index from which it was taken, or ABSENT if it was put in
    counters: Ints


@helper
def _uniform(chain: Chain) -> float:
    """In (0, 1)."""
    chain.counters[RANDOM] = chain.counters[RANDOM] * 48271 % MODULUS
    unit: float = chain.counters[RANDOM] / MODULUS
    return unit


@helper
def _between(chain: Chain, start: int, end: int) -> int:
    return start + int(_uniform(chain) * (end - start))


@helper
def _any_element(model: Model, chain: Chain, f: int) -> int:
    starts = model.matrix.function_start
    return int(model.matrix.slot_element[_between(chain, starts[f], starts[f + 1])])


@helper
def _any_function(model: Model, chain: Chain, e: int) -> int:
    starts = model.matrix.element_start
    return int(model.matrix.pair_function[_between(chain, starts[e], starts[e + 1])])


@helper
def _draw_index(state: Sequence, chain: Chain, temperature: float, needed: bool) -> int:
    """An index, with probability in proportion to exp(−price / temperature).

    ABSENT if no index pays and the element is not needed: by their sheer number, elements that nearly pay
    would otherwise fill the sequence.
    """
    least = math.inf
    for index in range(state.counters[LENGTH] + 1):
        least = min(least, state.price[index])
    if least > -temperature * 1e-6 and not needed:
        return ABSENT
    chosen, total = ABSENT, 0.0
    for index in range(state.counters[LENGTH] + 1):
        if state.price[index] - least <= _NEGLIGIBLE * temperature:
            chance = math.exp((least - state.price[index]) / temperature)
            total += chance
            if _uniform(chain) * total <= chance:
                chosen = index
    return chosen


@helper
def _log(chain: Chain, e: int, index: int) -> None:
    chain.log_element[chain.counters[LOGGED]], chain.log_index[chain.counters[LOGGED]] = e, index
    chain.counters[LOGGED] += 1


@helper
def _shift(model: Model, state: Sequence, chain: Chain, e: int, temperature: float) -> None:
    """For an element in the sequence or not. Leaves no more uncovered than it found."""
    uncovered, origin = state.counters[UNCOVERED], state.place[e]
    if origin != ABSENT:
        remove(model, state, e)
    price_insertions(model, state, e, 0.0)
    index = _draw_index(state, chain, temperature, state.counters[UNCOVERED] > uncovered)
    if index != ABSENT:
        insert(model, state, e, index)
    if index != origin and origin != ABSENT:
        _log(chain, e, origin)
    if index != origin and index != ABSENT:
        _log(chain, e, ABSENT)


@helper
def _replacement(
    model: Model,
    state: Sequence,
    chain: Chain,
    f: int,
    time: float,
    overtime: float,
    noise: float,
    barred: int,
) -> int:
    """Among some of f's absent elements, the one that promises most if it starts at `time`; or ABSENT.

    It is credited, for each function, with the wait for the covering element times its share of the residual.
    Unless all is covered, it must bring f closer.
    """
    matrix, never = model.matrix, len(model.cost)
    waiting = state.relief[never]
    for index in range(state.counters[LENGTH]):
        if state.end[state.order[index]] > time:
            waiting += state.relief[state.order[index]]
    first, end = matrix.function_start[f], matrix.function_start[f + 1]
    slot, visited, best, most = _between(chain, first, end), 0, ABSENT, -math.inf
    for _ in range(end - first):
        slot = slot + 1 if slot + 1 < end else first
        e = matrix.slot_element[slot]
        if state.place[e] != ABSENT or e == barred:
            continue
        if matrix.rule[f] != ADD and marginal(matrix, state.level, matrix.slot_pair[slot], matrix.rule[f], False) == 0:
            continue
        promise = -model.cost[e] * waiting
        start, stop = matrix.element_start[e], matrix.element_start[e + 1]
        for pair in range(start, stop):
            other = matrix.pair_function[pair]
            until = state.until[other]
            wait = state.end[until] + (overtime if until == never else 0.0) - max(time, state.end[state.since[other]])
            gain = marginal(matrix, state.level, pair, matrix.rule[other], False)
            share = min(1.0, gain / (model.threshold[other] - state.value[other]))
            promise += state.due[other] * max(wait, 0.0) * share
        if promise + noise > most:
            promise += noise * _uniform(chain)
            if promise > most:
                best, most = e, promise
        visited += stop - start + matrix.pair_start[stop] - matrix.pair_start[start]
        if visited > _SCAN:
            break
    state.counters[WORK] += 2 * visited + state.counters[LENGTH] + (end - first) // 4
    return best


@helper
def _neediest(model: Model, state: Sequence, chain: Chain, harmed: int) -> int:
    """An uncovered function if there is one, and otherwise any that the removals delayed; or ABSENT."""
    if state.counters[UNCOVERED] == 0:
        return int(state.touched[_between(chain, 0, harmed)]) if harmed > 0 else ABSENT
    offset = _between(chain, 0, harmed)
    for k in range(harmed):
        f: int = state.touched[(offset + k) % harmed]
        if state.until[f] == len(model.cost):
            return f
    return ABSENT


@helper
def _related(model: Model, state: Sequence, chain: Chain, e: int) -> int:
    """An element of the sequence that one absent element could relieve together with e; or ABSENT."""
    harmed = state.counters[TOUCHED]
    f = state.touched[_between(chain, 0, harmed)] if harmed > 0 else _any_function(model, chain, e)
    other: int = state.until[_any_function(model, chain, _any_element(model, chain, f))]
    if other == len(model.cost) and state.counters[LENGTH] > 0:
        other = state.order[_between(chain, 0, state.counters[LENGTH])]
    return other if other < len(model.cost) else ABSENT


@helper
def _exchange(model: Model, state: Sequence, chain: Chain, temperature: float) -> None:
    cost = total_cost(state)
    state.counters[TOUCHED] = 0
    e = seed = state.order[_between(chain, 0, state.counters[LENGTH])]
    freed = 0.0
    for _ in range(1 + int(_MOST_REMOVED * _uniform(chain) ** 2)):
        if e != ABSENT:
            _log(chain, e, state.place[e])
            remove(model, state, e)
            freed += model.cost[e]
        e = _related(model, state, chain, seed)
    removed, harmed = chain.counters[LOGGED], state.counters[TOUCHED]
    overtime = freed / removed * (_LEAST_OVERTIME + _OVERTIME_RANGE * _uniform(chain))
    for turn in range(removed + _MOST_REMOVED):
        needed = state.counters[UNCOVERED] > 0
        f = _neediest(model, state, chain, harmed)
        if f == ABSENT or (turn >= removed and not needed):
            break
        index = min(chain.log_index[turn], state.counters[LENGTH]) if turn < removed else state.counters[LENGTH]
        time = state.end[state.order[index - 1]] if index > 0 else 0.0
        e = _replacement(model, state, chain, f, time, overtime, temperature, seed if turn == 0 else ABSENT)
        if e != ABSENT:
            price_insertions(model, state, e, overtime)
            index = _draw_index(state, chain, temperature / _REPAIR_COOLING, needed or turn == 0)
            if index != ABSENT:
                insert(model, state, e, index)
                _log(chain, e, ABSENT)
    if state.counters[UNCOVERED] == 0:
        moved, last = 0, ABSENT
        for k in range(harmed, state.counters[TOUCHED]):
            e = state.robbed[k]
            if e != last and state.place[e] != ABSENT and moved < _MOST_ROBBED:
                _shift(model, state, chain, e, temperature / _REPAIR_COOLING)
                moved, last = moved + 1, e
        if total_cost(state) - cost <= -temperature * math.log(_uniform(chain)):
            return
    for k in range(chain.counters[LOGGED] - 1, -1, -1):
        if chain.log_index[k] == ABSENT:
            remove(model, state, chain.log_element[k])
        else:
            insert(model, state, chain.log_element[k], chain.log_index[k])


def anneal(model: Model, state: Sequence, chain: Chain, temperature: float, moves: int, work: int) -> None:
    """Make moves until the chain has made `moves` in all, or `work` is spent."""
    rebuild(model, state)
    state.counters[WORK] = 0
    while chain.counters[MOVES] < moves and state.counters[WORK] < work:
        chain.counters[MOVES] += 1
        chain.counters[LOGGED] = 0
        kind = _uniform(chain)
        if kind < _SHIFTS:
            _shift(model, state, chain, state.order[_between(chain, 0, state.counters[LENGTH])], temperature)
        elif kind < _SHIFTS + _OFFERS:
            _shift(
                model,
                state,
                chain,
                _any_element(model, chain, _between(chain, 0, len(model.weight))),
                temperature,
            )
        else:
            _exchange(model, state, chain, temperature)
        if chain.counters[LOGGED] > 0 and state.counters[UNCOVERED] == 0:
            cost = total_cost(state)
            if cost < chain.best_cost[0]:
                chain.best_cost[0], chain.counters[BEST_LENGTH] = cost, state.counters[LENGTH]
                for index in range(state.counters[LENGTH]):
                    chain.best_order[index] = state.order[index]
