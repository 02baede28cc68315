"""LCOV trace files, as geninfo(1) describes them. Only `TN`, `SF` and `DA` lines matter here."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, stem, to_utf8
from submodrank_cli.formats.suites.lines import of_lines
from submodrank_cli.formats.suites.record import Lines, union
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import limits, notices
from submodrank_cli.support.errors import InputError, quote

_MARK = re.compile(rb"\n[ \t]*(TN:|SF:|KF:|end_of_record)([^\n]*)")
_COUNT = re.compile(rb"\n[ \t]*DA: *(\d{1,9}) *, *(-?[\d.]+(?:[eE][+-]?\d+)?) *(?:,[^\n]*)?(?![^\n])")
_FAULT = re.compile(
    rb"\n[ \t]*(?!DA: *\d{1,9} *, *-?\d+(\.\d*)?([eE][+-]?\d+)? *(,|\n|\Z)|(?!DA:)[A-Z]+:|#|\s*?(\n|\Z))([^\n]*)"
)


def read_traces(data: bytes) -> dict[str, Lines]:
    """Test name → the lines that it hits. A name holds until the next `TN`."""
    text = b"\n" + data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    traces: dict[str, list[tuple[str, int]]] = {}
    test, path, start = "", None, 0

    def refuse(offset: int, message: str) -> InputError:
        line = text.count(b"\n", 0, offset + 1)
        return InputError(f"line {line}: {message}")

    for mark in [*_MARK.finditer(text), None]:
        end = mark.start() if mark else len(text)
        if fault := _FAULT.search(text, start, end):
            raise refuse(fault.start(), f"{quote(fault[5].decode())} is no LCOV line; write one such as DA:12,1")
        if path is not None and (not mark or mark[1] != b"end_of_record"):
            raise refuse(end, f"the record of {quote(path)} has no end_of_record; check that the file is complete")
        if path is not None:
            traces[test].append((path, _hit_lines(text[start:end])))
        elif stray := _COUNT.search(text, start, end):
            raise refuse(stray.start(), "a DA line stands outside every record; put SF: and the file's path above it")
        if mark:
            start, name = mark.end(), mark[2].decode().strip()
            test, path = name if mark[1] == b"TN:" else test, name if mark[1] in (b"SF:", b"KF:") else None
            if mark[1] != b"end_of_record":
                traces.setdefault(test, [])
    return {test: union(tuple(part for part in held if part[1])) for test, held in traces.items()}


@lru_cache(256)
def _hit_lines(section: bytes) -> int:
    lines = [int(line) for line, hits in _COUNT.findall(section) if hits != b"0" and float(hits) > 0]
    limits.check(max(lines, default=0), limits.IDS, "lines")
    hit = np.zeros(max(lines, default=0) + 1, bool)
    hit[lines] = True
    return int.from_bytes(np.packbits(hit, bitorder="little").tobytes(), "little")


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(_read, to_utf8(source, options.get("encoding")), stem(source.path)))


def _read(data: bytes, name: str) -> Instance:
    traces = read_traces(data)
    unnamed = traces.pop("", ())
    if not traces:
        raise InputError(
            "names no test in a TN: line; capture each test with `lcov --test-name`, "
            "or give a file per test with --element-per-file"
        )
    if unnamed:
        notices.note("left out the records without a test name; capture each test with `lcov --test-name`")
    return of_lines(name, list(traces), list(traces.values()))
