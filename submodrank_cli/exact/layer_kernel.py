"""Dynamic programming over prefixes, one length at a time.

Two prefixes are one state if they leave the same problem: the same functions covered, and the same elements
used among those of the other functions. States are told apart by a 128-bit hash of just that. A prefix is
dropped if its bound reaches the cutoff, or if swapping its last two elements would be better.

Where costs are exact, ties in that swap and between equal states both go to the order that is greater when read
from its end. The greatest of the shortest optimal orders wins every such tie, so it always survives.
"""

from typing import NamedTuple

from submodrank_cli.exact.stack_kernel import Subset, assess, clear, pop, push
from submodrank_cli.model.form_kernel import Model, marginal, penalty
from submodrank_cli.support.arrays import Floats, Ints
from submodrank_cli.support.jit import helper

CURSOR, SIZE, DEPTH, BEST_PARENT, BEST_LAST = range(5)  # counters
CUTOFF, DROPPED, BEST = range(3)  # costs
EMPTY = -1


class Guide(NamedTuple):
    """The floors, and what else holds for a whole search."""

    edges: Floats
    heights: Floats
    after: Floats  # edge → the area under the floors from there on
    even: bool  # all costs are 1, and so is every cell's width
    exact: bool  # all costs are whole numbers, so equal means equal
    function_key: Ints  # (function, 2) random words
    pair_key: Ints


class Layer(NamedTuple):
    parent: Ints  # state → its state in the layer before, as a node
    last: Ints
    paid: Floats  # state → the cost so far
    bound: Floats  # state → a lower bound on every order that starts with it
    key: Ints  # (state, 2)


class Search(NamedTuple):
    node_parent: Ints  # the states of all finished layers; node 0 is the empty prefix
    node_last: Ints
    path: Ints  # depth → the node whose elements the subset now holds
    pending: Ints  # scratch for the way from there to another node
    signature: Ints  # (function, 2) hash of its used elements
    slots: Ints  # open-addressing table of the layer being built
    child: Ints  # scratch per candidate: element,
    child_bound: Floats  # and bound
    counters: Ints
    costs: Floats


@helper
def _area_after(guide: Guide, time: float) -> float:
    low, high = 0, len(guide.heights)
    if time >= guide.edges[high]:
        return 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if guide.edges[middle] <= time:
            low = middle
        else:
            high = middle
    area: float = guide.after[high] + guide.heights[low] * (guide.edges[high] - time)
    return area


@helper
def _still_to_pay(
    model: Model, subset: Subset, guide: Guide, ranked: int, skip: int, waiting: float, time: float
) -> float:
    """At each moment, at least the floor waits, and at least what the best scores cannot take away."""
    total, area = 0.0, 0.0 if guide.even else _area_after(guide, time)
    for index in range(ranked):
        e = subset.ranked[index]
        if waiting <= 0:
            break
        if e == skip:
            continue
        if guide.even:
            total += max(waiting, guide.heights[int(time)] if time < len(guide.heights) else 0.0)
        else:
            later = _area_after(guide, time + model.cost[e])
            share = min(1.0, waiting / subset.score[e])
            total += max(model.cost[e] * share * (waiting - share * subset.score[e] / 2), area - later)
            area = later
        time += model.cost[e]
        waiting -= subset.score[e]
    return total + _area_after(guide, time)


@helper
def _sign(model: Model, guide: Guide, search: Search, e: int) -> None:
    """Toggle an element in its functions' signatures."""
    for pair in range(model.matrix.element_start[e], model.matrix.element_start[e + 1]):
        for word in range(2):
            search.signature[model.matrix.pair_function[pair], word] ^= guide.pair_key[pair, word]


@helper
def _move_to(model: Model, subset: Subset, guide: Guide, search: Search, node: int, depth: int) -> None:
    """Make the subset that of a node, by way of the last node that both paths share."""
    shared = depth
    while shared > search.counters[DEPTH] or search.path[shared] != node:
        search.pending[shared] = node
        node, shared = search.node_parent[node], shared - 1
    for level in range(search.counters[DEPTH], shared, -1):
        pop(model, subset, search.node_last[search.path[level]])
        _sign(model, guide, search, search.node_last[search.path[level]])
    for level in range(shared + 1, depth + 1):
        search.path[level] = search.pending[level]
        push(model, subset, search.node_last[search.path[level]])
        _sign(model, guide, search, search.node_last[search.path[level]])
    search.counters[DEPTH] = depth


@helper
def _try(model: Model, subset: Subset, guide: Guide, search: Search, e: int) -> tuple[float, int, int, int]:
    """What adding e would do: its relief, how many functions it finishes, and its change to both key words."""
    matrix, relief, finished, first, second = model.matrix, 0.0, 0, 0, 0
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        if subset.paying[f] > 0:
            gain = marginal(matrix, subset.level, pair, matrix.rule[f], False)
            paying = model.weight[f] * penalty(model, f, subset.value[f] + gain)
            relief += subset.paying[f] - paying
            if paying == 0:
                finished += 1
                first ^= search.signature[f, 0] ^ guide.function_key[f, 0]
                second ^= search.signature[f, 1] ^ guide.function_key[f, 1]
            else:
                first ^= guide.pair_key[pair, 0]
                second ^= guide.pair_key[pair, 1]
    return relief, finished, first, second


@helper
def _without_swaps(model: Model, subset: Subset, guide: Guide, search: Search, last: int, children: int) -> int:
    """Keep the candidates that should not rather come before the last element (Smith's rule)."""
    pop(model, subset, last)
    own, kept = _try(model, subset, guide, search, last)[0], 0
    for index in range(children):
        e = search.child[index]
        before, after = _try(model, subset, guide, search, e)[0] * model.cost[last], own * model.cost[e]
        if (before < after or (before == after and e > last)) if guide.exact else before * (1 - 1e-9) <= after:
            search.child[kept], search.child_bound[kept] = e, search.child_bound[index]
            kept += 1
    push(model, subset, last)
    return kept


@helper
def _slot_of(search: Search, layer: Layer, first: int, second: int) -> int:
    slot = first & (len(search.slots) - 1)
    while search.slots[slot] != EMPTY and (
        layer.key[search.slots[slot], 0] != first or layer.key[search.slots[slot], 1] != second
    ):
        slot = (slot + 1) & (len(search.slots) - 1)
    return slot


@helper
def _wins_tie(search: Search, layer: Layer, state: int, parent: int, last: int) -> bool:
    other_parent, other_last = layer.parent[state], layer.last[state]
    while last == other_last and parent != other_parent:
        last, other_last = search.node_last[parent], search.node_last[other_parent]
        parent, other_parent = search.node_parent[parent], search.node_parent[other_parent]
    return bool(last > other_last)


@helper
def _offer(
    search: Search, layer: Layer, parent: int, e: int, paid: float, bound: float, first: int, second: int
) -> None:
    slot = _slot_of(search, layer, first, second)
    state = search.slots[slot]
    if state == EMPTY:
        state = search.slots[slot] = search.counters[SIZE]
        search.counters[SIZE] += 1
    elif paid > layer.paid[state] or (paid == layer.paid[state] and not _wins_tie(search, layer, state, parent, e)):
        return
    layer.parent[state], layer.last[state], layer.paid[state], layer.bound[state] = parent, e, paid, bound
    layer.key[state, 0], layer.key[state, 1] = first, second


@helper
def _expand(
    model: Model, subset: Subset, guide: Guide, search: Search, old: Layer, new: Layer, node: int, depth: int
) -> None:
    state, time, unfinished, children = search.counters[CURSOR], 0.0, 0, 0
    _move_to(model, subset, guide, search, node, depth)
    for level in range(1, depth + 1):
        time += model.cost[search.node_last[search.path[level]]]
    waiting, _, ranked = assess(model, subset)
    if (
        old.paid[state] + _still_to_pay(model, subset, guide, ranked, EMPTY, waiting * (1 - 1e-13), time)
        >= search.costs[CUTOFF]
    ):
        return
    for index in range(ranked):
        e = subset.ranked[index]
        rest = waiting * (1 - 1e-13) - subset.score[e]
        bound = (
            old.paid[state]
            + model.cost[e] * waiting
            + _still_to_pay(model, subset, guide, ranked, e, rest, time + model.cost[e])
        )
        if bound < search.costs[CUTOFF]:
            search.child[children], search.child_bound[children] = e, bound
            children += 1
    if depth > 0 and children > 0:
        children = _without_swaps(model, subset, guide, search, search.node_last[node], children)
    for f in range(len(model.weight)):
        unfinished += int(subset.paying[f] > 0)
    for index in range(children):
        e, bound = search.child[index], search.child_bound[index]
        paid = old.paid[state] + model.cost[e] * waiting
        _, finished, first, second = _try(model, subset, guide, search, e)
        if finished == unfinished and paid < search.costs[BEST]:
            search.costs[BEST], search.counters[BEST_PARENT], search.counters[BEST_LAST] = paid, node, e
        elif finished < unfinished and bound < search.costs[DROPPED]:
            _offer(search, new, node, e, paid, bound, old.key[state, 0] ^ first, old.key[state, 1] ^ second)


def extend_prefixes(
    model: Model,
    subset: Subset,
    guide: Guide,
    search: Search,
    old: Layer,
    new: Layer,
    first_node: int,
    depth: int,
    end: int,
) -> None:
    """Extend the old layer's states from CURSOR to `end`, or until the new layer may overflow.

    The old layer's states are the nodes from `first_node` on. If the caller has emptied `slots`, it is refilled.
    """
    if depth == 0:
        clear(model, subset)
    if search.counters[SIZE] > 0 and search.slots[_slot_of(search, new, new.key[0, 0], new.key[0, 1])] == EMPTY:
        for state in range(search.counters[SIZE]):
            search.slots[_slot_of(search, new, new.key[state, 0], new.key[state, 1])] = state
    while search.counters[CURSOR] < end and search.counters[SIZE] + len(model.cost) <= len(new.paid):
        _expand(model, subset, guide, search, old, new, first_node + search.counters[CURSOR], depth)
        search.counters[CURSOR] += 1
