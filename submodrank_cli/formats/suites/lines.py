"""Instances of tests and the lines that they run. Many tests run the same lines, so each set is unpacked once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, stem
from submodrank_cli.formats.suites.record import Lines, Record, parse_record
from submodrank_cli.formats.tables.columns import Index, encode
from submodrank_cli.model.instance import Instance, linear_instance
from submodrank_cli.model.matrix import Entries
from submodrank_cli.support import limits
from submodrank_cli.support.arrays import Ints, spans
from submodrank_cli.support.errors import InputError

SHORTEST = 1e-6  # seconds; no test is free


def of_sets(name: str, tests: Sequence[str], items: Sequence[str], sets: Sequence[Ints], which: Ints) -> Instance:
    """Test k holds the items in `sets[which[k]]`, which rise."""
    starts = np.cumsum([0, *map(len, sets)])
    limits.check(int(np.diff(starts)[which].sum()), limits.ENTRIES, "entries")
    sizes, places = spans(starts, which)
    item = np.concatenate([np.zeros(0, np.uint32), *sets], dtype=np.uint32, casting="unsafe")[places]
    del places
    return linear_instance(
        name, tests, items, Entries(item, np.arange(len(tests), dtype=np.uint32).repeat(sizes), np.ones(len(item)))
    )


def _numbers(bits: int) -> Ints:
    packed = np.frombuffer(bits.to_bytes((bits.bit_length() + 7) // 8, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool))


def of_lines(name: str, tests: Sequence[str], lines: Sequence[Lines], root: str = "") -> Instance:
    """A function `path:line` for each line that some test runs, by path and line. `root` is left off the paths."""
    distinct = Index()
    which, everything = encode(lines, distinct), dict[str, int]()
    parts = {part for held in distinct for part in held}
    for path, bits in parts:
        everything[path] = everything.get(path, 0) | bits
    ids, known = list[str](), dict[str, tuple[int, Ints]]()
    for path, bits in sorted(everything.items()):
        known[path] = len(ids), _numbers(bits)
        ids += [f"{path[len(root) :]}:{line}" for line in known[path][1].tolist()]
    unpacked = {(path, bits): known[path][0] + np.searchsorted(known[path][1], _numbers(bits)) for path, bits in parts}
    sets = [np.concatenate([np.zeros(0, np.int64), *map(unpacked.__getitem__, sorted(held))]) for held in distinct]
    return replace(of_sets(name, tests, ids, sets, which), reading={"root": root} if root else {})


def of_record(name: str, record: Record, tests: Sequence[str]) -> Instance:
    chosen = [record.tests[test] for test in tests]
    instance = of_lines(name, tests, [record.lines_of(test) for test in chosen])
    return replace(instance, cost=np.maximum([test.seconds for test in chosen], SHORTEST), sources=record.sources)


def record_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(_read_record, source))


def _read_record(source: Source) -> Instance:
    if not (record := parse_record(source.data)).tests:
        raise InputError("holds no tests; record again with `pytest --submodrank-record PACKAGE`")
    return of_record(stem(source.path), record, list(record.tests))
