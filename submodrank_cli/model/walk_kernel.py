"""The plain walk along an order from which every reported cost comes."""

from typing import NamedTuple

from submodrank_cli.model.form_kernel import ORACLE, REACHED, Model, marginal, penalty
from submodrank_cli.support.arrays import Floats, Ints


class Walk(NamedTuple):
    value: Floats  # function → value so far
    level: Floats  # item → folded value so far
    position: Ints  # function → the position that covers it, from 1; 0 while uncovered
    paid: Floats  # function → its penalty integrated over time
    relief: Floats  # position → fall of the total weighted penalty there


def walk_order(model: Model, order: Ints, time: Floats, walk: Walk) -> None:
    """Fill `walk` for all functions but oracles. `time[k]` is the cost of the first k elements."""
    matrix = model.matrix
    waiting = len(model.weight)
    for index in range(len(order)):
        if waiting == 0:
            break
        e = order[index]
        for pair in range(matrix.element_start[e], matrix.element_start[e + 1]):
            f = matrix.pair_function[pair]
            if walk.position[f] > 0 or matrix.rule[f] == ORACLE:
                continue
            before = penalty(model, f, walk.value[f])
            walk.value[f] += marginal(matrix, walk.level, pair, matrix.rule[f], True)
            fall = before - penalty(model, f, walk.value[f])
            if fall != 0:
                walk.paid[f] += fall * time[index + 1]
                walk.relief[index + 1] += fall * model.weight[f]
            if walk.value[f] >= model.threshold[f] * REACHED:
                walk.position[f] = index + 1
                waiting -= 1
