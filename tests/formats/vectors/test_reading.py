"""Files of vectors and similarities, as numpy and pandas write them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import submodrank_cli as sr
from tests.conftest import cli

RNG = np.random.default_rng(0)
VECTORS, SCORES, COSTS, IDS = (
    RNG.normal(size=(8, 4)).round(3),
    RNG.normal(size=8).round(2),
    RNG.integers(1, 9, 8),
    [*"abcdefgh"],
)
FACTS = pd.DataFrame({"element": IDS, "score": SCORES, "cost": COSTS, "label": [f"about {e}" for e in IDS]})
LISTS, ARRAYS = FACTS.assign(vector=VECTORS.tolist()), FACTS.assign(vector=list(VECTORS))
WIDE = FACTS.join(pd.DataFrame(VECTORS).add_prefix("v"))
FIXED = pa.FixedSizeListArray.from_arrays(pa.array(VECTORS.ravel(), pa.float32()), 4)
WRITERS = {
    "lists.parquet": LISTS.to_parquet,
    "index.parquet": WIDE.set_index("element").to_parquet,
    "fixed.parquet": lambda path: parquet.write_table(pa.Table.from_pandas(FACTS).append_column("vector", FIXED), path),
    "lines.jsonl": lambda path: LISTS.to_json(path, orient="records", lines=True),
    "records.json": lambda path: LISTS.to_json(path, orient="records"),
    "lists.csv": LISTS.to_csv,
    "arrays.csv": lambda path: ARRAYS.to_csv(path, index=False),
    "wide.csv": WIDE.to_csv,
    "german.csv": lambda path: WIDE.to_csv(path, sep=";", decimal=",", index=False),
    "wide.xlsx": WIDE.to_excel,
}


def solved(*arguments):
    run = cli("solve", *arguments, "--json")
    assert not run.err
    return run.record["order"], pytest.approx(run.record["cost"], rel=1e-6)


def expected(**given):
    result = sr.solve(sr.from_vectors(VECTORS, **given))
    return result.order, result.cost


@pytest.mark.parametrize("name", WRITERS)
def test_every_table_gives_one_instance(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    assert expected(scores=SCORES, costs=COSTS, elements=IDS) == solved(path, "--from", "vectors")
    assert "about c" in cli("solve", path, "--from", "vectors").out


def test_rows_of_an_array_are_numbered(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(VECTORS.astype(">f4")))
    np.savetxt(tmp_path / "a.csv", VECTORS, delimiter=",")
    assert expected() == solved(tmp_path / "a.npy") and expected() == solved(
        tmp_path / "a.csv", "--from=vectors", "--no-header"
    )
    assert cli("solve", tmp_path / "a.csv", "--from=vectors").refused("--no-header")


def test_queries_renamed_columns_and_every_command(tmp_path):
    table = pd.concat([LISTS.assign(query=q) for q in "xy"]).rename(columns={"vector": "embedding", "score": "bm25"})
    table.to_parquet(path := tmp_path / "r.parquet")
    assert cli("solve", path).refused("--from vectors --vector-column embedding")
    flags = [path, "--vector-column=embedding", "--score-column=bm25", "--variety=0.3"]
    assert cli("solve", *flags).refused("row 9", "--group-by")
    order, _ = expected(scores=SCORES, costs=COSTS, elements=IDS, variety=0.3)
    assert [record["order"] for record in cli("solve", *flags, "--group-by=query", "--json").records] == [order] * 2
    flags += ["--group-by=query", "--only=y"]
    assert cli("convert", *flags, "-o", tmp_path / "y.json").code == 0 and solved(tmp_path / "y.json")[0] == order
    assert cli("select", *flags, "--budget=12", "-a", "exact", "--json").record["optimal"]
    assert cli("solve", *flags, "-a", "exact", "--json").record["optimal"]
    assert [cli(*command, *flags).code for command in (["compare"], ["explain", "--element=c"], ["validate"])] == [
        0
    ] * 3


def test_a_stranger_among_the_numeric_columns_gets_a_note(tmp_path):
    WIDE.assign(rank=range(8), url="x", element=[*IDS[1:], "Total"]).to_csv(path := tmp_path / "a.csv", index=False)
    notes = cli("solve", path, "--from=vectors").err
    assert "'rank' counted as part of the vector" in notes and "ignored column 'url'" in notes
    assert "--ignore-row Total" in notes


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ('element,vector\na,"[1,2]"\nb,[1]\nc,"[3,4]"', ["line 3", "has 1 number"]),
        ('element,vector\na,"[1,2]"\nb,', ["line 3", "is empty"]),
        ('element,vector\na,"[1,2]"\nb,"[1,nan]"', ["line 3", "number 2"]),
        ("element,vector\na,[1 2 ... 3]", ["line 2", "shortened"]),
        ("element,x,y\na,1,2\nb,0,0", ["line 3", "all zeros"]),
        ("element,x,y\na,1,2\nb,1,\nc,1,1", ["line 3, column 'y'", "empty"]),
        ("element,x,y\na,1,2\nb,1,oops\nc,1,1", ["line 3, column 'y'", "'oops'"]),
        ("element,x,y,score\na,1,2,1\nb,1,3,", ["line 3, column 'score'"]),
        ("element,title\na,b", ["--vector-column"]),
    ],
)
def test_errors_name_the_row(rows, words, write):
    assert cli("solve", write("a.csv", rows), "--from=vectors").refused("a.csv", *words)


def test_bad_arrays_and_no_pickles(tmp_path, write):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(path := tmp_path / "a.npy", np.array([Trap()]))
    assert cli("solve", path).refused("pickled") and not (tmp_path / "ran").exists()
    np.save(path, VECTORS)
    assert cli("solve", write("cut.npy", path.read_bytes()[:-8])).refused("does not fit its shape")
    assert cli("solve", write("huge.npy", path.read_bytes().replace(b"(8, 4), }   ", b"(8000, 4), }"))).refused("shape")
    assert cli("solve", write("text.npy", "1,2")).refused("no .npy file")
    assert cli("solve", path, "--from=similarity").refused("square")
    assert cli("solve", write("a.csv", "function,element\nf,e"), "--variety=1").refused("--from vectors")


def test_similarities(tmp_path):
    similar = np.exp(-np.square(VECTORS[:, None] - VECTORS).sum(axis=2) / 8)
    np.save(tmp_path / "a.npy", similar)
    order, cost = solved(tmp_path / "a.npy", "--from=similarity")
    rows = [int(row) - 1 for row in order]
    assert 1 + (1 - np.maximum.accumulate(similar[:, rows], axis=1)).mean(axis=0).sum() == cost
    frame, path = pd.DataFrame(similar, IDS, IDS), tmp_path / "a.csv"
    for table, index in ((frame, True), (frame, False), (frame[IDS[::-1]], True), (frame.where(np.tri(8) > 0), True)):
        table.to_csv(path, index=index)
        assert solved(path, "--from=similarity")[0] == [IDS[row] for row in rows]
    np.savetxt(path, similar, delimiter=",")
    assert cli("solve", path, "--from=similarity").refused("--no-header")
    assert solved(path, "--from=similarity", "--no-header")[0] == order
    (1 - frame).to_csv(path)
    assert "distances" in cli("solve", path, "--from=similarity").err
    frame.rename(columns={"c": "z"}).to_csv(path)
    assert cli("solve", path, "--from=similarity").refused("the row 'c' has no column")
