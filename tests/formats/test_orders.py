"""Order files and TREC runs."""

import re

import pytest

from tests.conftest import JAGUAR, cli

QRELS = "1 1 d1 0\n1 2 d1 -2\n1 1 d2 1\n1 3 d3 2\n1 1 d3 1\n2 1 d9 1\n3 1 d1 0\n"


def test_a_run_is_ranked_by_score_and_matched_by_topic(write):
    qrels, run = write("t.qrels", QRELS), write("r.txt", "1 Q0 d2 1 0.5 r\n1 Q0 new 2 7 r\n1 Q0 d3 9 0.5 r\n")
    first, second, _ = cli("evaluate", qrels, "--order", run, "--unknown", "keep", "--json").records
    assert (first["order"], first["cost"]) == (["new", "d3", "d2", "d1"], 4)
    assert "no order for '2'" in second["error"]
    ours = cli("solve", qrels, "-f", "trec").out
    scores = [float(line.split()[4]) for line in ours.splitlines()[:3]]
    assert scores[0] > scores[1] > scores[2]
    assert [r["cost"] for r in cli("evaluate", qrels, "--order", "-", "--json", stdin=ours).records] == [
        2,
        1,
        0,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "zoo\r\n\r\n maker \r\n",
        'Element\n"zoo"\nmaker'.encode("utf-16"),
        '[\n "zoo",\n "maker"\n]',
        '{\n "order": ["zoo", "maker"]\n}'.encode("utf-8-sig"),
        "My order\nPosition;Element;score\n2;maker;0,5\n1;zoo;0,7\n;;\n",
    ],
)
def test_order_files(text, write):
    run = cli("evaluate", JAGUAR, "--order", write("mine", text), "--json")
    assert run.record["order"] == ["zoo", "maker", "review", "dealer", "wiki", "guitar", "forum"]
    assert "lacks 5 elements" in run.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("zoo\nwikki\n", ["position 2", "'wikki'", "did you mean 'wiki'", "--unknown keep"]),
        ("zoo\nwiki\nzoo\n", ["positions 1 and 3"]),
        ("", ["is empty"]),
        ('["zoo", ', ["ends early"]),
        ('["zoo", null]', ["None is not an id"]),
        ('{"functions": []}', ["holds no order"]),
        ("1 Q0 zoo 1 high r\n", ["line 1", "score"]),
    ],
)
def test_bad_orders(text, words, write):
    assert cli("evaluate", JAGUAR, "--order", write("mine.txt", text)).refused("mine", *words)


@pytest.mark.parametrize(
    ("text", "flags", "order", "offered"),
    [
        ("# a comment\n1 ITER d2 1.0 3 my run\n\n1 ITER d3 2.0 2 my run\n", [], ["d2", "d3"], ""),
        ("1\td3\t1\n1\td2\t2\n", [], ["d3", "d2"], ""),
        ("qid doc score\n1 d2 0.5\n1 d3 7.25\n", [], ["d3", "d2"], ""),
        ("1 d2 20\n1 d3 10\n", [], ["d3", "d2"], "--sort-by score"),
        ("1 d2 20\n1 d3 10\n", ["--sort-by", "score"], ["d2", "d3"], ""),
        ("1 Q0 d2 1 1 t\n1 Q0 d3 2 5 t\n", [], ["d3", "d2"], "--sort-by rank"),
        ("1 Q0 d2 1 1 t\n1 Q0 d3 2 5 t\n", ["--sort-by", "rank"], ["d2", "d3"], ""),
        ("1 Q0 d2 1 5 t\n1 Q0 d3 2 5 t\n", [], ["d3", "d2"], ""),
    ],
)
def test_runs_as_they_are_written(text, flags, order, offered, write):
    run = cli("evaluate", write("t.qrels", QRELS), "--only", "1", "--order", write("r.txt", text), *flags, "--json")
    assert run.record["order"][:2] == order and re.findall(r"--sort-by \w+", run.err) == [offered] * bool(offered)


def test_ids_that_look_like_a_run_and_an_order_of_strangers(write):
    films = write("t.csv", "function,element\nf,Toy Story 2\ng,Toy Story 3\n")
    run = cli("evaluate", films, "--order", write("o.txt", "Toy Story 3\nToy Story 2\n"), "--json")
    assert (run.record["order"], run.err) == (["Toy Story 3", "Toy Story 2"], "")
    said = cli("evaluate", films, "--order", write("o.txt", "x\ny\n"), "--unknown", "keep").err
    assert said.count("note: ") == 1 and "has no element of the instance" in said
