"""An order that the user brings, checked against the problem and completed."""

from collections.abc import Iterable
from typing import Literal, get_args

import numpy as np

from submodrank_cli.model.evaluation import evaluate_order
from submodrank_cli.model.problem import Problem, unknown_id
from submodrank_cli.solving.result import Result
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import completed
from submodrank_cli.support.errors import InputError, check_choice, count, listing, quote
from submodrank_cli.support.quantities import parse_id

Unknown = Literal["error", "keep"]


def given_order(problem: Problem, order: Iterable[str], name: str, unknown: Unknown = "error") -> Result:
    """Pins go to its front, and excluded elements are passed over."""
    check_choice("unknown", unknown, get_args(Unknown))
    if isinstance(order, str):
        raise TypeError("an order is a list of ids, not one string")
    positions: dict[str, int] = {}
    for position, element in enumerate(map(parse_id, order), 1):
        if positions.setdefault(element, position) != position:
            raise InputError(
                f"order {quote(name)}: {quote(element)} stands at positions "
                f"{positions[element]} and {position}; keep one"
            )
    index = problem.element_index
    ids = [element for element in positions if element not in problem.excluded]
    strangers = [element for element in ids if element not in index]
    if strangers and unknown == "error":
        raise InputError(
            f"order {quote(name)}, position {positions[strangers[0]]}: "
            f"{unknown_id(strangers[0], 'an element', index)}; "
            "correct it, or use --unknown keep to let such ids take their place and give nothing"
        )
    if strangers and len(strangers) == len(ids):
        notices.note(
            f"order {quote(name)} has no element of the instance: it lists {listing(strangers, 2)}, and the instance "
            f"{listing(list(index), 2)}. The cost is that of the input order behind them; check the file, "
            "or leave out --unknown keep to be shown near matches"
        )
    elif missing := [element for element in index if element not in positions]:
        notices.note(
            f"order {quote(name)} lacks {count(len(missing), 'element')} ({listing(missing, 3)}); "
            "what is missing follows in input order"
        )
    problem = problem.with_strangers(strangers) if strangers else problem
    listed = dict.fromkeys([*problem.first.tolist(), *(problem.element_index[element] for element in ids)])
    full = completed(np.array(list(listed), np.int64), len(problem.elements))
    return Result(name, "done", problem, evaluate_order(problem, full))
