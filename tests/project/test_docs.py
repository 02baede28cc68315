"""The manual's examples and recipes run as written, and it names every flag."""

import csv
import json
import random
import re

import pytest
import typer

import submodrank_cli as sr
from submodrank_cli.cli.app import build_app
from tests.conftest import INSTANCES, ROOT
from tests.manual import blocks, recipe, succeed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "name", ["README.md", "docs/modelling.md", "docs/commands.md", "docs/formats.md", "docs/python.md"]
)
def test_examples(name, tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(INSTANCES)
    monkeypatch.chdir(tmp_path)
    ran = 0
    for file, language, content in blocks((ROOT / name).read_text("utf-8")):
        if file:
            (tmp_path / file).write_text(content, "utf-8")
        elif language == "python":
            exec(content, {})
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", content, re.MULTILINE):
                assert succeed(command, tmp_path) == shown
        ran += language in ("python", "console")
    assert ran


def test_every_flag_and_public_name_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    commands = typer.main.get_command(build_app()).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts if flag.startswith("--")}
    assert len(flags) > 50 and [flag for flag in flags if not re.search(rf"`{flag}\b", manual)] == []
    assert [name for name in sr.__all__ if f"| `{name}" not in (ROOT / "docs/python.md").read_text("utf-8")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / (target or page.name)).read_text("utf-8")
        assert not anchor or anchor in [title.lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", text)]


def test_the_search_recipe(write, tmp_path, monkeypatch, capsys):
    write("web.qrels", "".join(f"{t} 1 a 1\n{t} 1 b 1\n{t} 2 b 0\n{t} 2 c 1\n{t} 1 c 1\n" for t in (7, 8)))
    write("baseline.run", "".join(f"{t} Q0 {d} {k} {-k} x\n" for t in (7, 8) for k, d in enumerate("zabc")))
    commands, scoring = recipe("Score a search run")
    assert re.search(r"adaptive +1.000 +2 +0 +0\nbaseline +3.000 +0 +0 +2", succeed(commands, tmp_path))
    assert [json.loads(line)["cost"] for line in (tmp_path / "scores.jsonl").read_text().splitlines()] == [2 + 4] * 2
    pytest.importorskip("pyndeval")
    monkeypatch.chdir(tmp_path)
    exec(scoring, {})
    baseline, ideal = (float(line.split()[1]) for line in capsys.readouterr().out.splitlines())
    assert baseline < ideal == pytest.approx(1)


def test_the_audience_recipe(write, tmp_path):
    rng = random.Random(0)
    rows = [(user, film, rng.randint(4, 10) / 2) for user in range(12) for film in rng.sample(range(9), 7)]
    write("ratings.csv", "userId,movieId,rating,timestamp\n" + "".join(f"{u},{f},{r},0\n" for u, f, r in rows))
    (commands,) = recipe("One list for a whole audience")
    assert "Best: list" in succeed(commands, tmp_path)
    with (tmp_path / "list.csv").open() as file:
        assert sorted(int(row["element"]) for row in csv.DictReader(file)) == list(range(9))
    assert "Proved optimal" in (tmp_path / "list.html").read_text("utf-8")
