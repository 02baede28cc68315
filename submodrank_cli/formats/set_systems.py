"""Set systems as benchmarks and coverage dumps write them. Each item becomes a function."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, lines, stem, to_utf8
from submodrank_cli.formats.tables.columns import encode
from submodrank_cli.formats.tables.delimited import delimiter_of
from submodrank_cli.model.instance import Instance, linear_instance
from submodrank_cli.model.matrix import Entries, by_element
from submodrank_cli.support import limits, notices
from submodrank_cli.support.arrays import Floats, Ints, run_heads
from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import parse_number


def function_per_item(
    name: str,
    elements: Sequence[str],
    items: Sequence[str],
    item: Ints,
    element: Ints,
    cost: Floats | None = None,
) -> Instance:
    """Any one element that holds an item covers its function. Repeats count once."""
    entries = by_element(Entries(item, element, np.ones(len(item))))
    heads = run_heads(entries.element, entries.owner)
    return linear_instance(name, elements, items, entries if heads.all() else entries.take(heads), cost)


def _numbered(size: int) -> list[str]:
    return [str(number) for number in range(1, size + 1)]


def sets_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    data, name = to_utf8(source, options.get("encoding")), stem(source.path)
    delimiter = delimiter_of(options["delimiter"]) if "delimiter" in options else None
    yield Part(name, partial(_read_sets, data, name, delimiter))


def _read_sets(data: bytes, name: str, delimiter: str | None) -> Instance:
    """Line k lists the items of element k."""
    rows = lines(data)
    limits.check(len(rows), limits.IDS, "lines")
    if delimiter is None and (joined := re.search(rb"(?m)^[^\s,;]+([,;]) ?[^\s,;]+(\1 ?[^\s,;]+)*\s*$", data)):
        raise InputError(
            f"the line {quote(joined[0].decode().strip(), 30)} may list several items; "
            f"say what separates them with --delimiter '{joined[1].decode()}' or --delimiter space"
        )
    if not rows[-1].strip():
        notices.note(f"the last line, {len(rows)}, is empty, and like every empty line is an element without items")
    index: dict[str, int] = {}
    held = [
        encode(filter(None, map(str.strip, row.split(delimiter))) if delimiter else row.split(), index) for row in rows
    ]
    element = np.repeat(np.arange(len(rows), dtype=np.uint32), [len(items) for items in held])
    return function_per_item(name, _numbered(len(rows)), list(index), np.concatenate(held), element)


class _Numbers:
    """A file's numbers, taken in turn."""

    def __init__(self, data: bytes) -> None:
        self._data, self._words, self._next = data, data.split(), 0

    def __len__(self) -> int:
        return len(self._words)

    def _refuse(self, offset: int, message: str) -> InputError:
        words = re.finditer(rb"\S+", self._data)
        word = next(match for number, match in enumerate(words) if number == offset)
        line = len(self._data[: word.end()].splitlines())
        return InputError(
            f"line {line}: {quote(word[0].decode())} {message}; check the file, and --from orlib or orlib-rail"
        )

    def _take(self, size: int, what: str) -> list[bytes]:
        if self._next + size > len(self._words):
            raise InputError(f"ends within {what}; check that it is complete, and --from orlib or orlib-rail")
        self._next += size
        return self._words[self._next - size : self._next]

    def wholes(self, size: int, least: int, most: int, what: str) -> list[int]:
        values = [int(word) if word.isdigit() and len(word) < 30 else -1 for word in self._take(size, what)]
        if values and not least <= min(values) <= max(values) <= most:
            bad = next(k for k, value in enumerate(values) if not least <= value <= most)
            raise self._refuse(self._next - size + bad, f"in {what} is not a whole number from {least} to {most:,}")
        return values

    def cost(self, what: str) -> float:
        (word,) = self._take(1, what)
        try:
            return float(word) if word.isdigit() and len(word) < 30 else parse_number(word.decode())
        except InputError:
            raise self._refuse(self._next - 1, f"in {what} is not a cost of 0 or more") from None

    def finish(self) -> None:
        if self._next < len(self._words):
            raise self._refuse(self._next, "follows the last list that the header announces")


def orlib_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    data, name = to_utf8(source, options.get("encoding")), stem(source.path)
    yield Part(name, partial(_read_orlib, data, name, options.get("format") == "orlib-rail"))


def _read_orlib(data: bytes, name: str, rail: bool) -> Instance:
    """OR-Library set cover: all costs and then a list per row, or for `rail` a cost and a list per column."""
    numbers = _Numbers(data)
    rows, columns = numbers.wholes(2, 1, limits.IDS, "the header")
    if max(rows, columns) > len(numbers):
        raise InputError(
            f"the header announces {rows:,} rows and {columns:,} columns, but the file holds only "
            f"{len(numbers):,} numbers; check that it is complete"
        )
    cost = [] if rail else [numbers.cost("the costs") for _ in range(columns)]
    noun, lists, most = ("column", columns, rows) if rail else ("row", rows, columns)
    members: list[int] = []
    sizes: list[int] = []
    for number in range(1, lists + 1):
        what = f"{noun} {number}"
        if rail:
            cost.append(numbers.cost(what))
        sizes += numbers.wholes(1, 0, limits.ENTRIES, what)
        members += numbers.wholes(sizes[-1], 1, most, what)
    numbers.finish()
    owner, member = np.repeat(np.arange(lists), sizes), np.array(members, np.int64) - 1
    row, column = (member, owner) if rail else (owner, member)
    return function_per_item(name, _numbered(columns), _numbered(rows), row, column, np.array(cost))
