"""CSV and its dialects. The dialect comes from the head; a large, regular body is parsed in bulk."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, islice
from typing import NamedTuple

from submodrank_cli.formats.tables.columns import WIDE, Uncoded
from submodrank_cli.formats.tables.table import (
    Header,
    HeaderFinder,
    NoHeader,
    Row,
    Table,
    head_of,
    table_of,
    titles_above,
)
from submodrank_cli.support.errors import InputError

DELIMITERS = (",", "\t", ";", "|")
BULK_BYTES = 3 << 20  # from here on, importing pyarrow pays
SPLIT_BYTES = 1 << 16
_SEP_LINE = re.compile(rb'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n|\r|\n")
_LAST_LINES = ("\n", "\0")
_CHUNK_CELLS = 4000
_STAND_INS = "\x1f\x1e\x1d\x1c\x01\x02"


def delimiter_of(name: str) -> str:
    """The text that a value of `--delimiter` or `--split` means."""
    names = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
    delimiter = names.get(name.lower(), name)
    if not delimiter or set(delimiter) & set('"\r\n'):
        raise InputError(f"{name!r} is not a delimiter; give text without quotes or line ends, or the word tab")
    return delimiter


class _Trial(NamedTuple):
    """The head of a file, as one delimiter splits it."""

    delimiter: str
    data: bytes
    character: str  # stands for the delimiter in `data`
    head: list[Row]
    header: Header | None

    def evenness(self) -> int:
        """The most rows of one width that it splits."""
        return max(Counter(len(cells) for _, cells in self.head if len(cells) > 1).values(), default=0)

    def fit(self) -> tuple[int, int, bool]:
        """How many rows are as wide as the header, then its width. A comma loses ties, as it may be a decimal mark."""
        assert self.header is not None
        width, body = len(self.header.names), self.head[self.header.body :]
        return sum(len(cells) == width for _, cells in body), width, self.delimiter != ","


def read_delimited(data: bytes, delimiters: Sequence[str], find_header: HeaderFinder) -> Table:
    """`data` is UTF-8. Of the delimiters under which a header is found, the one that fits best is used."""
    stated = _SEP_LINE.match(data)
    if stated and stated[1].isascii() and len(delimiters) > 1:
        delimiters = [delimiter_of(stated[1].decode())]
    # The limit holds for the whole process. Without it a cell may be as long as pyarrow takes it.
    usual = csv.field_size_limit(2**31 - 1)
    try:
        trials = [_trial(data, delimiter, int(bool(stated)), find_header) for delimiter in delimiters]
        if not any(trial.header for trial in trials):
            raise NoHeader([cells for _, cells in max(trials, key=_Trial.evenness).head[:10]])
        return _table(max((trial for trial in trials if trial.header), key=_Trial.fit), int(bool(stated)))
    finally:
        csv.field_size_limit(usual)


def _trial(data: bytes, delimiter: str, skipped: int, find_header: HeaderFinder) -> _Trial:
    data, character = _with_one_character(data, delimiter)
    head = head_of(_rows(data, character, strict=False, after=skipped))
    return _Trial(delimiter, data, character, head, find_header([cells for _, cells in head]))


def _with_one_character(data: bytes, delimiter: str) -> tuple[bytes, str]:
    """Both parsers split at one ASCII character, so a longer delimiter is replaced, except within quotes."""
    if len(text := delimiter.encode()) == 1:
        return data, delimiter
    spare = next((c.encode() for c in _STAND_INS if c.encode() not in data), None)
    if spare is None:
        raise InputError("holds too many control characters to be a table; check that it is the right file")
    if b'"' not in data:
        return data.replace(text, spare), spare.decode()
    quoted_or_delimiter = rb'((?:\A|(?<=[\r\n])|(?<=%b)) *+(?:"[^"]*+")++)|%b' % (re.escape(text), re.escape(text))
    return re.sub(quoted_or_delimiter, lambda found: found[1] or spare, data), spare.decode()


def _table(trial: _Trial, skipped: int) -> Table:
    delimiter, data, character, head, header = trial
    assert header is not None
    above, table = head[header.body - 1][0] if header.body else skipped, None
    if len(data) > BULK_BYTES:
        from submodrank_cli.formats.tables.bulk import read_bulk

        table = read_bulk(data, character, header.names, above)
    elif len(data) > SPLIT_BYTES:
        table = _split(data, character, header.names, above)
    if table is None:
        table = table_of(above, header.names, _rows(data, character, strict=True, after=above))
    dialect = {"file": "CSV", "delimiter": delimiter}
    return replace(table, header_line=above * header.is_row, dialect=dialect, titles=titles_above(head, header))


def _split(data: bytes, delimiter: str, header: Sequence[str], above: int) -> Table | None:
    """A body without quotes whose lines are all as wide as the header needs no parser."""
    text = data.decode().replace("\r\n", "\n").replace("\r", "\n") if b"\r" in data else data.decode()
    text, width = "".join(text.split("\n", above)[above:]).rstrip("\n"), len(header)
    if '"' in text or delimiter == " " or not 1 < width < WIDE:
        return None
    cells, rows = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter), text.count("\n") + 1
    if len(cells) != rows * (width + 1) - 1 or cells[width :: width + 1].count("\n") != rows - 1:
        return None
    return Table(
        header, [Uncoded(cells[c :: width + 1]) for c in range(width)], range(above + 1, above + 1 + rows), above
    )


def _rows(data: bytes, delimiter: str, strict: bool, after: int = 0) -> Iterator[Row]:
    """Rows, each with the number of the line on which it ends. Unless `strict`, they just end at a fault."""
    return chain.from_iterable(_chunks(data, delimiter, strict, after))


def _chunks(data: bytes, delimiter: str, strict: bool, after: int) -> Iterator[Iterable[Row]]:
    text = islice(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""), after, None)
    # An open quote takes the last two lines in, so a file that was cut short shows itself.
    reader = csv.reader(chain(text, _LAST_LINES), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows, line, held = list[list[str]](), after, len(_LAST_LINES) + 2
    while more := list(islice(reader, 1 + (_CHUNK_CELLS // (len(rows[-1]) or 1) if rows and strict else 0))):
        rows += more
        lines = _end_lines(rows, line, after + reader.line_num)
        if len(rows) > held:
            yield zip(lines, rows[:-held], strict=False)
            line, rows = lines[-held - 1], rows[-held:]
    lines, closed = _end_lines(rows, line, after + reader.line_num), rows[-2:] == [[], [_LAST_LINES[1]]]
    del rows[-2 if closed else -1 :]
    cut_short = (
        len(rows) > 1 and len(rows[-1]) < len(rows[-2]) and data[-1] not in b"\r\n" and "".join(rows[-1]).strip()
    )
    if strict and closed and cut_short:
        raise InputError(f"line {lines[len(rows) - 1]} ends early, and the file with it; check that it is complete")
    yield zip(lines, rows, strict=False)
    if strict and not closed:
        start = [line, *lines][len(rows)] + 1
        raise InputError(f"line {start}: a quote is never closed; check the quotes, and that the file is complete")


def _end_lines(rows: list[list[str]], above: int, last: int) -> Sequence[int]:
    if last - above == len(rows):
        return range(above + 1, last + 1)
    return list(accumulate((1 + len(_LINE_END.findall(" ".join(cells))) for cells in rows), initial=above))[1:]
