"""Matrix tables of linear functions: a row per function, or a row per element."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.tables.cells import header_key, unguard
from submodrank_cli.formats.tables.columns import Table
from submodrank_cli.model.instance import Instance, linear_instance
from submodrank_cli.model.matrix import Entries
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats, run_heads, stable_order
from submodrank_cli.support.errors import InputError, quote

_EXTRAS = {"function": ("weight", "threshold"), "element": ("cost",)}
_NOT_IDS = ("total", "sum", "grand_total", "cost", "weight", "threshold", "value", "item")


def _corner(row: Sequence[str]) -> int | None:
    """The column of a named corner, which blank columns may precede."""
    first = next((column for column, cell in enumerate(row) if cell.strip()), None)
    return first if first is not None and header_key(row[first]) in _EXTRAS else None


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """A row with a named corner, or else the first row of several cells if its corner is empty."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    for index, row in enumerate(rows):
        if filled[index] > 1 and _corner(row) is not None:
            return index
    for index, row in enumerate(rows):
        if filled[index] > 1 or (filled[index] == 1 and len(row) == 2 and row[1].strip()):
            named_rows = any(later and later[0].strip() for later in rows[index + 1 :])
            return index if not row[0].strip() and named_rows else None
    return None


def read_matrix(table: Table, name: str, options: ReadOptions) -> Instance:
    corner = _corner(table.header) or 0
    rows_are = header_key(table.header[corner]) or "function"
    if table.narrowest:
        notices.note(f"{table.unit} {table.narrowest[1]} is shorter than the header; missing cells counted as 0")
    table = table.without_filler(corner)
    extras, values = _sort_columns(table, corner, _EXTRAS[rows_are])
    table = table.with_decimal([*extras.values(), *values.values()], options.get("decimal"))
    row_ids = _row_ids(table, corner, rows_are)
    if odd := [name for name in (row_ids[0], row_ids[-1], *values) if header_key(name) in _NOT_IDS]:
        notices.note(f"the table is read as a matrix, in which {quote(odd[0])} is an id like any other")
    try:
        cells = [np.nan_to_num(table.numbers(column)) for column in values.values()]
    except InputError as error:
        raise InputError(
            f"{error} (read as a matrix; for a long table, name its --function-column and --element-column)"
        ) from None
    rows = [np.flatnonzero(column) for column in cells]
    row = np.concatenate(rows)
    column = np.repeat(np.arange(len(rows)), [len(held) for held in rows])
    value = np.concatenate([numbers[held] for numbers, held in zip(cells, rows, strict=True)])

    def extra(role: str) -> Floats:
        if role not in extras:
            return np.ones(len(row_ids))
        return np.nan_to_num(table.numbers(extras[role], role == "threshold"), nan=1.0)

    if rows_are == "element":
        return linear_instance(name, row_ids, list(values), Entries(column, row, value), extra("cost"))
    instance, threshold = (
        linear_instance(name, list(values), row_ids, Entries(row, column, value)),
        extra("threshold"),
    )
    return replace(instance, weight=extra("weight"), threshold=np.abs(threshold), percent=threshold < 0)


def _sort_columns(table: Table, corner: int, roles: Sequence[str]) -> tuple[dict[str, int], dict[str, int]]:
    """Columns by role, and the others by id."""
    named = []
    for column, cell in enumerate(table.header):
        if column != corner and cell.strip():
            named.append((header_key(cell) if header_key(cell) in roles else unguard(cell.strip()), column))
        elif column != corner and any(table.ids(column).labels):
            raise InputError(f"column {column + 1} has values but no header; name it or remove it")
    for label, times in Counter(label for label, _ in named).items():
        if times > 1:
            raise InputError(f"the header has {quote(label)} twice; rename or remove one")
    values = {label: column for label, column in named if label not in roles}
    if not values or not len(table.lines):
        raise InputError("has no values; a matrix needs a row of ids, and rows of numbers under it")
    return {label: column for label, column in named if label in roles}, values


def _row_ids(table: Table, corner: int, noun: str) -> list[str]:
    codes, labels = ids = table.ids(corner)
    if "" in labels:
        raise InputError(f"{table.place(int((codes == ids.code('')).argmax()))}: the row has no {noun}; name it")
    if len(labels) < len(codes):
        rows = stable_order(codes)
        row = int(rows[~run_heads(codes[rows])].min())
        raise InputError(
            f"{table.place(row)}: {noun} {quote(labels[codes[row]])} has a row already; remove one "
            "(read as a matrix; for a long table, name its --function-column and --element-column)"
        )
    return labels
