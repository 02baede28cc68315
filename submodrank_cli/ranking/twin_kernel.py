"""Twins: elements with the same cost and the same last known gains. Only the first of them need be a candidate.

Gains only fall, so the first one's bound holds for the others, and it wins their ties. They sleep behind it in a
pairing heap by index, until it is placed or its own gains fall.
"""

from typing import NamedTuple

from submodrank_cli.support.arrays import Flags, Ints
from submodrank_cli.support.jit import helper

NONE = -1


class Twins(NamedTuple):
    """The arrays by element are empty where twins are not looked for."""

    child: Ints
    sibling: Ints
    heads: Flags  # element → whether it is the first of its twins
    table: Ints  # a hash of gains → the last head that had it


@helper
def meld(twins: Twins, one: int, other: int) -> int:
    first, second = min(one, other), max(one, other)
    twins.sibling[second], twins.child[first] = twins.child[first], second
    return first


@helper
def successor(twins: Twins, head: int) -> int:
    """Take a head off its heap. Returns the next one, or NONE."""
    node, pairs = twins.child[head], NONE
    twins.child[head], twins.heads[head] = NONE, False
    while node != NONE:
        other = twins.sibling[node]
        rest = NONE if other == NONE else twins.sibling[other]
        node = node if other == NONE else meld(twins, node, other)
        twins.sibling[node], pairs, node = pairs, node, rest
    first = pairs
    pairs = NONE if first == NONE else twins.sibling[first]
    while pairs != NONE:
        rest = twins.sibling[pairs]
        first, pairs = meld(twins, first, pairs), rest
    return first
