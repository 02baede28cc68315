"""Columns that pyarrow holds."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submodrank_cli.formats.tables.cells import Typed, cell_of
from submodrank_cli.formats.tables.columns import Coded, Column
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Floats, Ints

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def _encoded(cells: Any) -> tuple[Ints, list[Any]]:
    """Codes, and the distinct values in order of first appearance."""
    chunks = pc.dictionary_encode(cells, null_encoding="encode").chunks
    if not chunks:
        return np.zeros(0, np.uint32), []
    limits.check(len(chunks[-1].dictionary), limits.IDS, "distinct ids")
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks]).view(np.uint32)
    return codes, chunks[-1].dictionary.to_pylist()


class TextColumn(Column):
    def __init__(self, cells: Any) -> None:
        self._cells = cells
        self._encoded: Coded | None = None
        self._plain: list[Floats | None] = []

    def coded(self) -> Coded:
        if self._encoded is None:  # not a cached_property, whose lock would keep columns from being read in parallel
            self._encoded, self._cells = Coded(*_encoded(pc.fill_null(self._cells, ""))), None
            pa.default_memory_pool().release_unused()
        return self._encoded

    def typed(self) -> dict[int, Typed]:
        return {}

    def take(self, rows: Ints) -> Column:
        return super().take(rows) if self._cells is None else TextColumn(self._cells.take(rows))

    def cut(self, stretches: list[tuple[int, int]]) -> Column:
        return TextColumn(
            pa.chunked_array([part for stretch in stretches for part in self._cells.slice(*stretch).chunks])
        )

    def plain_numbers(self) -> Floats | None:
        if not self._plain:
            self._plain.append(self._cast())
        return self._plain[0]

    def _cast(self) -> Floats | None:
        if self._cells is None:
            return super().plain_numbers()
        try:
            values: Floats = pc.cast(self._cells, pa.float64()).to_numpy()
        except pa.ArrowException:
            return super().plain_numbers()
        return values if np.isnan(values).sum() == self._cells.null_count else None


class TypedColumn(Column):
    """Of numbers, booleans, durations, lists or anything else that is no text. It is converted when it is used."""

    def __init__(self, cells: Any) -> None:
        self.cells = cells
        self._encoded: Coded | None = None
        kinds = ("integer", "floating", "decimal", "boolean", "duration")
        self.numeric = any(getattr(pa.types, f"is_{kind}")(cells.type) for kind in kinds)

    def _floats(self) -> Any:
        kind = self.cells.type
        if pa.types.is_duration(kind):
            return pc.divide(self.cells.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[kind.unit])
        if kind == pa.float32() or pa.types.is_decimal(kind):  # the double nearest to the decimal that was meant
            return self.cells.cast(pa.string()).cast(pa.float64())
        return self.cells.cast(pa.float64(), safe=False)

    def plain_numbers(self) -> Floats | None:
        if not self.numeric:
            return None
        values: Floats = self._floats().to_numpy()
        return values if np.isnan(values).sum() == self.cells.null_count else None

    def coded(self) -> Coded:
        if self._encoded is None:
            self._encoded = self._encode()
        return self._encoded

    def _encode(self) -> Coded:
        kind = self.cells.type
        if not self.numeric:
            return Column.of(map(cell_of, self.cells.to_pylist())).coded()
        codes, values = _encoded(
            self._floats() if pa.types.is_floating(kind) or pa.types.is_duration(kind) else self.cells
        )
        if pa.types.is_boolean(kind):
            return Coded(codes, ["" if value is None else Typed(str(value).lower(), float(value)) for value in values])
        return Coded(codes, list(map(cell_of, values)))

    def flat_lists(self) -> tuple[Ints, Any] | None:
        kind = getattr(self.cells.type, "value_type", None)
        if kind is None or not (pa.types.is_floating(kind) or pa.types.is_integer(kind)):
            return None
        lengths = pc.fill_null(pc.list_value_length(self.cells), 0).to_numpy()
        limits.check(int(lengths.sum()), limits.CELLS, "cells")
        return lengths, pc.list_flatten(self.cells).to_numpy()

    def fault(self) -> tuple[int, str] | None:
        return None if self.numeric else super().fault()

    def ids(self) -> Coded:
        if self._ids is None and pa.types.is_integer(self.cells.type):  # spares an object per id
            codes, values = _encoded(self.cells)
            self._ids = Coded(codes, ["" if value is None else str(value) for value in values])
        return super().ids()


def column_of(cells: Any) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if not (column := TypedColumn(cells)).numeric:
        try:
            return TextColumn(cells.cast(pa.string()))
        except pa.ArrowException:
            pass
    return column
