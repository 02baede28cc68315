"""Set systems and judgments."""

import pytest

import submodrank_cli as sr
from submodrank_cli.formats.writers import to_document
from tests.conftest import JAGUAR, cli

QRELS = "1 1 d1 0\n1 2 d1 -2\n1 1 d2 1\n1 3 d3 2\n1 1 d3 1\n2 1 d9 1\n3 1 d1 0\n"


def holders(instance):
    return {function["id"]: list(function["values"]) for function in to_document(instance)["functions"]}


def test_sets(write):
    instance = sr.load(write("t.txt", "a b a\r\n\r\nb  007\r\n"), format="sets")
    assert (instance.elements, holders(instance)) == (
        ["1", "2", "3"],
        {"a": ["1"], "b": ["1", "3"], "007": ["3"]},
    )
    commas = write("c.txt", "a,b\nb\n")
    assert cli("solve", commas, "--from", "sets").refused("--delimiter ','")
    assert holders(sr.load(commas, format="sets", delimiter=",")) == {"a": ["1"], "b": ["1", "2"]}


@pytest.mark.parametrize(
    ("form", "text"), [("orlib", "2 3\n5 1 1\n2 1 2\n2 1\n3"), ("orlib-rail", "2 3\n5 2 1 2\n1 1 1\n1 1 2")]
)
def test_orlib(form, text, write):
    path = write("t.txt", text)
    assert holders(sr.load(path, format=form)) == {"1": ["1", "2"], "2": ["1", "3"]}
    costs = [
        cli("solve", path, "--from", form, "--json", *flags).record["cost"]
        for flags in ([], ["--unit-costs"], ["--set-cover"])
    ]
    assert costs == [1 + 2, 1 + 1, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 1000000000000\n1", ["line 1", "'1000000000000'", "the header"]),
        ("1 1000000\n1", ["1,000,000 columns", "only 3 numbers"]),
        ("1 2\n1 1\n2 1", ["ends within row 1"]),
        ("1 2\n1 1\n1 3", ["line 3", "'3'", "1 to 2"]),
        ("1 2\n1 -1\n1 1", ["line 2", "'-1'", "cost"]),
        ("1 2\n1 1\n1 1 9", ["'9' follows"]),
    ],
)
def test_bad_orlib(text, words, write):
    assert cli("solve", write("t.txt", text), "--from", "orlib").refused(*words)


def test_set_cover_keeps_an_uncoverable_row_and_refuses_other_functions(write):
    path = write("t.txt", "2 1\n1\n1 1\n0")
    assert cli("solve", path, "--from", "orlib", "--set-cover").refused("uncoverable", "reach 1")
    assert cli("solve", JAGUAR, "--set-cover").refused("'buyer' is not one")


def test_lines_and_rows_that_may_not_be_meant_get_a_note(write):
    assert "line, 2, is empty" in cli("validate", write("t.txt", "a\n\n"), "--from", "sets").err
    assert "'Total' is an id" in cli("validate", write("t.csv", "function,a\nf,1\nTotal,1\n")).err


def test_qrels(write):
    topics = list(sr.load_all(write("t.qrels", QRELS)))
    assert [(t.name, t.elements, holders(t)) for t in topics] == [
        ("1", ["d1", "d2", "d3"], {"1": ["d2", "d3"], "3": ["d3"]}),
        ("2", ["d9"], {"1": ["d9"]}),
        ("3", ["d1"], {}),
    ]
    run = cli("solve", write("bad.qrels", QRELS + "2 1 d8\n1 1 d2 0\n"), "--json")
    assert run.code == 1 and ["error" in record for record in run.records] == [True, True, False]
    assert "line 9" in run.records[0]["error"] and "line 8" in run.records[1]["error"]
