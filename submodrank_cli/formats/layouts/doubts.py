"""Notes for tables that were read one way, where a second reading fits too. Each gives that reading's flags."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.formats.layouts.headers import filled
from submodrank_cli.formats.layouts.lists import pieces
from submodrank_cli.formats.options import ReadOptions, as_flags
from submodrank_cli.formats.tables.cells import header_key, is_number
from submodrank_cli.formats.tables.columns import Coded
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, count, quote, suggestion

_SAMPLE = 5000  # distinct cells that stand for a column
_SMALL_SCALE = 10  # ticks and ratings go up to this
_TOTALS = re.compile(r"(grand_|sub_?|row_|column_)?totals?:?|sum|summe|gesamt|\(all\)|margins?")
_NAMES = {
    "weight": re.compile(r"(.*_)?(weights?|wt|wgt|wght)\d*|weight_.*|count|freq|frequency"),
    "cost": re.compile(r"(.*_)?(costs?|price|duration|seconds|runtime)"),
    "threshold": re.compile(r"thresholds?"),
    "score": re.compile(r"(.*_)?(scores?|relevance|similarity)|bm25"),
    "element": re.compile(r"(.*_)?id|doc_?(id|no)|url"),
    "value": re.compile(r"values?|ratings?|stars|scores?|points|grade"),
}
_ID_NAME = re.compile(r"(.*[_.])?id|(user|item|movie|resp|case|record|respondent)_?id|user|respondent|unnamed:_0")
_LONG_NAMES = ("value", "item")


def role_hint(names: Sequence[str], open_roles: Collection[str]) -> str:
    """For ignored columns: the flag that would give one of them a role that it seems to have."""
    for name in names:
        for role, pattern in _NAMES.items():
            if role in open_roles and header_key(name) != role and pattern.fullmatch(header_key(name)):
                return f"; if {quote(name)} holds the {role}s, add {as_flags({f'{role}_column': name})}"
    for name in names if "group" in open_roles else ():
        if re.fullmatch(r"(q|query|topic|question)(_?id)?", header_key(name)):
            return f"; for an order per {quote(name)}, add {as_flags({'group_by': name})}"
    for name in names:
        if header_key(name) in open_roles:
            return f"; {quote(name)} is hidden, so unhide it to use it"
    return next(filter(None, (suggestion(header_key(name), open_roles) for name in names)), "")


def about_the_head(table: Table, options: ReadOptions, columns: Mapping[str, int]) -> None:
    """Titles that are shaped like data, and a header that may be data. `columns` is empty for a matrix."""
    if options.get("no_header"):
        return
    shaped = [line for line, cells in table.titles if _is_shaped_like_data(cells, table)]
    by_number = all(table.name(columns[role]).isdigit() for role in ("function", "element")) if columns else False
    if by_number and shaped:
        raise InputError(
            f"{table.unit} {table.header_line} has the columns' names, but so does data, and {table.unit} {shaped[0]} "
            "above it is shaped like data; if the file has no header, add --no-header, and otherwise remove those lines"
        )
    if by_number and table.header_line and table.name(0) != "0":
        notices.note(f"{table.unit} {table.header_line} was taken as the header; if it is data, add --no-header")
    elif shaped:
        flags: dict[str, Any] = {
            f"{r}_column": c + 1 for r, c in columns.items() if r not in ("type", "item_weight", "group")
        }
        first = table.name(columns.get("function", 0))
        flags = {"no_header": True, **(flags or {"format": "matrix"}), **({"ignore_row": first} if first else {})}
        notices.note(
            f"{count(len(shaped), table.unit)} above the header, from {table.unit} {shaped[0]} on, taken as a title "
            f"though shaped like data; if it is data, move the header to the top, or read it with {as_flags(flags)}"
        )


def _is_shaped_like_data(cells: Sequence[str], table: Table) -> bool:
    """As wide as the header and mostly filled, with numbers wherever the first row has them."""
    named, width = filled(table.header), len(filled(cells))
    if not len(table.lines) or width < 2 or 2 * width <= len(named) or len(cells) <= named[-1]:
        return False
    firsts = {c: next(filter(str.strip, table.columns[c].coded().labels), "") for c in named[:20]}
    return all(is_number(cells[c]) for c, first in firsts.items() if is_number(first) and cells[c].strip())


def about_long_rows(table: Table, roles: Mapping[str, int], lists: bool) -> None:
    if not len(table.lines):
        return None
    functions, elements = (table.columns[roles[role]].ids() for role in ("function", "element"))
    if not lists and (found := list_separator(elements.labels, len(functions.labels) == len(table.lines))):
        notices.note(
            f"column {quote(table.name(roles['element']))} has cells such as {quote(found[1])}, each read as one id; "
            f"if they are lists, add {as_flags({'split': found[0]})}"
        )
    for ids in (functions, elements):
        if _is_total(last := ids.labels[ids.codes[-1]]) and elements.labels[elements.codes[-1]]:
            return notices.note(_totals_row(last))
    return None


def list_separator(cells: Sequence[str], one_row_each: bool) -> tuple[str, str] | None:
    """A separator and a cell that has it, if most pieces recur in other cells, as choices do and titles do not."""
    cells = cells[:_SAMPLE]
    text = "".join(cells)
    for separator in ",;| " if one_row_each else ",;|":
        if separator not in text:
            continue
        lists = [set(pieces(cell, separator)) for cell in cells]
        times = Counter(piece for held in lists for piece in held)
        listed = {piece for held in lists if len(held) > 1 for piece in held}
        if not listed or any(p.count(a) != p.count(b) for p in listed for a, b in ("[]", "()")):
            continue
        alone = {piece for held in lists if len(held) == 1 for piece in held}
        recurring = sum(piece in alone if separator == " " else times[piece] > 1 for piece in listed) / len(listed)
        if recurring >= 0.5 or (one_row_each and recurring and separator != " " and max(map(len, lists)) > 2):
            example = next(cell for cell, held in zip(cells, lists, strict=True) if len(held) > 1)
            return "space" if separator == " " else separator, example
    return None


def _is_total(name: str) -> bool:
    return bool(_TOTALS.fullmatch(header_key(name)))


def about_the_last_id(name: str) -> None:
    if _is_total(name):
        notices.note(_totals_row(name))


def _totals_row(name: str) -> str:
    return f"the row {quote(name)} is an id like any other; if it holds totals, add {as_flags({'ignore_row': name})}"


class Seen(NamedTuple):
    """A matrix as it was read."""

    rows_are: str
    key: int | None
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Floats  # by column, then row; NaN where empty
    roles: set[str]  # those that a column has already


def about_a_matrix(table: Table, options: ReadOptions, seen: Seen) -> None:
    """A doubt about the whole layout is the only note. Otherwise each odd row or column gets its own."""
    whole = next(_other_layouts(table, options, seen), None)
    for note in [whole] if whole else [*_odd_rows(seen), *_odd_columns(table, options, seen)][:5]:
        notices.note(note)


def _whole_numbers(ids: Sequence[str]) -> Floats | None:
    return np.array(ids, float) if all(name.isascii() and name.isdigit() and len(name) < 16 for name in ids) else None


def _other_layouts(table: Table, options: ReadOptions, seen: Seen) -> Iterator[str]:
    names, cells = seen.columns, seen.cells
    stated = seen.key is None or "function_column" in options or "element_column" in options
    corner = "" if seen.key is None else header_key(table.name(seen.key))
    if not stated and corner in ("", "unnamed:_0") and "format" not in options and _could_be_long(seen):
        flags = dict(zip(("function_column", "element_column", "value_column"), names, strict=False))
        yield (
            f"read as a matrix, so {quote(names[0])}, {quote(names[1])} and so on are the elements; "
            f"if it is a long table after an index column, read it with {as_flags(flags)}"
        )
    if not stated and corner not in ("", "function", "element") and _could_be_values(seen.rows, cells):
        yield f"column {quote(table.name(seen.key or 0))} was taken as the ids; if it holds values, add --number-rows"
    if (
        table.header_line
        and (seen.key is None or corner not in ("", "function", "element"))
        and _could_be_values(names, cells)
    ):
        yield f"{table.unit} {table.header_line} was taken as the header; if it is data, add --no-header"


def _could_be_long(seen: Seen) -> bool:
    """Two columns of whole numbers that never repeat as a pair, which are named as ids or are on another scale."""
    if not 2 <= len(seen.columns) <= 12 or _whole_numbers(seen.rows[:_SAMPLE]) is None:
        return False
    pairs, tops = seen.cells[:2, :_SAMPLE], np.nan_to_num(seen.cells).max(axis=1)
    if (pairs != np.rint(pairs)).any() or tops[:2].min() <= 1 or np.unique(pairs, axis=1).shape < pairs.shape:
        return False
    named = any(_ID_NAME.fullmatch(header_key(name)) for name in seen.columns[:2])
    return bool(named or tops[:2].max() > max(_SMALL_SCALE, 2 * tops.min()))


def _could_be_values(ids: Sequence[str], cells: Floats) -> bool:
    """Numbers in the cells' own range that do not rise, as ids in a list mostly do."""
    if len(ids) < 2 or not all(map(is_number, ids[:_SAMPLE])) or np.isnan(cells).all():
        return False
    try:
        numbers = np.array([name.replace(",", ".") for name in ids[:_SAMPLE]], float)
    except ValueError:
        return False
    if _whole_numbers(ids[:_SAMPLE]) is not None and (np.diff(numbers) > 0).all():
        return False
    return bool(numbers.max() <= 1.5 * np.nanmax(cells))


def _sums_the_others(cells: Floats) -> bool:
    """Whether the last of these lines is the sum of several others, beyond what chance would do."""
    if len(cells) < 4 or cells.shape[1] < 2 or np.nansum(cells[-1, :_SAMPLE]) < 5:
        return False
    sample = np.nan_to_num(cells[:, : max(2, 2_000_000 // len(cells))])
    return bool(sample[-1].any() and np.allclose(sample[:-1].sum(axis=0), sample[-1], rtol=1e-6))


def _odd_rows(seen: Seen) -> Iterator[str]:
    if seen.key is None:
        if _sums_the_others(seen.cells.T):
            yield "the last row is the sum of the others, and was read like any other; if it holds totals, remove it"
        return
    for row in dict.fromkeys([seen.rows[0], seen.rows[-1]]):
        if _is_total(row) or (row == seen.rows[-1] and _sums_the_others(seen.cells.T)):
            yield _totals_row(row)
        elif header_key(row) in ("cost", "weight", "threshold"):
            yield (
                f"the row {quote(row)} is an id like any other; if it describes the columns, "
                f"add {as_flags({'ignore_row': row})}, and give its numbers in a table with --costs or --weights"
            )


def off_scale(cells: Floats) -> set[int]:
    """A few columns, each full of numbers above 0, that stand out from others which hold only ticks or ratings."""
    sample = np.nan_to_num(cells[:, : max(4, 2_000_000 // len(cells))])
    tops = sample.max(axis=1)
    usual = (sample == np.rint(sample)).all(axis=1) & (tops <= _SMALL_SCALE)
    if sample.shape[1] < 4 or usual.sum() < max(2, 2 * (~usual).sum()):
        return set()
    apart = (sample != np.rint(sample)).any(axis=1) | (tops > 2 * tops[usual].max())
    return set(np.flatnonzero(~usual & apart & (sample > 0).all(axis=1)).tolist())


def _odd_columns(table: Table, options: ReadOptions, seen: Seen) -> Iterator[str]:
    role, kind = ("weight", "an element") if seen.rows_are == "function" else ("cost", "a function")
    apart, last = off_scale(seen.cells), len(seen.columns) - 1
    indexed = seen.key == 0 and header_key(table.name(0)) in ("", "unnamed:_0")
    for column, name in enumerate(seen.columns):
        if len(seen.columns) > 1000 and 10 < column < last - 10:  # such columns stand at either end
            continue
        key, read = header_key(name), f"column {quote(name)} was read as {kind}"
        leave_out = as_flags({"ignore_column": name})
        numbers = seen.cells[column]
        if _is_total(name) or (column == last and _sums_the_others(seen.cells)):
            yield f"{read}; if it holds totals, add {leave_out}"
        elif (_ID_NAME.fullmatch(key) or column in apart) and column == 0 and _are_ids(numbers):
            if indexed or seen.key is None:
                flags = as_flags({"format": "matrix", f"{seen.rows_are}_column": name})
                yield f"{read}; if it holds the ids, read it with {flags}{' and without --number-rows' * (not indexed)}"
            else:
                yield f"{read}; if it holds ids, add {leave_out}"
        elif role not in seen.roles and (_NAMES[role].fullmatch(key) or column in apart):
            yield f"{read}; if it holds the {role}s, add {as_flags({f'{role}_column': name})}, or else {leave_out}"
        elif (
            key in _LONG_NAMES
            or column in apart
            or any(_NAMES[r].fullmatch(key) for r in ("weight", "cost", "threshold"))
        ):
            yield f"{read}; if it is none, add {leave_out}"


def _are_ids(numbers: Floats) -> bool:
    return bool((numbers == np.rint(numbers)).all() and len(np.unique(numbers)) == len(numbers))


def share_of_numbers(cells: Coded, test: Any = is_number) -> float:
    """Of a column's filled cells, in its first rows."""
    labels = [cells.labels[code] for code in cells.codes[:500].tolist()]
    verdicts = [test(label) for label in labels if label.strip()]
    return sum(verdicts) / len(verdicts) if verdicts else 1.0
