"""coverage.py data with one context per test."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path, PureWindowsPath

import numpy as np

from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, stem
from submodrank_cli.formats.suites.coverage_db import CoverageFile, opened
from submodrank_cli.formats.suites.junit import without_group
from submodrank_cli.formats.suites.lines import of_lines, of_sets
from submodrank_cli.formats.tables.columns import Index, encode
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, listing

_RECORD = "record with `pytest --submodrank-record PACKAGE`"
# pytest-cov records each test's setup, run and teardown apart, after any static context.
_PYTEST_COV = re.compile(r"(?:[^|:\[]*\|)?(.*)\|(?:setup|run|teardown)", re.DOTALL)


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(_read, source))


def _read(source: Source) -> Instance:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (copy := Path(folder, "data")).write_bytes(source.data)
        with opened(copy) as data:
            if not (test_of := _tests(data.contexts)):
                raise InputError(f"has no test contexts; {_RECORD}, or `pytest --cov=PACKAGE --cov-context=test`")
            tests = sorted(set(test_of.values()))
            files, root = _code_files(data.files, tests), _shared_folder(sorted(data.files.values()))
            instance = (_by_arcs if data.has_arcs else _by_lines)(stem(source.path), data, test_of, tests, files, root)
    if len(np.unique(instance.matrix.slot_element[:1000])) > 1 and (np.diff(instance.matrix.function_start) == 1).all():
        notices.note(
            "no line is credited to two tests. coverage.py's sysmon core, the default from Python 3.14, keeps only "
            f"the first, which makes any order from it wrong; if so, set COVERAGE_CORE=ctrace, or {_RECORD}"
        )
    return instance


def _tests(contexts: Mapping[int, str]) -> dict[int, str]:
    """Context → test. What ran outside every test, such as an import, has an empty or only a static context."""
    found = {key: _PYTEST_COV.fullmatch(context) for key, context in contexts.items()}
    if any(found.values()):
        return {key: without_group(match[1]) for key, match in found.items() if match}
    names = set(contexts.values())
    static = {name.partition("|")[0] for name in names if "|" in name and name.partition("|")[0] in names}
    if len(names - {""}) == 1 and not re.search(r"\.\D|::", "".join(names)):
        return {}
    parted = ((key, context, context.partition("|")) for key, context in contexts.items())
    return {key: test for key, whole, (head, _, rest) in parted if (test := rest if head in static else whole)}


def _code_files(files: Mapping[int, str], tests: Sequence[str]) -> dict[int, str]:
    """Each test alone runs its own body, so test files that count as code make every test needed."""
    holders = {
        PureWindowsPath(test.partition("::")[0]).parts
        for test in tests
        if "::" in test and "." not in test.partition("::")[2].partition("[")[0]
    }
    modules = {part for test in tests if "::" not in test for part in test.split(".")[:-1] if "test" in part}

    def holds_tests(path: PureWindowsPath) -> bool:
        return (
            path.name == "conftest.py"
            or path.stem in modules
            or any(path.parts[k:] in holders for k in range(len(path.parts)))
        )

    code = {key: path for key, path in files.items() if not holds_tests(PureWindowsPath(path))}
    if code and len(code) < len(files):
        names = sorted(PureWindowsPath(path).name for key, path in files.items() if key not in code)
        notices.note(
            f"left out the lines of {count(len(names), 'test file')} ({listing(names, 3)}); "
            "--cov=PACKAGE measures only the code"
        )
    return code or dict(files)


def _shared_folder(files: Sequence[str]) -> str:
    """With either kind of slash."""
    folders = zip(*(re.findall(r".*?[/\\]", file) for file in files), strict=False)
    return "".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, folders))


def _by_lines(
    name: str, data: CoverageFile, test_of: Mapping[int, str], tests: Sequence[str], files: Mapping[int, str], root: str
) -> Instance:
    lines: dict[str, dict[str, int]] = defaultdict(dict)
    for file, context, bits in data.lines():
        if context in test_of and file in files:
            held = lines[test_of[context]]
            held[files[file]] = held.get(files[file], 0) | bits
    return of_lines(name, tests, [tuple(sorted(lines[test].items())) for test in tests], root)


def _by_arcs(
    name: str, data: CoverageFile, test_of: Mapping[int, str], tests: Sequence[str], files: Mapping[int, str], root: str
) -> Instance:
    """Arcs are in order of file, then of the first context that has them."""
    texts, held, first = Index(), defaultdict[str, set[int]](set), dict[int, str]()
    for file, context, arcs in data.arcs():
        if context in test_of and file in files:
            held[test_of[context]].add(code := texts[files[file], arcs])
            first[code] = min(first.get(code, data.contexts[context]), data.contexts[context])
    items, unpacked = Index(), {}
    for (path, arcs), code in sorted(texts.items(), key=lambda pair: (pair[0][0], first[pair[1]])):
        unpacked[code] = encode(((path, arc) for arc in sorted(map(int, arcs.split(",")))), items)
    ends = ((path, *divmod(arc + 2**31, 2**32)) for path, arc in items)
    ids, distinct = [f"{path[len(root) :]}:{start}->{end - 2**31}" for path, start, end in ends], Index()
    which = encode((frozenset(held[test]) for test in tests), distinct)
    sets = [
        np.unique(np.concatenate([np.zeros(0, np.uint32), *map(unpacked.__getitem__, codes)])) for codes in distinct
    ]
    return replace(of_sets(name, tests, ids, sets, which), reading={"root": root} if root else {})
