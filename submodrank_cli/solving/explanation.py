"""Why an order is as it is: for one element, for one function, or for those who wait longest."""

from typing import Any

import numpy as np

from submodrank_cli.model.form_kernel import marginal
from submodrank_cli.model.problem import unknown_id
from submodrank_cli.ranking.direct import by_score
from submodrank_cli.ranking.ranker import Ranker
from submodrank_cli.solving.result import Result
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, quote

Record = dict[str, Any]


def score_rule(result: Result) -> str:
    """The rule that scores an order: its own where it has one, and otherwise `adaptive`."""
    return result.ranked_by if result.ranked_by in ("greedy", "static") else "adaptive"


def _ranker(result: Result, placed: int) -> Ranker:
    """The state in which the element after the first `placed` was scored."""
    rule = score_rule(result)
    placed = min(placed, len(result.problem.first)) if rule == "static" else placed
    return Ranker(result.problem, result.evaluation.order[:placed], adaptive=rule != "greedy")


def order_scores(result: Result, length: int) -> Floats:
    """The score per unit of cost that each of the first elements had when its turn came."""
    ranker = _ranker(result, length)
    scores = ranker.prefix_scores()
    if len(scores) == length:
        return scores
    return np.append(scores, ranker.next_scores()[result.evaluation.order[len(scores) : length]])


def _finite(score: float) -> float | None:
    """None stands for the infinite score of a free element."""
    return float(score) if np.isfinite(score) else None


def explain_element(result: Result, element: str) -> Record:
    problem, order = result.problem, result.evaluation.order
    if element in problem.excluded:
        raise InputError(f"--element: {quote(element)} is excluded; leave one of the two flags out")
    if element not in problem.element_index:
        raise InputError(f"--element: {unknown_id(element, 'an element', problem.elements)}; check the id")
    e = problem.element_index[element]
    index = int((order == e).argmax())
    ranker = _ranker(result, index)
    scores, later = ranker.next_scores(), np.sort(order[index + 1 :])
    rival = int(later[by_score(scores[later])[0]]) if scores[later].any() else None
    shares = sorted(ranker.shares(e), key=lambda share: -share.worth)
    return {
        "element": element,
        "position": index + 1,
        "element_cost": float(problem.model.cost[e]),
        "pinned": index < len(problem.first),
        "rule": score_rule(result),
        "score": _finite(scores[e]),
        "runner_up": None if rival is None else {"element": problem.elements[rival], "score": _finite(scores[rival])},
        "functions": [
            {
                "id": problem.functions[share.function],
                "weight": float(problem.model.weight[share.function]),
                "residual": share.residual,
                "gain": share.gain,
                "contribution": share.worth,
                "covered": bool(result.evaluation.position[share.function] == index + 1),
            }
            for share in shares
        ],
    }


def explain_function(result: Result, function: str) -> Record:
    problem, evaluation, matrix = result.problem, result.evaluation, result.problem.model.matrix
    if function in problem.dropped:
        raise InputError(f"--function: {quote(function)} is uncoverable and was dropped; try --uncoverable cap")
    if function not in problem.functions:
        raise InputError(f"--function: {unknown_id(function, 'a function', problem.functions)}; check the id")
    f = problem.functions.index(function)
    slots = slice(*matrix.function_start[f : f + 2])
    pairs = dict(zip(matrix.slot_element[slots].tolist(), matrix.slot_pair[slots].tolist(), strict=True))
    level, value, steps = np.zeros(len(matrix.item_weight)), 0.0, []
    for position, e in enumerate(evaluation.order[: evaluation.position[f]].tolist(), 1):
        if e in pairs and (gain := float(marginal(matrix, level, pairs[e], matrix.rule[f], True))) > 0:
            value += gain
            time = float(evaluation.time[position])
            steps.append(
                {
                    "position": position,
                    "element": problem.elements[e],
                    "time": time,
                    "gain": gain,
                    "value": value,
                }
            )
    return {
        "function": function,
        "threshold": float(problem.model.threshold[f]),
        **_wait(result, f),
        "elements": steps,
    }


def _wait(result: Result, f: int) -> Record:
    evaluation = result.evaluation
    position = int(evaluation.position[f])
    return {
        "weight": float(result.problem.model.weight[f]),
        "position": position,
        "cover_time": float(evaluation.time[position]),
        "covered_by": result.problem.elements[evaluation.order[position - 1]],
        "charge": float(evaluation.charge[f]),
        "share_of_cost": float(evaluation.charge[f] / (result.cost or 1)),
    }


def longest_waits(result: Result, most: int | None) -> list[Record]:
    """Functions by falling cover time; at equal times, the one that costs more comes first."""
    waits = np.lexsort((-result.evaluation.charge, -result.evaluation.cover_time))[:most]
    return [{"id": result.problem.functions[f], **_wait(result, f)} for f in waits.tolist()]
