"""`solve`, `evaluate` and `compare`. They only wire the parts together."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, get_args

from submodrank_cli.model.evaluation import Evaluation, evaluate_order
from submodrank_cli.model.instance import Instance
from submodrank_cli.model.problem import Problem, Uncoverable, prepare, with_urgent
from submodrank_cli.ranking.direct import DIRECT, direct_order, repeat_tail
from submodrank_cli.solving.given import Unknown, given_order
from submodrank_cli.solving.result import Comparison, Result
from submodrank_cli.support.allowance import Allowance, Stopped, available_cores
from submodrank_cli.support.errors import InputError, check_choice

Algorithm = Literal["adaptive", "greedy", "static", "input", "random", "refine", "exact"]
Tail = Literal["input", "repeat"]

SEARCH_SECONDS = {"refine": 5.0, "exact": 60.0}
BOUND_SECONDS = 5.0


def solve(
    instance: Instance,
    algorithm: Algorithm = "adaptive",
    *,
    bound: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Iterable[str] | None = None,
    first: Sequence[str] = (),
    exclude: Sequence[str] = (),
    tail: Tail = "input",
    uncoverable: Uncoverable = "error",
    cores: int | None = None,
) -> Result:
    """Order an instance's elements. The keywords are the flags of `submodrank solve`.

    During a search or a bound, Ctrl-C returns the best so far, with `stopped` set to "interrupted".
    """
    check_choice("algorithm", algorithm, get_args(Algorithm))
    check_choice("tail", tail, get_args(Tail))
    if start is not None and algorithm in DIRECT:
        raise InputError(f"{algorithm} takes no start; use refine or exact")
    allowance = allowance_of(time_limit, iterations, cores)
    problem = with_urgent(prepare(instance, uncoverable, first, exclude), instance)
    with allowance.catching_interrupts(bound or algorithm not in DIRECT):
        if algorithm in DIRECT:
            result = _direct(problem, algorithm, seed, allowance)
            result = _bounded(problem, [result], allowance)[0] if bound else result
        else:
            starts = [] if start is None else [given_order(problem, start, "start").evaluation]
            result = _searched(
                problem, algorithm, starts or _starts(problem, seed, allowance, {}), bound, seed, allowance
            )
    if tail == "repeat":
        # The search may have used all the time, and a tail must still be ranked.
        limit = allowance if algorithm in DIRECT and not bound else Allowance(math.inf if time_limit is None else 0.5)
        order, finished = repeat_tail(problem, result.evaluation, algorithm != "greedy", limit)
        stopped = result.stopped if finished or allowance.interrupted else "time_limit"
        result = replace(result, evaluation=evaluate_order(problem, order), stopped=stopped)
    return result


def evaluate(
    instance: Instance,
    order: Iterable[str],
    *,
    name: str = "order",
    unknown: Unknown = "error",
    bound: bool = False,
    time_limit: float | None = None,
    exclude: Sequence[str] = (),
    uncoverable: Uncoverable = "error",
) -> Result:
    """The cost of a given order. Elements that it lacks follow in input order."""
    allowance = allowance_of(time_limit, None, None)
    problem = prepare(instance, uncoverable, (), exclude)
    result = given_order(problem, order, name, unknown)
    with allowance.catching_interrupts(bound):
        return _bounded(problem, [result], allowance)[0] if bound else result


def compare(
    instance: Instance,
    algorithms: Sequence[Algorithm] | None = None,
    orders: Mapping[str, Iterable[str]] | None = None,
    *,
    unknown: Unknown = "error",
    bound: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    first: Sequence[str] = (),
    exclude: Sequence[str] = (),
    uncoverable: Uncoverable = "error",
    cores: int | None = None,
) -> Comparison:
    """Algorithms (by default the five that do not search) and named orders, side by side.

    The searches and the bound share `time_limit`.
    """
    names = list(dict.fromkeys(DIRECT if algorithms is None else algorithms))
    for name in names:
        check_choice("algorithm", name, get_args(Algorithm))
    if not names and not orders:
        raise InputError("there is nothing to compare; give an algorithm or an order")
    allowance = allowance_of(time_limit, iterations, cores)
    problem = with_urgent(prepare(instance, uncoverable, first, exclude), instance)
    given = [given_order(problem, ids, name, unknown) for name, ids in (orders or {}).items()]
    searches = [name for name in SEARCH_SECONDS if name in names]
    with allowance.catching_interrupts(bound or bool(searches)):
        found = {name: _direct(problem, name, seed, allowance) for name in names if name in DIRECT}
        starts = _starts(problem, seed, allowance, found) if searches else []
        for index, name in enumerate(searches):
            share = allowance.part(1 / (len(searches) - index))
            found[name] = _searched(problem, name, starts, bound and name == searches[-1], seed, share)
            starts.insert(0, found[name].evaluation)
        results = [found[name] for name in names] + given
        if bound and searches:
            results = [replace(result, bound=found[searches[-1]].bound) for result in results]
        elif bound:
            results = _bounded(problem, results, allowance)
    return Comparison(problem.name, results)


def allowance_of(time_limit: float | None, iterations: int | None, cores: int | None) -> Allowance:
    for name, value in (("time_limit", time_limit), ("iterations", iterations), ("cores", cores)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} is {value}; use a finite number above 0")
    return Allowance(time_limit or math.inf, iterations, cores or available_cores())


def search_allowances(
    problem: Problem, algorithm: str, bound: bool, allowance: Allowance
) -> tuple[Allowance | None, Allowance | None]:
    """For improving and for proving, as far as each is wanted, with the default time limits."""
    from submodrank_cli.reduction.reduced import setup_seconds

    limited = allowance.or_at_most(SEARCH_SECONDS.get(algorithm, BOUND_SECONDS), setup_seconds(problem))
    improving = limited.part() if allowance.iterations is None or algorithm == "exact" else allowance.part()
    return improving if algorithm in SEARCH_SECONDS else None, limited if bound or algorithm == "exact" else None


def _direct(problem: Problem, algorithm: str, seed: int, allowance: Allowance) -> Result:
    order, finished = direct_order(problem, algorithm, seed, allowance)
    stopped: Stopped = "done" if finished else allowance.reason()
    return Result(
        algorithm, stopped, problem, evaluate_order(problem, order), ranked_by=algorithm if finished else None
    )


def _starts(problem: Problem, seed: int, allowance: Allowance, known: Mapping[str, Result]) -> list[Evaluation]:
    """The direct orders: the first, those that are known, and as many others as the time allows."""
    wanted = (name for name in DIRECT if name == DIRECT[0] or name in known or not allowance.spent())
    return [(known.get(name) or _direct(problem, name, seed, allowance)).evaluation for name in wanted]


def _searched(
    problem: Problem, algorithm: str, starts: list[Evaluation], bound: bool, seed: int, allowance: Allowance
) -> Result:
    from submodrank_cli.solving.search import search

    improving, proving = search_allowances(problem, algorithm, bound, allowance)
    start = min(starts, key=lambda start: start.cost)
    found = search(problem, start, seed, improving, proving, persist=algorithm == "exact")
    shown = found.bound if proving or found.bound.proves(found.evaluation.cost) else None
    return Result(algorithm, found.stopped, problem, found.evaluation, shown)


def _bounded(problem: Problem, results: list[Result], allowance: Allowance) -> list[Result]:
    """The results with one lower bound for all of them."""
    from submodrank_cli.solving.search import search

    known = [result for result in results if result.problem is problem]
    if not any(result.ranked_by == "adaptive" for result in known):
        known.append(_direct(problem, "adaptive", 0, allowance))
    best = min(known, key=lambda result: result.cost)
    found = search(problem, best.evaluation, 0, *search_allowances(problem, "adaptive", True, allowance))
    return [
        replace(r, bound=found.bound, stopped=r.stopped if found.stopped == "done" else found.stopped) for r in results
    ]
