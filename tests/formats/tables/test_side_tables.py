"""The tables of --weights and --costs."""

import pytest

from tests.conftest import JAGUAR, cli


@pytest.mark.parametrize(
    "text",
    [
        "buyer,1.5\nowner,2\n",
        "Weights\n\nFunction;Weight\nbuyer;1,5\n;\nowner;2\n",
        'sep=,\r\nid,w\r\n"buyer", 3/2\r\nowner,2\r\nowner,2'.encode("utf-16"),
        "buyer\t1,5\nowner\t2\n",
        "buyer;1,5\nowner;2\n",
        "remark,weight,function\nnew,1.5,buyer\n,2,owner\n",
    ],
)
def test_weights(text, write):
    run = cli("solve", JAGUAR, "--weights", write("w.csv", text), "--json")
    assert [f["weight"] for f in run.record["functions"]] == [1.5, 2, 35, 10]
    assert "lacks 2 functions" in run.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("zoo,1\nwikki,2\n", ["line 2", "'wikki'", "did you mean 'wiki'", "--ignore-extra"]),
        ("zoo,1\nzoo,2\n", ["line 2", "line 1", "agree"]),
        ("zoo,-1\n", ["line 1", "negative"]),
        ("zoo,abc\nwiki,2\n", ["'abc'", "not a number"]),
        ("zoo,1\nwiki,\n", ["line 2", "empty"]),
        ("zoo,1,2\n", ["two columns"]),
    ],
)
def test_bad_costs(text, words, write):
    assert cli("solve", JAGUAR, "--costs", write("c.csv", text)).refused("c.csv", *words)


def test_costs_may_list_more_when_told(write):
    record = cli("solve", JAGUAR, "--costs", write("c.csv", "guitar,0\nother,1\n"), "--ignore-extra", "--json").record
    assert record["order"][0] == "guitar"
