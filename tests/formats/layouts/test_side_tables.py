"""The tables of --weights and --costs."""

import json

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


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("film,name,price\na,Alpha,4\nb,Beta,1\n", ["--cost-column", "price"]),
        ("price,name,Film\n4,Alpha,a\n1,Beta,b\n", ["--cost-column", "price"]),
        (",code,name,cost\n0,a,Alpha,4\n1,b,Beta,1\n", []),
        ("code,price,name\na,4,Alpha\nb,1,Beta\n", ["--cost-column", "price", "--label-column", "name"]),
    ],
)
def test_wider_tables_and_labels(text, flags, write):
    side, roles = write("side.csv", text), ["--function-column", "user", "--element-column", "film"]
    run = cli("convert", write("t.csv", "user,film\nu,a\nv,b\n"), *roles, "--costs", side, "--labels", side, *flags)
    assert json.loads(run.out)["elements"] == [{"id": "a", "cost": 4, "label": "Alpha"}, {"id": "b", "label": "Beta"}]
    assert run.err == ""


def test_the_ids_are_named_like_those_of_a_matrix(write):
    path, weights = write("t.csv", "who,a\nu,1\nv,1\n"), write("w.csv", "town,who,wt\nRome,v,3\nRome,u,2\n")
    assert cli("solve", path, "--from", "matrix", "--weights", weights).refused("--weight-column wt")
    record = cli("solve", path, "--from", "matrix", "--weights", weights, "--weight-column", "wt", "--json").record
    assert [function["weight"] for function in record["functions"]] == [2, 3]


def test_labels_without_a_header_and_for_more_ids(write):
    run = cli("solve", JAGUAR, "--labels", write("l.dat", "zoo::Zoo, The::x\nother::Other::y\n"), "--delimiter", "::")
    assert "Zoo, The" in run.out and "Dealers near you" in run.out and "lacks 6 elements" in run.err
    assert cli("solve", JAGUAR, "--labels", write("l.csv", "id,name\nzoo,A\nzoo,B\n")).refused("line 3", "agree")
