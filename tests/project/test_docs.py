"""The manual's examples and recipes run as written, and it names every flag."""

import csv
import json
import random
import re

import numpy as np
import pandas as pd
import pytest
import typer

import submodrank_cli as sr
from submodrank_cli.cli.app import build_app
from tests.conftest import INSTANCES, ROOT
from tests.manual import blocks, recipe, succeed
from tests.plugin.projects import SLOW, Project

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "name",
    ["README.md", *(f"docs/{page}.md" for page in ("modelling", "commands", "formats", "python", "tests", "vectors"))],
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
        titles = [re.sub(r"[^\w -]", "", title.lower()) for title in re.findall(r"(?m)^#+ (.*)", text)]
        assert not anchor or anchor in [title.replace(" ", "-") for title in titles]


def test_the_pytest_recipe(tmp_path):
    project, (recording, working, _, measuring) = Project(tmp_path), recipe("Order a pytest suite")
    project.write({"faults.csv": f"test,fault\n{SLOW},1\n"})
    project.commit()
    assert "6 tests ordered" in succeed(recording, tmp_path)
    project.edit("app.py", "return x", "return +x")
    assert re.search("(?s)first 2 tests of changed lines.*of 6 tests selected", succeed(working, tmp_path))
    apfd, order = succeed(measuring, tmp_path), (tmp_path / "order.txt").read_text().splitlines()
    assert f"APFD {1 - (order.index(SLOW) + 0.5) / 6:.4f}" in apfd


def test_the_survey_recipe(write, tmp_path):
    rows = ["1,4,N,5,1,1", "2,3,S,1,4,5", "3,2,S,1,1,4", "4,1,N,1,1,1"]
    write("survey.csv", "\n".join(["resp,wt,region,mint,plum,lemon", *rows]))
    (commands,) = recipe("A product range from a survey")
    shown = succeed(commands, tmp_path)
    assert re.search(r"(?s)1 +50.0%.*2 +90.0%.*These 2 of 3 cover 70.0%.*no 1 can cover 75%", shown)
    assert "<svg" in (tmp_path / "reach.html").read_text("utf-8")


def test_the_vectors_recipe(write, tmp_path):
    rng, meanings = np.random.default_rng(0), [0] * 12 + [1] * 5 + [2] * 3
    rows = [
        {"query": query, "element": f"d{k}", "score": -k, "vector": rng.normal(np.eye(8)[meaning], 0.02).tolist()}
        for query in "xy"
        for k, meaning in enumerate(meanings)
    ]
    pd.DataFrame(rows).to_parquet(tmp_path / "results.parquet")
    write("judgments.qrels", "".join(f"{q} {meaning} d{k} 1\n" for q in "xy" for k, meaning in enumerate(meanings)))
    write("passages.jsonl", "".join(json.dumps(row | {"tokens": 160}) + "\n" for row in rows[:20]))
    ranking, selecting = recipe("A varied first page")
    assert re.search(rf"engine +{(1 + 13 + 18) / 6:.3f}.*\nvaried +1.000", succeed(ranking, tmp_path))
    assert sorted(meanings[int(chosen[1:])] for chosen in succeed(selecting, tmp_path).split()) == [0, 1, 2]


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
