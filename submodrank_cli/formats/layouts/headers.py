"""Ways to find the header among a table's first rows."""

from collections.abc import Collection, Sequence

from submodrank_cli.formats.tables.cells import header_key, is_value
from submodrank_cli.formats.tables.table import Header

Rows = Sequence[Sequence[str]]
CORNERS = ("function", "element")


def filled(row: Sequence[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell.strip()]


def naming(rows: Rows, names: Collection[str]) -> Header | None:
    """The first row that has all these names."""
    wanted = set(map(header_key, names))
    return next((Header(k, row) for k, row in enumerate(rows) if wanted <= set(map(header_key, set(row)))), None)


def numbered(rows: Rows) -> Header | None:
    """For a table without a header. Only blank lines and comments may precede its data."""
    first = next((k for k, row in enumerate(rows) if filled(row) and row[0].split()[:1] != ["#"]), None)
    width = 0 if first is None else max(map(len, rows[first:]))
    return None if first is None or width < 2 else Header(first, [str(c + 1) for c in range(width)], is_row=False)


def corner(row: Sequence[str]) -> int | None:
    """The column of a corner that says what the rows are. Blank columns may precede it."""
    first = next((column for column, cell in enumerate(row) if cell.strip()), None)
    return first if first is not None and header_key(row[first]) in CORNERS else None


def marked_matrix(rows: Rows) -> Header | None:
    """A row with such a corner, or else the first row of several cells if its corner is empty."""
    for index, row in enumerate(rows):
        if corner(row) is not None and len(filled(row)) > 1:
            return Header(index, row)
    for index, row in enumerate(rows):
        if len(filled(row)) > 1 or (len(row) == 2 and filled(row) == [1]):
            named_rows = len(rows) == 1 or any(later and later[0].strip() for later in rows[index + 1 :])
            return Header(index, row) if not row[0].strip() and named_rows else None
    return None


def _holds_values(row: Sequence[str]) -> bool:
    return 2 * sum(map(is_value, row[1:100])) > len(row[1:100])


def widest(rows: Rows) -> Header | None:
    """For a header of any names: the first row that is as full as any, since titles are narrower."""
    sizes = [len(filled(row)) + (not row[0].strip()) if filled(row) else 0 for row in rows]
    if max(sizes, default=0) < 2:
        return None
    index = sizes.index(max(sizes))
    if _holds_values(rows[index]):  # then a nearly full row above it is a header that lacks a name
        index = next((k for k in range(index) if sizes[k] > max(1, sizes[index] / 2)), index)
    row, body = rows[index], [later for later in rows[index + 1 :] if filled(later)]
    # R names the columns of values, and writes no cell above its row names.
    if body and all(len(later) == len(row) + 1 for later in body) and any(later[-1].strip() for later in body):
        return Header(index, ["", *row])
    return Header(index, row)


def any_matrix(rows: Rows) -> Header | None:
    marked, wide = marked_matrix(rows), widest(rows)
    is_data = marked and wide and wide.row < marked.row and _holds_values(marked.names)
    return wide if is_data else marked or wide
