"""Excel workbooks, through openpyxl."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from submodrank_cli.formats.tables.columns import HEAD_ROWS, HeaderFinder, NoHeader, Table, table_of
from submodrank_cli.support import limits, notices
from submodrank_cli.support.errors import InputError, import_extra, listing, quote
from submodrank_cli.support.quantities import plain


def read_xlsx(data: bytes, sheet: str | None, find_header: HeaderFinder) -> Table:
    openpyxl = import_extra("openpyxl", "xlsx", "reading xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check(sum(part.file_size for part in archive.infolist()), limits.BYTES, "unpacked bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            table, title, others = _first_table(values, formulas, sheet, find_header)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, the XML or any of openpyxl's classes
        raise InputError(f"is not a readable xlsx workbook ({quote(str(error))}); save it again") from None
    if others:
        notices.note(f"read sheet {quote(title)} and not {listing(others)}; --sheet chooses another")
    return table


def _first_table(
    values: Any, formulas: Any, sheet: str | None, find_header: HeaderFinder
) -> tuple[Table, str, list[str]]:
    titles = [page.title for page in values.worksheets]
    if sheet is not None and sheet not in titles:
        raise InputError(f"has no sheet {quote(sheet)}; give --sheet one of {listing(titles)}")
    seen: list[list[str]] = []
    for title in titles if sheet is None else [sheet]:
        rows = _rows(values[title], formulas[title])
        head = list(islice(rows, HEAD_ROWS))
        seen += [cells for _, cells in head[:10]]
        if (row := find_header([cells for _, cells in head])) is not None:
            header = head[row][1]
            padded = ((line, cells + [""] * (len(header) - len(cells))) for line, cells in chain(head[row:], rows))
            others = [other for other in titles if other != title and sheet is None]
            return table_of(padded, "row"), title, others
    raise NoHeader(seen)


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for page in (values, formulas):
        page.reset_dimensions()  # the stated size is often wrong
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for line, (cells, written) in enumerate(rows, 1):
        for cell, formula in zip(cells, written, strict=True):
            if cell.value is None and formula is not None and cell.data_type != "str":
                raise InputError(
                    f"cell {cell.coordinate} holds a formula without a result; "
                    "open the workbook in a spreadsheet and save it"
                )
        yield line, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    """The cell as it is shown, where that changes its meaning: 50% and 007."""
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    shown = cell.number_format or ""
    if shown.endswith("%"):
        return f"{value * 100:.15g}%"
    return str(plain(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
