"""What `convert` and the order formats write is read back whole."""

import csv
import io
import json

import pytest

import submodrank_cli as sr
from submodrank_cli.formats.writers import to_document
from tests.conftest import INSTANCES, JAGUAR, cli
from tests.samples import sample

AWKWARD = [
    "=1+1",
    "'=x",
    "-5",
    "@a",
    " pad",
    "007",
    "a,b",
    'say "x"',
    "test[a b]",
    "two\nlines",
    "a;=b",
    "日本語",
    "id",
]
QRELS = "1 1 d1 0\n1 2 d1 -2\n1 1 d2 1\n1 3 d3 2\n1 1 d3 1\n2 1 d9 1\n3 1 d1 0\n"


@pytest.fixture
def awkward(write):
    functions = [{"id": name, "type": "linear", "weight": k, "values": {name: 1}} for k, name in enumerate(AWKWARD, 1)]
    return write("awkward.json", {"name": "=name", "functions": functions})


@pytest.mark.parametrize("form", ["json", "csv"])
def test_orders_round_trip(form, awkward):
    written = cli("solve", awkward, "-f", form).out
    assert cli("evaluate", awkward, "--order", "-", "--json", stdin=written).record["order"] == AWKWARD[::-1]


def test_no_csv_cell_is_a_formula(awkward):
    order = cli("solve", awkward, "--json").out
    for command in (["solve"], ["evaluate", "--order", "-"], ["compare"], ["convert"]):
        cells = [
            cell
            for row in csv.reader(io.StringIO(cli(*command, awkward, "-f", "csv", stdin=order).out))
            for cell in row
        ]
        assert len(cells) > 20 and not [cell for cell in cells if cell.startswith(tuple("=+-@\t\r "))]


def test_formats_that_cannot_hold_an_id_say_so(awkward):
    assert cli("solve", awkward, "-f", "ids").refused("two\\nlines", "json")
    assert cli("solve", awkward, "-f", "trec").refused("cannot hold")


@pytest.mark.parametrize("name", ["x.json", "x.csv", "x.csv.gz", "x.jsonl"])
def test_convert_loses_nothing(name, write, tmp_path, awkward):
    documents = [sample(seed, curves="json" in name) for seed in range(25)] + [json.loads(awkward.read_text())]
    documents.append(
        {
            "elements": ["b", "a"],
            "functions": [{"type": "coverage", "sets": {}}, {"type": "linear", "values": {"a": 1}}],
        }
    )
    for document in documents:
        original = write("in.json", document | {"name": "x"})
        assert cli("convert", original, "-o", tmp_path / name).code == 0
        assert to_document(sr.load(tmp_path / name)) == to_document(sr.load(original))


def test_convert_keeps_remarks_or_says_what_would_be_lost():
    converted, original = json.loads(cli("convert", JAGUAR).out), json.loads(JAGUAR.read_text())
    assert (converted["description"], converted["elements"]) == (
        original["description"],
        original["elements"],
    )
    assert cli("convert", JAGUAR, "--to", "csv", "--penalty", "linear").refused(
        "curves of 4", "labels of 7", "descriptions", "--lossy"
    )
    table = cli("convert", JAGUAR, "--to", "csv", "--lossy").out
    assert cli("solve", "-", "--json", stdin=table).record["order"] == cli("solve", JAGUAR, "--json").record["order"]


def test_convert_many(write, tmp_path):
    qrels = write("t.qrels", QRELS)
    wanted = cli("solve", qrels, "--json").out
    assert cli("solve", "-", "--json", stdin=cli("convert", qrels).out).out == wanted
    assert (
        cli("solve", "-", "--group-by", "instance", "--json", stdin=cli("convert", qrels, "--to", "csv").out).out
        == wanted
    )
    assert cli("convert", qrels, "-o", tmp_path / "all.json").refused(".jsonl")
    assert cli("convert", INSTANCES, "missing.json", "-o", tmp_path / "all.jsonl").refused("missing.json")
    assert not list(tmp_path.glob("all*"))
