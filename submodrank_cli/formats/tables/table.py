"""A table: a header, columns of cells, and what its file said about itself."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.formats.tables.cells import AMOUNT, Quantity, Typed, header_key, read_cell, readings
from submodrank_cli.formats.tables.columns import WIDE, Coded, Column, Grid, Index, encode
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Floats, Ints, offsets, stable_order
from submodrank_cli.support.errors import InputError, count, listing, quote, suggestion

_HEAD_ROWS, _HEAD_CELLS = 100, 200_000  # how far down a header is looked for
_CHUNK_CELLS = 4000  # few enough to stay near the processor between parsing and encoding

Row = tuple[int, Sequence[str]]  # the line on which it ends, and its cells


class Header(NamedTuple):
    row: int  # among the table's first rows
    names: Sequence[str]
    is_row: bool = True  # False if that row is data, and the names are made up

    @property
    def body(self) -> int:
        return self.row + self.is_row


HeaderFinder = Callable[[Sequence[Sequence[str]]], Header | None]


class NoHeader(InputError):
    """No row is the header that the reader looks for. `columns` is the likeliest candidate."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        super().__init__("no header was found")
        self.columns = max(([cell.strip() for cell in row if cell.strip()] for row in rows), key=len, default=[])


class Strip(NamedTuple):
    """The cells of some columns, row by row."""

    columns: Sequence[int]
    cells: Column


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    columns: Sequence[Column]
    lines: Ints | range  # row → its line in the file
    header_line: int  # 0 if the names stand on no line of the file
    unit: str = "line"
    narrowest: tuple[int, int] | None = None  # (cells, line) of the row with the fewest, if any lacks some
    mark: str | None = None  # the decimal mark; None if the cells do not tell
    mark_forced: bool = False
    dialect: Mapping[str, Any] = field(default_factory=dict)  # the kind of file, and how it is written
    titles: Sequence[Row] = ()  # what stands above the header
    hidden: frozenset[int] = frozenset()  # columns that a person who opens the file does not see
    incidental: frozenset[int] = frozenset()  # columns that say where rows are stored: an index or a partition
    skipped: tuple[str, ...] = ()  # what else the table leaves out of the file, in words

    def name(self, column: int) -> str:
        return self.header[column].strip()

    def find(self, name: str) -> int | None:
        """The column with exactly this name, or else with this name in any case and spacing."""
        found = [c for c, cell in enumerate(self.header) if cell.strip() == name]
        key = header_key(name)
        found = found or [c for c, other in enumerate(map(header_key, self.header)) if other == key]
        if len(found) > 1:
            raise InputError(f"the header has {quote(name)} twice; rename or remove one")
        return found[0] if found else None

    def require(self, name: str, flag: str) -> int:
        if (column := self.find(name)) is None:
            names = [cell.strip() for cell in self.header]
            raise InputError(
                f"has no column {quote(name)}{suggestion(name, names)}; give {flag} one of {listing(names, 12)}"
            )
        return column

    def place(self, row: int, column: int | None = None) -> str:
        line = f"{self.unit} {self.lines[row]}"
        return line if column is None else f"{line}, column {quote(self.name(column) or column + 1)}"

    def ids(self, column: int) -> Coded:
        if fault := self.columns[column].fault():
            raise InputError(f"{self.place(fault[0], column)}: {fault[1]}")
        return self.columns[column].ids()

    def strips(self, columns: Sequence[int]) -> list[Strip]:
        if isinstance(self.columns, Grid) and len(columns) > 1:
            return [Strip(columns, self.columns.block(columns))]
        return [Strip([column], self.columns[column]) for column in columns]

    def numbers(self, column: int | Strip, quantity: Quantity = AMOUNT) -> Floats:
        """Cells as numbers, NaN where empty."""
        columns, cells = column if isinstance(column, Strip) else ([column], self.columns[column])
        plain = cells.plain_numbers() if self.mark == "." or cells.numeric else None
        if plain is not None:
            least = -limits.LARGEST_NUMBER if quantity.signed else 0
            if not (((plain <= 0) if quantity.threshold else (plain < least)) | (plain > limits.LARGEST_NUMBER)).any():
                return plain
        coded = cells.coded()
        values = np.empty(len(coded.labels))
        for code, label in enumerate(coded.labels):
            try:
                values[code] = read_cell(label, self.mark, self.mark_forced, quantity)
            except InputError as error:
                row, k = divmod(coded.first_row(code), len(columns))
                raise InputError(f"{self.place(row, columns[k])}: {error}") from None
        return values[coded.codes]

    def with_decimal(self, strips: Iterable[Strip], decimal: str | None) -> "Table":
        """Settle the decimal mark of text: the given one, or the one that these cells use where they can use one."""
        if decimal:
            return replace(self, mark=decimal, mark_forced=True)
        texts = [strip.cells for strip in strips if not strip.cells.numeric]
        commas = any(c.plain_numbers() is None and "," in "".join(c.coded().labels) for c in texts)
        if not commas and self.dialect.get("delimiter") != ";":
            return replace(self, mark=".")
        marks: set[str] = set()
        for label in chain.from_iterable(column.coded().labels for column in texts):
            if not label.isdigit() and not isinstance(label, Typed) and len(options := readings(label)) == 1:
                marks.update(options)
                if not commas:
                    break
        return replace(self, mark=marks.pop() if len(marks) == 1 else None)

    def take(self, rows: Ints) -> "Table":
        lines = rows + self.lines.start if isinstance(self.lines, range) else self.lines[rows]
        if isinstance(self.columns, Grid):
            return replace(self, columns=self.columns.take(rows), lines=lines)
        return replace(self, columns=[Column(column.coded().take(rows)) for column in self.columns], lines=lines)

    def only(self, columns: Sequence[int]) -> "Table":
        return replace(self, header=[self.header[c] for c in columns], columns=[self.columns[c] for c in columns])

    def with_header_as_row(self, header: Sequence[str]) -> "Table":
        """For a table whose first row turned out to be data."""
        columns = []
        for cell, column in zip(self.header, self.columns, strict=True):
            codes, labels = column.coded()
            index = Index({cell: 0})
            columns.append(Column(Coded(np.append(0, encode(labels, index)[codes]), list(index))))
        return replace(self, header=header, columns=columns, lines=np.append(self.header_line, self.lines))

    def without_filler(self, key: int) -> "Table":
        """Without rows that are blank or that repeat the header. Only rows whose key looks so are checked."""
        keys, table = self.columns[key].ids(), self
        filler = np.zeros(len(self.lines), dtype=bool)
        names = [name.strip() for name in self.header]
        for texts in ([""] * len(names), names)[: 1 + bool(self.header_line)]:
            rows = np.flatnonzero(keys.codes == keys.code(texts[key])) if texts[key] in keys.labels else filler[:0]
            if len(rows):
                same, suspects = np.ones(len(rows), bool), self.take(rows)
                for columns, cells in suspects.strips(range(len(texts))):
                    codes, labels = cells.ids()
                    found = np.array(labels, object)[codes].reshape(len(rows), -1)
                    same &= (found == np.array([texts[column] for column in columns], object)).all(axis=1)
                filler[rows[same]] = True
                if any(texts) and same.any():
                    table = table.skipping(count(int(same.sum()), "repeat") + " of the header")
        return table.take(np.flatnonzero(~filler)) if filler.any() else self

    def without_rows(self, names: Sequence[str], columns: Sequence[int]) -> "Table":
        """Without the rows that have one of these ids in one of these columns."""
        unwanted = np.zeros(len(self.lines), bool)
        for name in names:
            rows = [
                ids.codes == ids.code(name) for ids in (self.columns[c].ids() for c in columns) if name in ids.labels
            ]
            if not rows:
                known = chain.from_iterable(self.columns[c].ids().labels for c in columns)
                raise InputError(f"has no row {quote(name)}{suggestion(name, known)}; correct --ignore-row")
            unwanted |= np.any(rows, axis=0)
        return self.skipping(f"the rows of {listing(names)}").take(np.flatnonzero(~unwanted)) if names else self

    def skipping(self, *things: str) -> "Table":
        return replace(self, skipped=(*self.skipped, *things))

    def groups(self, column: int) -> Iterator[tuple[str, Ints]]:
        """Each id of a column, and the rows that have it."""
        ids = codes, labels = self.ids(column)
        if "" in labels:
            place = self.place(ids.first_row(ids.code("")), column)
            raise InputError(f"{place}: the cell is empty; every row needs a group")
        rows = stable_order(codes)
        starts = offsets(codes[rows], len(labels))
        for code, label in enumerate(labels):
            yield label, rows[starts[code] : starts[code + 1]]


def head_of(rows: Iterator[Row]) -> list[Row]:
    """The first rows, among which the header is looked for."""
    head, cells = list[Row](), 0
    for row in islice(rows, _HEAD_ROWS):
        head.append(row)
        if (cells := cells + len(row[1])) > _HEAD_CELLS and len(head) > 3:
            break
    return head


def titles_above(head: Sequence[Row], header: Header) -> list[Row]:
    return [row for row in head[: header.row] if "".join(row[1]).strip()]


def table_of(header_line: int, header: Sequence[str], rows: Iterator[Row], unit: str = "line") -> Table:
    """From the rows under a header. Blank lines are skipped, and short ones padded."""
    limits.check(len(header), limits.COLUMNS, "columns")
    width = len(header)
    indexes = [Index() for _ in range(1 if width >= WIDE else width)]
    parts: list[list[Ints]] = [[np.zeros(0, np.uint32)] for _ in indexes]
    lines: list[int] = []
    narrowest = (width, 0)
    while chunk := list(islice(rows, max(1, _CHUNK_CELLS // width))):
        if set(map(len, map(itemgetter(1), chunk))) != {width}:
            chunk = [row for row in chunk if len(row[1]) == width or "".join(row[1]).strip()]
            for line, cells in chunk:
                if "".join(cells[width:]).strip():
                    raise InputError(
                        f"{unit} {line} has {len(cells)} cells, but the header has {width}; "
                        "put quotes around a cell that holds the delimiter, or set --delimiter"
                    )
                narrowest = min(narrowest, (len(cells), line))
            chunk = [(line, [*cells[:width], *[""] * (width - len(cells))]) for line, cells in chunk]
        lines += map(itemgetter(0), chunk)
        limits.check(len(lines) * width, limits.CELLS, "cells")
        flat = list(chain.from_iterable(map(itemgetter(1), chunk)))
        for column, (index, part) in enumerate(zip(indexes, parts, strict=True)):
            part.append(encode(flat[column :: len(indexes)], index))
    coded = [Column(Coded(np.concatenate(part), list(index))) for part, index in zip(parts, indexes, strict=True)]
    columns = Grid(coded[0], width, np.arange(len(lines))) if width >= WIDE else coded
    return Table(
        header, columns, np.array(lines, np.int64), header_line, unit, narrowest if narrowest[0] < width else None
    )
