"""Cells that hold lists, as in ballots and tick-all-that-apply questions: a row per listed element."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from submodrank_cli.formats.tables.cells import Typed, cell_of
from submodrank_cli.formats.tables.columns import Column
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Ints, members
from submodrank_cli.support.errors import InputError, count, quote


def pieces(cell: str, separator: str | None) -> list[str]:
    """A list that is written with brackets, as Python and JSON do, loses them and its quotes."""
    if isinstance(cell, Typed) or separator is None:
        listed = cell.listed if isinstance(cell, Typed) else None
        return [cell] * bool(cell.strip()) if listed is None else list(map(cell_of, listed))
    text = cell.strip()
    bracketed = text.startswith("[") and text.endswith("]") and text.count("[") == 1
    found = [piece.strip() for piece in (text[1:-1] if bracketed else text).split(separator)]
    if bracketed:
        found = [piece[1:-1] if len(piece) > 1 and piece[0] == piece[-1] in "'\"" else piece for piece in found]
    return [piece for piece in found if piece]


def holds_lists(column: Column) -> bool:
    """Whether the file itself says so."""
    return not column.numeric and any(cell.listed is not None for cell in column.typed().values())


def _lists(column: Column, separator: str | None) -> tuple[Column, Ints, Ints]:
    """All pieces of the distinct cells, where each cell's start, and each row's cell. An empty list is one blank."""
    codes, labels = column.coded()
    lists = [pieces(label, separator) or [""] for label in labels]
    return Column.of(piece for held in lists for piece in held), np.cumsum([0, *map(len, lists)]), codes


def exploded(table: Table, element: int, parallel: Sequence[int], separator: str | None) -> Table:
    """The `parallel` columns hold one number for all of a row's elements, or one for each."""
    cells, starts, codes = _lists(table.columns[element], separator)
    sizes = np.diff(starts)[codes]
    limits.check(int(sizes.sum()), limits.ENTRIES, "entries")
    rows, listed = members(starts, codes)
    columns = {element: cells.take(listed)}
    for column in parallel:
        cells, own_starts, own_codes = _lists(table.columns[column], separator)
        own_sizes = np.diff(own_starts)[own_codes]
        if (uneven := (own_sizes != 1) & (own_sizes != sizes)).any():
            row = int(uneven.argmax())
            raise InputError(
                f"{table.place(row, column)}: {quote(table.columns[column].coded().labels[own_codes[row]])} lists "
                f"{own_sizes[row]} numbers for {count(int(sizes[row]), 'element')}; give one, or one for each"
            )
        columns[column] = cells.take(
            own_starts[own_codes[rows]] + (listed - starts[codes[rows]]) * (own_sizes > 1)[rows]
        )
    longer = table.take(rows)
    return replace(longer, columns=[columns.get(c, column) for c, column in enumerate(longer.columns)])
