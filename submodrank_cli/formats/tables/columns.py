"""A table held by column. Every rule runs once per distinct cell, and no object is made per row."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from submodrank_cli.formats.tables.cells import read_cell, readings, unguard
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Floats, Ints, offsets, stable_order
from submodrank_cli.support.errors import InputError, quote

HEAD_ROWS = 100  # how far down a header is looked for

# Finds the header among a table's first rows, and returns its index, or None.
HeaderFinder = Callable[[Sequence[Sequence[str]]], int | None]


class Coded(NamedTuple):
    """Cells as indices into their distinct texts, which are in order of first appearance."""

    codes: Ints
    labels: list[str]

    def take(self, rows: Ints) -> "Coded":
        used, first, codes = np.unique(self.codes[rows], return_index=True, return_inverse=True)
        appearance = np.argsort(first)
        labels = [self.labels[code] for code in used[appearance].tolist()]
        return Coded(np.argsort(appearance).astype(np.uint32)[codes], labels)

    def code(self, label: str) -> int:
        """-1 if no cell has this text."""
        return self.labels.index(label) if label in self.labels else -1


def encode(texts: Iterable[str], index: dict[str, int]) -> Ints:
    """The texts' indices in `index`, which grows by those that are new."""
    return np.array([index.setdefault(text, len(index)) for text in texts], dtype=np.uint32)


class Column:
    _ids: Coded | None = None

    def __init__(self, coded: Coded) -> None:
        self._coded = coded

    def coded(self) -> Coded:
        return self._coded

    def ids(self) -> Coded:
        """Cells as ids: without the space around them, and without a guard against formulas."""
        if self._ids is None:
            codes, labels = self.coded()
            clean = list(map(str.strip, labels))
            if "'" in "".join(clean):
                clean = list(map(unguard, clean))
            index: dict[str, int] = {}
            self._ids = self.coded() if clean == labels else Coded(encode(clean, index)[codes], list(index))
        return self._ids

    def plain_numbers(self) -> Floats | None:
        """The cells as floats, NaN where empty, if all are written as Python writes them."""
        codes, labels = self.coded()
        if not re.fullmatch(r"[0-9.eE+\-]*", "".join(labels)):
            return None
        try:
            return np.array([label or "nan" for label in labels], dtype=float)[codes]
        except ValueError:
            return None


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    columns: Sequence[Column]
    lines: Ints | range  # row → its line in the file
    header_line: int
    unit: str = "line"
    semicolons: bool = False
    narrowest: tuple[int, int] | None = None  # (cells, line) of the row with the fewest, if any lacks some
    mark: str | None = None  # the decimal mark; None if the cells do not tell
    mark_forced: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        line = f"{self.unit} {self.lines[row]}"
        return line if column is None else f"{line}, column {quote(self.header[column].strip() or column + 1)}"

    def ids(self, column: int) -> Coded:
        return self.columns[column].ids()

    def numbers(self, column: int, threshold: bool = False) -> Floats:
        """Cells as numbers, NaN where empty. A percent threshold comes back negative."""
        plain = self.columns[column].plain_numbers() if self.mark == "." else None
        if plain is not None:
            too_low = (plain <= 0) if threshold else (plain < 0)
            if not (too_low | (plain > limits.LARGEST_NUMBER)).any():
                return plain
        codes, labels = self.columns[column].coded()
        values = np.full(len(labels), np.nan)
        for code, label in enumerate(labels):
            try:
                if label.strip():
                    values[code] = read_cell(label, self.mark, self.mark_forced, threshold)
            except InputError as error:
                raise InputError(f"{self.place(int((codes == code).argmax()), column)}: {error}") from None
        return values[codes]

    def with_decimal(self, columns: Iterable[int], decimal: str | None) -> "Table":
        """Settle the decimal mark: the given one, or the one that these columns' unambiguous cells use."""
        if decimal:
            return replace(self, mark=decimal, mark_forced=True)
        cells = [self.columns[column] for column in columns]
        commas = any(c.plain_numbers() is None and "," in "".join(c.coded().labels) for c in cells)
        if not commas and not self.semicolons:
            return replace(self, mark=".")
        marks: set[str] = set()
        for column in cells:
            for label in column.coded().labels:
                if not label.isdigit() and len(options := readings(label)) == 1:
                    marks.update(options)
                    if not commas:
                        return replace(self, mark=".")
        return replace(self, mark=marks.pop() if len(marks) == 1 else None)

    def take(self, rows: Ints) -> "Table":
        lines = rows + self.lines.start if isinstance(self.lines, range) else self.lines[rows]
        return replace(self, columns=[Column(c.coded().take(rows)) for c in self.columns], lines=lines)

    def only(self, columns: Sequence[int]) -> "Table":
        return replace(self, header=[self.header[c] for c in columns], columns=[self.columns[c] for c in columns])

    def with_header_as_row(self, header: Sequence[str]) -> "Table":
        """For a table whose first row turned out to be data."""
        columns = []
        for cell, column in zip(self.header, self.columns, strict=True):
            codes, labels = column.coded()
            index = {cell: 0}
            columns.append(Column(Coded(np.append(0, encode(labels, index)[codes]), list(index))))
        return replace(self, header=header, columns=columns, lines=np.append(self.header_line, self.lines))

    def without_filler(self, key: int) -> "Table":
        """Without rows that are blank or that repeat the header. Only rows whose key looks so are checked."""
        keys = self.ids(key)
        filler = np.zeros(len(self.lines), dtype=bool)
        for texts in ([""] * len(self.header), [name.strip() for name in self.header]):
            if texts[key] in keys.labels:
                columns = map(self.ids, range(len(texts)))
                filler |= np.all([c.codes == c.code(t) for c, t in zip(columns, texts, strict=True)], axis=0)
        return self.take(np.flatnonzero(~filler)) if filler.any() else self

    def groups(self, column: int) -> Iterator[tuple[str, "Table"]]:
        codes, labels = self.ids(column)
        if "" in labels:
            row = int((codes == labels.index("")).argmax())
            raise InputError(f"{self.place(row, column)}: the cell is empty; every row needs a group")
        rows = stable_order(codes)
        starts = offsets(codes[rows], len(labels))
        for code, label in enumerate(labels):
            yield label, self.take(rows[starts[code] : starts[code + 1]])


def table_of(rows: Iterator[tuple[int, Sequence[str]]], unit: str = "line") -> Table:
    """From numbered rows, of which the first is the header. Blank ones are skipped, and short ones padded."""
    header_line, header = next(rows)
    limits.check(len(header), limits.COLUMNS, "columns")
    width = len(header)
    indexes: list[dict[str, int]] = [{} for _ in header]
    parts: list[list[Ints]] = [[np.zeros(0, np.uint32)] for _ in header]
    lines: list[int] = []
    narrowest = (width, 0)
    while chunk := list(islice(rows, max(1, 200_000 // width))):
        chunk = [row for row in chunk if "".join(row[1]).strip()]
        for line, cells in (row for row in chunk if len(row[1]) != width):
            if "".join(cells[width:]).strip():
                raise InputError(
                    f"{unit} {line} has {len(cells)} cells, but the header has {width}; "
                    "put quotes around a cell that holds the delimiter, or set --delimiter"
                )
            narrowest = min(narrowest, (len(cells), line))
        lines.extend(line for line, _ in chunk)
        limits.check(len(lines) * width, 10 * limits.ENTRIES, "cells")
        columns = zip_longest(header, *(cells for _, cells in chunk), fillvalue="")
        for column, index, part in zip(columns, indexes, parts, strict=False):
            part.append(encode(column[1:], index))
    coded = [Coded(np.concatenate(part), list(index)) for part, index in zip(parts, indexes, strict=True)]
    short = narrowest if narrowest[0] < width else None
    return Table(header, [Column(c) for c in coded], np.array(lines, np.int64), header_line, unit, narrowest=short)


class NoHeader(InputError):
    """No row is the header that the reader looks for. `columns` is the likeliest candidate."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        super().__init__("no header was found")
        self.columns = max(([cell.strip() for cell in row if cell.strip()] for row in rows), key=len, default=[])
