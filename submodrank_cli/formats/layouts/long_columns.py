"""Long tables, which have one row per entry: finding their columns and their groups."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from submodrank_cli.formats.layouts import doubts
from submodrank_cli.formats.layouts.account import account
from submodrank_cli.formats.layouts.lists import exploded, holds_lists
from submodrank_cli.formats.layouts.long_entries import read_rows
from submodrank_cli.formats.options import ReadOptions, flag
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.tables.cells import header_key
from submodrank_cli.formats.tables.delimited import delimiter_of
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import jit, notices
from submodrank_cli.support.arrays import in_parallel
from submodrank_cli.support.errors import InputError, count, listing, quote

ROLES = ("function", "element", "value", "item", "type", "weight", "threshold", "cost", "item_weight")
_NUMERIC = ("value", "weight", "threshold", "cost", "item_weight")


def option_of(role: str) -> str:
    return "group_by" if role == "group" else f"{role}_column"


def column_names(options: ReadOptions, roles: Sequence[str] = ROLES) -> dict[str, str]:
    """Role → header. A column that a flag names serves no other role, whatever it is called."""
    flagged = {
        role: str(options.get(key)) for role in (*roles, "label", "group") if (key := option_of(role)) in options
    }
    taken = [header_key(name) for name in (*flagged.values(), *dict.fromkeys(options.get("ignore_column", ())))]
    for name in flagged.values():
        if taken.count(header_key(name)) > 1:
            raise InputError(f"column {quote(name)} is given two roles; a column serves one, so change a flag")
    return {role: flagged.get(role, role) for role in roles if role in flagged or role not in taken} | flagged


def ignored_columns(table: Table, options: ReadOptions) -> set[int]:
    """A name stands for all columns that have it."""
    ignored = set()
    for name in options.get("ignore_column", ()):
        same = {c for c, cell in enumerate(table.header) if cell.strip() == name}
        ignored |= same or {table.require(name, "--ignore-column")}
    return ignored


def find_columns(
    table: Table, options: ReadOptions, names: Mapping[str, str], needed: Collection[str]
) -> dict[str, int]:
    """Role → column. Beside a side table, a flag may name a column of that one instead."""
    columns, keys = {}, list(map(header_key, table.header))
    for role, name in names.items():
        flagged = option_of(role) in options
        if keys.count(header_key(name)) > 1 and not flagged:
            raise InputError(f"the header has {quote(name)} twice; rename or remove one")
        column = (
            table.require(name, flag(option_of(role))) if flagged and f"{role}s" not in options else table.find(name)
        )
        if column is not None and (flagged or role in needed or column not in table.hidden):
            columns[role] = column
    return columns


def in_groups(table: Table, group: int | None, name: str, read: Callable[[Table, str], Instance]) -> Iterator[Part]:
    if not len(table.lines):
        raise InputError("has a header but no rows; check the step that wrote it")
    if group is None:
        yield Part(name, partial(read, table, name))
    else:
        for label, rows in table.groups(group):
            yield Part(label, partial(read, table.take(rows), label), f"group {quote(label)}")


def note_unused(table: Table, options: ReadOptions, columns: Mapping[str, int], roles: Collection[str]) -> list[str]:
    """Returns the names of all columns without a role."""
    unused = [c for c in range(len(table.header)) if c not in columns.values() and table.name(c)]
    if unexpected := [table.name(c) for c in unused if c not in ignored_columns(table, options) | table.incidental]:
        hint = doubts.role_hint(unexpected, set(roles) - set(columns))
        notices.note(f"ignored {'column' if len(unexpected) == 1 else 'columns'} {listing(unexpected)}{hint}")
    return [table.name(c) for c in unused]


def parts(table: Table, name: str, options: ReadOptions) -> Iterator[Part]:
    columns = find_columns(table, options, column_names(options), ROLES[:2])
    _check(table, options, columns)
    ignored_columns(table, options)
    doubts.about_the_head(table, options, columns)
    ignored = note_unused(table, options, columns, ROLES)
    named = {role: table.name(column) for role, column in columns.items()}
    table = table.only(list(columns.values()))
    roles = {role: column for column, role in enumerate(columns)}
    id_columns = [table.columns[roles[role]] for role in ("function", "element", "item") if role in roles]
    in_parallel(lambda column: column.ids(), id_columns, len(table.lines))  # each column remembers its ids
    table = table.without_filler(roles["function"])
    table = table.without_rows(options.get("ignore_row", ()), [roles["function"], roles["element"]])
    lists = "split" in options or holds_lists(table.columns[roles["element"]])
    if lists:
        parallel = [roles[role] for role in ("value", "cost") if role in roles]
        table = exploded(
            table, roles["element"], parallel, delimiter_of(options["split"]) if "split" in options else None
        )
    table = table.with_decimal(table.strips([roles[r] for r in _NUMERIC if r in roles]), options.get("decimal"))
    doubts.about_long_rows(table, roles, lists)
    if len(table.lines) > 2_000_000:
        jit.warm_up()  # sorting the rows leaves a core idle
    reading = account(table, options, "long", named, ignored, "lists of entries" if lists else "entries")
    return in_groups(table, roles.get("group"), name, partial(_read, roles, options, lists, reading))


def _read(
    roles: dict[str, int], options: ReadOptions, lists: bool, reading: dict[str, Any], table: Table, name: str
) -> Instance:
    return replace(read_rows(table, name, roles, options, lists), reading=reading)


def _check(table: Table, options: ReadOptions, columns: Mapping[str, int]) -> None:
    if "at_least" in options and "value" not in columns:
        raise InputError("--at-least needs values to compare; name their column with --value-column")
    needed = ("function", "element", "item" if "item" in columns else "value")
    if table.narrowest and table.narrowest[0] <= max(columns[role] for role in needed if role in columns):
        cells, line = table.narrowest
        raise InputError(
            f"{table.unit} {line} has {count(cells, 'cell')}, but the header has {len(table.header)}; "
            "complete or remove it"
        )
