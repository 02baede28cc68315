"""Builds the sparse views from flat entries, and takes them apart again."""

from typing import NamedTuple

import numpy as np

from submodrank_cli.model.form_kernel import ADD, MAX, NO_CURVE, NOISY_OR, REACHED, Matrix, Model
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import (
    Flags,
    Floats,
    Ints,
    fold_runs,
    gathered,
    inverse,
    is_sorted,
    offsets,
    owners,
    renumbering,
    run_heads,
    stable_order,
    sums,
)


class Entries(NamedTuple):
    """Flat entries. `owner` is a function for functions without items, and otherwise an item."""

    owner: Ints
    element: Ints
    value: Floats

    def take(self, rows: Ints | Flags) -> "Entries":
        return Entries(*gathered(self, rows))

    def joined(self, other: "Entries") -> "Entries":
        return Entries._make(map(np.append, self, other))


class Items(NamedTuple):
    """Items in rising order of function, and their entries."""

    function: Ints
    weight: Floats
    entries: Entries


NO_ENTRIES = Entries(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))
NO_ITEMS = Items(np.zeros(0, np.uint32), np.zeros(0), NO_ENTRIES)


def by_element(entries: Entries) -> Entries:
    """Sorted by element, then owner."""
    if (
        is_sorted(entries.element)
        and ((entries.owner[1:] >= entries.owner[:-1]) | (entries.element[1:] > entries.element[:-1])).all()
    ):
        return entries
    if is_sorted(entries.owner):
        return entries.take(stable_order(entries.element))
    rows = stable_order(entries.owner)
    return entries.take(rows[stable_order(entries.element[rows])])


def build_matrix(rule: Ints, elements: int, direct: Entries, items: Items = NO_ITEMS) -> Matrix:
    """Both views of entries that do not repeat. Those of value 0 are left out."""
    limits.check(len(direct.value) + len(items.entries.value), limits.ENTRIES, "entries")
    pairs, held = by_element(_positive(direct)), by_element(_positive(items.entries))
    pair_start: Ints = np.zeros(len(pairs.value) + 1, np.int64)
    if len(held.value):
        function = items.function[held.owner]
        heads = np.flatnonzero(run_heads(held.element, function))
        gain = np.add.reduceat(held.value * items.weight[held.owner], heads)
        sizes = np.concatenate([pair_start[1:], np.diff(heads, append=len(function))])
        pairs = Entries(
            np.append(pairs.owner, function[heads]),
            np.append(pairs.element, held.element[heads]),
            np.append(pairs.value, gain),
        )
        rows = np.lexsort((pairs.owner, pairs.element)) if len(pair_start) > 1 else np.arange(len(sizes))
        pairs, pair_start = pairs.take(rows), np.append(0, np.cumsum(sizes[rows]))
    slot_pair = stable_order(pairs.owner)
    slot_element, slot_gain = gathered((pairs.element, pairs.value), slot_pair)
    slot_pair = _indices(slot_pair)
    return Matrix(
        rule=rule.astype(np.uint8),
        element_start=offsets(pairs.element, elements),
        pair_function=_indices(pairs.owner),
        pair_gain=np.require(pairs.value, np.float64, ["C", "W"]),
        pair_slot=inverse(slot_pair) if rule.any() else np.zeros(0, np.uint32),
        pair_start=pair_start,
        entry_item=_indices(held.owner),
        entry_value=np.require(held.value, np.float64, ["C", "W"]),
        function_start=np.append(0, np.cumsum(np.bincount(pairs.owner, minlength=len(rule)))),
        slot_element=_indices(slot_element),
        slot_gain=slot_gain,
        slot_pair=slot_pair,
        item_start=offsets(items.function, len(rule)),
        item_weight=np.require(items.weight, np.float64, ["C", "W"]),
    )


def _indices(values: Ints) -> Ints:
    """One type and layout for all index arrays, so that each kernel is compiled once."""
    return np.require(values, np.uint32, ["C", "W"])


def _positive(entries: Entries) -> Entries:
    return entries if entries.value.all() else entries.take(entries.value > 0)


def has_items(rule: Ints) -> Flags:
    return (rule == MAX) | (rule == NOISY_OR)  # type: ignore[no-any-return]


def unpack(matrix: Matrix) -> tuple[Entries, Items]:
    """The inverse of `build_matrix`."""
    pairs = Entries(matrix.pair_function, owners(matrix.element_start), matrix.pair_gain)
    if not len(matrix.item_weight):
        return pairs, NO_ITEMS
    held = Entries(matrix.entry_item, pairs.element[owners(matrix.pair_start)], matrix.entry_value)
    items = Items(owners(matrix.item_start), matrix.item_weight, held)
    return pairs.take(~has_items(matrix.rule)[pairs.owner]), items


def submatrix(matrix: Matrix, functions: Flags, elements: Flags) -> Matrix:
    """The matrix of some functions and elements, which keep their order."""
    if functions.all() and elements.all():
        return matrix

    def within(entries: Entries, kept: Flags) -> Entries:
        entries = entries.take(kept[entries.owner] & elements[entries.element])
        return Entries(renumbering(kept)[entries.owner], renumbering(elements)[entries.element], entries.value)

    direct, items = unpack(matrix)
    kept = functions[items.function]
    items = Items(renumbering(functions)[items.function[kept]], items.weight[kept], within(items.entries, kept))
    return build_matrix(matrix.rule[functions], int(elements.sum()), within(direct, functions), items)


def item_levels(rule: Ints, items: Items, chosen: Flags | None = None) -> Floats:
    """Each item's folded value over all its entries, or over the chosen entries."""
    entries = items.entries if chosen is None else items.entries.take(chosen)
    level = np.zeros(len(items.weight))
    np.maximum.at(level, entries.owner, entries.value)
    noisy = rule[items.function] == NOISY_OR
    if noisy.any():
        with np.errstate(divide="ignore"):
            missed = sums(entries.owner, np.log1p(-np.minimum(entries.value, 1)), len(level))
        level[noisy] = -np.expm1(missed[noisy])
    return level


def full_values(matrix: Matrix, elements: Flags | None = None) -> Floats:
    """Each function's value on all elements, or on some. An oracle counts as the sum of its pairs."""
    gain = matrix.slot_gain if elements is None else matrix.slot_gain * elements[matrix.slot_element]
    value: Floats = fold_runs(np.add, gain, matrix.function_start)
    if len(matrix.item_weight):
        _, items = unpack(matrix)
        level = item_levels(matrix.rule, items, None if elements is None else elements[items.entries.element])
        value = np.where(has_items(matrix.rule), fold_runs(np.add, level * items.weight, matrix.item_start), value)
    return value


def entry_count(matrix: Matrix) -> int:
    return int(np.diff(matrix.function_start)[~has_items(matrix.rule)].sum()) + len(matrix.entry_value)


def size(matrix: Matrix) -> int:
    """Everything that one pass over the matrix visits."""
    return len(matrix.pair_gain) + len(matrix.entry_value) + len(matrix.rule) + len(matrix.element_start)


def simple_functions(model: Model) -> Flags:
    """Those that any one of their elements covers."""
    matrix = model.matrix
    least = fold_runs(np.minimum, matrix.slot_gain, matrix.function_start)
    simple: Flags = (matrix.rule == ADD) & (model.curve == NO_CURVE) & (least >= model.threshold * REACHED)
    return simple
