"""Test durations from JUnit XML, and pytest's node ids for its test cases."""

import os
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree

from submodrank_cli.formats.source import Source
from submodrank_cli.support.errors import InputError, located, quote
from submodrank_cli.support.quantities import parse_number


class Case(NamedTuple):
    classname: str
    name: str
    seconds: float
    node_id: str | None  # where the report or the disk tells which file holds the test


def dotted(node_id: str) -> tuple[str, str]:
    """A node id as pytest writes it into JUnit XML: (classname, name)."""
    path, bracket, parameters = node_id.partition("[")
    file, *names = path.split("::")
    *owners, name = [file.removesuffix(".py").replace("/", "."), *names]
    return ".".join(owners), name + bracket + parameters


def read_cases(source: Source) -> list[Case]:
    if b"<!ENTITY" in source.data.replace(b"\0", b""):
        raise InputError("declares XML entities, which no test report needs; write it with pytest --junitxml")
    try:
        root = ElementTree.fromstring(source.data.lstrip(b" \t\r\n"))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"is not valid XML ({error}); write it with pytest --junitxml") from None
    cases = []
    for case in root.iterfind(".//{*}testcase"):
        classname, name = case.get("classname", ""), case.get("name", "")
        if classname:  # without one it is a module that was skipped or failed to load, not a test
            with located(f"test {quote(name)}, time"):
                seconds = parse_number(case.get("time", "0"))
            cases.append(Case(classname, name, seconds, _on_disk(classname, name, os.path.dirname(source.path))))
    if not cases:
        raise InputError("lists no test cases; write it with pytest --junitxml")
    return cases


def _splits(classname: str, name: str) -> Iterable[tuple[str, str]]:
    """Each way to read a classname as a file and classes: (file, node id), longest path first."""
    words = classname.split(".")
    for cut in range(len(words), 0, -1):
        file = "/".join(words[:cut]) + ".py"
        yield file, "::".join([file, *words[cut:], name])


def _on_disk(classname: str, name: str, folder: str) -> str | None:
    for file, node_id in _splits(classname, name):
        if os.path.isfile(file) or os.path.isfile(os.path.join(folder, file)):
            return node_id
    return None


def node_id(case: Case, files: set[str]) -> str:
    """For a test that no context names: by a file that other tests are in, by the disk, or by capitals."""
    for file in files:
        module = dotted(f"{file}::")[0]
        if case.classname == module or case.classname.startswith(module + "."):
            return "::".join([file, *case.classname[len(module) :].split(".")[1:], case.name])
    splits = list(_splits(case.classname, case.name))
    by_capitals = (node for file, node in splits if not os.path.basename(file)[0].isupper())
    return case.node_id or next(by_capitals, splits[0][1])
