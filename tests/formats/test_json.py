"""JSON instances, good and bad, and the schemas."""

import json
from typing import get_args

import jsonschema
import pytest

import submodrank_cli as sr
from submodrank_cli.formats.json import document as reading
from submodrank_cli.formats.json import syntax
from submodrank_cli.formats.writers import to_document
from submodrank_cli.generators import Kind, generate
from tests.conftest import INSTANCES, JAGUAR, ROOT, cli
from tests.samples import sample


def one(body):
    return '{"functions": [{"type": "linear", ' + body + "}]}"


def curve(points):
    return one('"values": {"a": 1}, "penalty": {"shape": "steps", "points": ' + points + "}")


BAD = {
    "negative": (one('"values": {"a": -1}'), "functions[0].values.a", "-1 is negative"),
    "nan": (one('"values": {"a": NaN}'), "values.a", "nan is not a number"),
    "infinite": (one('"values": {"a": 1e999}'), "values.a", "too large"),
    "boolean": (one('"id": "x", "values": {"a": 1}, "weight": true'), "functions[0].weight", "'x'", "True"),
    "zero divisor": (one('"values": {"a": "1/0"}'), "'1/0' is not a number"),
    "zero threshold": (one('"values": {"a": 1}, "threshold": 0'), "threshold", "above 0"),
    "over 100%": (one('"values": {"a": 1}, "threshold": "120%"'), "'120%'", "up to 100"),
    "repeated key": (one('"values": {"a": 1, "a": 2}'), "functions[0].values", "'a' is given twice"),
    "misspelt key": (one('"values": {"a": 1}, "wieght": 2'), "'wieght'", "did you mean 'weight'"),
    "misspelt needed key": (one('"vals": {"a": 1}'), "'vals'", "did you mean 'values'"),
    "misspelt top key": ('{"function": []}', "did you mean 'functions'"),
    "misspelt element key": (
        '{"elements": [{"id": "a", "cots": 1}], "functions": []}',
        "elements[0].cots",
        "'cost'",
    ),
    "negative cost": (
        '{"elements": [{"id": "a", "cost": -2}], "functions": []}',
        "elements[0].cost",
        "negative",
    ),
    "no id": ('{"elements": [{"cost": 2}], "functions": []}', "elements[0]", "'id' is missing"),
    "float id": ('{"elements": [1.5], "functions": []}', "elements[0]", "1.5 is not an id"),
    "repeated element": ('{"elements": [7, "7"], "functions": []}', "elements[1]", "'7'"),
    "repeated function": (
        '{"functions": [{"id": "f2", "type": "linear", "values": {"a": 1}}, {"type": "linear", "values": {}}]}',
        "functions[1]",
        "'f2'",
    ),
    "unlisted": (
        '{"elements": ["wiki"], "functions": [{"type": "linear", "values": {"wikki": 1}}]}',
        "'wikki'",
        "not listed",
        "'wiki'",
    ),
    "list without elements": (one('"values": [1]'), "one per element"),
    "bad number in list": (
        '{"elements": ["a"], "functions": [{"type": "linear", "values": [-1]}]}',
        "values[0]",
        "negative",
    ),
    "no type": ('{"functions": [{"values": {"a": 1}}]}', "'type' is missing"),
    "oracle in a file": (
        '{"functions": [{"type": "oracle", "oracle": "os.getcwd"}]}',
        "'oracle' is not a type",
    ),
    "probability": (
        '{"functions": [{"type": "probabilistic", "values": {"a": {"i": 2}}}]}',
        "values.a.i",
        "0 to 1",
    ),
    "sets as text": ('{"functions": [{"type": "coverage", "sets": {"a": "xy"}}]}', "sets.a", "use a list"),
    "curve start": (curve("[[0.1, 1], [1, 0]]"), "penalty", "start at x = 0"),
    "curve rises": (curve("[[0, 1], [0.5, 2], [1, 0]]"), "rises from 1 to 2"),
    "curve order": (curve("[[0, 1], [0.6, 1], [0.5, 1], [1, 0]]"), "rising order"),
    "curve point": (curve("[[0], [1, 0]]"), "points[0]", "pair"),
    "later version": ('{"version": 2, "functions": []}', "version", "upgrade"),
    "no elements": ('{"functions": []}', "no elements"),
    "a list": ("[1]", "use an object"),
    "a result": ('{"order": []}', "evaluate --order"),
    "empty": (" \n", "is empty"),
    "truncated": ('{"functions": [{"type": "lin', "ends early"),
    "syntax": ('{\n"functions": [,]}', "line 2, column 15"),
    "two documents": ('{"functions": []}\n{"functions": []}', "--from jsonl"),
    "deep": ("[" * 100_000, "nested deeper"),
    "deep meta": (
        '{"elements": ["a"], "functions": [], "meta": ' + "[" * 200 + "]" * 200 + "}",
        "nested deeper",
    ),
    "long number": (one('"values": {"a": ' + "9" * 5000 + "}"), "digits"),
    "tiny threshold": (one('"values": {"a": 1}, "threshold": 1e-300'), "larger unit"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_is_refused_and_the_output_file_kept(case, write, tmp_path):
    text, *words = BAD[case]
    output = write("out.json", "precious")
    run = cli("solve", write("bad.json", text), "-o", output)
    assert run.refused("bad.json", *words) and len(run.err) < 400 + len(str(tmp_path))
    assert output.read_text() == "precious" and len(list(tmp_path.iterdir())) == 2


def test_defaults_and_ids(write):
    functions = [
        {"type": "coverage", "sets": {"007": [7, "7"], "7": [8]}},
        {"type": "linear", "values": {"b": "2/2"}},
    ]
    record = cli("solve", write("plain.json", {"$schema": "x", "meta": [1], "functions": functions}), "--json").record
    assert (record["instance"], record["order"]) == ("plain", ["b", "007", "7"])
    assert [(f["id"], f["position"]) for f in record["functions"]] == [("f1", 3), ("f2", 1)]


def test_an_item_weight_that_counts_for_nothing_gets_a_note():
    with pytest.warns(sr.Note, match="'deit'.*did you mean 'diet'"):
        sr.from_dict({"functions": [{"type": "coverage", "sets": {"a": ["diet"]}, "item_weights": {"deit": 2}}]})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding, write):
    path = write("x.json", '{"functions": [{"type": "linear", "values": {"café": 1}}]}', encoding)
    assert sr.load(path).elements == ["café"]


@pytest.mark.parametrize("name", ["instance", "result"])
def test_schemas_are_fresh(name):
    assert json.loads((ROOT / "schemas" / f"{name}.schema.json").read_text()) == json.loads(cli("schema", name).out), (
        f"run: submodrank schema {name} -o schemas/{name}.schema.json"
    )


def test_the_instance_schema_takes_what_the_reader_takes():
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").out))
    documents = [json.loads(path.read_text()) for path in INSTANCES.glob("*.json")]
    for document in [
        *documents,
        *map(sample, range(30)),
        *(generate(kind, 9, 5, 3, 0) for kind in get_args(Kind)),
    ]:
        validator.validate(document)
    for case in ("negative", "boolean", "misspelt key", "probability", "later version", "float id"):
        assert not validator.is_valid(json.loads(BAD[case][0]))


def test_the_result_schema_describes_every_output():
    schema = json.loads(cli("schema", "result").out)
    solved, failed = cli("solve", JAGUAR, "missing.json", "--json", "--bound", "--timings").records
    for record in (solved, failed, cli("compare", JAGUAR, "--json").record):
        jsonschema.validate(record, schema)
    assert list(solved) == list(schema["$defs"]["Result"]["properties"])


@pytest.mark.parametrize("case", BAD)
def test_the_ways_for_large_files_give_the_same_messages(case, write, monkeypatch):
    path = write("t.json", BAD[case][0])
    small = cli("solve", path)
    monkeypatch.setattr(syntax, "_LARGE", 7)
    monkeypatch.setattr(reading, "_AT_ONCE", 1)
    assert small.code == 1 and cli("solve", path) == small


def test_the_ways_for_large_files_give_the_same_instance(write, monkeypatch):
    paths = [write(f"{seed}.json", sample(seed)) for seed in range(30)]
    small = [to_document(sr.load(path)) for path in paths]
    monkeypatch.setattr(syntax, "_LARGE", 7)
    monkeypatch.setattr(reading, "_AT_ONCE", 2)
    monkeypatch.delattr(syntax, "_parse_watchfully")
    assert [to_document(sr.load(path)) for path in paths] == small
