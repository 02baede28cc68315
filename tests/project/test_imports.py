"""Imports point one way, as docs/architecture.md says."""

import ast

from tests.conftest import ROOT

LAYERS = (
    "support version",
    "model",
    "ranking",
    "reduction",
    "bounds refine",
    "exact",
    "selection",
    "solving generators",
    "formats api",
    "report",
    "cli plugin __main__ __init__",
)
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts.split()}
FIRST_USER = {"pydantic": "formats", "rich": "report", "typer": "cli"}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((prefix + alias.name).split(".") for alias in node.names)


def test_no_part_imports_from_one_below_it():
    package, wrong = ROOT / "submodrank_cli", []
    for path in package.rglob("*.py"):
        level = LEVEL[path.relative_to(package).parts[0].removesuffix(".py")]
        for top, *rest in imported(path):
            part = rest[0] if top == "submodrank_cli" else FIRST_USER.get(top)
            if part and LEVEL[part] > level:
                wrong.append((path.name, top, part))
    assert wrong == []
