"""Order files: our own JSON and CSV, a JSON list, one id per line, or a TREC run."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from submodrank_cli.formats import trec
from submodrank_cli.formats.json.syntax import parse_json
from submodrank_cli.formats.layouts.roles import Rows
from submodrank_cli.formats.options import Path, ReadOptions, SortBy
from submodrank_cli.formats.source import Source, lines, read_source, shown, stem, to_utf8
from submodrank_cli.formats.tables.cells import header_key, unguard
from submodrank_cli.formats.tables.opening import is_binary_table, open_table
from submodrank_cli.formats.tables.table import Header, NoHeader, Table
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, listing, located, quote
from submodrank_cli.support.quantities import parse_id

_UNNAMED = ""
_ID_HEADERS = ("element", "id")
_POSITION_HEADERS = ("position", "rank")


class OrderFile(NamedTuple):
    file: str
    name: str
    orders: dict[str, list[str]]  # by instance
    lines: Sequence[str] = ()  # the file as one id per line, as a person or a spreadsheet may have written it
    doubt: str | None = None  # about `orders`, where only the instance can tell whether they are used

    def for_instance(self, instance: Instance, one_of_many: bool) -> list[str]:
        return self.for_ids(instance.name, instance.elements, one_of_many)

    def for_ids(self, instance: str, elements: Sequence[str], one_of_many: bool) -> list[str]:
        """A file's only order serves any instance, unless both it and the instance are one named topic or group."""
        if self.lines:
            known, ids = set(elements), self.lines
            if len(ids) > 1 and ids[0] not in known and header_key(_untyped(ids[0])) in (*_ID_HEADERS, "order"):
                ids = ids[1:]
            ids = [name if name in known else _untyped(name) for name in ids]
            if not self.orders or not known.isdisjoint(ids):  # ids with spaces can look like a run
                return ids
        if self.doubt:
            notices.note(f"{self.file}: {self.doubt}")
        found = self.orders.get(instance, self.orders.get(_UNNAMED))
        if found is None and len(self.orders) == 1 and not one_of_many:
            (found,) = self.orders.values()
        if found is None:
            raise InputError(
                f"{self.file} has no order for {quote(instance)}, only for {listing(list(self.orders))}; "
                "add one, or leave the instance out"
            )
        return found


def _untyped(line: str) -> str:
    """A line without the space, quotes and formula guard that saving may have added."""
    text = line.strip()
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1].replace('""', '"')
    return unguard(text)


def read_order_file(path: Path, options: ReadOptions, sort_by: SortBy | None = None) -> OrderFile:
    with located(shown(path)):
        source = read_source(path)
        if not is_binary_table(source):
            source = source._replace(data=to_utf8(source, options.get("encoding")))
        return _read(OrderFile(shown(path), stem(source.path), {}), source, options, sort_by)


def _read(file: OrderFile, source: Source, options: ReadOptions, sort_by: SortBy | None) -> OrderFile:
    binary = is_binary_table(source)
    if source.suffix in (".json", ".jsonl") or re.match(rb'\s*(\{\s*"|\[\s*("|\]|-?\d+\s*[,\]]))', source.data):
        return file._replace(orders=_from_json(source.data))
    rows = [] if binary else lines(source.data)
    ids = [row for row in rows if row.strip() and not row.startswith("sep=")]
    named_run = source.suffix in (".run", ".trec") and all(len(row.split()) > 2 for row in ids if row[0] != "#")
    if not trec.is_plainly_a_run(rows) and (binary or not named_run):
        try:
            table = open_table(source, options, lambda head: _find_header(head, binary), side=True)
            return file._replace(orders=_from_table(table, options))
        except NoHeader as error:
            if binary:
                raise InputError(f"has no column 'element', only {listing(error.columns)}; rename one") from None
        try:
            orders, doubt = trec.read_run(rows, sort_by)
        except InputError:
            orders, doubt = {} if ids else {_UNNAMED: list[str]()}, None
        return file._replace(orders=orders, lines=ids, doubt=doubt)
    orders, doubt = trec.read_run(rows, sort_by)
    if doubt:
        notices.note(f"{file.file}: {doubt}")
    return file._replace(orders=orders)


def _from_json(data: bytes) -> dict[str, list[str]]:
    rows = [(number, row.strip()) for number, row in enumerate(data.splitlines(), 1) if row.strip()]
    one_per_line = len(rows) > 1 and rows[0][1].startswith(b"{") and rows[0][1].endswith(b"}")
    orders: dict[str, list[str]] = {}
    for number, text in rows if one_per_line else [(0, data)]:
        with located(f"line {number}" if number else "JSON"):
            record: Any = parse_json(text)
            record = {"order": record} if isinstance(record, list) else record
            record = (
                {"order": record["selected"], **record} if isinstance(record, dict) and "selected" in record else record
            )
            if one_per_line and isinstance(record, dict) and "error" in record:
                continue
            if not isinstance(record, dict) or not isinstance(record.get("order"), list):
                raise InputError("holds no order; give a list of ids, or the output of `solve --json`")
            name = str(record.get("instance", _UNNAMED))
            if name in orders:
                raise InputError(f"a second order for {quote(name)}; keep one")
            orders[name] = [parse_id(element) for element in record["order"]]
    return orders


def _find_header(rows: Sequence[Sequence[str]], alone_will_do: bool) -> Header | None:
    for index, row in enumerate(rows):
        if (len(row) > 1 or alone_will_do) and any(header_key(cell) in _ID_HEADERS for cell in row):
            return Header(index, row)
    return None


def _from_table(table: Table, options: ReadOptions) -> dict[str, list[str]]:
    keys = [header_key(cell) for cell in table.header]
    element = next(keys.index(key) for key in _ID_HEADERS if key in keys)
    position = next((keys.index(key) for key in _POSITION_HEADERS if key in keys), None)
    table = table.without_filler(element)
    table = table.with_decimal(table.strips([] if position is None else [position]), options.get("decimal"))
    orders = {}
    groups = table.groups(keys.index("instance")) if "instance" in keys else ()
    for name, part in [(name, table.take(rows)) for name, rows in groups] if groups else [(_UNNAMED, table)]:
        rows = Rows(part, {"element": element} if position is None else {"element": element, "position": position})
        (ids, named), ranks = rows.ids("element"), rows.numbers("position")
        rows.refuse(~named, "element", "the cell is empty; give the row an element or remove it")
        if ranks is not None:
            rows.refuse(np.isnan(ranks), "position", "the cell is empty; give the row a position")
        codes = ids.codes if ranks is None else ids.codes[np.argsort(ranks, kind="stable")]
        orders[name] = [ids.labels[code] for code in codes.tolist()]
    if not any(orders.values()):
        raise InputError("has a header but no rows; check the step that wrote it")
    return orders
