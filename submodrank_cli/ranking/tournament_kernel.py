"""A tournament tree over blocks of keys, where a block's node may overstate its best key.

Raising a key updates the tree at once. Lowering one costs nothing until a search meets its block.
"""

from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.jit import helper

BLOCK = 16


@helper
def block_key(tree: Floats, e: int) -> float:
    key: float = tree[len(tree) // 2 + e // BLOCK]
    return key


@helper
def lift(tree: Floats, e: int, key: float) -> None:
    node = len(tree) // 2 + e // BLOCK
    while node > 0 and tree[node] < key:
        tree[node] = key
        node //= 2


@helper
def tighten(tree: Floats, score: Floats, per_cost: Floats, node: int) -> int:
    """Set a block's node to its best key, and return the first element that has it."""
    first = (node - len(tree) // 2) * BLOCK
    best, top = first, 0.0
    for e in range(first, first + BLOCK):
        key = score[e] * per_cost[e]
        if key > top:
            best, top = e, key
    while node > 0 and tree[node] != top:
        tree[node] = top
        top = max(top, tree[node ^ 1])
        node //= 2
    return best


@helper
def champion(tree: Floats, score: Floats, per_cost: Floats) -> int:
    """An element with the largest key, or -1 if no key is positive."""
    while tree[1] > 0:
        node = 1
        while node < len(tree) // 2:
            node = 2 * node + int(tree[2 * node + 1] > tree[2 * node])
        e = tighten(tree, score, per_cost, node)
        if 0 < tree[node] == tree[1]:
            return e
    return -1


@helper
def next_block(tree: Floats, after: int, least: float) -> int:
    """The first block node beyond `after` (0 to begin) that may hold a key of `least`; 0 if none does."""
    node = 1
    if after > 0:
        node = after
        while node > 1 and (node % 2 == 1 or tree[node + 1] < least):
            node //= 2
        if node == 1:
            return 0
        node += 1
    while node < len(tree) // 2:
        node = 2 * node + int(tree[2 * node] < least)
    return node
