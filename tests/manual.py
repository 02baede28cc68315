"""Takes examples out of the manual, and runs them."""

import re

from tests.conftest import ROOT, shell


def blocks(text):
    """(file name, language, content) of each fenced block. A comment before a block names its file."""
    return re.findall(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", text, re.DOTALL)


def recipe(title):
    section = (ROOT / "docs/recipes.md").read_text("utf-8").split(f"## {title}\n")[1].split("\n## ")[0]
    return [content for _, _, content in blocks(section)]


def succeed(script, folder):
    run = shell(script, folder)
    assert run.code == 0, run
    return run.out
