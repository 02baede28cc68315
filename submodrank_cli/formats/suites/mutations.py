"""Mutation-testing reports in the JSON schema that Stryker and others share."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from submodrank_cli.formats.json.models import Id
from submodrank_cli.formats.json.syntax import check_nesting, json_path, parse_json
from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.set_systems import function_per_item
from submodrank_cli.formats.source import Source, stem, to_utf8
from submodrank_cli.formats.tables.columns import Index, encode
from submodrank_cli.model.instance import Instance
from submodrank_cli.support import notices
from submodrank_cli.support.errors import InputError, count, quote


class _Position(BaseModel):
    line: int


class _Location(BaseModel):
    start: _Position


class _Mutant(BaseModel):
    id: Id
    status: str
    location: _Location
    killedBy: list[Id] | None = None
    coveredBy: list[Id] | None = None


class _File(BaseModel):
    mutants: list[_Mutant]


class _Test(BaseModel):
    id: Id
    name: str


class _TestFile(BaseModel):
    tests: list[_Test]


class _Report(BaseModel):
    files: dict[str, _File]
    testFiles: dict[str, _TestFile] | None = None
    config: dict[str, Any] | None = None


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(_read, to_utf8(source, options.get("encoding")), stem(source.path)))


def _read(data: bytes, name: str) -> Instance:
    check_nesting(document := parse_json(data))
    try:
        report = _Report.model_validate(document)
    except ValidationError as error:
        problem = error.errors()[0]
        found = "is missing" if problem["type"] == "missing" else f"{quote(problem['input'])} does not fit here"
        raise InputError(f"{json_path(problem['loc'])}: {found}; give the JSON report as the tool wrote it") from None
    names = _test_names(report)
    mutants = [(path, mutant) for path, file in report.files.items() for mutant in file.mutants]
    detected = [(path, mutant) for path, mutant in mutants if mutant.status in ("Killed", "Timeout")]
    killed = {
        f"{path}:{mutant.location.start.line} #{mutant.id}": mutant for path, mutant in detected if mutant.killedBy
    }
    if not killed:
        raise InputError("names no test that killed a mutant; use a test runner that fills killedBy")
    if len(killed) < sum(bool(mutant.killedBy) for _, mutant in detected):
        raise InputError("has two mutants of one id on one line; give the JSON report as the tool wrote it")
    tests, killers = Index(zip(names, range(len(names)), strict=True)), [m.killedBy or [] for m in killed.values()]
    element = encode((test for held in killers for test in held), tests)
    if names and len(tests) > len(names):
        raise InputError(
            f"killedBy has the test {quote(list(tests)[len(names)])}, which testFiles lacks; run the tool again"
        )
    if unnamed := len(detected) - len(killed):
        notices.note(f"left out {count(unnamed, 'mutant')} that timed out or that no named test killed")
    bails = (report.config or {}).get("disableBail") is not True and max(map(len, killers)) == 1
    if bails and any(mutant.coveredBy is None or len(mutant.coveredBy) > 1 for mutant in killed.values()):
        notices.note(
            "each mutant is credited to one test only. If the run stopped at the first failure, any order from it "
            "is wrong; run Stryker with --disableBail, or your tool with its full kill matrix"
        )
    item = np.repeat(np.arange(len(killed)), list(map(len, killers)))
    return function_per_item(name, [names.get(test, test) for test in tests], list(killed), item, element)


def _test_names(report: _Report) -> dict[str, str]:
    """Id → name. Names that repeat get their file, and if need be their id."""
    tests = {
        test.id: (path, test.name or test.id) for path, file in (report.testFiles or {}).items() for test in file.tests
    }
    times, in_file = Counter(name for _, name in tests.values()), Counter(tests.values())
    return {
        key: name if times[name] == 1 else f"{path}::{name}" + f" #{key}" * (in_file[path, name] > 1)
        for key, (path, name) in tests.items()
    }
