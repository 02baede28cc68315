"""The table of input formats. `--from`, its help, extensions, recognition and errors all follow from it."""

import re
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import NamedTuple

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source


class Format(NamedTuple):
    name: str
    extensions: tuple[str, ...]
    looks_like: Callable[[Source], bool] | None  # None if only its extension or --from can tell
    reader: str  # "module:function" under `formats`, imported when it is needed
    traits: tuple[str, ...] = ()

    def parts(self, source: Source, options: ReadOptions) -> Iterator[Part]:
        module, _, function = self.reader.partition(":")
        parts: Iterator[Part] = getattr(import_module(f"{__package__}.{module}"), function)(source, options)
        return parts


# Traits: a file holds many instances; the flags for tables apply; its elements are tests, or have vectors.
# Or the key of one flag for tables.
MANY, TABLE, SUITE, VECTORS = "many", "table", "suite", "vectors"
NPY = b"\x93NUMPY"


def _opens_with(pattern: bytes) -> Callable[[Source], bool]:
    """The pattern meets the start of the file without NUL bytes, byte-order marks and leading space."""
    return lambda source: bool(
        re.match(pattern, source.data[:65536].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n"))
    )


_is_json = _opens_with(rb"[{[]")


def _is_json_lines(source: Source) -> bool:
    return _is_json(source) and bool(re.match(rb"[^{]*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{", source.data))


_opens_with_objects = _opens_with(rb"\[\s*\{")
_opens_with_flat_line = _opens_with(rb'\{\s*"(?![^\r\n]*:\s*\[\s*\{)(?:[^\r\n]*\}[ \t]*(?:[\r\n]|\Z)|[^\r\n]{60000})')
_opens_with_two_lines = _opens_with(rb"[^\r\n]*\}[ \t]*[\r\n]\s*\{")
_has_our_keys = _opens_with(rb'(?s).*?"(?:functions|order|results|selected)"\s*:\s*\[')


def is_records(source: Source) -> bool:
    """A JSON list of objects, or objects line by line, that are neither instances nor results."""
    by_line = source.suffix in (".jsonl", ".ndjson") or _opens_with_two_lines(source)
    return (_opens_with_objects(source) or (by_line and _opens_with_flat_line(source))) and not _has_our_keys(source)


def _is_mutation_report(source: Source) -> bool:
    opens = _opens_with(rb'(?s)\{.*?"(schemaVersion"\s*:|files"\s*:\s*\{)')
    return opens(source) and not re.search(rb'"functions"\s*:\s*\[', source.data)


# The first line that recognises a file wins.
_TABLE = (
    Format("vectors", (".npy",), lambda source: source.data.startswith(NPY), "vectors.reading:parts", (TABLE, VECTORS)),
    Format("similarity", (), None, "vectors.reading:parts", (TABLE, VECTORS)),
    Format("coverage", (".coverage",), _opens_with(b"SQLite format 3"), "suites.coverage_data:parts", (SUITE,)),
    Format(
        "pytest", (".submodrank",), _opens_with(rb'\{\s*"submodrank_record"'), "suites.lines:record_parts", (SUITE,)
    ),
    Format("lcov", (".info", ".lcov"), _opens_with(rb"(TN:[^\n]*\s+)*SF:"), "suites.lcov:parts", (SUITE,)),
    Format("mutations", (".json",), _is_mutation_report, "suites.mutations:parts", (SUITE,)),
    Format("records", (".json", ".jsonl", ".ndjson"), is_records, "layouts.choice:parts", (TABLE,)),
    Format("jsonl", (".jsonl", ".ndjson"), _is_json_lines, "json.document:line_parts", (MANY,)),
    Format("json", (".json",), _is_json, "json.document:parts"),
    Format("csv", (".csv", ".tsv", ".xlsx", ".parquet"), lambda source: True, "layouts.choice:parts", (TABLE,)),
    Format("matrix", (), None, "layouts.choice:parts", (TABLE,)),
    Format("sets", (), None, "set_systems:sets_parts"),
    Format("orlib", (), None, "set_systems:orlib_parts"),
    Format("orlib-rail", (), None, "set_systems:orlib_parts"),
    Format("qrels", (".qrels",), None, "trec:qrels_parts", (MANY, "at_least")),
)
FORMATS = {form.name: form for form in sorted(_TABLE, key=lambda form: form.name)}
EXTENSIONS = tuple(sorted({extension for form in _TABLE for extension in form.extensions}))


def format_of(source: Source, named: str | None) -> Format:
    """`--from` decides, then the extension, then the content. Of formats that share an extension, the last is usual."""
    if named:
        usual = FORMATS[named]
        others = [form for form in _TABLE[: _TABLE.index(usual)] if set(form.extensions) & set(usual.extensions)]
    else:
        *others, usual = [form for form in _TABLE if source.suffix in form.extensions] or [*_TABLE, FORMATS["csv"]]
    return next((form for form in others if form.looks_like and form.looks_like(source)), usual)
