"""Order files and TREC runs."""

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
