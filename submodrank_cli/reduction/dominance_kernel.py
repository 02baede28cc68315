"""Finds elements that no optimal order needs."""

from submodrank_cli.model.form_kernel import ADD, REACHED, Model
from submodrank_cli.support.arrays import Ints
from submodrank_cli.support.jit import helper


@helper
def _replaces(model: Model, rival: int, e: int) -> bool:
    """Whether the rival alone covers every function that e touches."""
    matrix = model.matrix
    other, end = matrix.element_start[rival], matrix.element_start[rival + 1]
    for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
        f = matrix.pair_function[pair]
        while other < end and matrix.pair_function[other] < f:
            other += 1
        if other == end or matrix.pair_function[other] != f or matrix.rule[f] != ADD:
            return False
        if model.head_start[f] + matrix.pair_gain[other] < model.threshold[f] * REACHED:
            return False
    return True


def find_stand_ins(model: Model, signature: Ints, stand_in: Ints, work: int) -> None:
    """Give e a stand-in that costs no more and replaces it. Of equals the first stays.

    `stand_in` starts as the identity. `signature` is a bit set of each element's functions, modulo 63.
    """
    matrix = model.matrix
    for e in range(len(model.cost) - 1, -1, -1):
        first, end = 0, len(matrix.slot_element) * int(matrix.element_start[e] < matrix.element_start[e + 1])
        for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
            f = matrix.pair_function[pair]
            if matrix.function_start[f + 1] - matrix.function_start[f] <= end - first:
                first, end = matrix.function_start[f], matrix.function_start[f + 1]
        for slot in range(first, end):
            rival = matrix.slot_element[slot]
            work -= 1
            if signature[e] & ~signature[rival] or rival == e or stand_in[rival] != rival:
                continue
            work -= matrix.element_start[rival + 1] - matrix.element_start[rival]
            if model.cost[rival] <= model.cost[e] and _replaces(model, rival, e):
                stand_in[e] = rival
                break
        if work < 0:
            return
