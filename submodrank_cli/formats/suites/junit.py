"""Test durations from JUnit XML, and pytest's node ids for its test cases."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree

from submodrank_cli.support.errors import InputError, located, quote
from submodrank_cli.support.quantities import parse_number


class Case(NamedTuple):
    classname: str
    name: str
    seconds: float


def without_group(test: str) -> str:
    """pytest-xdist's `--dist loadgroup` appends @ and the group's name."""
    return test[: test.rfind("@")] if test.rfind("@") > max(test.rfind("]"), test.rfind("::"), 0) else test


def dotted(node_id: str) -> tuple[str, str]:
    """A node id as pytest writes it into JUnit XML: (classname, name)."""
    path, bracket, parameters = node_id.partition("[")
    file, *names = path.split("::")
    *owners, name = [file.removesuffix(".py").replace("/", "."), *names]
    return ".".join(owners), name + bracket + parameters


def read_cases(data: bytes) -> list[Case]:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError("declares XML entities, which no test report needs; write it with pytest --junitxml")
    try:
        root = ElementTree.fromstring(data.lstrip(b" \t\r\n"))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"is not valid XML ({error}); write it with pytest --junitxml, or give JSON") from None
    cases = []
    for case in root.iterfind(".//{*}testcase"):
        try:
            cases.append(Case(case.get("classname", ""), case.get("name", ""), parse_number(case.get("time", "0"))))
        except InputError:
            with located(f"test {quote(case.get('name'))}, time"):
                raise
    if not cases:
        raise InputError("lists no test cases; write it with pytest --junitxml")
    return cases


class Finder:
    """A classname does not say which of its dots are slashes, so the disk is asked. No id is made up."""

    def __init__(self, folders: Sequence[str], known_files: set[str]) -> None:
        self._folders = folders
        self._known = {dotted(f"{file}::")[0]: file for file in known_files}
        self._listing, self._text, self._owners = cache(_listing), cache(_text), cache(self._owners_of)

    def node_id(self, case: Case) -> str | None:
        owners, function = self._owners(case.classname), case.name.partition("[")[0]
        if len(owners) > 1:  # such as test_m.py and a folder test_m
            owners = [
                (owner, path) for owner, path in owners if self._defines(path, [*owner.split("::")[1:], function])
            ]
        return f"{owners[0][0]}::{case.name}" if len(owners) == 1 else None

    def _defines(self, path: str, names: Sequence[str]) -> bool:
        return all(re.search(rf"\b(def|class) {re.escape(name)}\b", self._text(path)) for name in names)

    def _owners_of(self, classname: str) -> list[tuple[str, str]]:
        """(node id of the file or class, path)."""
        for folder in self._folders:
            if found := list(self._walk(folder, "", classname)):
                return found
        words = classname.split(".")  # away from the sources, only a file that other tests are in is sure
        for cut in range(len(words), 0, -1):
            if (file := self._known.get(".".join(words[:cut]))) and all(word[:1].isupper() for word in words[cut:]):
                return [("::".join([file, *words[cut:]]), "")]
        return []

    def _walk(self, folder: str, prefix: str, rest: str) -> Iterator[tuple[str, str]]:
        for entry, is_folder in self._listing(folder):
            word, path = entry if is_folder else entry.removesuffix(".py"), os.path.join(folder, entry)
            if is_folder and rest.startswith(f"{word}."):
                yield from self._walk(path, f"{prefix}{entry}/", rest[len(word) + 1 :])
            elif not is_folder and f"{rest}.".startswith(f"{word}."):
                yield "::".join([prefix + entry, *rest[len(word) :].split(".")[1:]]), path


def _listing(folder: str) -> list[tuple[str, bool]]:
    with suppress(OSError), os.scandir(folder) as entries:
        return sorted((entry.name, entry.is_dir()) for entry in entries)
    return []


def _text(path: str) -> str:
    with suppress(OSError), open(path, encoding="utf-8", errors="replace") as file:
        return file.read()
    return ""
