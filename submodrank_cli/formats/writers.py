"""Instances as JSON and as long CSV."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from submodrank_cli.formats.layouts.long_columns import ROLES
from submodrank_cli.formats.layouts.long_entries import ELEMENT_ROW
from submodrank_cli.formats.tables.cells import csv_text
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.instance import COVERAGE, LINEAR, TYPES, Instance, default_threshold
from submodrank_cli.support.errors import count, listing
from submodrank_cli.support.quantities import Threshold, plain
from submodrank_cli.version import FORMAT_VERSION


def _entries(instance: Instance, f: int) -> Iterator[tuple[int, int | None, float]]:
    """A function's (element, item, value), in order of element."""
    matrix = instance.matrix
    slots = slice(*matrix.function_start[f : f + 2])
    elements = matrix.slot_element[slots].tolist()
    if instance.kind[f] == LINEAR:
        yield from zip(elements, [None] * len(elements), map(plain, matrix.slot_gain[slots].tolist()), strict=True)
        return
    for e, pair in zip(elements, matrix.slot_pair[slots].tolist(), strict=True):
        for entry in range(matrix.pair_start[pair], matrix.pair_start[pair + 1]):
            yield e, int(matrix.entry_item[entry]), plain(float(matrix.entry_value[entry]))


def _threshold(instance: Instance, f: int) -> Threshold:
    return Threshold(float(instance.threshold[f]), bool(instance.percent[f]))


def _threshold_unless_default(instance: Instance, f: int) -> float | str | None:
    threshold = _threshold(instance, f)
    return None if threshold == default_threshold(instance.kind[f]) else threshold.written()


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _unless_one(number: float) -> float | None:
    return None if number == 1 else plain(float(number))


def _function(instance: Instance, f: int) -> dict[str, Any]:
    name, kind, matrix = instance.functions[f], instance.kind[f], instance.matrix
    data: dict[str, Any] = {}
    for e, item, value in _entries(instance, f):
        if item is None:
            data[instance.elements[e]] = value
        else:
            data.setdefault(instance.elements[e], {})[instance.items[item]] = value
    items = range(*matrix.item_start[f : f + 2])
    curve = None if instance.curve[f] == NO_CURVE else instance.curves[instance.curve[f]]
    return _given(
        id=name,
        type=TYPES[kind],
        weight=_unless_one(instance.weight[f]),
        threshold=_threshold_unless_default(instance, f),
        penalty=curve and {"shape": curve.shape, "points": [list(map(plain, point)) for point in curve.points]},
        **instance.remarks.get(("function", name), {}),
        sets={element: sorted(held) for element, held in data.items()} if kind == COVERAGE else None,
        values=None if kind == COVERAGE else data,
        item_weights=_given_weights({instance.items[k]: _unless_one(matrix.item_weight[k]) for k in items}),
    )


def _given_weights(weights: dict[str, float | None]) -> dict[str, float] | None:
    return {item: weight for item, weight in weights.items() if weight is not None} or None


def to_document(instance: Instance) -> dict[str, Any]:
    elements = []
    for name, cost in zip(instance.elements, instance.cost.tolist(), strict=True):
        remarks = instance.remarks.get(("element", name), {})
        details = _given(cost=_unless_one(cost), label=instance.labels.get(name), **remarks)
        elements.append({"id": name, **details} if details else name)
    return {
        "version": FORMAT_VERSION,
        "name": instance.name,
        **instance.remarks.get(("instance", ""), {}),
        "elements": elements,
        "functions": [_function(instance, f) for f in range(len(instance.functions))],
    }


def json_text(document: dict[str, Any], one_line: bool) -> str:
    """One line for JSON Lines; otherwise a line per function, which reads and diffs well."""
    if one_line:
        return json.dumps(document) + "\n"

    def member(key: str, value: Any) -> str:
        if isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
            return f'  "{key}": [\n' + ",\n".join(f"    {json.dumps(entry)}" for entry in value) + "\n  ]"
        return f'  "{key}": {json.dumps(value)}'

    return "{\n" + ",\n".join(member(key, value) for key, value in document.items()) + "\n}\n"


def lost_in_csv(instance: Instance) -> list[str]:
    """What a long table cannot hold."""
    curves = int((instance.curve != NO_CURVE).sum())
    spaced = [
        name for ids in (instance.elements, instance.functions, instance.items) for name in ids if _is_spaced(name)
    ]
    losses = {
        f"the penalty curves of {count(curves, 'function')}": curves,
        f"the labels of {count(len(instance.labels), 'element')}": instance.labels,
        "descriptions or meta": instance.remarks,
        f"the space at the end of {listing(spaced, 3)}": spaced,
    }
    return [loss for loss, present in losses.items() if present]


def _is_spaced(name: str) -> bool:
    return name != name.rstrip()


def csv_columns(instance: Instance) -> list[str]:
    """The columns that differ from their defaults somewhere."""
    kinds, matrix = instance.kind, instance.matrix
    wanted = {
        "value": (matrix.entry_value != 1).any()
        or (matrix.pair_gain[kinds[matrix.pair_function] == LINEAR] != 1).any(),
        "item": kinds.any(),
        "type": kinds.any() or _needs_listing(instance) or not np.diff(matrix.function_start).all(),
        "weight": (instance.weight != 1).any(),
        "threshold": any(_threshold_unless_default(instance, f) for f in range(len(kinds))),
        "cost": (instance.cost != 1).any(),
        "item_weight": (matrix.item_weight != 1).any(),
    }
    return [role for role in ROLES if wanted.get(role, True)]


def _needs_listing(instance: Instance) -> bool:
    """Whether the entries alone would lose an element, or the elements' order, which decides ties."""
    elements, first_row = np.unique(instance.matrix.slot_element, return_index=True)
    return len(elements) < len(instance.elements) or bool((np.diff(first_row) < 0).any())


def _csv_rows(instance: Instance) -> Iterator[dict[str, Any]]:
    costs = [plain(cost) for cost in instance.cost.tolist()]
    if _needs_listing(instance):
        yield from (
            {"element": e, "type": ELEMENT_ROW, "cost": c} for e, c in zip(instance.elements, costs, strict=True)
        )
    for f, name in enumerate(instance.functions):
        kind, empty = instance.kind[f], True
        common = {"function": name, "type": TYPES[kind], "weight": plain(float(instance.weight[f]))}
        common["threshold"] = _threshold(instance, f).written()
        for e, item, value in _entries(instance, f):
            empty, row = False, common | {"element": instance.elements[e], "cost": costs[e]}
            if item is not None:
                row |= {
                    "item": instance.items[item],
                    "item_weight": plain(float(instance.matrix.item_weight[item])),
                }
            yield row if kind == COVERAGE else row | {"value": value}
        if empty:
            yield common


def long_csv(instance: Instance, columns: Sequence[str]) -> str:
    """Rows without the header. A column `instance` holds the name."""
    named: Iterable[dict[str, Any]] = (row | {"instance": instance.name} for row in _csv_rows(instance))
    return csv_text([row.get(column) for column in columns] for row in named)
