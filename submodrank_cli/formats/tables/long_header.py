"""Long tables, which have one row per entry: finding their columns and their groups."""

from collections.abc import Iterator, Sequence
from functools import partial

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.tables.cells import header_key
from submodrank_cli.formats.tables.columns import Table
from submodrank_cli.formats.tables.long_instance import read_rows
from submodrank_cli.support import jit, notices
from submodrank_cli.support.arrays import in_parallel
from submodrank_cli.support.errors import InputError, count, listing, quote, suggestion

ROLES = ("function", "element", "value", "item", "type", "weight", "threshold", "cost", "item_weight")
_NUMERIC = ("value", "weight", "threshold", "cost", "item_weight")


def column_names(options: ReadOptions) -> dict[str, str]:
    """Role → header. A column that a flag names serves no other role, whatever it is called."""
    flagged = {role: str(options.get(f"{role}_column")) for role in ROLES if f"{role}_column" in options}
    if "group_by" in options:
        flagged["group"] = options["group_by"]
    taken = [header_key(name) for name in flagged.values()]
    for name in flagged.values():
        if taken.count(header_key(name)) > 1:
            raise InputError(f"column {quote(name)} is given two roles; a column serves one, so change a flag")
    for role in ROLES[:2]:
        if role in taken and role not in flagged:
            raise InputError(f"column {role!r} is given another role; name the {role}s with --{role}-column")
    return {role: role for role in ROLES if role not in taken} | flagged


def is_header(row: Sequence[str], names: dict[str, str]) -> bool:
    keys = {header_key(cell) for cell in row}
    return header_key(names["function"]) in keys and header_key(names["element"]) in keys


def parts(table: Table, name: str, options: ReadOptions) -> Iterator[Part]:
    columns = _find_columns(table, options)
    table = table.only(list(columns.values()))
    roles = {role: column for column, role in enumerate(columns)}
    table = table.with_decimal([roles[role] for role in _NUMERIC if role in roles], options.get("decimal"))
    id_columns = [table.columns[roles[role]] for role in ("function", "element", "item") if role in roles]
    in_parallel(lambda column: column.ids(), id_columns, len(table.lines))  # each column remembers its ids
    table = table.without_filler(roles["function"])
    if not len(table.lines):
        raise InputError("has a header but no rows; check the step that wrote it")
    if len(table.lines) > 2_000_000:
        jit.warm_up()  # sorting the rows leaves a core idle
    read = partial(read_rows, roles=roles, duplicates=options.get("duplicates"))
    if "group" not in roles:
        yield Part(name, partial(read, table, name))
    else:
        for group, rows in table.groups(roles["group"]):
            yield Part(group, partial(read, rows, group), f"group {quote(group)}")


def _find_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    keys = [header_key(name) for name in table.header]
    columns = {}
    for role, name in column_names(options).items():
        flag = "group_by" if role == "group" else f"{role}_column"
        if keys.count(header_key(name)) > 1:
            raise InputError(f"the header has {quote(name)} twice; rename or remove one")
        if header_key(name) in keys:
            columns[role] = keys.index(header_key(name))
        elif flag in options:
            choices = listing([cell.strip() for cell in table.header], 12)
            raise InputError(f"has no column {quote(name)}; give --{flag.replace('_', '-')} one of {choices}")
    ignored = [cell.strip() for c, cell in enumerate(table.header) if c not in columns.values() and cell.strip()]
    if ignored:
        hint = next(filter(None, (suggestion(header_key(cell), set(ROLES) - set(columns)) for cell in ignored)), "")
        notices.note(f"ignored {'column' if len(ignored) == 1 else 'columns'} {listing(ignored)}{hint}")
    needed = [
        columns[role] for role in ("function", "element", "item" if "item" in columns else "value") if role in columns
    ]
    if table.narrowest and table.narrowest[0] <= max(needed):
        cells, line = table.narrowest
        raise InputError(
            f"{table.unit} {line} has {count(cells, 'cell')}, but the header has {len(keys)}; complete or remove it"
        )
    return columns
