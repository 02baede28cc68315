"""Flags for a table that could not be read. Each set is guessed from the cells, and offered only if it works."""

from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from submodrank_cli.formats.layouts import doubts, headers
from submodrank_cli.formats.options import ReadOptions, as_flags
from submodrank_cli.formats.source import Source
from submodrank_cli.formats.tables.cells import Quantity, is_number, is_value
from submodrank_cli.formats.tables.columns import WIDE
from submodrank_cli.formats.tables.opening import is_binary_table, open_table
from submodrank_cli.formats.tables.table import Table
from submodrank_cli.support import notices
from submodrank_cli.support.arrays import Floats
from submodrank_cli.support.errors import InputError

Flags = dict[str, Any]

_LAYOUT = ("format", "function_column", "element_column", "value_column", "number_rows", "split", "delimiter")
_OTHER_DELIMITERS = ("::", "||", "space", ":")
_MOST_LISTED = 12
_SAMPLE_BYTES = 1 << 23


def advice(
    source: Source, options: ReadOptions, read: Callable[[Source, ReadOptions], object], any_guess: bool
) -> list[str]:
    """Clauses such as "as a matrix, read it with ...", the likelier first. `any_guess` admits unlikely ones."""
    if len(source.data) > _SAMPLE_BYTES and not is_binary_table(source) and b"\0" not in source.data[:4096]:
        cut = source.data.rfind(b"\n", 0, _SAMPLE_BYTES) + 1
        source = source._replace(data=source.data[:cut]) if cut and source.data.lstrip()[:1] != b"[" else source
    kept = {key: value for key, value in options.items() if key not in _LAYOUT}

    def works(flags: Flags) -> bool:
        try:
            read(source, cast(ReadOptions, kept | flags))
        except InputError:
            return False
        return True

    with notices.muted():
        if (opened := _opened(source, options, kept)) is None:
            return []
        table, dialect = opened
        guesses = [(likely, name, dialect | flags) for likely, name, flags in _guesses(table, options)]
        for wanted in (True, False)[: 1 + any_guess]:
            found = {name: flags for likely, name, flags in guesses[::-1] if likely == wanted and works(flags)}
            if found:
                return [
                    f"as {name}, read it with {as_flags(flags)}{_if_turned(table, flags)}"
                    for name, flags in list(found.items())[::-1]
                ]
    return []


def _if_turned(table: Table, flags: Flags) -> str:
    """The cells of a matrix do not tell which way round it is."""
    if flags.get("format") != "matrix" or flags.keys() & {"number_rows", "function_column", "element_column"}:
        return ""
    turned = as_flags({"element_column": table.name(0)})
    return f" (and {turned} if its rows are the things to put in order)" if table.name(0) else ""


def _opened(source: Source, options: ReadOptions, kept: Flags) -> tuple[Table, Flags] | None:
    """The table under the first delimiter that splits it, and the flags that this takes."""
    given = [options["delimiter"]] if "delimiter" in options else []
    for delimiter in [*given, None, *_OTHER_DELIMITERS]:
        flags: Flags = {} if delimiter is None else {"delimiter": delimiter}
        trial = cast(ReadOptions, kept | flags)
        try:
            table = open_table(source, trial, headers.numbered if "no_header" in kept else headers.widest)
            if "no_header" not in kept and table.header_line and _header_is_data(table):
                table, flags = open_table(source, trial, headers.numbered), {"no_header": True} | flags
        except InputError:
            continue
        if len(table.without_filler(0).lines) and not table.narrowest:
            return table.without_filler(0), flags
    return None


def _numbers(table: Table, column: int) -> Floats | None:
    try:
        table = table.with_decimal(table.strips([column]), None)
        return table.numbers(column, Quantity(value=True, matrix=True, signed=True))
    except InputError:
        return None


def _header_is_data(table: Table) -> bool:
    """Every column of numbers has a number of its own size on top; without any, a name recurs as a cell."""
    verdicts, recurs = [], False
    for column in range(min(len(table.header), _MOST_LISTED)):
        name, numbers = table.name(column), _numbers(table, column)
        recurs = recurs or (bool(name) and name in table.columns[column].ids().labels)
        if numbers is not None and not np.isnan(numbers).all():
            on_top = _numbers(table.only([column]).with_header_as_row(["?"]), 0) if is_number(name) else None
            verdicts.append(on_top is not None and abs(on_top[0]) <= 2 * np.nanmax(np.abs(numbers)) + 1)
    return all(verdicts) if verdicts else recurs


def _guesses(table: Table, options: ReadOptions) -> Iterator[tuple[bool, str, Flags]]:
    """(is it likely, its name, its flags). Of two with one name the first that works is offered."""
    width = len(table.header)
    taken = {
        options.get(key) for key in ("weight_column", "threshold_column", "cost_column", "label_column", "group_by")
    }
    taken |= set(options.get("ignore_column", ()))
    ends = range(width) if width < WIDE else [*range(_MOST_LISTED), *range(width - _MOST_LISTED, width)]
    columns = [c for c in ends if table.name(c) not in ("", "Unnamed: 0", *taken)]
    texts = [c for c in columns if doubts.share_of_numbers(table.columns[c].coded(), is_value) < 0.5]
    named = {role: table.find(str(options.get(f"{role}_column", "\0"))) for role in ("function", "element", "value")}
    if len(columns) >= 2:
        yield from _long_guesses(table, columns, texts, named)
    if columns and len(texts) <= _MOST_LISTED:
        yield from _matrix_guesses(table, columns, texts, named, options)


def _is_unique(table: Table, column: int) -> bool:
    labels = table.columns[column].ids().labels
    return len(labels) == len(table.lines) and "" not in labels


def _long_guesses(
    table: Table, columns: list[int], texts: list[int], named: dict[str, int | None]
) -> Iterator[tuple[bool, str, Flags]]:
    rest = iter([c for c in columns if c not in named.values()] * 2 + columns)
    function, element = (next(rest) if (c := named[role]) is None else c for role in ("function", "element"))
    flags: Flags = {"function_column": table.name(function), "element_column": table.name(element)}
    ids = [table.columns[column].ids() for column in (function, element)]
    if separator := doubts.list_separator(ids[1].labels, _is_unique(table, function)):
        flags["split"] = separator[0]
    pairs = len(np.unique(ids[0].codes.astype(np.int64) << 32 | ids[1].codes))
    numeric = [c for c in columns if c not in (function, element, *texts)]
    ticks = element not in texts and len(ids[1].labels) <= 2 and len(table.lines) > 3
    likely = not ticks and (element in texts or pairs == len(table.lines))
    likely = likely and (len(numeric) < 2 or not _is_unique(table, function))
    value = named["value"] if named["value"] is not None else next((c for c in numeric if c > element), None)
    if value is not None:
        yield likely, "a long table", flags | {"value_column": table.name(value)}
        yield likely, "a long table", flags | {"value_column": table.name(value), "duplicates": "max"}
    yield likely, "a long table", flags


def _matrix_guesses(
    table: Table, columns: list[int], texts: list[int], named: dict[str, int | None], options: ReadOptions
) -> Iterator[tuple[bool, str, Flags]]:
    role = "element" if named["element"] is not None and named["function"] is None else "function"
    key = named[role]
    if key is None:
        indexed = table.name(0) in ("", "Unnamed: 0") and all(map(str.isdigit, table.columns[0].ids().labels))
        key = next(
            (c for c in (*texts, 0) if _is_unique(table, c) and (c == 0 or indexed or not _is_unique(table, 0))), None
        )
    flags: Flags = {"format": "matrix"}
    if key is None:
        flags["number_rows"] = True
    elif key or named[role] is not None:
        flags[f"{role}_column"] = table.name(key)
    unwanted = [table.name(c) for c in texts if c != key] + ["Unnamed: 0"] * (
        table.name(0) == "Unnamed: 0" and key != 0
    )
    if unwanted:
        flags["ignore_column"] = [*options.get("ignore_column", ()), *unwanted]
    values = [c for c in columns if c not in (key, *texts)]
    numbers = [found for c in values[:100] if (found := _numbers(table, c)) is not None]
    tops = sorted(float(np.nan_to_num(found).max()) for found in numbers) or [0]
    likely = len(values) > max(1, len(unwanted)) and (key is not None or len(values) > 4 or tops[-1] <= 2 * tops[0] + 1)
    yield likely, "a matrix", flags
    if key is not None and values:  # survey tools write the questions under the header
        ids, cells = table.columns[key].ids(), table.columns[values[0]].coded()
        rows = [ids.labels[ids.codes[k]] for k, code in enumerate(cells.codes[:3]) if not is_value(cells.labels[code])]
        if rows and all(
            doubts.share_of_numbers(table.take(np.arange(1)).columns[c].coded(), is_value) == 0 for c in values
        ):
            yield likely, "a matrix", flags | {"ignore_row": rows}
