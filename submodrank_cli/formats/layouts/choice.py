"""Tells the long layout from the matrix, and says which flags would read a table that is neither."""

from collections.abc import Iterator, Sequence
from functools import partial

from submodrank_cli.formats.layouts import headers, long_columns, matrix
from submodrank_cli.formats.options import ReadOptions, as_flags
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.registry import FORMATS, TABLE
from submodrank_cli.formats.source import Source, stem
from submodrank_cli.formats.tables.cells import header_key
from submodrank_cli.formats.tables.opening import open_table
from submodrank_cli.formats.tables.table import Header, NoHeader, Table
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.errors import InputError, listing, quote, suggestion

_ONLY_LONG = ("function_column", "element_column", "value_column", "item_column", "split")


class _Misfit(InputError):
    """The table may be in order, but not in this layout."""


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    try:
        yield from _parts(source, options)
    except _Misfit as error:
        from submodrank_cli.formats.layouts.advice import advice

        unread = isinstance(error.__cause__, NoHeader)
        found = advice(source, options, lambda *trial: [part.read() for part in _parts(*trial)], unread)
        if unread and not found:
            found = [_last_resort(source, options)]
        raise InputError(". ".join([str(error), *(clause[0].upper() + clause[1:] for clause in found)])) from None


def _is_matrix(options: ReadOptions) -> bool:
    return options.get("format") == "matrix" or bool(options.get("number_rows"))


def _long_names(options: ReadOptions) -> list[str]:
    names = long_columns.column_names(options)
    for role in headers.CORNERS:
        if role not in names:
            raise InputError(f"column {role!r} is given another role; name the {role}s with --{role}-column")
    return [names[role] for role in headers.CORNERS]


def _find_header(options: ReadOptions, rows: Sequence[Sequence[str]]) -> Header | None:
    if options.get("no_header"):
        found = headers.numbered(rows)
        return found if found and (_is_matrix(options) or headers.naming([found.names], _long_names(options))) else None
    if _is_matrix(options):
        key = options.get("function_column", options.get("element_column"))
        found = headers.any_matrix(rows)
        if key is None or (found and headers.naming([found.names], [key])):
            return found
        return headers.naming([row if len(row) > 1 else [] for row in rows], [key]) or found
    found = headers.naming(rows, _long_names(options))
    return found if found or any(key in options for key in _ONLY_LONG) else headers.marked_matrix(rows)


def _parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    name = stem(source.path)
    try:
        table = open_table(source, options, partial(_find_header, options))
    except NoHeader as error:
        _refuse_vectors(error.columns)
        raise _Misfit(_lacks_columns(error.columns, options)) from error
    if not len(table.lines):
        raise InputError("has a header but no rows; check the step that wrote it")
    if not _is_matrix(options) and headers.naming([table.header], _long_names(options)):
        return long_columns.parts(table, name, options)
    return _matrix_parts(table, name, options)


def _refuse_vectors(columns: Sequence[str]) -> None:
    for name in columns:
        if header_key(name) in ("vector", "vectors", "embedding", "embeddings"):
            named = "" if header_key(name) == "vector" else f" {as_flags({'vector_column': name})}"
            raise InputError(f"has the column {quote(name)}; to rank rows by their vectors, add --from vectors{named}")


def _matrix_parts(table: Table, name: str, options: ReadOptions) -> Iterator[Part]:
    try:
        for part in matrix.parts(table, name, options):
            yield part if part.place else part._replace(read=partial(_same, part.read()))
    except InputError as error:
        _refuse_vectors([] if _is_matrix(options) else table.header)
        raise _Misfit(error if _is_matrix(options) else f"{error} (read as a matrix)") from None


def _same(instance: Instance) -> Instance:
    return instance


def _lacks_columns(columns: list[str], options: ReadOptions) -> str:
    if _is_matrix(options):
        return "has no row of two cells or more, which a matrix needs"
    if options.get("no_header"):
        return f"has the columns 1 to {len(columns)}, and needs two for a long table"
    flagged = [str(options.get(key)) for key in _ONLY_LONG[:2] if key in options]
    if missing := [name for name in flagged if header_key(name) not in map(header_key, columns)]:
        near = suggestion(missing[0], columns)
        return f"has no column {quote(missing[0])}{near}. Its columns are {listing(columns, 12)}"
    function, element = _long_names(options)
    return (
        f"is neither a long table (with columns {function!r} and {element!r}) nor a matrix "
        f"(with 'function', 'element' or nothing in the corner). Its columns are {listing(columns, 12)}"
    )


def _last_resort(source: Source, options: ReadOptions) -> str:
    remedy = "a table needs a column of functions and one of elements, or a matrix of numbers; check that it has them"
    if "format" in options or source.suffix in FORMATS["csv"].extensions:
        return remedy
    unmarked = ", ".join(form.name for form in FORMATS.values() if not form.looks_like and TABLE not in form.traits)
    return f"if it is no table, name its format with --from ({unmarked})"
