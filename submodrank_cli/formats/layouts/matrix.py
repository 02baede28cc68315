"""Matrices of linear functions: a row per function, or a row per element."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from submodrank_cli.formats.layouts import doubts, headers
from submodrank_cli.formats.layouts.account import account
from submodrank_cli.formats.layouts.long_columns import (
    column_names,
    find_columns,
    ignored_columns,
    in_groups,
    option_of,
)
from submodrank_cli.formats.layouts.roles import Rows
from submodrank_cli.formats.options import ReadOptions, flag
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.tables.cells import Quantity, header_key, unguard
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.model.instance import Instance, linear_instance
from submodrank_cli.model.matrix import Entries
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats, run_heads, stable_order
from submodrank_cli.support.errors import InputError, listing, quote

# What a row of each kind may say about itself.
_EXTRAS = {"function": ("weight", "threshold"), "element": ("cost",)}
_ONLY_FOR = {"weight": "function", "threshold": "function", "cost": "element", "label": "element"}


class Layout(NamedTuple):
    rows_are: str
    key: int | None  # the column of the rows' ids; None if they are numbered
    extras: dict[str, int]
    values: dict[str, int]  # id → column
    ignored: list[str]


def parts(table: Table, name: str, options: ReadOptions) -> Iterator[Part]:
    if table.narrowest:
        notices.note(f"{table.unit} {table.narrowest[1]} is shorter than the header; missing cells counted as 0")
    rows_are, key = _orientation(table, options)
    table = _without_filler(table, key)
    table = table.without_rows(options.get("ignore_row", ()), [key or 0])
    layout = _sort_columns(table, options, rows_are, key)
    doubts.about_the_head(table, options, {})
    return in_groups(table, layout.extras.get("group"), name, partial(_read, layout, options))


def _without_filler(table: Table, key: int | None) -> Table:
    """Without ids, and where an empty cell stands for 0, a row of them is somebody who chose nothing."""
    filled = table.without_filler(key or 0)
    if key is not None or len(filled.lines) in (0, len(table.lines)) or filled.skipped != table.skipped:
        return filled
    if not any("" in strip.cells.ids().labels for strip in filled.strips(headers.filled(table.header))):
        return filled
    if table.lines[-1] > filled.lines[-1]:
        notices.note(
            f"the empty rows after {table.unit} {filled.lines[-1]} count as functions; remove them if they are none"
        )
    return table


def _orientation(table: Table, options: ReadOptions) -> tuple[str, int | None]:
    for key in ("value_column", "item_column", "split", "duplicates"):
        if key in options:
            raise InputError(f"{flag(key)} is for long tables, and this is read as a matrix; leave it out")
    named = [role for role in headers.CORNERS if option_of(role) in options]
    if len(named) + bool(options.get("number_rows")) > 1:
        raise InputError(
            "a matrix has at most one column of ids; give one of --function-column, --element-column and --number-rows"
        )
    if named:
        return named[0], table.require(str(options.get(option_of(named[0]))), flag(option_of(named[0])))
    if options.get("number_rows"):
        return "function", None
    if (corner := headers.corner(table.header)) is not None:
        return header_key(table.header[corner]), corner
    passed = ignored_columns(table, options) | {table.find(options.get("group_by", "\0"))}
    used = (c for c in range(len(table.header)) if table.name(c) or any(table.columns[c].ids().labels))
    return "function", next((c for c in used if c not in passed), 0)


def _sort_columns(table: Table, options: ReadOptions, rows_are: str, key: int | None) -> Layout:
    names = column_names(options, _EXTRAS[rows_are])
    for role, owner in _ONLY_FOR.items():
        if owner != rows_are and option_of(role) in options and f"{role}s" not in options:
            raise InputError(
                f"{flag(option_of(role))} needs a row per {owner}, and these rows are {rows_are}s; "
                f"name the column of ids with --{owner}-column"
                + f", or give a table with --{role}s"
                * (role != "threshold")
            )
    names = {role: name for role, name in names.items() if _ONLY_FOR.get(role, rows_are) == rows_are}
    extras = find_columns(table, options, names, ())
    if key in extras.values():
        raise InputError(
            f"column {quote(table.name(key or 0))} holds the ids and has another role; name the ids' column"
        )
    ignored = ignored_columns(table, options)
    if hidden := sorted(table.hidden - ignored - {key, *extras.values()}):
        notices.note(f"left out the hidden {listing([table.name(c) for c in hidden])}; unhide a column to include it")
    ignored |= {*hidden, *(table.incidental - {key, *extras.values()})}
    values, passed = [], {key, *extras.values(), *ignored}
    for column, cell in enumerate(table.header):
        if column not in passed and cell.strip():
            values.append((unguard(cell.strip()), column))
        elif column not in passed and any(labels := table.columns[column].ids().labels):
            if column or len(labels) < len(table.lines):  # otherwise it is the index that pandas and R write
                raise InputError(f"column {column + 1} has values but no header; name it or remove it")
            ignored.add(column)
    for label, times in Counter(label for label, _ in values).items():
        if times > 1:
            raise InputError(f"the header has {quote(label)} twice; rename or remove one")
    if not values or not len(table.lines):
        raise InputError("has no values; a matrix needs a row of ids, and rows of numbers under it")
    return Layout(rows_are, key, extras, dict(values), [table.name(c) or f"column {c + 1}" for c in sorted(ignored)])


def _read(layout: Layout, options: ReadOptions, table: Table, name: str) -> Instance:
    rows_are, key, extras, values, ignored = layout
    ids = [str(row + 1) for row in range(len(table.lines))] if key is None else row_ids(table, key, rows_are)
    numeric = table.strips([extras[role] for role in _EXTRAS[rows_are] if role in extras])
    strips = table.strips(list(values.values()))
    table = table.with_decimal([*numeric, *strips], options.get("decimal"))
    quantity = Quantity(value=True, matrix=True, signed="at_least" in options)
    blocks = [table.numbers(strip, quantity).reshape(len(ids), -1).T for strip in strips]
    cells = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)  # a row here for each column there
    doubts.about_a_matrix(table, options, doubts.Seen(rows_are, key, ids, list(values), cells, set(extras)))
    column, row = np.nonzero(cells >= options["at_least"] if "at_least" in options else cells > 0)
    value = np.ones(len(row)) if "at_least" in options else cells[column, row]

    def extra(role: str) -> Floats:
        if role not in extras:
            return np.ones(len(ids))
        given = table.numbers(extras[role], Quantity(threshold=role == "threshold", matrix=True))
        if option_of(role) in options and (gaps := np.isnan(given)).any():
            notices.note(f"{table.place(int(gaps.argmax()), extras[role])}: an empty {role} counts as 1")
        return np.nan_to_num(given, nan=1.0)

    if rows_are == "element":
        instance = linear_instance(name, ids, list(values), Entries(column, row, value), extra("cost"))
        if "label" in extras:
            instance = replace(instance, labels=Rows(table, {"element": key or 0, "label": extras["label"]}).labels())
    else:
        instance, threshold = linear_instance(name, list(values), ids, Entries(row, column, value)), extra("threshold")
        instance = replace(instance, weight=extra("weight"), threshold=np.abs(threshold), percent=threshold < 0)
    roles = {role: table.name(c) for role, c in ({} if key is None else {rows_are: key}).items() | extras.items()}
    roles = dict(sorted(roles.items(), key=lambda pair: (pair[0] != rows_are, pair[0])))
    return replace(instance, reading=account(table, options, "matrix", roles, ignored, f"{rows_are}s"))


def row_ids(table: Table, key: int, noun: str) -> Sequence[str]:
    codes, labels = ids = table.ids(key)
    if "" in labels:
        raise InputError(f"{table.place(ids.first_row(ids.code('')))}: the row has no {noun}; name it")
    if len(labels) < len(codes):
        rows = stable_order(codes)
        row = int(rows[~run_heads(codes[rows])].min())
        raise InputError(f"{table.place(row)}: {noun} {quote(labels[codes[row]])} has a row already; remove one")
    return labels
