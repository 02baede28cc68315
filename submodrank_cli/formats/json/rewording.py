"""Rewords what pydantic found as one message with place, value and remedy."""

from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from submodrank_cli.formats.json import models
from submodrank_cli.formats.json.syntax import json_path
from submodrank_cli.model.instance import FILE_TYPES
from submodrank_cli.support.errors import InputError, quote, suggestion

_FUNCTIONS = (models.Linear, models.Coverage, models.Facility, models.Probabilistic)
_EXPECTED = {
    "dict_type": "an object",
    "model_type": "an object",
    "model_attributes_type": "an object",
    "list_type": "a list",
    "string_type": "text",
    "tuple_type": "a pair [x, y]",
    "too_long": "a pair [x, y]",
}


def explain(error: ValidationError, document: Any) -> InputError:
    found = [problem for problem in error.errors(include_url=False) if models.IN_BULK not in problem["loc"]]
    problems = [(_path(problem, document), problem) for problem in found[:50]]
    # A misspelt key also shows as a missing one, and a union reports each of its branches.
    # Within the first faulty entry, the deepest finding is the real one.
    entry = problems[0][0][:2]
    rivals = [p for p in problems if p[0][:2] == entry or p[1]["type"] == "extra_forbidden"]
    path, problem = max(rivals, key=lambda p: (p[1]["type"] == "extra_forbidden", len(p[0]), p[1]["type"] == "missing"))
    return InputError(f"{json_path(path)}{_function_id(document, path)}: {_message(problem, path)}")


def _path(problem: ErrorDetails, document: Any) -> list[str | int]:
    """The steps that exist in the document. Pydantic adds one for each union that it passes."""
    path, node = list[str | int](), document
    for step in problem["loc"]:
        is_tag = len(path) == 2 and path[0] == "functions" and step in FILE_TYPES and node.get("type") == step
        in_list = isinstance(node, list | tuple) and isinstance(step, int) and step < len(node)
        if not is_tag and (in_list or (isinstance(node, dict) and step in node)):
            path.append(step)
            node = node[step]
    return path


def _function_id(document: Any, path: list[str | int]) -> str:
    function = document["functions"][path[1]] if len(path) > 1 and path[0] == "functions" else None
    return f" (function {quote(function['id'])})" if isinstance(function, dict) and "id" in function else ""


def _message(problem: ErrorDetails, path: list[str | int]) -> str:
    kind, value, steps = problem["type"], problem["input"], problem["loc"]
    types = ", ".join(FILE_TYPES)
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind == "extra_forbidden":
        model: Any = models.InstanceFile if len(path) == 1 else models.Element if path[0] == "elements" else None
        model = model or (models.Penalty if len(path) > 3 else _FUNCTIONS[FILE_TYPES.index(str(steps[2]))])
        keys = sorted(field.alias or name for name, field in model.model_fields.items())
        return f"unknown key {quote(path[-1])}{suggestion(str(path[-1]), keys)}; the keys here are {', '.join(keys)}"
    if kind == "missing":
        return f"the key {quote(steps[-1])} is missing; add it" if isinstance(steps[-1], str) else "use a pair [x, y]"
    if kind == "union_tag_not_found":
        strays = [k for k in value if suggestion(str(k), ["type"])] if isinstance(value, dict) else []
        found = f" (found {quote(strays[0])})" if strays else ""
        return f"the key 'type' is missing{found}; add it, as one of {types}"
    if kind == "union_tag_invalid":
        tag = value["type"]
        return f"{quote(tag)} is not a type{suggestion(str(tag), FILE_TYPES)}; use one of {types}"
    if kind == "literal_error":
        return f"{quote(value)} is not allowed; use {problem['ctx']['expected']}"
    return f"{quote(value)} does not fit here; use {_EXPECTED[kind]}" if kind in _EXPECTED else problem["msg"]
