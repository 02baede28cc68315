"""All that users' programs may depend on, a line each. `python -m tests.surface` adds what is new to the list."""

import inspect
import json
from types import SimpleNamespace
from typing import get_args

import typer

import submodrank_cli as sr
from submodrank_cli.cli.app import build_app
from submodrank_cli.formats.options import ReadOptions
from submodrank_cli.plugin import pytest_addoption
from tests.conftest import JAGUAR, ROOT, cli

LIST = ROOT / "tests/released/surface.txt"
ORDER = ["--order", "-"]
JSON_RUNS = {
    "solve": ["--timings"],
    "select": ["--timings", "--rest"],
    "evaluate": ORDER,
    "compare": [],
    "explain": [],
    "explain --element zoo": [],
    "explain --function buyer": [],
    "validate": [],
    "convert": [],
}
CSV_RUNS = {"solve": [], "select": [], "evaluate": ORDER, "compare": [], "convert": ["--lossy"]}
USERS_OWN_KEYS = ("values", "sets", "item_weights")


def _flags():
    group = typer.main.get_command(build_app())
    for name, command in {"submodrank": group, **group.commands}.items():
        yield f"command {name}"
        hints = inspect.get_annotations(command.callback) if name != "submodrank" else {}
        for parameter in command.params:
            yield from (f"flag {name} {flag}" for flag in parameter.opts if flag.startswith("-"))
            yield from (f"choice {name} {parameter.opts[0]} {word}" for word in _words(hints.get(parameter.name)))


def _words(hint):
    """The strings of the literals in an annotation."""
    for part in get_args(hint):
        yield from [part] if isinstance(part, str) else _words(part)


def _keys(node, path=""):
    if isinstance(node, list):
        for child in node:
            yield from _keys(child, f"{path}[]")
    elif isinstance(node, dict):
        for key, child in node.items():
            yield f"{path}.{key}"
            yield from () if key in USERS_OWN_KEYS else _keys(child, f"{path}.{key}")


def _outputs():
    for command, flags in JSON_RUNS.items():
        record = json.loads(cli(*command.split(), JAGUAR, *flags, "--json", stdin="zoo\n").out)
        yield from (f"json {command} {key}" for key in _keys(record))
    yield from (f"json failure {key}" for key in _keys(cli("solve", JAGUAR, "missing.json", "--json").records[1]))
    for command, flags in CSV_RUNS.items():
        header = cli(*command.split(), JAGUAR, *flags, "-f", "csv", stdin="zoo\n").out.splitlines()[0]
        yield from (f"csv {command} {k} {column}" for k, column in enumerate(header.split(","), 1))


def _python():
    instance = sr.load(JAGUAR)
    result, selection = sr.solve(instance), sr.select(instance)
    attributes = {
        "Instance": (instance, ["name", "elements", "functions"]),
        "Result": (result, [*result.to_dict(), "seconds", "to_dict", "to_json"]),
        "Result.functions[]": (result.functions[0], result.functions[0]._fields),
        "Comparison": (sr.compare(instance), ["instance", "results", "best", "ratios", "to_dict", "to_json"]),
        "Selection": (selection, [*selection.to_dict(), "rest", "seconds", "to_dict", "to_json"]),
        "Witness": (sr.check_oracle(lambda chosen: 1, ["a"]), ["violates", "sets", "values"]),
    }
    for kind, (example, names) in attributes.items():
        yield from (f"python {kind}.{name}" for name in names if hasattr(example, name))
    yield from (f"python load({option}=)" for option in ReadOptions.__annotations__)
    for name in sr.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(sr, name)):
            for k, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
                if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                    yield f"python {name}({k}: {parameter.name})"
                if parameter.default is not parameter.empty:
                    yield f"python {name}({parameter.name}=)"


def _plugin():
    flags = []
    pytest_addoption(
        SimpleNamespace(getgroup=lambda *_: SimpleNamespace(addoption=lambda flag, **_: flags.append(flag)))
    )
    return [f"flag pytest {flag}" for flag in flags]


def current():
    return {*_flags(), *_plugin(), *_outputs(), *_python()}


def listed():
    return set(LIST.read_text("utf-8").splitlines())


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in sorted(listed() | current())), "utf-8")
