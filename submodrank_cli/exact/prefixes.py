"""One pass of the dynamic programme over prefixes, with at most so many states of each length.

A pass that drops no state is a proof. One that does is a beam search, which still finds orders and bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from submodrank_cli.bounds.floors import Floors
from submodrank_cli.exact import layer_kernel as kernel
from submodrank_cli.exact.layer_kernel import BEST, CURSOR, CUTOFF, DROPPED, EMPTY, SIZE, Guide, Layer, Search
from submodrank_cli.exact.subsets import new_subset
from submodrank_cli.model.matrix import size
from submodrank_cli.reduction.reduced import Reduced
from submodrank_cli.support import jit
from submodrank_cli.support.allowance import Allowance
from submodrank_cli.support.arrays import Ints, suffix_sums

MEMORY_CAP = 1 << 30
_BYTES_PER_WIDTH = 400  # two layers, the hash table, and copies made while a layer is cut back
_BYTES_PER_NODE = 8
# Without whole costs, an order that is better by less than this share is not looked for.
PROOF_TOLERANCE = 1e-11


class Pass(NamedTuple):
    order: Ints | None  # a better order, if one was found
    bound: float  # no order is below both this and the best known; infinite after a proof


def widest(length: int) -> int:
    """The width at which a pass for orders of about this length stays within the memory cap."""
    return MEMORY_CAP // (_BYTES_PER_WIDTH + _BYTES_PER_NODE * 2 * length)


def _new_layer(capacity: int) -> Layer:
    parent, last = np.zeros((2, capacity), np.int32)
    paid, bound = np.zeros((2, capacity))
    return Layer(parent, last, paid, bound, np.zeros((capacity, 2), np.int64))


def _guide(reduced: Reduced, floors: Floors) -> Guide:
    model, widths, words = reduced.model, np.diff(floors.edges), np.random.default_rng(0)
    even = bool((model.cost == 1).all() and (widths == 1).all())
    keys = (words.integers(0, 2**63, (count, 2)) for count in (len(model.weight), len(model.matrix.pair_gain)))
    return Guide(floors.edges, floors.heights, suffix_sums(floors.heights * widths), even, reduced.whole, *keys)


def search_layers(
    reduced: Reduced, floors: Floors, best_cost: float, width: int, length: int, allowance: Allowance
) -> Pass:
    """`length` is that of a good order; a pass that goes twice as deep gives up."""
    model, m = reduced.model, len(reduced.model.cost)
    guide, subset, capacity, deepest = (
        _guide(reduced, floors),
        new_subset(model),
        2 * width + m,
        min(m, 2 * length + 2),
    )
    search = Search(
        node_parent=np.zeros(1 + width * deepest, np.int32),
        node_last=np.zeros(1 + width * deepest, np.int32),
        path=np.zeros(m + 1, np.int64),
        pending=np.zeros(m + 1, np.int64),
        signature=np.zeros((len(model.weight), 2), np.int64),
        slots=np.zeros(2 << capacity.bit_length(), np.int32),
        child=np.zeros(m, np.int64),
        child_bound=np.zeros(m),
        counters=np.array([0, 0, 0, EMPTY, EMPTY]),
        costs=np.array([math.inf, math.inf, best_cost]),
    )
    counters, costs = search.counters, search.costs
    old, new, first_node, states, dropped = _new_layer(capacity), _new_layer(capacity), 0, 1, math.inf
    stride = max(1, 5_000_000 // (size(model.matrix) + m * length))
    for depth in range(deepest):
        counters[CURSOR], counters[SIZE], costs[DROPPED], search.slots[:] = 0, 0, math.inf, EMPTY
        while counters[CURSOR] < states:
            if allowance.spent():
                return Pass(_found(search), min(dropped, old.bound[:states].min()))
            costs[CUTOFF] = costs[BEST] - 0.5 if guide.exact else costs[BEST] * (1 - PROOF_TOLERANCE)
            end = min(states, int(counters[CURSOR]) + stride)
            jit.run(
                kernel.extend_prefixes,
                jit.LARGE_WORK,
                model,
                subset,
                guide,
                search,
                old,
                new,
                first_node,
                depth,
                end,
            )
            if counters[SIZE] + m > capacity or (counters[CURSOR] == states and counters[SIZE] > width):
                _cut_back(search, new, width)
        first_node, states, dropped = first_node + states, int(counters[SIZE]), min(dropped, costs[DROPPED])
        _keep(new, np.argsort(new.parent[:states], kind="stable"))  # neighbours then share most of their path
        search.node_parent[first_node : first_node + states] = new.parent[:states]
        search.node_last[first_node : first_node + states] = new.last[:states]
        old, new = new, old
        if not states:
            break
    bound = min(dropped, old.bound[:states].min(initial=math.inf))
    return Pass(_found(search), bound)


def _keep(layer: Layer, states: Ints) -> None:
    for column in layer:
        column[: len(states)] = column[states]


def _cut_back(search: Search, layer: Layer, width: int) -> None:
    """Keep the states with the lowest bounds, and admit no worse ones to this layer."""
    ranked = np.argsort(layer.bound[: search.counters[SIZE]], kind="stable")
    search.costs[DROPPED] = min(search.costs[DROPPED], layer.bound[ranked[width]])
    _keep(layer, ranked[:width])
    search.counters[SIZE], search.slots[:] = width, EMPTY


def _found(search: Search) -> Ints | None:
    node, order = search.counters[kernel.BEST_PARENT], [search.counters[kernel.BEST_LAST]]
    if node == EMPTY:
        return None
    while node > 0:
        order.append(search.node_last[node])
        node = search.node_parent[node]
    return np.array(order[::-1], np.int64)
