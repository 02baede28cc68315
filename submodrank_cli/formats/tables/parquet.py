"""Parquet files and data sets, through pyarrow."""

import json
from pathlib import PurePath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import parquet

from submodrank_cli.formats.source import Source
from submodrank_cli.formats.tables.arrow import column_of
from submodrank_cli.formats.tables.table import HeaderFinder, NoHeader, Table
from submodrank_cli.support import limits
from submodrank_cli.support.errors import InputError, listing, quote

_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_UNNAMED_INDEX = "__index_level_"


def read_parquet(source: Source, find_header: HeaderFinder) -> Table:
    tables, rows, unpacked, place = [], 0, 0, ""
    try:
        for path, data in source.members or [("", source.data)]:
            place = f"{path} " if path else ""
            file = parquet.ParquetFile(pa.BufferReader(data))
            meta = file.metadata
            rows += meta.num_rows
            unpacked += sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
            limits.check(rows, limits.ENTRIES, "rows")
            limits.check(rows * meta.num_columns, limits.CELLS, "cells")
            limits.check(unpacked, limits.BYTES, "unpacked bytes")
            tables.append(_with_partitions(file.read(), path))
            if set(tables[-1].column_names) != set(tables[0].column_names):
                odd = sorted(set(tables[-1].column_names) ^ set(tables[0].column_names))
                raise InputError(
                    f"{path} and {source.members[0][0]} differ in the columns {listing(odd)}; write both again"
                )
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{place}is not a readable Parquet file ({quote(str(error))}); export it again") from None
    try:
        cells = pa.concat_tables(tables, promote_options="permissive") if len(tables) > 1 else tables[0]
    except pa.ArrowException as error:
        raise InputError(f"its files differ in a column's type ({quote(str(error), 120)}); write them again") from None
    cells, indexes = _index_first(cells, tables[0].schema.metadata or {}, len(tables) == 1)
    names = ["" if name.startswith(_UNNAMED_INDEX) else name for name in cells.column_names]
    if (header := find_header([names])) is None:
        raise NoHeader([names])
    partitions = {key for path, _ in source.members for key in _partitions(path)}
    return Table(
        header.names,
        [column_of(column) for column in cells.columns],
        range(1, cells.num_rows + 1),
        0,
        "row",
        dialect={"file": "Parquet data set", "files": len(tables)} if source.members else {"file": "Parquet"},
        incidental=frozenset(c for c, name in enumerate(names) if c < indexes or name in partitions),
    )


def _partitions(path: str) -> dict[str, str | None]:
    """Folders named key=value stand for columns."""
    pairs = (folder.partition("=") for folder in PurePath(path).parent.parts if "=" in folder)
    return {unquote(key): None if value == _NO_PARTITION else unquote(value) for key, _, value in pairs}


def _with_partitions(cells: Any, path: str) -> Any:
    for key, value in _partitions(path).items():
        if key not in cells.column_names:
            cells = cells.append_column(key, pa.repeat(pa.scalar(value, pa.string()), cells.num_rows))
    return cells


def _index_first(cells: Any, metadata: dict[bytes, bytes], whole: bool) -> tuple[Any, int]:
    """pandas shows its index first, but stores it last, or as a range. Also returns how many columns it has."""
    try:
        indexes = json.loads(metadata[b"pandas"])["index_columns"]
        spans = [
            (one["name"], range(one["start"], one["stop"], one["step"])) for one in indexes if isinstance(one, dict)
        ]
        for name, span in spans:
            if whole and len(span) == cells.num_rows and (name is not None or span != range(len(span))):
                return cells.add_column(0, _UNNAMED_INDEX if name is None else str(name), pa.array(span, pa.int64())), 1
        stored = [cells.column_names.index(name) for name in indexes if name in cells.column_names]
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        return cells, 0
    return cells.select([*stored, *(c for c in range(cells.num_columns) if c not in stored)]), len(stored)
