"""coverage.py data with one context per test, read through coverage.py's public API."""

import re
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.set_systems import function_per_item
from submodrank_cli.formats.source import Source, stem
from submodrank_cli.formats.tables.columns import Index, encode
from submodrank_cli.model.instance import Instance
from submodrank_cli.support.errors import InputError, import_extra, quote


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(_read_coverage, source.data, stem(source.path)))


def _read_coverage(data: bytes, name: str) -> Instance:
    coverage = import_extra("coverage", "coverage", "reading coverage.py data")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "data")  # the API takes a path, and may write to it
        copy.write_bytes(data)
        try:
            recorded = coverage.CoverageData(str(copy))
            recorded.read()
            tests = sorted({_test(context) for context in recorded.measured_contexts()} - {""})
            hits = list(_hits(recorded))
        except coverage.CoverageException as error:
            reason = quote(str(error).replace(str(copy), name), 120)
            raise InputError(f"is not readable coverage.py data ({reason}); record it again") from None
    if not tests:
        raise InputError("has no test contexts; record it with `pytest --cov --cov-context=test`")
    index, items = Index({test: e for e, test in enumerate(tests)}), Index()
    item, element = encode((item for item, _ in hits), items), encode((test for _, test in hits), index)
    return function_per_item(name, tests, list(items), item, element)


def _test(context: str) -> str:
    """pytest-cov records each test's setup, run and teardown apart."""
    return re.sub(r"\|(setup|run|teardown)$", "", context)


def _hits(recorded: Any) -> Iterator[tuple[str, str]]:
    """(line or arc, test). What ran outside every test, such as an import, has the empty context."""
    files = sorted(recorded.measured_files())
    # Names are given from the folder that all files share, with either kind of slash.
    folders = zip(*(re.findall(r".*?[/\\]", file) for file in files), strict=False)
    root = "".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, folders))
    for file in files:
        recorded.set_query_contexts(None)
        by_line, short = recorded.contexts_by_lineno(file), file[len(root) :]
        if not recorded.has_arcs():
            for line, contexts in sorted(by_line.items()):
                yield from ((f"{short}:{line}", _test(context)) for context in contexts if _test(context))
            continue
        for context in sorted({c for contexts in by_line.values() for c in contexts if _test(c)}):
            recorded.set_query_context(context)
            yield from ((f"{short}:{a}->{b}", _test(context)) for a, b in sorted(recorded.arcs(file) or ()))
