"""A JSON list of records, or JSON Lines of them, as a table with a column per key."""

from dataclasses import replace
from typing import Any

from submodrank_cli.formats.json.syntax import check_nesting, parse_json
from submodrank_cli.formats.tables.cells import cell_of
from submodrank_cli.formats.tables.table import HeaderFinder, NoHeader, Table, table_of
from submodrank_cli.support.errors import InputError, located, quote


def _line(number: int, text: bytes) -> Any:
    with located(f"line {number}"):
        return parse_json(text)


def read_records(data: bytes, find_header: HeaderFinder) -> Table:
    listed = data.lstrip().startswith(b"[")
    if listed:
        unit, records = "record", dict(enumerate(parse_json(data), 1))
    else:
        unit, records = "line", {n: _line(n, line) for n, line in enumerate(data.splitlines(), 1) if line.strip()}
    keys: dict[str, Any] = {}
    for number, record in records.items():
        if not isinstance(record, dict):
            raise InputError(f"{unit} {number}: {quote(record)} is no record; write an object of column → cell")
        keys |= record
    check_nesting(list(records.values()))
    if not keys or (header := find_header([list(keys)])) is None:
        raise NoHeader([list(keys)])
    rows = ((number, [cell_of(record.get(key)) for key in keys]) for number, record in records.items())
    dialect = {"file": "JSON records" if listed else "JSON Lines records"}
    return replace(table_of(0, header.names, rows, unit), dialect=dialect)
