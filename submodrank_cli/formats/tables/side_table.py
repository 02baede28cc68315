"""The two-column tables of --weights and --costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submodrank_cli.formats.options import Path, ReadOptions
from submodrank_cli.formats.source import located, read_source, shown
from submodrank_cli.formats.tables.cells import header_key, readings
from submodrank_cli.formats.tables.cells_by_role import Rows
from submodrank_cli.formats.tables.columns import NoHeader
from submodrank_cli.formats.tables.opening import open_table
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, count, listing, quote, suggestion


class SideTable(NamedTuple):
    file: str
    numbers: dict[str, float]
    places: dict[str, str]
    header: Sequence[str]  # empty if the first row was data

    def applied(self, ids: Sequence[str], current: Floats, noun: str, strict: bool) -> Floats:
        """`current` with this table's numbers. `strict` refuses ids that the instance lacks."""
        known = set(ids)
        if self.header and self.header[0] in known and self.header[0] not in self.numbers:
            raise InputError(
                f"{self.file}: {quote(self.header[1])}, for {quote(self.header[0])}, is not a number; correct it"
            )
        strangers = [name for name in self.numbers if name not in known]
        if strangers and strict:
            raise InputError(
                f"{self.file}: {self.places[strangers[0]]}: the instance has no {noun} {quote(strangers[0])}"
                f"{suggestion(strangers[0], ids)}; correct it, or pass over such ids with --ignore-extra"
            )
        if missing := [name for name in ids if name not in self.numbers]:
            notices.note(f"{self.file} lacks {count(len(missing), noun)} ({listing(missing, 3)}), left unchanged")
        return np.array([self.numbers.get(name, old) for name, old in zip(ids, current.tolist(), strict=True)])


def _filled(row: Sequence[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell.strip()]


def _is_number(cell: str) -> bool:
    return any(character.isdigit() for character in cell) and bool(readings(cell) or "/" in cell)


def _first_row(rows: Sequence[Sequence[str]]) -> int | None:
    """The header, or else the first row of data: the last pair of words before a pair with a number."""
    found = None
    for index, row in enumerate(rows):
        if len(columns := _filled(row)) == 2:
            if _is_number(row[columns[1]]):
                return index if found is None else found
            found = index
        elif len(columns) > 2:
            return None
    return found


def read_side_table(path: Path, options: ReadOptions, names: tuple[str, str]) -> SideTable:
    """Under the headers `names`, the two columns may stand anywhere among others."""

    def by_name(row: Sequence[str]) -> list[int]:
        keys = [header_key(cell) for cell in row]
        return [keys.index(name) for name in names] if set(names) <= set(keys) else []

    def find_header(rows: Sequence[Sequence[str]]) -> int | None:
        return next((index for index, row in enumerate(rows) if by_name(row)), _first_row(rows))

    with located(shown(path)):
        try:
            table = open_table(read_source(path), options, find_header, side=True)
        except NoHeader as error:
            raise InputError(
                f"has the columns {listing(error.columns)}; give it two columns, {' and '.join(names)}"
            ) from None
        table = table.only(by_name(table.header) or _filled(table.header))
        header = [cell.strip() for cell in table.header]
        if _is_number(header[1]):
            table, header = table.with_header_as_row(["id", "number"]), []
        table = table.without_filler(0).with_decimal([1], options.get("decimal"))
        if not len(table.lines):
            raise InputError(f"has only the row {listing(header)}; give it rows of an id and a number")
        rows = Rows(table, {"id": 0, "number": 1})
        (ids, named), cells = rows.ids("id"), table.numbers(1)
        rows.refuse(~named, "id", "the cell is empty; give the row an id")
        rows.refuse(np.isnan(cells), "number", "the cell is empty; give a number, or remove the row")
        numbers = rows.settle("number", cells, ids, named, np.ones(len(ids.labels)))
        places = {ids.labels[code]: table.place(row) for row, code in enumerate(ids.codes.tolist())}
        return SideTable(shown(path), dict(zip(ids.labels, numbers.tolist(), strict=True)), places, header)
