"""CSV and its dialects. The dialect comes from the head; a large, regular body is parsed in bulk."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from submodrank_cli.formats.tables.columns import HEAD_ROWS, HeaderFinder, NoHeader, Table, table_of
from submodrank_cli.support.errors import InputError

DELIMITERS = (",", "\t", ";", "|")
_BULK_BYTES = 3 << 20  # from here on, importing pyarrow pays
_SEP_LINE = re.compile(rb'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)


def delimiter_of(name: str) -> str:
    """The character that a `--delimiter` value means."""
    names = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
    delimiter = names.get(name.lower(), name)
    if len(delimiter) != 1 or delimiter in '"\r\n' or not delimiter.isascii():
        raise InputError(f"{name!r} is not a delimiter; give one character, or the word tab")
    return delimiter


def read_delimited(data: bytes, delimiters: Sequence[str], find_header: HeaderFinder) -> Table:
    """`data` is UTF-8. Of the delimiters under which a header is found, the one that fits best is used."""
    stated = _SEP_LINE.match(data)
    if stated and stated[1].isascii() and len(delimiters) > 1:
        delimiters = [delimiter_of(stated[1].decode())]
    skipped = 1 if stated else 0
    heads = {d: list(islice(_rows(data, d, strict=False), skipped, HEAD_ROWS)) for d in delimiters}
    found = {d: find_header([cells for _, cells in head]) for d, head in heads.items()}
    tables = {d: heads[d][row:] for d, row in found.items() if row is not None}
    if not tables:
        raise NoHeader([cells for head in heads.values() for _, cells in head[:10]])
    delimiter = max(tables, key=lambda d: _fit(tables[d], d))
    line, header = tables[delimiter][0]
    table = None
    if len(data) > _BULK_BYTES and len(header) < 1000:
        from submodrank_cli.formats.tables.arrow import read_bulk

        table = read_bulk(data, delimiter, header, line)
    if table is None:
        table = table_of(chain([(line, header)], _rows(data, delimiter, strict=True, after=line)))
    return replace(table, semicolons=delimiter == ";")


def _fit(rows: list[tuple[int, list[str]]], delimiter: str) -> tuple[int, int, bool]:
    """The header's width, then how many rows share it. A comma loses ties, as it may be a decimal mark."""
    width = len(rows[0][1])
    return width, sum(len(cells) == width for _, cells in rows), delimiter != ","


def _rows(data: bytes, delimiter: str, strict: bool, after: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Rows, each with the number of the line on which it ends."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    last = [""]

    def remembered() -> Iterator[str]:
        for last[0] in islice(text, after, None):
            yield last[0]
        last[0] = ""
        # An open quote takes this line in, so a file that was cut short shows itself.
        yield "\n"
        yield "\x1a"

    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    start, width = after + 1, 0
    try:
        for cells in reader:
            line = after + reader.line_num
            if not last[0] and cells not in ([], ["\x1a"]):
                raise csv.Error("a quote is never closed")
            if not last[0]:
                continue
            if strict and len(cells) < width and last[0][-1] not in "\r\n" and "".join(cells).strip():
                raise InputError(f"line {line} ends early, and the file with it; check that it is complete")
            yield line, cells
            start, width = line + 1, len(cells)
    except csv.Error as error:
        if strict:
            raise InputError(f"line {start}: {error}; check the quotes, and that the file is complete") from None
