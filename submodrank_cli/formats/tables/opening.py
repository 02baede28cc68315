"""Opens any kind of table, and tells the long layout from the matrix."""

from collections.abc import Iterator, Sequence
from functools import partial

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.registry import FORMATS, TABLE
from submodrank_cli.formats.source import Source, stem, to_utf8
from submodrank_cli.formats.tables import long_header, matrix_layout
from submodrank_cli.formats.tables.columns import HeaderFinder, NoHeader, Table
from submodrank_cli.formats.tables.delimited import DELIMITERS, delimiter_of, read_delimited
from submodrank_cli.support.errors import InputError, listing

_PARQUET, _ZIP, _OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_binary_table(source: Source) -> bool:
    return (
        source.data.startswith((_ZIP, _OLD_EXCEL))
        or source.data[:5] == _PARQUET + b"\x15"
        or (source.suffix in (".xlsx", ".parquet"))
    )


def open_table(source: Source, options: ReadOptions, find_header: HeaderFinder, side: bool = False) -> Table:
    """A side file need not share the instance's delimiter or sheet."""
    if not is_binary_table(source):
        given = [delimiter_of(options["delimiter"])] if "delimiter" in options else []
        delimiters = given if given and not side else [*given, *DELIMITERS]
        return read_delimited(to_utf8(source, options.get("encoding")), delimiters, find_header)
    if source.data.startswith(_OLD_EXCEL):
        raise InputError("is an old or password-protected Excel file; save it as plain xlsx or CSV")
    if source.data.startswith(_PARQUET) or source.suffix == ".parquet":
        from submodrank_cli.formats.tables.arrow import read_parquet

        return read_parquet(source.data, find_header)
    from submodrank_cli.formats.tables.xlsx import read_xlsx

    return read_xlsx(source.data, None if side else options.get("sheet"), find_header)


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    names = long_header.column_names(options)
    forced = options.get("format") == "matrix"
    flagged = "group_by" in options or any(key.endswith("_column") for key in options)
    if forced and flagged:
        raise InputError("the column flags and --group-by read long tables; leave them or --from matrix out")

    def find_header(rows: Sequence[Sequence[str]]) -> int | None:
        found = [] if forced else [i for i, row in enumerate(rows) if long_header.is_header(row, names)]
        if not found and not flagged:
            return matrix_layout.find_header(rows)
        return found[0] if found else None

    try:
        table = open_table(source, options, find_header)
    except NoHeader as error:
        raise InputError(_neither_layout(error.columns, names, options, source)) from None
    if not len(table.lines):
        raise InputError("has a header but no rows; check the step that wrote it")
    if not forced and long_header.is_header(table.header, names):
        yield from long_header.parts(table, stem(source.path), options)
    else:
        yield Part(stem(source.path), partial(matrix_layout.read_matrix, table, stem(source.path), options))


def _neither_layout(columns: list[str], names: dict[str, str], options: ReadOptions, source: Source) -> str:
    told = "format" in options or source.suffix in FORMATS["csv"].extensions
    unmarked = ", ".join(form.name for form in FORMATS.values() if not form.looks_like and TABLE not in form.traits)
    return (
        f"is neither a long table (with columns {names['function']!r} and {names['element']!r}) nor a matrix "
        f"(with 'function', 'element' or nothing in the corner). Its columns are {listing(columns, 12)}. "
        "Say which is which with --function-column and --element-column, and if need be --value-column, "
        "--item-column, --weight-column, --threshold-column, --cost-column or --delimiter"
        + ("" if told else f". If it is no table, name its format with --from ({unmarked})")
    )
