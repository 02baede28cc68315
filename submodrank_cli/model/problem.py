"""An instance made ready to solve: exclusions applied, thresholds resolved, uncoverable functions settled."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from submodrank_cli.model.curves import Curve, curve_table
from submodrank_cli.model.form_kernel import NO_CURVE, REACHED, Model
from submodrank_cli.model.instance import Instance, values_on
from submodrank_cli.model.matrix import full_values, submatrix
from submodrank_cli.model.oracle import Oracle
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Flags, Floats, Ints, renumbering
from submodrank_cli.support.errors import InputError, check_choice, count, listing, quote, suggestion

Uncoverable = Literal["error", "drop", "cap"]


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    elements: Sequence[str]
    functions: Sequence[str]
    model: Model
    curves: Sequence[Curve]
    oracles: Mapping[int, Oracle]
    labels: Mapping[str, str]
    first: Ints  # the pinned prefix
    excluded: frozenset[str]
    dropped: Sequence[str]
    kept_share: float  # of all weight: what is not dropped
    capped: Sequence[str]
    merged: bool  # whether its one function was made of many, which are now its items
    per_item: Model | None  # a model that ranks the same and faster, where one is at hand

    @cached_property
    def element_index(self) -> dict[str, int]:
        return {element: index for index, element in enumerate(self.elements)}

    @property
    def has_costs(self) -> bool:
        return bool((self.model.cost != 1).any())

    def ids(self, elements: Ints) -> list[str]:
        return [self.elements[e] for e in elements.tolist()]

    def reach(self, elements: Flags) -> Floats:
        """Each function's value on a set of elements."""
        return values_on(self.model.matrix, self.oracles, self.elements, elements)

    def with_strangers(self, ids: Sequence[str]) -> "Problem":
        """With more elements, each of which costs 1 and gives nothing."""
        model, starts = self.model, self.model.matrix.element_start
        matrix = model.matrix._replace(element_start=np.append(starts, np.full(len(ids), starts[-1])))
        model = model._replace(matrix=matrix, cost=np.append(model.cost, np.ones(len(ids))))
        return replace(self, elements=[*self.elements, *ids], model=model, per_item=None)


def prepare(
    instance: Instance,
    uncoverable: Uncoverable | None = "error",
    first: Sequence[str] = (),
    exclude: Sequence[str] = (),
) -> Problem:
    """Percent thresholds refer to the whole instance, so an exclusion can make a function uncoverable.

    With `uncoverable` None such functions stay, which only a selection can bear.
    """
    if uncoverable is not None:
        check_choice("uncoverable", uncoverable, get_args(Uncoverable))
    if isinstance(first, str) or isinstance(exclude, str):
        raise TypeError("first and exclude are lists of ids, not single strings")
    pins, banned = (
        _indices(instance, first, "--first"),
        _indices(instance, list(dict.fromkeys(exclude)), "--exclude"),
    )
    kept = np.ones(len(instance.elements), dtype=bool)
    kept[banned] = False
    if not kept[pins].all():
        both = first[int(kept[pins].argmin())]
        raise InputError(f"{quote(both)} is given to both --first and --exclude; choose one")
    threshold, reach = instance.target, instance.full_value
    if len(banned):
        reach = values_on(instance.matrix, instance.oracles, instance.elements, kept)
    # The margin keeps a function that rounding might leave a hair short out of the solver.
    short = (reach < threshold * (REACHED + 1e-13)) | (reach == 0)
    if uncoverable is None:
        threshold, short = np.where(threshold > 0, threshold, 1), np.zeros(len(short), bool)
    if short.any() and uncoverable == "error":
        raise _uncoverable_error(instance, short, reach, kept)
    capped = short & (reach > 0) & (uncoverable == "cap")
    alive = ~short | capped
    whole, lost = instance, ~alive
    if instance.merged_from is not None and uncoverable in ("drop", "cap"):
        # What is uncoverable in a merged cover is its items. The cover then wants no more than the others.
        whole, lost = instance.merged_from, full_values(instance.merged_from.matrix, kept) == 0
        beyond = threshold * REACHED > whole.weight.sum()
        alive, capped = reach > 0, capped | (short & beyond & (reach > 0))
    dropped = _some(whole.functions, lost) if uncoverable == "drop" else _some(instance.functions, ~alive)
    model = Model(
        matrix=submatrix(instance.matrix, alive, kept),
        cost=instance.cost[kept],
        weight=instance.weight[alive],
        threshold=np.where(short, reach, threshold)[alive],
        head_start=np.zeros(int(alive.sum())),
        curve=instance.curve[alive],
        curves=curve_table(instance.curves),
    )
    problem = Problem(
        name=instance.name,
        elements=_some(instance.elements, kept),
        functions=_some(instance.functions, alive),
        model=model,
        curves=instance.curves,
        oracles={int(alive[:f].sum()): oracle for f, oracle in instance.oracles.items() if alive[f]},
        labels=instance.labels,
        first=renumbering(kept)[pins].astype(np.int64) if len(pins) else pins,
        excluded=frozenset(exclude),
        dropped=dropped,
        kept_share=1 - float(whole.weight[lost].sum() / (whole.weight.sum() or 1)),
        capped=_some(instance.functions, capped),
        merged=instance.merged_from is not None,
        per_item=None if len(banned) or uncoverable is None else _per_item(instance, model),
    )
    _check_divisors(model.threshold, problem.functions, "threshold")
    _check_divisors(model.cost, problem.elements, "cost")
    return problem


def with_urgent(problem: Problem, instance: Instance, budget: float = math.inf) -> Problem:
    """The instance's urgent elements are pinned too, as far as they fit the budget."""
    pins, cost = dict.fromkeys(problem.first.tolist()), problem.model.cost
    spent = cost[problem.first].sum()
    for element in instance.urgent:
        if (e := problem.element_index.get(element)) is not None and e not in pins and spent + cost[e] <= budget:
            pins[e], spent = None, spent + cost[e]
    return replace(problem, first=np.array(list(pins), np.int64)) if instance.urgent else problem


def _per_item(instance: Instance, model: Model) -> Model | None:
    """If every item is wanted, a merged cover and its function per item give scores that differ by one factor."""
    items = instance.merged_from
    if items is None or not len(model.weight) or model.curve[0] != NO_CURVE:
        return None
    lightest = items.weight[items.weight > 0].min()
    if model.threshold[0] * REACHED <= instance.full_value[0] - lightest / 2:
        return None
    n, targets = len(items.functions), np.where(items.target > 0, items.target, 1)
    return Model(
        items.matrix,
        model.cost,
        items.weight,
        targets,
        np.zeros(n),
        np.full(n, NO_CURVE, np.int32),
        model.curves,
    )


def _some(ids: Sequence[str], kept: Flags) -> Sequence[str]:
    return ids if kept.all() else [ids[index] for index in np.flatnonzero(kept).tolist()]


def unknown_id(value: str, kind: str, known: Iterable[str]) -> str:
    return f"{quote(value)} is not {kind} of the instance{suggestion(value, known)}"


def _indices(instance: Instance, ids: Sequence[str], flag: str) -> Ints:
    index = {element: e for e, element in enumerate(instance.elements)} if ids else {}
    seen = set()
    for element in ids:
        if element not in index:
            raise InputError(f"{flag}: {unknown_id(element, 'an element', index)}; check the id")
        if element in seen:
            raise InputError(f"{flag}: {quote(element)} is given twice; give it once")
        seen.add(element)
    return np.array([index[element] for element in ids], dtype=np.int64)


def _uncoverable_error(instance: Instance, short: Flags, reach: Floats, kept: Flags) -> InputError:
    if (items := instance.merged_from) is not None and (lost := full_values(items.matrix, kept) == 0).any():
        return InputError(
            f"the cover is uncoverable: no element holds {listing(_some(items.functions, lost), 3)}, so all together "
            f"reach {reach[0]:.10g} of {items.weight.sum():.10g}; use --uncoverable drop to leave such items out"
        )
    f, others = int(short.argmax()), int(short.sum()) - 1
    wanted = f"{instance.target[f]:.10g}" if instance.target[f] else f"{instance.threshold[f]:g}%"
    also = f" (as for {count(others, 'other function')})" if others else ""
    return InputError(
        f"function {quote(instance.functions[f])} is uncoverable: all elements together reach {reach[f]:.10g}, "
        f"short of its threshold {wanted}{also}; use --uncoverable drop to leave such functions out, "
        "or --uncoverable cap to lower their thresholds"
    )


def _check_divisors(values: Floats, ids: Sequence[str], what: str) -> None:
    tiny = (values > 0) & (values < limits.SMALLEST_DIVISOR)
    if tiny.any():
        index = int(tiny.argmax())
        raise InputError(
            f"the {what} of {quote(ids[index])}, {values[index]:g}, is below the limit of "
            f"{limits.SMALLEST_DIVISOR:g}; use a larger unit"
        )
