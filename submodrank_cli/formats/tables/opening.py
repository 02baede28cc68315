"""Opens any kind of table."""

from dataclasses import replace

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.registry import is_records
from submodrank_cli.formats.source import Source, decoded
from submodrank_cli.formats.tables.delimited import DELIMITERS, delimiter_of, read_delimited
from submodrank_cli.formats.tables.table import HeaderFinder, Table
from submodrank_cli.support.errors import InputError

_PARQUET, _ZIP, _OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_binary_table(source: Source) -> bool:
    return source.data.startswith((_ZIP, _OLD_EXCEL, _PARQUET + b"\x15")) or source.suffix in (".xlsx", ".parquet")


def open_table(source: Source, options: ReadOptions, find_header: HeaderFinder, side: bool = False) -> Table:
    """A side file need not share the instance's delimiter or sheet."""
    if not is_binary_table(source):
        data, encoding = decoded(source, options.get("encoding"))
        if is_records(source) or (options.get("format") == "records" and not side):
            from submodrank_cli.formats.tables.json_records import read_records

            table = read_records(data, find_header)
        else:
            given = [delimiter_of(options["delimiter"])] if "delimiter" in options else []
            table = read_delimited(data, given if given and not side else [*given, *DELIMITERS], find_header)
        return replace(table, dialect={**table.dialect, "encoding": encoding})
    if source.data.startswith(_OLD_EXCEL):
        raise InputError("is an old or password-protected Excel file; save it as plain xlsx or CSV")
    if source.data.startswith(_PARQUET) or source.suffix == ".parquet":
        from submodrank_cli.formats.tables.parquet import read_parquet

        return read_parquet(source, find_header)
    from submodrank_cli.formats.tables.xlsx import read_xlsx

    return read_xlsx(source.data, None if side else options.get("sheet"), find_header)
