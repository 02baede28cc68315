"""Excel workbooks as a person sees them, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING, Any

from submodrank_cli.formats.tables.cells import Typed, cell_of
from submodrank_cli.formats.tables.table import HeaderFinder, NoHeader, Row, Table, head_of, table_of, titles_above
from submodrank_cli.support import limits, notices
from submodrank_cli.support.errors import InputError, count, import_extra, listing, quote
from submodrank_cli.support.quantities import plain

if TYPE_CHECKING:
    from submodrank_cli.formats.tables.xlsx_marks import Marks


def read_xlsx(data: bytes, sheet: str | None, find_header: HeaderFinder) -> Table:
    openpyxl = import_extra("openpyxl", "xlsx", "reading xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            limits.check(sum(part.file_size for part in archive.infolist()), limits.BYTES, "unpacked bytes")
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _first_table(book, archive, sheet, find_header)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, the XML or any of openpyxl's classes
        raise InputError(f"is not a readable xlsx workbook ({quote(str(error))}); save it again") from None


def _first_table(book: Any, archive: zipfile.ZipFile, sheet: str | None, find_header: HeaderFinder) -> Table:
    from submodrank_cli.formats.tables.xlsx_marks import read_marks

    titles = [page.title for page in book.worksheets]
    if sheet is not None and sheet not in titles:
        raise InputError(f"has no sheet {quote(sheet)}; give --sheet one of {listing(titles)}")
    visible = [page.title for page in book.worksheets if page.sheet_state == "visible"]
    seen: list[Sequence[str]] = []
    for title in visible if sheet is None else [sheet]:
        marks, hidden_rows, named = read_marks(archive, title), list[int](), set[int]()
        rows = _rows(book[title], marks, hidden_rows)
        head = head_of(rows)
        seen += [cells for _, cells in head[:10]]
        if (header := find_header([cells for _, cells in head])) is None:
            continue
        named.update(c for c, name in enumerate(header.names) if name.strip())
        body = (_spread(row, marks, named, len(header.names)) for row in chain(head[header.body :], rows))
        table = replace(
            table_of(head[header.row][0] * header.is_row, header.names, body, "row"),
            dialect={"file": "xlsx", "sheet": title},
            titles=titles_above(head, header),
            hidden=frozenset(c - 1 for c in marks.hidden_columns if c - 1 in named),
        )
        if sheet is None and (others := [other for other in visible if other != title]):
            notices.note(f"read sheet {quote(title)} and not {listing(others)}; --sheet chooses another")
        if hidden_rows:
            which = f"{count(len(hidden_rows), 'hidden row')}, from row {hidden_rows[0]} on"
            notices.note(f"left out {which}; to include them, unhide them or clear the filter, and save")
            table = table.skipping(which)
        return table.skipping(*(f"{'hidden ' * (t not in visible)}sheet {quote(t)}" for t in titles if t != title))
    if sheet is None and (hidden := [title for title in titles if title not in visible]):
        notices.note(f"hidden sheets are read only when --sheet names them: {listing(hidden)}")
    raise NoHeader(seen)


def _rows(page: Any, marks: "Marks", hidden_rows: list[int]) -> Iterator[Row]:
    """The visible rows. A merged cell stands in each of its rows, and `marks` then has it there too."""
    page.reset_dimensions()  # the stated size is often wrong
    above: list[str] = []
    for line, stored in enumerate(page.iter_rows(), 1):
        cells = [_cell(cell, (line, column) in marks.formulas, marks) for column, cell in enumerate(stored, 1)]
        for left, right, bottom in marks.merged.get(line - 1, ()):
            if line <= bottom and left <= len(above) and (stored or right - left == 0):
                cells += [""] * (left - len(cells))
                cells[left - 1] = above[left - 1]
                marks.merged.setdefault(line, []).append((left, right, bottom))
        above = cells
        if line not in marks.hidden_rows:
            yield line, cells
        elif "".join(cells).strip():
            hidden_rows.append(line)


def _spread(row: Row, marks: "Marks", named: set[int], width: int) -> Row:
    """A number that is merged across columns holds for each. Text that is merged so is a remark, and stands once."""
    line, cells = row[0], [*row[1], *[""] * (width - len(row[1]))]
    for left, right, _ in marks.merged.get(line, ()):
        if left <= width and isinstance(cells[left - 1], Typed):
            for column in named.intersection(range(left, min(right, width))):
                cells[column] = cells[left - 1]
    return line, cells


def _cell(cell: Any, is_formula: bool, marks: "Marks") -> str:
    value = cell.value
    if cell.data_type == "e":
        return Typed(str(value), fault=f"cell {cell.coordinate} holds the error {value}; correct it")
    if is_formula and ((value is None and cell.data_type != "str") or (marks.uncalculated and value == 0)):
        remedy = "open the workbook in a spreadsheet, recalculate it and save it"
        return Typed("=", fault=f"cell {cell.coordinate} holds a formula without a saved result; {remedy}")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell_of(value)
    return _shown(value, cell.number_format or "")


@lru_cache(1 << 16)
def _shown(value: float, number_format: str) -> str:
    """A number as it is shown, where that changes its meaning: 50% and 007."""
    literals = r'"[^"]*"|\\.'
    section = re.match(rf"(?:{literals}|[^;])*", re.sub(r"[_*].|\[[^\]]*\]", "", number_format))
    assert section is not None
    if "%" in section[0]:  # outside quotes the sign also multiplies by 100
        percent = float(f"{value * 100:.15g}") if "%" in re.sub(literals, "", section[0]) else value
        return Typed(f"{plain(percent)}%", value, percent)
    return Typed(str(plain(value)).zfill(len(section[0]) if set(section[0]) == {"0"} else 0), value)
