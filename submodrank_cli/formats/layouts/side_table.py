"""The tables of --weights, --costs and --labels: a column of ids, and one that says something about each."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from submodrank_cli.formats.layouts import doubts, headers
from submodrank_cli.formats.layouts.roles import Rows
from submodrank_cli.formats.options import Path, ReadOptions
from submodrank_cli.formats.source import read_source, shown
from submodrank_cli.formats.tables.cells import is_number
from submodrank_cli.formats.tables.opening import open_table
from submodrank_cli.formats.tables.table import Header, NoHeader, Table
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError, count, listing, located, quote, suggestion


class SideTable:
    def __init__(self, path: Path, options: ReadOptions, role: str) -> None:
        self._file, self._role, self._options = shown(path), role, options
        self._noun = "function" if role == "weight" else "element"
        self._id_name = str(options.get(f"{self._noun}_column", self._noun))
        self._flagged: Any = options.get(f"{role}_column")
        self._by_key: dict[int, tuple[Table, dict[str, Any]]] = {}
        with located(self._file):
            try:
                self._table = open_table(read_source(path), options, self._find_header, side=True)
            except NoHeader as error:
                raise InputError(
                    f"has the columns {listing(error.columns)}; give it two columns, {self._noun} and {role}"
                ) from None
        if len(headers.filled(self._table.header)) == 2 or self._named_key([self._id_name]) is not None:
            self._read([])  # nothing about the instance can change how it reads, so its faults show at once

    def _find_header(self, rows: Sequence[Sequence[str]]) -> Header | None:
        named = (headers.naming(rows, [key, self._flagged or self._role]) for key in (self._id_name, self._noun))
        found = (
            None if self._options.get("no_header") and str(self._flagged).isdigit() else next(filter(None, named), None)
        )
        return found or (None if self._role == "label" else _first_pair(rows)) or headers.widest(rows)

    def _named_key(self, names: Sequence[str]) -> int | None:
        usable = (name for name in (*names, self._noun) if name and not name.isdigit())
        return next((column for name in usable if (column := self._table.find(name)) is not None), None)

    def _other_column(self, others: list[int]) -> int:
        table, role, flagged = self._table, self._role, self._flagged
        if flagged and flagged.isdigit() and self._options.get("no_header") and int(flagged) - 1 in others:
            return int(flagged) - 1
        if flagged and (column := table.find(flagged)) is not None:
            return column
        if len(others) == 1 or (role == "label" and not flagged):
            return 1 if 1 in others else others[0]
        if (column := table.find(role)) is not None and flagged:
            notices.note(f"{self._file} has no column {quote(flagged)}, so its column {role!r} was read")
        if column is not None or flagged:
            return table.require(role if column is not None else flagged, f"--{role}-column")
        numeric = [table.name(c) for c in others if doubts.share_of_numbers(table.columns[c].coded()) == 1]
        if not numeric or any(is_number(table.name(c)) for c in others):
            raise InputError(f"has the columns {listing(table.header)}; give it two columns, {self._noun} and {role}")
        choice = shlex.quote(numeric[0]) if len(numeric) == 1 else f"and one of {listing(numeric)}"
        raise InputError(f"has more than two columns; name that of the {role}s with --{role}-column {choice}")

    def _read(self, id_names: Sequence[str]) -> tuple[Table, dict[str, Any]]:
        """The two columns, and id → number or label."""
        with located(self._file):
            columns = headers.filled(self._table.header)
            if len(columns) < 2 or (
                not self._table.name(0) and self._flagged and self._table.find(self._flagged) == columns[0]
            ):
                columns = [0, *columns]  # the ids are an index without a name
            key = self._named_key([self._id_name, *id_names])
            key = columns[0] if key is None else key
            if key not in self._by_key:
                self._by_key[key] = self._pairs(
                    self._table.only([key, self._other_column([c for c in columns if c != key])])
                )
            return self._by_key[key]

    def _pairs(self, table: Table) -> tuple[Table, dict[str, Any]]:
        header, roles = [cell.strip() for cell in table.header], {"element": 0, self._role: 1}
        if self._role == "label":  # the header may be data, and otherwise it labels an id that nobody asks for
            return table, {header[0]: header[1]} | Rows(table.without_filler(0), roles).labels()
        if is_number(table.header[1]) and table.header_line:
            table = table.with_header_as_row(["id", "number"])
        table = table.without_filler(0)
        table = table.with_decimal(table.strips([1]), self._options.get("decimal"))
        if not len(table.lines):
            raise InputError(f"has only the row {listing(header)}; give it rows of an id and a number")
        rows = Rows(table, roles)
        (ids, named), cells = rows.ids("element"), table.numbers(1)
        rows.refuse(~named, "element", "the cell is empty; give the row an id")
        rows.refuse(np.isnan(cells), self._role, "the cell is empty; give a number, or remove the row")
        numbers = rows.settle(self._role, cells, ids, named, np.ones(len(ids.labels)))
        return table, dict(zip(ids.labels, numbers.tolist(), strict=True))

    def _for(self, instance: Instance) -> tuple[Table, dict[str, Any], Sequence[str]]:
        table, given = self._read([instance.reading.get("columns", {}).get(self._noun, "")])
        return table, given, instance.functions if self._noun == "function" else instance.elements

    def _note_missing(self, ids: Sequence[str], given: dict[str, Any]) -> None:
        if missing := [name for name in ids if name not in given]:
            notices.note(
                f"{self._file} lacks {count(len(missing), self._noun)} ({listing(missing, 3)}), left unchanged"
            )

    def labels(self, instance: Instance) -> dict[str, str]:
        """Ids that the instance lacks are passed over, since a catalogue lists more than any one instance."""
        _, given, ids = self._for(instance)
        self._note_missing(ids, given)
        return {**instance.labels, **{name: given[name] for name in ids if name in given}}

    def numbers(self, instance: Instance, current: Floats, strict: bool) -> Floats:
        """`current` with this table's numbers. `strict` refuses ids that the instance lacks."""
        table, given, ids = self._for(instance)
        known, first = set(ids), table.name(0)
        if first in known and first not in given and table.header_line and table.lines[0] != table.header_line:
            raise InputError(f"{self._file}: {quote(table.name(1))}, for {quote(first)}, is not a number; correct it")
        if strict and (stranger := next((name for name in given if name not in known), None)) is not None:
            listed = table.ids(0)
            raise InputError(
                f"{self._file}: {table.place(listed.first_row(listed.code(stranger)))}: the instance has no "
                f"{self._noun} {quote(stranger)}{suggestion(stranger, ids)}; "
                "correct it, or pass over such ids with --ignore-extra"
            )
        self._note_missing(ids, given)
        return np.array([given.get(name, old) for name, old in zip(ids, current.tolist(), strict=True)])


def _first_pair(rows: Sequence[Sequence[str]]) -> Header | None:
    """In a table of two columns, the last pair of words before a pair with a number, or else that pair."""
    found = None
    for index, row in enumerate(rows):
        if len(columns := headers.filled(row)) > 2:
            return None
        if columns == [1] and len(row) == 2:
            found = Header(index, row)
        elif len(columns) == 2 and is_number(row[columns[1]]):
            return found or Header(index, row)
        elif len(columns) == 2:
            found = Header(index, row)
    return found
