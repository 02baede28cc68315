"""Large CSV bodies through pyarrow, wherever it reads them exactly as the row reader would.

The two agree if every quote opens or closes a whole cell, or is doubled within one. That is checked here, and pyarrow
gets pieces that end with a row: its own splitting loses a byte of a quoted CRLF that it cuts (apache/arrow 51368).
"""

import codecs
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from submodrank_cli.formats.tables.arrow import TextColumn
from submodrank_cli.formats.tables.columns import WIDE, Column, Grid
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Ints, in_parallel

PIECE_BYTES = 1 << 22
_LINE_END = re.compile(rb"\r\n|\r|\n")
_QUOTE, _CR, _LF = b'"\r\n'


class _Irregular(Exception):
    pass


class _Parsed(NamedTuple):
    cells: Any
    lines: int
    row_ends: Ints | range  # row → the line of the piece on which it ends, from 1


def read_bulk(data: bytes, delimiter: str, header: Sequence[str], lines_above: int) -> Table | None:
    """The rows after so many lines, or None for anything irregular, which the row reader then handles."""
    head, width = re.match(rb"(?:[^\r\n]*(?:\r\n|\r(?!\n)|\n)){%d}" % lines_above, data), len(header)
    if delimiter == " " or width < 2 or head is None or head.end() == len(data):
        return None
    try:
        pieces = in_parallel(partial(_parse, delimiter, width), list(_pieces(data, head.end())), len(data))
    except (_Irregular, pa.ArrowInvalid):
        return None
    cells, firsts = (
        pa.concat_tables(piece.cells for piece in pieces),
        np.cumsum([lines_above, *(p.lines for p in pieces)]),
    )
    limits.check(cells.num_rows * cells.num_columns, limits.CELLS, "cells")
    lines: Ints | range = range(lines_above + 1, firsts[-1] + 1)
    if any(len(piece.row_ends) < piece.lines for piece in pieces):
        lines = np.concatenate(
            [first + np.asarray(piece.row_ends) for first, piece in zip(firsts, pieces, strict=False)]
        )
    columns: Sequence[Column] = [TextColumn(column) for column in cells.columns]
    if width >= WIDE:
        columns = Grid(
            TextColumn(pa.chunked_array([cells.column(0).cast(pa.large_string()).combine_chunks()])),
            width,
            np.arange(len(lines)),
        )
    return Table(header, columns, lines, lines_above)


def _pieces(data: bytes, start: int) -> Iterator[Any]:
    """Each ends at a line end that has an even number of quotes before it."""
    text = np.frombuffer(data, np.uint8)
    while start < len(data):
        counted, stop, quotes = start, start + PIECE_BYTES, 0
        while True:
            found = _LINE_END.search(data, stop)
            stop = found.end() if found else len(data)
            quotes += data.count(b'"', counted, stop) if data.find(b'"', counted, stop) >= 0 else 0
            if quotes % 2 == 0:
                break
            if (closing := data.find(b'"', stop)) < 0:
                raise _Irregular
            counted, stop = stop, closing
        if data.startswith(codecs.BOM_UTF8, start) or stop - start > 1 << 30:  # pyarrow would drop the mark
            raise _Irregular
        yield text[start:stop]
        start = stop


def _rows(text: Any, quotes: Ints) -> tuple[int, Ints, Ints]:
    """The number of lines; and of each row that is no empty line, its last line and that line's last byte."""
    breaks = (text == _LF) | ((text == _CR) & (np.append(text[1:], 0) != _LF))
    ends = np.flatnonzero(np.append(breaks, not breaks[-1]))
    length, first = np.diff(ends, prepend=-1), text[np.append(0, ends[:-1] + 1)]
    is_row = (np.searchsorted(quotes, ends) % 2 == 0) & ((length > 2) | ((first != _CR) & (first != _LF)))
    return len(ends), np.flatnonzero(is_row) + 1, ends[is_row]


def _check_quotes(text: Any, quotes: Ints, delimiter: int) -> None:
    edge = np.isin(np.arange(256), (delimiter, _CR, _LF, _QUOTE))
    padded = np.pad(text, 1, constant_values=_LF)
    if not (edge[padded[quotes[::2]]].all() and edge[padded[quotes[1::2] + 2]].all()):
        raise _Irregular


def _parse(delimiter: str, width: int, text: Any) -> _Parsed:
    if len(quotes := np.flatnonzero(text == _QUOTE)):
        _check_quotes(text, quotes, ord(delimiter))
    if width >= WIDE:
        lines, row_ends, last_bytes = _rows(text, quotes)
        cells = _cells(_a_cell_per_line(text, quotes, last_bytes, ord(delimiter), width), delimiter, 1)
    else:
        cells = _cells(text, delimiter, width)
        if (
            not len(quotes)
            and cells.num_rows == np.count_nonzero(text == _LF)
            and not (text == _CR).any()
            and text[-1] == _LF
        ):
            return _Parsed(cells, cells.num_rows, range(1, cells.num_rows + 1))
        lines, row_ends, _ = _rows(text, quotes)
    if cells.num_rows * cells.num_columns != len(row_ends) * width:
        raise _Irregular
    return _Parsed(cells, lines, range(1, lines + 1) if len(row_ends) == lines else row_ends)


def _cells(text: Any, delimiter: str, width: int) -> Any:
    names = [str(column) for column in range(width)]
    return pyarrow.csv.read_csv(
        pa.py_buffer(text),
        pyarrow.csv.ReadOptions(column_names=names, block_size=len(text) + 1, use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=width > 1),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )


def _a_cell_per_line(text: Any, quotes: Ints, last_bytes: Ints, delimiter: int, width: int) -> Any:
    """pyarrow is slow on many columns, so a wide piece becomes one long column."""
    cuts, breaks = np.flatnonzero(text == delimiter), np.flatnonzero((text == _CR) | (text == _LF))
    if len(quotes):
        cuts, breaks = (places[np.searchsorted(quotes, places) % 2 == 0] for places in (cuts, breaks))
    if not len(last_bytes) or (np.diff(np.searchsorted(cuts, last_bytes), prepend=0) != width - 1).any():
        raise _Irregular
    lines = np.append(text, np.uint8(_LF))
    lines[cuts], lines[last_bytes] = _LF, _LF
    surplus = np.setdiff1d(np.append(breaks, len(text)), last_bytes)
    return lines[:-1] if surplus.tolist() == [len(text)] else np.delete(lines, surplus)
