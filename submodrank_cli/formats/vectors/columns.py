"""A table's vectors or similarities as one array."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from submodrank_cli.formats.tables.cells import Quantity, Typed, is_number, unguard
from submodrank_cli.formats.tables.columns import Column
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.formats.vectors.candidates import as_rows, check_lengths, stacked
from submodrank_cli.support import limits, notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, listing, quote

_WRAPPING = re.compile(r"np\.float\d+|array|tensor|[\[\]{}()]")


def from_lists(table: Table, column: int) -> Any:
    """Typed lists, or text as JSON, numpy or PostgreSQL write it."""

    def place(row: int) -> str:
        return table.place(row, column)

    if (flat := table.columns[column].flat_lists()) is not None:
        check_lengths(flat[0], place)
        return as_rows(flat[1].reshape(len(table.lines), -1))
    codes, cells = table.columns[column].coded()
    if (cut := next((code for code, cell in enumerate(cells) if "..." in cell), None)) is not None:
        row = int((codes == cut).argmax())
        raise InputError(f"{place(row)}: the vector was shortened with '...' when it was written; save it as a list")
    limits.check(len(codes) * len(_listed(cells[0]) or ()), limits.CELLS, "cells")
    return stacked(map(_listed, map(cells.__getitem__, codes.tolist())), place)


def _listed(cell: str) -> Any:
    if isinstance(cell, Typed):
        return [cell.number] if cell.listed is None else cell.listed
    text = _WRAPPING.sub("", cell)
    decimal_commas = ";" in text or re.search(r"\d\s+[-\d]", text)
    return text.replace(",", "." if decimal_commas else " ").replace(";", " ").split()


def holds_numbers(column: Column) -> bool:
    """Mostly, so that a stray word is an error, and does not cost the vectors a dimension."""
    if (plain := column.plain_numbers()) is not None:
        return not np.isnan(plain).all()
    cells = [cell for cell in column.coded().labels[:100] if cell.strip()]
    return column.numeric or 2 * sum(map(is_number, cells)) >= len(cells) > 0


def from_columns(table: Table, columns: Sequence[int], empty: float = np.nan) -> Floats:
    blocks = [
        table.numbers(strip, Quantity(signed=True)).reshape(len(table.lines), -1) for strip in table.strips(columns)
    ]
    values = np.hstack(blocks)
    if (gaps := np.isnan(values)).any() and np.isnan(empty):
        row, k = divmod(int(gaps.argmax()), len(columns))
        raise InputError(f"{table.place(row, columns[k])}: the cell is empty; fill it or remove the row")
    values[gaps] = empty
    return values


def note_strangers(names: Sequence[str]) -> None:
    """Dimensions are usually named alike, and a rank or an id among them would outweigh them all."""
    stems = [re.sub(r"\d+", "0", name) for name in names]
    ((usual, times),) = Counter(stems).most_common(1)
    if odd := [name for name, stem in zip(names, stems, strict=True) if stem != usual or times == 1]:
        notices.note(f"{listing(odd)} counted as part of the vector; --ignore-column leaves a column out")


def square(table: Table, columns: Sequence[int], ids: Sequence[str] | None) -> tuple[Sequence[str], Floats]:
    """The ids, and the similarities with their columns in the order of the rows."""
    if len(columns) != len(table.lines):
        raise InputError(
            f"has {len(table.lines):,} rows and {len(columns):,} columns of similarities; give a square matrix, "
            "and leave other columns out with --ignore-column"
        )
    named = {unguard(table.name(column)): column for column in columns}
    if len(named) < len(columns) or "" in named:
        raise InputError("a name in the header is empty or stands twice; name each column like its row")
    if ids is not None and not table.header_line and table.unit == "line":
        return ids, from_columns(table, columns, 0)
    if lacking := [one for one in ids or () if one not in named]:
        raise InputError(f"the row {quote(lacking[0])} has no column of its name; name each column like its row")
    ids = ids or list(named)
    values = from_columns(table, columns, 0)
    order = {name: k for k, name in enumerate(named)}
    values = values[:, [order[one] for one in ids]]
    if len(ids) > 1 and not (np.triu(values, 1).any() and np.tril(values, -1).any()) and _has_gaps(table, columns):
        values = np.where(values == 0, values.T, values)  # one triangle stands for both
    return ids, values


def _has_gaps(table: Table, columns: Sequence[int]) -> bool:
    return any("" in table.columns[column].ids().labels for column in (columns[0], columns[-1]))
