"""Why an order is as it is: for one element, for one function, or for those who wait longest."""

from typing import Any

import numpy as np

from submodrank_cli.model.evaluation import steps_along
from submodrank_cli.model.problem import unknown_id
from submodrank_cli.ranking.direct import by_score
from submodrank_cli.ranking.plain import Ranking
from submodrank_cli.ranking.scores import next_scores, prefix_scores
from submodrank_cli.solving.result import Result
from submodrank_cli.support.arrays import Floats, Ints
from submodrank_cli.support.errors import InputError, quote

Record = dict[str, Any]


def score_rule(result: Result) -> str:
    """The rule that scores an order: its own where it has one, and otherwise `adaptive`."""
    return result.ranked_by if result.ranked_by in ("greedy", "static") else "adaptive"


def _context(result: Result, placed: int) -> tuple[Ints, bool]:
    """The prefix after which the element behind the first `placed` was scored, and whether by `adaptive`'s rule."""
    rule = score_rule(result)
    return result.evaluation.order[
        : min(placed, len(result.problem.first)) if rule == "static" else placed
    ], rule != "greedy"


def order_scores(result: Result, length: int) -> Floats:
    """The score per unit of cost that each of the first elements had when its turn came."""
    context = _context(result, length)
    scores = prefix_scores(result.problem, *context)
    if len(scores) == length:
        return scores
    return np.append(scores, next_scores(result.problem, *context)[result.evaluation.order[len(scores) : length]])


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
    prefix, adaptive = _context(result, index)
    scores, later = next_scores(problem, prefix, adaptive), np.sort(order[index + 1 :])
    rival = int(later[by_score(scores[later])[0]]) if scores[later].any() else None
    ranking = Ranking(problem.model, problem, adaptive, prefix, None)
    terms = ranking.terms(np.array([e]))
    rows = np.argsort(-terms.worth, kind="stable")[: np.count_nonzero(terms.worth)]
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
                "id": problem.functions[f],
                "weight": float(problem.model.weight[f]),
                "residual": float(problem.model.threshold[f] - ranking.walk.value[f]),
                "gain": gain,
                "contribution": worth,
                "covered": bool(result.evaluation.position[f] == index + 1),
            }
            for f, gain, worth in zip(*(column[rows].tolist() for column in terms[2:]), strict=True)
        ],
    }


def explain_function(result: Result, function: str) -> Record:
    problem, evaluation = result.problem, result.evaluation
    if function in problem.dropped:
        raise InputError(f"--function: {quote(function)} is uncoverable and was dropped; try --uncoverable cap")
    if function not in problem.functions:
        raise InputError(f"--function: {unknown_id(function, 'a function', problem.functions)}; check the id")
    f = problem.functions.index(function)
    steps = [
        {
            "position": position,
            "element": problem.elements[evaluation.order[position - 1]],
            "time": float(evaluation.time[position]),
            "gain": gain,
            "value": before + gain,
        }
        for some in steps_along(problem, evaluation.order[: evaluation.position[f]])
        for position, _, before, gain in zip(*(column[some.function == f].tolist() for column in some), strict=True)
    ]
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
