"""An instance as the user stated it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from submodrank_cli.model.curves import Curve
from submodrank_cli.model.form_kernel import ADD, MAX, NO_CURVE, NOISY_OR, ORACLE, REACHED, Matrix
from submodrank_cli.model.matrix import NO_ENTRIES, Entries, Items, build_matrix, full_values, unpack
from submodrank_cli.model.oracle import Oracle
from submodrank_cli.support.arrays import Flags, Floats, Ints
from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import Threshold

FILE_TYPES = ("linear", "coverage", "facility", "probabilistic")
TYPES = (*FILE_TYPES, "oracle")
LINEAR, COVERAGE, FACILITY, PROBABILISTIC, CALLABLE = range(len(TYPES))
RULES = np.array([ADD, MAX, MAX, NOISY_OR, ORACLE], dtype=np.uint8)
_ONE, _ALL = Threshold(1.0, False), Threshold(100.0, True)


def default_threshold(kind: int) -> Threshold:
    return _ONE if kind in (LINEAR, CALLABLE) else _ALL


def values_on(
    matrix: Matrix, oracles: Mapping[int, Oracle], elements: Sequence[str], chosen: Flags | None = None
) -> Floats:
    """Each function's value on all elements, or on the chosen ones."""
    value = full_values(matrix, chosen)
    for f, oracle in oracles.items():
        value[f] = oracle(elements if chosen is None else compress(elements, chosen))
    return value


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Elements to order and functions to satisfy. Get one from `load` or a `from_` function.

    `name`, `elements` and `functions` (the ids, in input order) are public; the other fields are not.
    """

    name: str
    elements: Sequence[str]
    functions: Sequence[str]
    matrix: Matrix
    kind: Ints  # function → index into TYPES
    cost: Floats
    weight: Floats
    threshold: Floats  # function → a value, or a percent of its value on all elements
    percent: Flags
    curve: Ints  # function → index into `curves`, or NO_CURVE
    curves: Sequence[Curve] = ()
    items: Sequence[str] = ()
    oracles: Mapping[int, Oracle] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    merged_from: "Instance | None" = None  # the function per item that `as_set_cover` made this of
    urgent: Sequence[str] = ()  # elements that go before all others but pins, in this order
    sources: Mapping[str, str] = field(default_factory=dict)  # source file → its hash when it was measured
    reading: Mapping[str, Any] = field(default_factory=dict)  # how its file was read
    # `description` and `meta` keys, by where they stood: ("instance", ""), ("element", id) or ("function", id)
    remarks: Mapping[tuple[str, str], Mapping[str, Any]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.elements)} elements, {len(self.functions)} functions>"

    @cached_property
    def full_value(self) -> Floats:
        """Each function's value on all elements."""
        return values_on(self.matrix, self.oracles, self.elements)

    @cached_property
    def target(self) -> Floats:
        """The thresholds as values."""
        return np.where(self.percent, self.full_value * self.threshold / 100, self.threshold)

    def with_threshold(self, threshold: Threshold) -> "Instance":
        n = len(self.functions)
        return replace(self, threshold=np.full(n, threshold.amount), percent=np.full(n, threshold.percent))

    def with_curve(self, curve: Curve) -> "Instance":
        return replace(self, curves=(curve,), curve=np.zeros_like(self.curve))

    def as_set_cover(self) -> "Instance":
        """One coverage function whose items are this instance's functions (section 3 of the paper)."""
        entries, _ = unpack(self.matrix)
        partial = self.kind != LINEAR
        partial[entries.owner[entries.value < self.target[entries.owner] * REACHED]] = True
        if partial.any():
            raise InputError(
                f"--set-cover needs a function per item, which any one of its elements covers; "
                f"{quote(self.functions[partial.argmax()])} is not one, so leave the flag out"
            )
        held = Entries(entries.owner, entries.element, np.ones(len(entries.value)))
        items = Items(np.zeros(len(self.functions), np.uint32), self.weight, held)
        # An item that no element holds must stay wanted, and a percent would overlook it.
        complete = bool(self.full_value.all())
        return replace(
            self,
            functions=["cover"],
            matrix=build_matrix(RULES[[COVERAGE]], len(self.elements), NO_ENTRIES, items),
            kind=np.array([COVERAGE]),
            weight=np.ones(1),
            threshold=np.array([100.0 if complete else self.weight.sum()]),
            percent=np.array([complete]),
            curve=np.full(1, NO_CURVE, np.int32),
            curves=(),
            items=self.functions,
            merged_from=self,
        )


def linear_instance(
    name: str, elements: Sequence[str], functions: Sequence[str], entries: Entries, cost: Floats | None = None
) -> Instance:
    """Linear functions of weight 1 and threshold 1."""
    n = len(functions)
    return Instance(
        name=name,
        elements=elements,
        functions=functions,
        matrix=build_matrix(np.zeros(n, np.uint8), len(elements), entries),
        kind=np.zeros(n, np.uint8),
        cost=np.ones(len(elements)) if cost is None else cost,
        weight=np.ones(n),
        threshold=np.ones(n),
        percent=np.zeros(n, bool),
        curve=np.full(n, NO_CURVE, np.int32),
    )
