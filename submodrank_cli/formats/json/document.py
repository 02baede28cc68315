"""JSON instances, and the same data given as Python objects."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from submodrank_cli.formats.json import models
from submodrank_cli.formats.json.syntax import check_nesting, json_path, parse_json
from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, located, stem, to_utf8
from submodrank_cli.model.curves import Curve
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.instance import CALLABLE, FILE_TYPES, RULES, Instance, default_threshold
from submodrank_cli.model.matrix import Entries, Items, build_matrix
from submodrank_cli.model.oracle import Oracle, SetFunction
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, listing, quote, suggestion

_RESULT_KEYS = {"order", "results"}


def read_json(data: bytes, name: str) -> Instance:
    return read_document(parse_json(data), name)


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(read_json, to_utf8(source, options.get("encoding")), stem(source.path)))


def line_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    data, name = to_utf8(source, options.get("encoding")), stem(source.path)
    for number, line in enumerate(data.splitlines(), 1):
        if line.strip():
            yield Part(f"{name}:{number}", partial(read_json, line, f"{name}:{number}"), f"line {number}")


def read_document(document: Any, name: str, callables: Mapping[int, SetFunction] | None = None) -> Instance:
    """`callables` replaces the linear functions at those indices by oracles. No file can set it."""
    if isinstance(document, dict) and _RESULT_KEYS & document.keys():
        raise InputError("is a result, not an instance; give it to `evaluate --order` with its instance")
    try:
        file = models.InstanceFile.model_validate(document)
    except ValidationError as error:
        from submodrank_cli.formats.json.rewording import explain

        raise explain(error, document) from None
    return _Builder(file, callables or {}).instance(file.name or name)


class _Flat:
    def __init__(self) -> None:
        self.owner: list[int] = []
        self.element: list[int] = []
        self.value: list[float] = []

    def entries(self) -> Entries:
        return Entries(np.array(self.owner, np.uint32), np.array(self.element, np.uint32), np.array(self.value, float))


class _Builder:
    def __init__(self, file: models.InstanceFile, callables: Mapping[int, SetFunction]) -> None:
        self.file, self.callables = file, callables
        self.listed = [e if isinstance(e, str) else e.id for e in file.elements or ()]
        self.index = _unique(self.listed, "elements")
        self.functions = [f.id or f"f{i}" for i, f in enumerate(file.functions, 1)]
        _unique(self.functions, "functions")
        self.direct, self.held = _Flat(), _Flat()
        self.item_ids: list[str] = []
        self.item_function: list[int] = []
        self.item_weight: list[float] = []
        self.oracles: dict[int, Oracle] = {}

    def instance(self, name: str) -> Instance:
        file, curves = self.file, dict[Curve, int]()
        kind, curve = (
            np.zeros(len(self.functions), np.uint8),
            np.full(len(self.functions), NO_CURVE, np.int32),
        )
        for f, function in enumerate(file.functions):
            kind[f] = CALLABLE if f in self.callables else FILE_TYPES.index(function.type)
            if isinstance(function, models.Linear):
                self._add_linear(f, self._ask_oracle(f) if f in self.callables else function.values)
            else:
                self._add_itemised(f, function)
            if function.penalty:
                with located(f"functions[{f}].penalty"):
                    shape = Curve(function.penalty.shape, tuple(function.penalty.points))
                curve[f] = curves.setdefault(shape, len(curves))
        if not self.index:
            raise InputError("has no elements to order; list some, or give a function values")
        thresholds = [f.threshold or default_threshold(k) for f, k in zip(file.functions, kind.tolist(), strict=True)]
        detailed = [e for e in file.elements or () if isinstance(e, models.Element)]
        cost = np.ones(len(self.index))
        cost[[self.index[e.id] for e in detailed]] = [e.cost for e in detailed]
        items = Items(np.array(self.item_function, np.uint32), np.array(self.item_weight, float), self.held.entries())
        return Instance(
            name=name,
            elements=list(self.index),
            functions=self.functions,
            matrix=build_matrix(RULES[kind], len(cost), self.direct.entries(), items),
            kind=kind,
            cost=cost,
            weight=np.array([f.weight for f in file.functions], float),
            threshold=np.array([t.amount for t in thresholds], float),
            percent=np.array([t.percent for t in thresholds], bool),
            curve=curve,
            curves=tuple(curves),
            items=self.item_ids,
            oracles=self.oracles,
            labels={e.id: e.label for e in detailed if e.label},
            remarks=self._remarks(detailed),
        )

    def _remarks(self, detailed: list[models.Element]) -> dict[tuple[str, str], dict[str, Any]]:
        holders: list[tuple[tuple[str, str], models.Remarked]] = [(("instance", ""), self.file)]
        holders += [(("element", e.id), e) for e in detailed]
        holders += [(("function", i), f) for i, f in zip(self.functions, self.file.functions, strict=True)]
        remarks = {}
        for where, holder in holders:
            if holder.description is not None or holder.meta is not None:
                with located("meta"):
                    check_nesting(holder.meta)
                both = {"description": holder.description, "meta": holder.meta}
                remarks[where] = {key: value for key, value in both.items() if value is not None}
        return remarks

    def _elements(self, ids: Sequence[str], f: int, key: str) -> list[int]:
        if self.file.elements is None:
            return [self.index.setdefault(element, len(self.index)) for element in ids]
        try:
            return [self.index[element] for element in ids]
        except KeyError as error:
            stranger = error.args[0]
            raise InputError(
                f"{json_path(['functions', f, key])} (function {quote(self.functions[f])}): {quote(stranger)} is "
                f"not listed in elements{suggestion(stranger, self.index)}; list it or correct the id"
            ) from None

    def _ask_oracle(self, f: int) -> list[float]:
        if self.file.elements is None:
            raise InputError(f"functions[{f}]: an oracle needs the instance's elements; list them")
        oracle = self.oracles[f] = Oracle(self.functions[f], self.callables[f], self.listed)
        if oracle(()) != 0:
            raise InputError(f"functions[{f}]: the oracle gives {oracle(()):g} on the empty set; subtract that")
        return [oracle([element]) for element in self.listed]

    def _add_linear(self, f: int, values: dict[str, float] | list[float]) -> None:
        if isinstance(values, list):
            if self.file.elements is None or len(values) != len(self.listed):
                raise InputError(
                    f"functions[{f}].values: the list has {len(values)} values, but `elements` lists "
                    f"{len(self.listed)}; give one per element, or use an object of element → value"
                )
            values = dict(zip(self.listed, values, strict=True))
        self.direct.element += self._elements(list(values), f, "values")
        self.direct.value += values.values()
        self.direct.owner += [f] * len(values)

    def _add_itemised(self, f: int, function: models.Coverage | models.Facility | models.Probabilistic) -> None:
        if isinstance(function, models.Coverage):
            key, values = (
                "sets",
                {element: dict.fromkeys(items, 1.0) for element, items in function.sets.items()},
            )
        else:
            key, values = "values", function.values
        first, items = len(self.item_ids), dict[str, int]()
        for e, held in zip(self._elements(list(values), f, key), values.values(), strict=True):
            self.held.owner += [items.setdefault(item, first + len(items)) for item in held]
            self.held.value += held.values()
            self.held.element += [e] * len(held)
        if unheld := [item for item in function.item_weights if item not in items]:
            notices.note(
                f"functions[{f}].item_weights: no element holds {listing(unheld)}"
                f"{suggestion(unheld[0], items)}, so that weight counts for nothing"
            )
        self.item_ids += [*items, *unheld]
        self.item_weight += [function.item_weights.get(item, 1.0) for item in self.item_ids[first:]]
        self.item_function += [f] * (len(self.item_ids) - first)


def _unique(ids: list[str], key: str) -> dict[str, int]:
    index: dict[str, int] = {}
    for position, name in enumerate(ids):
        if index.setdefault(name, position) != position:
            raise InputError(f"{key}[{position}]: the id {quote(name)} is that of {key}[{index[name]}]; change one")
    return index
