"""JSON instances, and the same data given as Python objects."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from pydantic import ValidationError

from submodrank_cli.formats.json import models
from submodrank_cli.formats.json.builder import Builder
from submodrank_cli.formats.json.syntax import parse_json
from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.formats.part import Part
from submodrank_cli.formats.source import Source, stem, to_utf8
from submodrank_cli.model.instance import Instance
from submodrank_cli.model.oracle import SetFunction
from submodrank_cli.support.errors import InputError

_RESULT_KEYS = {"order", "results", "selected"}
_AT_ONCE = 500


def read_json(data: bytes, name: str) -> Instance:
    with _no_collection():
        builder = _filled(parse_json(data), {})  # the document is gone before the arrays are sorted
    return builder.instance(name)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Parsed JSON has no cycles, and the collector would go through all of it again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    yield Part(stem(source.path), partial(read_json, to_utf8(source, options.get("encoding")), stem(source.path)))


def line_parts(source: Source, options: ReadOptions) -> Iterator[Part]:
    data, name = to_utf8(source, options.get("encoding")), stem(source.path)
    for number, line in enumerate(data.splitlines(), 1):
        if line.strip():
            yield Part(f"{name}:{number}", partial(read_json, line, f"{name}:{number}"), f"line {number}")


def read_document(document: Any, name: str, callables: Mapping[int, SetFunction] | None = None) -> Instance:
    """`callables` replaces the linear functions at those indices by oracles. No file can set it."""
    return _filled(document, callables or {}).instance(name)


def _checked(document: Any) -> models.InstanceFile:
    try:
        return models.InstanceFile.model_validate(document)
    except ValidationError as error:
        from submodrank_cli.formats.json.rewording import explain

        raise explain(error, document) from None


def _filled(document: Any, callables: Mapping[int, SetFunction]) -> Builder:
    """Functions are checked some at a time, since pydantic copies what it checks."""
    if isinstance(document, dict) and _RESULT_KEYS & document.keys():
        raise InputError("is a result, not an instance; give it to `evaluate --order` with its instance")
    functions = document.get("functions") if isinstance(document, dict) else None
    if not isinstance(functions, list) or len(functions) <= _AT_ONCE:
        file = _checked(document)
        (builder := Builder(file, callables)).add(file.functions)
        return builder
    try:
        builder = Builder(_checked(document | {"functions": []}), callables)
        for start in range(0, len(functions), _AT_ONCE):
            builder.add(_checked({"functions": functions[start : start + _AT_ONCE]}).functions)
    except InputError:
        _checked(document)  # a fault of form comes first, and is told by its place in the whole
        raise
    return builder
