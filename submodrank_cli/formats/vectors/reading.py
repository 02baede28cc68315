"""`--from vectors` and `--from similarity`: an array, or a table with a row per candidate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from submodrank_cli.formats.layouts import doubts, headers
from submodrank_cli.formats.layouts.account import account
from submodrank_cli.formats.layouts.long_columns import column_names, find_columns, ignored_columns, note_unused
from submodrank_cli.formats.layouts.matrix import row_ids
from submodrank_cli.formats.layouts.roles import Rows
from submodrank_cli.formats.options import ReadOptions, flag
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.registry import FORMATS, NPY
from submodrank_cli.formats.source import Source, stem
from submodrank_cli.formats.tables.cells import is_number
from submodrank_cli.formats.tables.opening import open_table
from submodrank_cli.formats.tables.table import Header, NoHeader, Table
from submodrank_cli.formats.vectors import columns as cells
from submodrank_cli.formats.vectors.candidates import VARIETY, as_rows, of_candidates, parse_variety
from submodrank_cli.formats.vectors.npy import read_array
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, listing, quote

_ROLES = ("element", "vector", "score", "cost", "label")
_NOT_HERE = ("function", "value", "item", "weight", "threshold")


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    is_square, name = options.get("format") == "similarity", stem(source.path)
    build = partial(of_candidates, variety=parse_variety(options.get("variety", VARIETY)), are_similarities=is_square)
    for key in (*(f"{role}_column" for role in _NOT_HERE), "split", "at_least", "duplicates", "number_rows"):
        if key in options:
            raise InputError(f"{flag(key)} does not go with vectors or similarities; leave it out")
    if not source.data.startswith(NPY) and source.suffix != ".npy":
        yield from _table_parts(_opened(source, options, is_square), name, options, build, is_square)
        return
    for key in ("group_by", "score_column", "vector_column"):
        if key in options:
            raise InputError(f"{flag(key)} names a column, and an array has none; give a table")
    values = as_rows(read_array(source.data), is_square)
    if not is_square and len(values) > 2 and np.array_equal(values, values.T):
        notices.note("this array is symmetric, and was read as vectors; for similarities, add --from similarity")
    yield Part(name, partial(build, name, _numbered(len(values)), values, _array_row))


def _numbered(size: int) -> list[str]:
    return [str(row + 1) for row in range(size)]


def _array_row(row: int) -> str:
    return f"row {row + 1}"


def _find_header(options: ReadOptions, rows: Sequence[Sequence[str]]) -> Header | None:
    if options.get("no_header"):
        return headers.numbered(rows)
    names = [name for role, name in column_names(options, _ROLES).items() if role in ("element", "vector")]
    return next(filter(None, (headers.naming(rows, [name]) for name in names)), None) or headers.widest(rows)


def _opened(source: Source, options: ReadOptions, is_square: bool) -> Table:
    try:
        as_records: ReadOptions = (
            {**options, "format": "records"} if source.suffix in FORMATS["records"].extensions else options
        )
        table = open_table(source, as_records, partial(_find_header, options))
    except NoHeader as error:
        raise InputError(
            f"has no vectors in its columns {listing(error.columns)}; name them with --vector-column"
        ) from None
    if table.header_line and all(is_number(name) for name in table.header[1:]):
        whole = [name.strip() for name in table.header[1:]]
        counted = all(map(str.isdigit, whole)) and len(set(whole)) == len(whole)  # as pandas names columns
        if (len(table.header) > len(table.lines) and is_number(table.header[0])) if is_square else not counted:
            raise InputError(
                f"its header, on {table.unit} {table.header_line}, holds numbers; if they are data, add --no-header"
            )
    table = table.without_filler(0)
    if not len(table.lines):
        raise InputError("has a header but no rows; check the step that wrote it")
    return table


def _table_parts(table: Table, name: str, options: ReadOptions, build: Any, is_square: bool) -> Iterator[Part]:
    roles = find_columns(table, options, column_names(options, _ROLES), ("element", "vector"))
    passed = {*roles.values(), *ignored_columns(table, options), *table.hidden}
    free = [
        c for c in range(len(table.header)) if c not in passed and (table.name(c) or any(table.columns[c].ids().labels))
    ]
    if "element" not in roles and free and _holds_ids(table, free, is_square):
        roles["element"] = free.pop(0)
    if "element" in roles:
        table = table.without_rows(options.get("ignore_row", ()), [roles["element"]])
    free = [c for c in free if table.name(c) and c not in table.incidental]
    numeric = [] if "vector" in roles else [c for c in free if is_square or cells.holds_numbers(table.columns[c])]
    if "vector" not in roles and len(numeric) < 2 - is_square:
        raise InputError(
            f"has no column 'vector', nor two of numbers; give --vector-column one of {listing(table.header, 12)}"
        )
    if is_square and ("vector" in roles or "group" in roles):
        raise InputError("--from similarity reads one square matrix; for lists or groups, use --from vectors")
    ignored = note_unused(table, options, {**roles, **{str(c): c for c in numeric}}, (*_ROLES, "group"))
    amounts = [roles[role] for role in ("score", "cost") if role in roles]
    table = table.with_decimal([*table.strips(amounts), *table.strips(numeric)], options.get("decimal"))
    ids = None
    if is_square:
        ids, values = cells.square(
            table, numeric, row_ids(table, roles["element"], "element") if "element" in roles else None
        )
    elif "vector" in roles:
        values = cells.from_lists(table, roles["vector"])
    else:
        cells.note_strangers([table.name(c) for c in numeric])
        values = cells.from_columns(table, numeric)
    named = {role: table.name(column) for role, column in roles.items()}
    reading = account(table, options, "similarity" if is_square else "vector", named, ignored, "elements")
    roles.pop("vector", None)
    table, roles = table.only(list(roles.values())), {role: column for column, role in enumerate(roles)}
    read = partial(_read, build, roles, reading, ids)
    if "group" not in roles:
        yield Part(name, partial(read, table, name, values))
        return
    for label, rows in table.groups(roles["group"]):
        yield Part(label, partial(read, table.take(rows), label, values[rows]), f"group {quote(label)}")


def _holds_ids(table: Table, free: Sequence[int], is_square: bool) -> bool:
    """The first free column does, if it is an index, or the one too many of a square."""
    if is_square:
        return (
            len(free) == len(table.lines) + 1
            or not table.name(free[0])
            or not cells.holds_numbers(table.columns[free[0]])
        )
    return not free[0] and (not table.name(0) or 0 in table.incidental)


def _read(
    build: Any,
    roles: dict[str, int],
    reading: dict[str, Any],
    ids: Sequence[str] | None,
    table: Table,
    name: str,
    values: Any,
) -> Instance:
    rows = Rows(table, roles)

    def filled(role: str) -> Floats | None:
        if (numbers := rows.numbers(role, signed=role == "score")) is not None:
            rows.refuse(np.isnan(numbers), role, f"the cell is empty; give every row its {role}")
        return numbers

    if "element" in roles:
        codes = table.ids(roles["element"])
        if len(codes.labels) < rows.size and "" not in codes.labels and "group" not in roles:
            try:
                row_ids(table, roles["element"], "element")
            except InputError as error:
                raise InputError(f"{error}, or part the queries with --group-by") from None
        ids = row_ids(table, roles["element"], "element")
    ids = ids or _numbered(rows.size)
    doubts.about_the_last_id(ids[-1])
    instance: Instance = build(name, ids, values, table.place, filled("score"), filled("cost"))
    labels = table.ids(roles["label"]) if "label" in roles else None
    shown = {one: labels.labels[code] for one, code in zip(ids, labels.codes.tolist(), strict=True)} if labels else {}
    return replace(
        instance, labels={one: label for one, label in shown.items() if label}, reading={**reading, **instance.reading}
    )
