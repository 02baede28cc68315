"""How a table was read, as `validate` tells it."""

from collections.abc import Mapping, Sequence
from typing import Any

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.support.errors import count


def account(
    table: Table, options: ReadOptions, layout: str, roles: Mapping[str, str], ignored: Sequence[str], rows: str
) -> dict[str, Any]:
    """`roles` maps each role to its column's name, and `rows` says what a row is."""
    text = table.dialect["file"] == "CSV"
    titles = [count(len(table.titles), f"title {table.unit}")] if table.titles else []
    return {
        "layout": layout,
        "rows": rows,
        "columns": dict(roles),
        "dialect": {
            **table.dialect,
            **({"decimal": table.mark} if table.mark and (text or table.mark != ".") else {}),
            **({"header_line": table.header_line} if table.header_line else {}),
            **{key: options.get(key) for key in ("split", "at_least") if key in options},
        },
        "ignored_columns": list(ignored),
        "skipped": [*titles, *table.skipped],
    }
