"""Turns checked JSON functions into arrays."""

import marshal
from array import array
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from submodrank_cli.formats.json import models
from submodrank_cli.formats.json.syntax import check_nesting, json_path
from submodrank_cli.formats.tables.columns import Index
from submodrank_cli.model.curves import Curve
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.instance import CALLABLE, FILE_TYPES, RULES, Instance, default_threshold
from submodrank_cli.model.matrix import Entries, Items, build_matrix, has_items
from submodrank_cli.model.oracle import Oracle, SetFunction
from submodrank_cli.support import limits, notices
from submodrank_cli.support.errors import InputError, listing, located, quote, suggestion

Function = models.Linear | models.Coverage | models.Facility | models.Probabilistic
_KINDS = {name: kind for kind, name in enumerate(FILE_TYPES)}


def _copies(ids: list[str]) -> list[str]:
    """A few strings that lie among the document's would keep all its memory from being given back."""
    return list(marshal.loads(marshal.dumps(ids)))


class _Met(dict[str, int]):
    """The index under the parser's own strings for keys, which match without being compared."""

    def __init__(self, index: dict[str, int]) -> None:
        self._index = index

    def __missing__(self, element: str) -> int:
        self[element] = e = self._index[_copies([element])[0]]
        return e


class Builder:
    """A pair is a function's meeting with an element. That of a linear function has a value; others have items."""

    def __init__(self, file: models.InstanceFile, callables: Mapping[int, SetFunction]) -> None:
        """The file's own functions are not taken yet."""
        self._file, self._callables = file, callables
        self._listed = [e if isinstance(e, str) else e.id for e in file.elements or ()]
        self._index: dict[str, int] = Index() if file.elements is None else _unique(self._listed, "elements")
        self._met = _Met(self._index)
        self._ids: list[str] = []
        self._kind, self._pairs, self._items = array("B"), array("q"), array("q")  # by function
        self._weight, self._threshold, self._percent = array("d"), array("d"), array("B")
        self._element, self._value, self._held = array("I"), array("d"), array("I")  # by pair
        self._item, self._item_value, self._item_weight = array("I"), array("d"), array("d")
        self._item_ids: list[str] = []
        self._curves: dict[Curve, int] = {}
        self._curve: dict[int, int] = {}
        self._oracles: dict[int, Oracle] = {}
        self._remarks: dict[tuple[str, str], dict[str, Any]] = {}
        self._detailed = [e for e in file.elements or () if isinstance(e, models.Element)]
        self._remark(("instance", ""), file)
        for element in self._detailed:
            self._remark(("element", element.id), element)

    def add(self, functions: Sequence[Function]) -> None:
        first, items = len(self._ids), len(self._item_ids)
        self._ids += _copies([function.id or f"f{f}" for f, function in enumerate(functions, first + 1)])
        kinds = [CALLABLE if f in self._callables else _KINDS[one.type] for f, one in enumerate(functions, first)]
        thresholds = [one.threshold or default_threshold(kind) for one, kind in zip(functions, kinds, strict=True)]
        self._kind.extend(kinds)
        self._weight.extend([function.weight for function in functions])
        self._threshold.extend([threshold.amount for threshold in thresholds])
        self._percent.extend([threshold.percent for threshold in thresholds])
        data = [self._data(f, function) for f, function in enumerate(functions, first)]
        self._pairs.extend(map(len, data))
        self._item_ids[items:] = _copies(self._item_ids[items:])
        try:
            self._element.fromlist(list(map(self._met.__getitem__, chain.from_iterable(data))))
        except KeyError as error:
            k = next(k for k, held in enumerate(data) if error.args[0] in held)
            raise self._unlisted(error.args[0], first + k, functions[k]) from None
        linear = (held.values() for held, one in zip(data, functions, strict=True) if one.type == "linear")
        self._value.fromlist(list(chain.from_iterable(linear)))
        limits.check(len(self._value) + len(self._item), limits.ENTRIES, "entries")

    def _unlisted(self, element: str, f: int, function: Function) -> InputError:
        path = json_path(["functions", f, "sets" if function.type == "coverage" else "values"])
        return InputError(
            f"{path} (function {quote(self._ids[f])}): {quote(element)} is "
            f"not listed in elements{suggestion(element, self._index)}; list it or correct the id"
        )

    def _data(self, f: int, function: Function) -> dict[str, Any]:
        """Element → what it gives. Items, curves and remarks are taken here."""
        if function.penalty:
            with located(f"functions[{f}].penalty"):
                shape = Curve(function.penalty.shape, tuple(function.penalty.points))
            self._curve[f] = self._curves.setdefault(shape, len(self._curves))
        if function.description is not None or function.meta is not None:
            self._remark(("function", self._ids[f]), function)
        if function.type == "coverage":
            self._add_items(f, function, [dict.fromkeys(items) for items in function.sets.values()])
            self._item_value.extend(repeat(1.0, len(self._item) - len(self._item_value)))
            return function.sets
        if function.type != "linear":
            self._add_items(f, function, function.values.values())
            self._item_value.extend(chain.from_iterable(map(dict.values, function.values.values())))
            return function.values
        self._items.append(0)
        values = self._ask_oracle(f) if f in self._callables else function.values
        if isinstance(values, dict):
            return values
        if self._file.elements is None or len(values) != len(self._listed):
            raise InputError(
                f"functions[{f}].values: the list has {len(values)} values, but `elements` lists "
                f"{len(self._listed)}; give one per element, or use an object of element → value"
            )
        return dict(zip(self._listed, values, strict=True))

    def _add_items(self, f: int, function: models.Itemised, held: Collection[Mapping[str, Any]]) -> None:
        names = list(chain.from_iterable(held))
        items = dict(zip(distinct := dict.fromkeys(names), range(len(self._item_ids), 2**32), strict=False))
        self._item.fromlist(list(map(items.__getitem__, names)))
        self._held.extend(map(len, held))
        weights = function.item_weights
        if unheld := [item for item in weights if item not in items]:
            notices.note(
                f"functions[{f}].item_weights: no element holds {listing(unheld)}"
                f"{suggestion(unheld[0], items)}, so that weight counts for nothing"
            )
        ids = [*distinct, *unheld]
        self._item_ids += ids
        self._item_weight.extend(map(weights.get, ids, repeat(1.0)))
        self._items.append(len(ids))

    def _remark(self, where: tuple[str, str], holder: models.Remarked) -> None:
        with located("meta"):
            check_nesting(holder.meta)
        both = {"description": holder.description, "meta": holder.meta}
        if given := {key: value for key, value in both.items() if value is not None}:
            self._remarks[where] = given

    def _ask_oracle(self, f: int) -> list[float]:
        if self._file.elements is None:
            raise InputError(f"functions[{f}]: an oracle needs the instance's elements; list them")
        oracle = self._oracles[f] = Oracle(self._ids[f], self._callables[f], self._listed)
        if oracle(()) != 0:
            raise InputError(f"functions[{f}]: the oracle gives {oracle(()):g} on the empty set; subtract that")
        return [oracle([element]) for element in self._listed]

    def instance(self, name: str) -> Instance:
        """`name` is for a file that states none."""
        self._met.clear()
        _unique(self._ids, "functions")
        if not self._index:
            raise InputError("has no elements to order; list some, or give a function values")
        kind, function, element = (
            np.asarray(self._kind),
            np.arange(len(self._ids), dtype=np.uint32),
            np.asarray(self._element),
        )
        owner, itemised = np.repeat(function, self._pairs), np.repeat(has_items(RULES[kind]), self._pairs)
        direct = Entries(owner[~itemised], element[~itemised], np.asarray(self._value))
        held = Entries(np.asarray(self._item), np.repeat(element[itemised], self._held), np.asarray(self._item_value))
        cost, curve = np.ones(len(self._index)), np.full(len(kind), NO_CURVE, np.int32)
        cost[[self._index[e.id] for e in self._detailed]] = [e.cost for e in self._detailed]
        curve[list(self._curve)] = list(self._curve.values())
        return Instance(
            name=self._file.name or name,
            elements=list(self._index),
            functions=self._ids,
            matrix=build_matrix(
                RULES[kind],
                len(cost),
                direct,
                Items(np.repeat(function, self._items), np.array(self._item_weight), held),
            ),
            kind=kind,
            cost=cost,
            weight=np.array(self._weight),
            threshold=np.array(self._threshold),
            percent=np.array(self._percent, bool),
            curve=curve,
            curves=tuple(self._curves),
            items=self._item_ids,
            oracles=self._oracles,
            labels={e.id: e.label for e in self._detailed if e.label},
            remarks=self._remarks,
        )


def _unique(ids: list[str], key: str) -> dict[str, int]:
    index: dict[str, int] = {}
    for position, name in enumerate(ids):
        if index.setdefault(name, position) != position:
            raise InputError(f"{key}[{position}]: the id {quote(name)} is that of {key}[{index[name]}]; change one")
    return index
