"""Cells held by column. Every rule runs once per distinct cell, and no object is made per row."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.formats.tables.cells import Typed, unguard
from submodrank_cli.support.arrays import Floats, Ints

WIDE = 1000  # from this many columns on, a table's cells are held in one piece


class Coded(NamedTuple):
    """Cells as indices into their distinct texts, which are in order of first appearance."""

    codes: Ints
    labels: list[str]

    def take(self, rows: Ints) -> "Coded":
        codes, used = self.codes[rows], np.arange(len(self.labels) if len(self.labels) <= len(rows) else 0)
        if not len(used):
            used, codes = np.unique(codes, return_inverse=True)
        first = np.full(len(used), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        appearance = np.argsort(first)
        labels = [self.labels[code] for code in used[appearance[: (first < len(codes)).sum()]].tolist()]
        return Coded(np.argsort(appearance).astype(np.uint32)[codes], labels)

    def code(self, label: str) -> int:
        """-1 if no cell has this text."""
        return self.labels.index(label) if label in self.labels else -1

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())


class Index(dict[Any, int]):
    """Numbers its keys as they are first asked for."""

    def __missing__(self, key: Any) -> int:
        self[key] = code = len(self)
        return code


def encode(texts: Iterable[Any], index: Index) -> Ints:
    """The texts' indices in `index`, which grows by those that are new."""
    return np.fromiter(map(index.__getitem__, texts), np.uint32)


class Column:
    numeric = False  # whether its file declares the whole column to be numbers
    _ids: Coded | None = None

    def __init__(self, coded: Coded) -> None:
        self._coded = coded

    @staticmethod
    def of(cells: Iterable[str]) -> "Column":
        index = Index()
        return Column(Coded(encode(cells, index), list(index)))

    def coded(self) -> Coded:
        return self._coded

    def take(self, rows: Ints) -> "Column":
        return Column(self.coded().take(rows))

    def cut(self, stretches: list[tuple[int, int]]) -> "Column":
        """The cells of these (start, length), one after another."""
        return self.take(np.concatenate([np.arange(start, start + length) for start, length in stretches]))

    def typed(self) -> dict[int, Typed]:
        """The distinct cells that are no text, by code."""
        labels = self.coded().labels
        if Typed not in set(map(type, labels)):
            return {}
        return {code: cell for code, cell in enumerate(labels) if isinstance(cell, Typed)}

    def fault(self) -> tuple[int, str] | None:
        """The first row that holds no id, and why."""
        faults = ((code, cell.fault) for code, cell in self.typed().items() if cell.fault)
        return next(((self.coded().first_row(code), fault) for code, fault in faults), None)

    def ids(self) -> Coded:
        """Cells as ids: plain text, without the space around it, and without a guard against formulas."""
        if self._ids is None:
            codes, labels = self.coded()
            clean = list(map(str.strip, labels))
            if "'" in "".join(clean):
                clean = list(map(unguard, clean))
            index = Index()
            self._ids = self.coded() if clean == labels else Coded(encode(clean, index)[codes], list(index))
        return self._ids

    def flat_lists(self) -> tuple[Ints, Any] | None:
        """The lengths of its lists and all their numbers, if its file declares it to hold such."""
        return None

    def plain_numbers(self) -> Floats | None:
        """The cells as floats, NaN where empty, if all are written as Python writes them."""
        codes, labels = self.coded()
        if not re.fullmatch(r"[0-9.eE+\-]*", "".join(labels)) or self.typed():
            return None
        try:
            return np.array([label or "nan" for label in labels], dtype=float)[codes]
        except ValueError:
            return None


class Uncoded(Column):
    """Text that is encoded only if it is used."""

    def __init__(self, cells: list[str]) -> None:
        self._cells = cells

    def coded(self) -> Coded:
        if self._cells:
            self._coded, self._cells = Column.of(self._cells).coded(), []
        return self._coded

    def typed(self) -> dict[int, Typed]:
        return {}


class Grid(Sequence[Column]):
    """The columns of a wide table. Its cells lie row by row in one column, so that work per column stays rare."""

    def __init__(self, cells: Column, width: int, rows: Ints) -> None:
        self._cells, self._width, self._rows = cells, width, rows
        self._cut: dict[int, Column] = {}

    def __len__(self) -> int:
        return self._width

    def __getitem__(self, column: Any) -> Any:
        if column >= self._width:
            raise IndexError(column)
        if column not in self._cut:
            self._cut[column] = self.block([column])
        return self._cut[column]

    def block(self, columns: Sequence[int]) -> Column:
        """These columns' cells, row by row."""
        if len(columns) > 1 and len(columns) == columns[-1] - columns[0] + 1 and 0 < len(self._rows) < WIDE:
            return self._cells.cut([(row * self._width + columns[0], len(columns)) for row in self._rows.tolist()])
        return self._cells.take((self._rows[:, None] * self._width + np.array(columns, np.int64)).ravel())

    def take(self, rows: Ints) -> "Grid":
        return Grid(self._cells, self._width, self._rows[rows])
