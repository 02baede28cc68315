"""Turns the rows of a long table into an instance."""

from collections.abc import Callable

import numpy as np

from submodrank_cli.formats.layouts.roles import Rows
from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.tables.columns import Coded
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.model import instance as types
from submodrank_cli.model.form_kernel import NO_CURVE
from submodrank_cli.model.instance import FILE_TYPES, RULES, Instance
from submodrank_cli.model.matrix import NO_ITEMS, Entries, Items, build_matrix, by_element
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Flags, Floats, Ints, run_heads
from submodrank_cli.support.errors import InputError, count

# A row of this type only lists an element, and has no function.
ELEMENT_ROW = "element"


def read_rows(table: Table, name: str, roles: dict[str, int], options: ReadOptions, lists: bool) -> Instance:
    """With `lists`, a row without an element is a function that listed none."""
    rows, least = Rows(table, roles), options.get("at_least")
    (function, has_function), (element, has_element) = rows.ids("function"), rows.ids("element")
    item, has_item = rows.ids("item")
    n, value = len(function.labels), rows.numbers("value", signed=least is not None)
    value = np.full(rows.size, np.nan) if value is None else value
    has_value = ~np.isnan(value)
    stated = _stated_types(rows)
    is_entry = has_function & has_element
    if not is_entry.all():
        bare = ~has_value & ~has_item
        listed = np.zeros(rows.size, bool) if stated is None else bare & (stated == len(FILE_TYPES))
        declared = np.zeros(rows.size, bool) if stated is None else bare & (stated < len(FILE_TYPES))
        rows.refuse(~has_function & ~listed, "function", "the cell is empty; give the row a function or remove it")
        rows.refuse(
            ~has_element & ~declared & (not lists), "element", "the cell is empty; give the row an element or remove it"
        )
    kind = np.zeros(n)
    if has_item.any():
        kind[function.codes[has_item]] = types.COVERAGE
        kind[function.codes[has_item & has_value]] = types.FACILITY
    if stated is not None:
        rows.refuse(has_function & (stated == len(FILE_TYPES)), "type", "a row of type {} takes no function")
        stated[~has_function] = np.nan
    kinds = rows.settle("type", stated, function, has_function, kind).astype(np.uint8)
    threshold = rows.settle(
        "threshold",
        rows.numbers("threshold"),
        function,
        has_function,
        np.where(kinds == types.LINEAR, 1.0, -100.0),
    )
    checked = value if least is None else np.ones(rows.size)
    _check_entries(rows, kinds[function.codes] if n else np.zeros(rows.size, np.uint8), is_entry, has_item, checked)

    def merged(owner: Ints, chosen: Flags, describe: Callable[[int], str]) -> Entries:
        return _merge_repeats(rows, Entries(owner, element.codes, value), chosen, options, describe)

    direct = merged(function.codes, is_entry & ~has_item, lambda row: f"element {rows.cell(row, 'element')}")
    items, item_ids = NO_ITEMS, []
    if "item" in roles or "item_weight" in roles:
        keys, codes = np.unique((function.codes.astype(np.int64) << 32 | item.codes)[has_item], return_inverse=True)
        owner = Coded(np.zeros(rows.size, np.uint32), [item.labels[code] for code in (keys & 0xFFFFFFFF).tolist()])
        owner.codes[has_item], item_ids = codes, owner.labels
        weight = rows.settle("item_weight", rows.numbers("item_weight"), owner, has_item, np.ones(len(keys)))
        held = merged(
            owner.codes,
            has_item,
            lambda row: f"element {rows.cell(row, 'element')} and item {rows.cell(row, 'item')}",
        )
        items = Items(keys >> 32, weight, held)
        if (excess := (held.value > 1) & (kinds[items.function[held.owner]] == types.PROBABILISTIC)).any():
            repeats = (owner.codes == held.owner[excess.argmax()]) & (element.codes == held.element[excess.argmax()])
            rows.refuse(repeats & has_item, "value", "{} and its repeats add up to more than 1; use --duplicates max")
    m = len(element.labels)
    return Instance(
        name=name,
        elements=element.labels,
        functions=function.labels,
        matrix=build_matrix(RULES[kinds], m, direct, items),
        kind=kinds,
        cost=rows.settle("cost", rows.numbers("cost"), element, has_element, np.ones(m)),
        weight=rows.settle("weight", rows.numbers("weight"), function, has_function, np.ones(n)),
        threshold=np.abs(threshold),
        percent=threshold < 0,
        curve=np.full(n, NO_CURVE, np.int32),
        items=item_ids,
        labels=rows.labels() if "label" in roles else {},
    )


def _stated_types(rows: Rows) -> Floats | None:
    """Each row's index into FILE_TYPES, one more for ELEMENT_ROW, and NaN for none."""
    if "type" not in rows.roles:
        return None
    codes, labels = rows.table.ids(rows.roles["type"])
    known = {name: float(index) for index, name in enumerate([*FILE_TYPES, ELEMENT_ROW])} | {"": np.nan}
    stated: Floats = np.array([known.get(label.lower(), -1.0) for label in labels])[codes]
    rows.refuse(stated < 0, "type", f"{{}} is not a type; use one of {', '.join(FILE_TYPES)}, or rename the column")
    return stated


def _check_entries(rows: Rows, kind: Ints, is_entry: Flags, has_item: Flags, value: Floats) -> None:
    missing = np.isnan(value)
    if kind.any() or has_item.any():
        linear, coverage = kind == types.LINEAR, kind == types.COVERAGE
        rows.refuse(has_item & linear, "item", "a linear function takes no item; empty {} or change the type")
        rows.refuse(is_entry & ~has_item & ~linear, "item", "this row has no item, but its function needs one; add it")
        rows.refuse(
            coverage & ~missing & (value != 1),
            "value",
            "coverage takes no value; empty {} or use type facility",
        )
        rows.refuse((kind == types.PROBABILISTIC) & (value > 1), "value", "{} is no probability; use 0 to 1")
    if missing.any() and not missing.all():
        gaps = is_entry & missing & (kind != types.COVERAGE)
        if gaps.any():
            first = rows.table.place(int(gaps.argmax()))
            notices.note(f"{count(int(gaps.sum()), 'row')} without a value, from {first} on, counted as 1")


def _merge_repeats(
    rows: Rows, entries: Entries, chosen: Flags, options: ReadOptions, describe: Callable[[int], str]
) -> Entries:
    """The chosen rows, each meeting once. A missing value counts as 1, but reaches no `at_least`."""
    duplicates, least = options.get("duplicates"), options.get("at_least")
    ordered = by_element(entries if chosen.all() else entries.take(chosen))
    heads, missing = run_heads(ordered.element, ordered.owner), np.isnan(ordered.value)
    value = np.where(missing, 1.0, ordered.value) if missing.any() else ordered.value
    if heads.all():
        return ordered._replace(value=value if least is None else (ordered.value >= least).astype(float))
    starts = np.flatnonzero(heads)
    valued = ~np.logical_and.reduceat(missing, starts)
    clashes = valued & (np.diff(starts, append=len(heads)) > 1)
    if duplicates is None and clashes.any():
        at = starts[clashes.argmax()]
        same = chosen & (entries.owner == ordered.owner[at]) & (entries.element == ordered.element[at])
        first, second = np.flatnonzero(same)[:2].tolist()
        raise InputError(
            f"{rows.table.place(second)}: function {rows.cell(second, 'function')} already has a value for "
            f"{describe(second)}, on {rows.table.place(first)}; remove one, or use --duplicates sum or --duplicates max"
        )
    if least is not None:
        given = (
            np.add.reduceat(np.nan_to_num(ordered.value), starts)
            if duplicates == "sum"
            else np.fmax.reduceat(ordered.value, starts)
        )
        return ordered.take(heads)._replace(value=(valued & (given >= least)).astype(float))
    folded = (np.add if duplicates == "sum" else np.maximum).reduceat(value, starts)
    return ordered.take(heads)._replace(value=np.where(valued, folded, 1.0))
