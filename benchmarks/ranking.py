"""`solve` on loaded instances: against OR-Tools and submodlib, across function types, and as size grows."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

import submodrank_cli as sr
from benchmarks.references import REFERENCES, data_folder
from benchmarks.timing import in_turns, row
from submodrank_cli.model.curves import LINEAR, Curve
from submodrank_cli.model.instance import FILE_TYPES, RULES, linear_instance
from submodrank_cli.model.matrix import NO_ENTRIES, Entries, Items, build_matrix
from submodrank_cli.support.quantities import Threshold


def synthetic(
    functions: int, elements: int, per_function: int, kind: str = "linear", values: bool = False
) -> sr.Instance:
    """Random pairs. In a function with items, each pair has one entry, on one of a quarter as many items."""
    rng = np.random.default_rng(0)
    steps = rng.integers(1, elements // per_function + 1, (functions, per_function))
    element = ((rng.integers(0, elements, (functions, 1)) + np.cumsum(steps, axis=1)) % elements).ravel()
    function = np.repeat(np.arange(functions), per_function)
    value = rng.integers(1, 10, len(element)) / 10 if values and kind != "coverage" else np.ones(len(element))
    names = [[str(k) for k in range(size)] for size in (elements, functions)]
    instance = linear_instance(kind, *names, Entries(function, element, value))
    if kind == "linear":
        return instance
    items, kinds = per_function // 4, np.full(functions, FILE_TYPES.index(kind))
    held = Entries(function * items + rng.integers(0, items, len(element)), element, value)
    all_items = Items(np.repeat(np.arange(functions), items), np.ones(functions * items), held)
    return replace(instance, kind=kinds, matrix=build_matrix(RULES[kinds], elements, NO_ENTRIES, all_items))


def or_tools(sets: list[list[int]]) -> tuple[Callable[[], float], int]:
    """A job that returns its seconds without the model's building, and the size of its cover."""
    from ortools.set_cover.python import set_cover

    model = set_cover.SetCoverModel()
    for items in sets:
        model.add_empty_subset(1.0)
        for item in items:
            model.add_element_to_last_subset(item)
    sizes = []

    def job() -> float:
        state = set_cover.SetCoverInvariant(model)
        start = time.perf_counter()
        set_cover.GreedySolutionGenerator(state).next_solution()
        seconds = time.perf_counter() - start
        sizes.append(int(state.cost()))
        return seconds

    job()
    return job, sizes[0]


def submodlib(sets: list[list[int]], items: int, picks: int) -> Callable[[], float]:
    from submodlib import SetCoverFunction

    def job() -> float:
        function = SetCoverFunction(len(sets), [set(held) for held in sets], items)
        start = time.perf_counter()
        function.maximize(min(picks, len(sets) - 1), "LazyGreedy", stopIfZeroGain=True, show_progress=False)
        return time.perf_counter() - start

    return job


def peers() -> None:
    instances = {name: REFERENCES[name].load(data_folder()) for name in ("grep-line", "rail507")}
    for name, instance in (instances | {"1M synthetic entries": synthetic(50_000, 10_000, 20)}).items():
        matrix = instance.matrix
        sets = [held.tolist() for held in np.split(matrix.pair_function, matrix.element_start[1:-1])]
        job, picks = or_tools(sets)
        rivals = {"OR-Tools": job, "submodlib": submodlib(sets, len(instance.functions), picks)}
        seconds = {peer: median(job() for _ in range(5)) for peer, job in rivals.items()}
        fastest = min(seconds, key=lambda peer: seconds[peer])
        others = ", ".join(f"{peer} {taken:.3g} s" for peer, taken in seconds.items() if peer != fastest)
        os.environ["SUBMODRANK_JIT"] = "always"  # as in a process that has ranked for a while
        ours = in_turns(15, partial(sr.solve, instance), partial(sr.solve, instance.as_set_cover()))
        for form, taken in zip(("", ", `--set-cover`"), ours, strict=True):
            row(name + form, taken, f"{fastest} ({others})", seconds[fastest])


def types() -> None:
    half = Threshold(50, True)
    for shape in ((50_000, 10_000, 20), (1000, 10_000, 1000), (10, 100_000, 100_000)):
        instances = [synthetic(*shape, kind, values=True).with_threshold(half) for kind in FILE_TYPES]
        linear, *others = in_turns(3 if shape[0] > 10 else 1, *(partial(sr.solve, instance) for instance in instances))
        for kind, taken in zip(FILE_TYPES[1:], others, strict=True):
            row(f"{kind}, {shape[0]:,} functions of {shape[2]:,} entries", taken, "linear", linear)


def growth() -> None:
    half = Threshold(50, True)
    cases = {
        "many linear functions": lambda scale: synthetic(
            50_000 * scale, 10_000 * scale, 20, values=True
        ).with_threshold(half),
        # As it comes from JSON or a table, without the shortcut that --set-cover has.
        "one coverage function": lambda scale: replace(
            synthetic(50_000 * scale, 10_000 * scale, 20).as_set_cover(), merged_from=None
        ),
    }
    for name, make in cases.items():
        large, small = in_turns(3, partial(sr.solve, make(10)), partial(sr.solve, make(1)))
        row(f"10M entries, {name}", large, "1M entries", small)
    plain = synthetic(50_000, 10_000, 20, values=True).with_threshold(half)
    stairs = Curve("steps", tuple((k / 320, 1 - k / 320) for k in range(321)))
    many, few = in_turns(3, partial(sr.solve, plain.with_curve(stairs)), partial(sr.solve, plain.with_curve(LINEAR)))
    row("1M entries, curves of 320 steps", many, "32 steps", few)


if __name__ == "__main__":
    for part in (peers, types, growth):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
