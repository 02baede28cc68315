"""Set systems as benchmarks and coverage dumps write them. Each item becomes a function."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, lines, stem, to_utf8
from submodrank_cli.formats.tables.columns import Index, encode
from submodrank_cli.formats.tables.delimited import delimiter_of
from submodrank_cli.model.instance import Instance, linear_instance
from submodrank_cli.model.matrix import Entries
from submodrank_cli.support import limits, notices
from submodrank_cli.support.arrays import Floats, Ints, members, run_heads
from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import parse_number

_JOINED = rb"(?m)^[^\s,;]+([,;]) ?[^\s,;]+(\1 ?[^\s,;]+)*\s*$"


def function_per_item(
    name: str,
    elements: Sequence[str],
    items: Sequence[str],
    item: Ints,
    element: Ints,
    cost: Floats | None = None,
) -> Instance:
    """Any one element that holds an item covers its function. Repeats count once."""
    pairs = element.astype(np.uint64)
    pairs <<= np.uint64(32)
    pairs |= item.astype(np.uint32, copy=False)
    pairs.sort()
    pairs = pairs if (heads := run_heads(pairs)).all() else pairs[heads]
    halves = pairs.view(np.uint32).reshape(-1, 2).T[:: 1 if sys.byteorder == "little" else -1]
    return linear_instance(
        name, elements, items, Entries(halves[0].copy(), halves[1].copy(), np.ones(len(pairs))), cost
    )


def _numbered(size: int) -> list[str]:
    return list(map(str, range(1, size + 1)))


def sets_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    data, name = to_utf8(source, options.get("encoding")), stem(source.path)
    yield Part(name, partial(_read_sets, data, name, options))


def items_by_line(data: bytes, options: ReadOptions, index: Index) -> list[Ints]:
    rows, delimiter = lines(data), delimiter_of(options["delimiter"]) if "delimiter" in options else None
    limits.check(len(rows), limits.IDS, "lines")
    if delimiter is None and (b"," in data or b";" in data) and (joined := re.search(_JOINED, data)):
        raise InputError(
            f"the line {quote(joined[0].decode().strip(), 30)} may list several items; "
            f"say what separates them with --delimiter '{joined[1].decode()}' or --delimiter space"
        )
    return [
        encode(filter(None, map(str.strip, row.split(delimiter))) if delimiter else row.split(), index) for row in rows
    ]


def _read_sets(data: bytes, name: str, options: ReadOptions) -> Instance:
    """Line k lists the items of element k."""
    held = items_by_line(data, options, index := Index())
    if not len(held[-1]):
        notices.note(f"the last line, {len(held)}, is empty, and like every empty line is an element without items")
    element = np.repeat(np.arange(len(held), dtype=np.uint32), [len(items) for items in held])
    return function_per_item(name, _numbered(len(held)), list(index), np.concatenate(held), element)


class _Numbers:
    """A file's words, as whole numbers where they are; the others are -1."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        if data.translate(None, b"0123456789 \t\r\n"):
            wholes = (int(word) if word.isdigit() and len(word) < 19 else -1 for word in data.split())
            self.values: Ints = np.fromiter(wholes, np.int64)
        else:
            self.values = np.fromstring(data, np.int64, sep=" ")

    def refuse(self, offset: int, message: str) -> InputError:
        word = next(islice(re.finditer(rb"\S+", self._data), offset, None))
        line = len(self._data[: word.end()].splitlines())
        return InputError(
            f"line {line}: {quote(word[0].decode())} {message}; check the file, and --from orlib or orlib-rail"
        )

    def wholes(self, places: Ints, least: int, most: int, what: Callable[[int], str]) -> Ints:
        """`what` names the part of the file that holds the k-th of them."""
        if len(places) and places[-1] >= len(self.values):
            raise _ends_within(what(len(places) - 1))
        values = self.values[places]
        if (bad := (values < least) | (values > most)).any():
            k = int(bad.argmax())
            raise self.refuse(int(places[k]), f"in {what(k)} is not a whole number from {least} to {most:,}")
        return values

    def costs(self, places: Ints, what: Callable[[int], str]) -> Floats:
        if len(places) and places[-1] >= len(self.values):
            raise _ends_within(what(len(places) - 1))
        cost = self.values[places].astype(np.float64)
        others = np.flatnonzero((cost < 0) | (cost > 1e18)).tolist()
        words = self._data.split() if others else []
        for k in others:
            try:
                cost[k] = parse_number(words[places[k]].decode())
            except InputError:
                raise self.refuse(int(places[k]), f"in {what(k)} is not a cost of 0 or more") from None
        return cost


def _ends_within(what: str) -> InputError:
    return InputError(f"ends within {what}; check that it is complete, and --from orlib or orlib-rail")


def orlib_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    data, name = to_utf8(source, options.get("encoding")), stem(source.path)
    yield Part(name, partial(_read_orlib, data, name, options.get("format") == "orlib-rail"))


def _read_orlib(data: bytes, name: str, rail: bool) -> Instance:
    """OR-Library set cover: all costs and then a list per row, or for `rail` a cost and a list per column."""
    numbers = _Numbers(data)
    rows, columns = numbers.wholes(np.arange(2), 1, limits.IDS, lambda k: "the header").tolist()
    words = memoryview(numbers.values)  # type: ignore[arg-type]
    if max(rows, columns) > len(words):
        raise InputError(
            f"the header announces {rows:,} rows and {columns:,} columns, but the file holds only "
            f"{len(words):,} numbers; check that it is complete"
        )
    noun, lists, most = ("column", columns, rows) if rail else ("row", rows, columns)
    heads, at = list[int](), 3 if rail else 2 + columns  # where each list's length stands
    while len(heads) < lists and at < len(words) and 0 <= words[at] <= limits.ENTRIES:
        heads.append(at)
        at += words[at] + 1 + rail
    starts = np.array(heads, np.int64)
    cost = (
        numbers.costs(starts - 1, lambda k: f"column {k + 1}")
        if rail
        else numbers.costs(2 + np.arange(columns), lambda k: "the costs")
    )
    owner, places = members(
        np.column_stack([starts + 1, starts + 1 + numbers.values[starts]]).ravel(), 2 * np.arange(len(starts))
    )
    member = numbers.wholes(places, 1, most, lambda k: f"{noun} {owner[k] + 1}") - 1
    if len(heads) < lists:
        numbers.wholes(np.array([at]), 0, limits.ENTRIES, lambda k: f"{noun} {len(heads) + 1}")
    if at - rail < len(words):
        raise numbers.refuse(at - rail, "follows the last list that the header announces")
    row, column = (member, owner) if rail else (owner, member)
    return function_per_item(name, _numbered(columns), _numbered(rows), row, column, cost)
