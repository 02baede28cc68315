"""The record that the pytest plugin keeps: which test runs which line, and for how long. It needs no numpy."""

import gzip
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from submodrank_cli.support import limits
from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import parse_number

NAME = ".submodrank"
KEY, VERSION = "submodrank_record", 1

Lines = tuple[tuple[str, int], ...]  # by file: its path, and a number whose bit k says whether line k ran


class Test(NamedTuple):
    seconds: float  # without its shared fixtures
    lines: Lines
    fixtures: tuple[str, ...] = ()


class Fixture(NamedTuple):
    """One set-up and tear-down of a fixture that is wider than a test."""

    seconds: float
    lines: Lines
    scope: str  # the node id of its class, module or package; empty for the session
    parametrised: bool = False


class TooNew(InputError):
    pass


@dataclass
class Record:
    tests: dict[str, Test] = field(default_factory=dict)
    fixtures: dict[str, Fixture] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)  # path → its `blob_id` when it was recorded

    def update(self, other: "Record") -> None:
        self.tests |= other.tests
        self.fixtures |= other.fixtures
        self.sources |= other.sources

    def lines_of(self, test: Test) -> Lines:
        """With those of its fixtures."""
        shared = [self.fixtures[key].lines for key in test.fixtures if self.fixtures[key].lines]
        return union(test.lines, *shared) if shared else test.lines

    def to_text(self) -> str:
        """Equal sets of lines are written once, and referred to by their index."""
        used = {key: None for test in self.tests.values() for key in test.fixtures}
        files, sets, fixtures = dict[str, int](), dict[Lines, int](), {key: k for k, key in enumerate(used)}
        tests = {
            name: [
                round(test.seconds, 6),
                sets.setdefault(test.lines, len(sets)),
                [fixtures[key] for key in test.fixtures],
            ]
            for name, test in self.tests.items()
        }
        shared = {
            key: [round(one.seconds, 6), sets.setdefault(one.lines, len(sets)), one.scope, one.parametrised]
            for key, one in ((key, self.fixtures[key]) for key in used)
        }
        lines = [[[files.setdefault(path, len(files)), f"{bits:x}"] for path, bits in held] for held in sets]
        sources = {path: self.sources.get(path, "") for path in files}
        return json.dumps({KEY: VERSION, "files": sources, "lines": lines, "fixtures": shared, "tests": tests})

    def save(self, path: Path) -> None:
        """In one step, so that a reader never sees half of it."""
        draft = path.with_name(f"{path.name}.{os.urandom(4).hex()}.tmp")
        try:
            draft.write_bytes(gzip.compress(self.to_text().encode(), 6, mtime=0))
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def union(*sets: Lines) -> Lines:
    merged: dict[str, int] = {}
    for held in sets:
        for path, bits in held:
            merged[path] = merged.get(path, 0) | bits
    return tuple(sorted(merged.items()))


def blob_id(content: bytes) -> str:
    """What git calls this content, whatever its line ends."""
    content = content.replace(b"\r\n", b"\n")
    return hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()


def parse_record(data: bytes | str) -> Record:
    try:
        document = json.loads(data)
        if type(document[KEY]) is int and document[KEY] > VERSION:
            raise TooNew(
                f"is a record of version {document[KEY]}, and this release reads {VERSION}; upgrade submodrank"
            )
        return _record(document)
    except TooNew:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(
            f"is not a whole record ({quote(error)}); record again with `pytest --submodrank-record PACKAGE`"
        ) from None


def _record(document: Mapping[str, Any]) -> Record:
    sources = {path: str(blob) for path, blob in document["files"].items()}
    paths = dict(enumerate(sources))
    sets = dict(enumerate(tuple((paths[file], _bits(bits)) for file, bits in held) for held in document["lines"]))
    fixtures = {
        key: Fixture(parse_number(seconds), sets[lines], str(scope), bool(parametrised))
        for key, (seconds, lines, scope, parametrised) in document["fixtures"].items()
    }
    keys = dict(enumerate(fixtures))
    tests = {
        name: Test(parse_number(seconds), sets[lines], tuple([keys[k] for k in used]))
        for name, (seconds, lines, used) in document["tests"].items()
    }
    return Record(tests, fixtures, sources)


def _bits(text: str) -> int:
    limits.check(4 * len(text), limits.IDS, "lines")
    if (bits := int(text, 16)) < 0:
        raise ValueError("negative lines")
    return bits
