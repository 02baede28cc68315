"""Tables through pyarrow: large CSV bodies and Parquet."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from submodrank_cli.formats.tables.columns import Coded, Column, HeaderFinder, NoHeader, Table
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, quote


class _ArrowColumn(Column):
    def __init__(self, name: str, cells: Any) -> None:
        self._name = name
        self._cells = cells
        self._encoded: Coded | None = None

    def coded(self) -> Coded:
        if self._encoded is None:  # not a cached_property, whose lock would keep columns from being read in parallel
            self._encoded, self._cells = self._encode(), None
            pa.default_memory_pool().release_unused()
        return self._encoded

    def _encode(self) -> Coded:
        try:
            text = pc.fill_null(pc.cast(self._cells, pa.string()), "")
        except pa.ArrowException:
            raise InputError(
                f"column {quote(self._name)} is of type {self._cells.type}; export it as text or numbers"
            ) from None
        chunks = pc.dictionary_encode(text).chunks
        if not chunks:
            return Coded(np.zeros(0, np.uint32), [])
        limits.check(len(chunks[-1].dictionary), limits.IDS, "distinct ids")
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks]).view(np.uint32)
        return Coded(codes, chunks[-1].dictionary.to_pylist())

    @cached_property
    def _plain(self) -> Floats | None:
        # A float32 is meant as its shortest decimal, which only the text has.
        if self._cells is None or self._cells.type not in (pa.string(), pa.float64()):
            return super().plain_numbers()
        try:
            values: Floats = pc.cast(self._cells, pa.float64()).to_numpy()
        except pa.ArrowException:
            return super().plain_numbers()
        return values if np.isnan(values).sum() == self._cells.null_count else None

    def plain_numbers(self) -> Floats | None:
        return self._plain


def read_bulk(data: bytes, delimiter: str, header: Sequence[str], header_line: int) -> Table | None:
    """The rows after the header, or None for anything irregular, which the row reader then handles."""
    quoted = b'"' in data
    if delimiter == " " or (quoted and (data.count(b'"') % 2 or f'{delimiter} "'.encode() in data)):
        return None
    head = re.match(rb"(?:[^\r\n]*(?:\r\n|\r|\n)){%d}" % header_line, data)
    end = len(data) - 4096 + len(data[-4096:].rstrip(b"\r\n"))
    if head is None or head.end() >= end:
        return None
    names = [str(column) for column in range(len(header))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.py_buffer(data).slice(head.end(), end - head.end()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return _table(header, cells, header_line + 1, "line")


def read_parquet(data: bytes, find_header: HeaderFinder) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        meta, header = file.metadata, file.schema_arrow.names
        if find_header([header]) is None:
            raise NoHeader([header])
        limits.check(meta.num_rows, limits.ENTRIES, "rows")
        unpacked = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        limits.check(unpacked, limits.BYTES, "unpacked bytes")
        return _table(header, file.read(), 1, "row")
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"is not a readable Parquet file ({quote(str(error))}); export it again") from None


def _table(header: Sequence[str], cells: Any, first_line: int, unit: str) -> Table:
    columns = [_ArrowColumn(name, column) for name, column in zip(header, cells.columns, strict=True)]
    return Table(header, columns, range(first_line, first_line + cells.num_rows), first_line - 1, unit)
