"""Long and matrix tables, as clean files and as people really save them."""

import gzip
import io
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet
import pytest

import submodrank_cli as sr
from submodrank_cli.formats import source
from submodrank_cli.support import limits
from tests.conftest import cli
from tests.formats.saved import content, force_bulk, workbook

CLEAN = "function,element,value,weight\nzoë,007,0.5,2\nzoë,NA,1.25,2\nbob,1e5,1,\nbob,007,0.5,\n"
MEANT = {
    "elements": ["007", "NA", "1e5"],
    "functions": [
        {"id": "zoë", "type": "linear", "weight": 2, "values": {"007": 0.5, "NA": 1.25}},
        {"id": "bob", "type": "linear", "values": {"007": 0.5, "1e5": 1}},
    ],
}
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("0.5", '"0,5"').replace("1.25", '"1,25"'),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Export, of 3 May,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\nbob", "\n,,,\n\nbob") + ",,,\n \n",
    "header case": CLEAN.replace("function,element,value", " Function , ELEMENT,Value "),
    "quotes and spaces": CLEAN.replace("007", ' "007"').replace("NA", "NA "),
    "no last line end": CLEAN.rstrip(),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "short rows": CLEAN.replace(",\n", "\n"),
    "index column": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "joined exports": CLEAN.replace("bob,1e5", CLEAN.splitlines()[0] + "\nbob,1e5"),
    "percents and fractions": CLEAN.replace("0.5", "50%").replace("1.25", "5/4"),
    "gzip": gzip.compress(CLEAN.encode()),
    "matrix": "function,007,NA,1e5,Weight\nzoë,0.5,1.25,,2\nbob,0.5,0,1,\n",
    "matrix with empty corner": "Title;;;;\n;007;NA;1e5;weight\nzoë;0,5;1,25;;2\n;;;;\nbob;0,5;;1;1\n",
}
HEAD = "function,element,value\n"
BAD = {
    "negative": (HEAD + "f,a,1\n\nf,b,-2\n", "line 4, column 'value'", "'-2' is negative"),
    "nan": (HEAD + "f,a,NaN\n", "line 2", "'NaN' is not a number"),
    "infinite": (HEAD + "f,a,1e999\n", "line 2", "too large"),
    "repeat": (HEAD + "f,a,1\nf,b,1\nf,a,1\n", "line 4", "line 2", "'a'", "--duplicates"),
    "conflict": ("function,element,weight\nf,a,1\nf,b,2\n", "line 3", "'2' for 'f'", "'1' on line 2"),
    "cost conflict": ("function,element,cost\nf,a,1\ng,a,2\n", "line 3, column 'cost'", "agree"),
    "threshold conflict": ("function,element,threshold\nf,a,50\nf,b,50%\n", "'50%'", "agree"),
    "zero threshold": ("function,element,threshold\nf,a,0\n", "line 2", "above 0"),
    "ambiguous comma": (HEAD + 'f,a,"1,000"\n', "'1,000' could be", "--decimal"),
    "ambiguous point": ("function;element;value\nf;a;1.000\n", "'1.000' could be", "--decimal"),
    "no function": (HEAD + "f,a,1\n,b,1\n", "line 3, column 'function'", "empty"),
    "total row": (HEAD + "f,a,1\nTotal,,1\n", "line 3, column 'element'", "empty"),
    "long row": (HEAD + "f,a,1,5\n", "line 2 has 4 cells"),
    "short row": (HEAD + "f,a\nf,b,1\n", "line 2 has 2 cells"),
    "cut in a row": ("function,element,weight\nf,a,1\ng,b", "line 3", "complete"),
    "cut in a quote": (HEAD + 'f,a,1\nf,b,"1', "line 3", "never closed"),
    "only a header": (HEAD, "no rows"),
    "two of a column": ("function,element,value,Value\nf,a,1,2\n", "'value' twice"),
    "unknown type": ("function,element,type\nf,a,film\n", "'film' is not a type"),
    "half with items": ("function,element,item\nf,a,i\nf,b,\n", "line 3", "needs one"),
    "probability": ("function,element,item,value,type\nf,a,i,2,probabilistic\n", "line 2", "0 to 1"),
    "neither layout": ("user,film\n1,2\n", "'user', 'film'", "--function-column"),
    "cyrillic": ((HEAD + "Москва,a,1\n").encode("cp1251"), "line 2", "--encoding"),
    "damaged UTF-8": (CLEAN.encode() + b"\xe9,a,1,\n", "line 6", "not valid utf-8"),
    "binary": (bytes(range(256)) * 4, "not text"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-12], "cut short"),
    "matrix cell": ("function,a,b\nf,1,x\n", "line 2, column 'b'", "'x'"),
    "matrix row twice": ("function,a\nf,1\nf,2\n", "line 3", "'f' has a row already"),
    "matrix column twice": ("function,a,a\nf,1,2\n", "'a' twice"),
    "matrix column unnamed": ("function,a,\nf,1,2\n", "column 3", "no header"),
}


# These never reach a parser of rows, or pyarrow must leave them to the row reader.
BY_ROW_ONLY = {
    "quotes and spaces",
    "blank rows",
    "short rows",
    "long row",
    "short row",
    "cut in a row",
    "cut in a quote",
}
BY_ROW_ONLY |= {"only a header", "cyrillic", "damaged UTF-8", "binary", "cut gzip"}


@pytest.fixture(params=["by row", "in bulk"])
def both_parsers(request, monkeypatch):
    taken = force_bulk(monkeypatch) if request.param == "in bulk" else None
    yield
    if taken is not None:
        assert any(taken) == BY_ROW_ONLY.isdisjoint(map(str, request.node.callspec.params.values()))


@pytest.mark.usefixtures("both_parsers")
class TestText:
    @pytest.mark.parametrize("form", SAVED)
    def test_files_as_saved_mean_the_same(self, form, write):
        assert content(write("t.csv", SAVED[form])) == MEANT

    @pytest.mark.parametrize("case", BAD)
    def test_bad_tables(self, case, write):
        text, *words = BAD[case]
        assert cli("solve", write("t.csv", text)).refused("t.csv", *words)

    @pytest.mark.parametrize(
        ("cells", "options", "values"),
        [
            (["1,000"], {"decimal": "."}, [1000]),
            (["1,000"], {"decimal": ","}, [1]),
            (["1,250", "0,5"], {}, [1.25, 0.5]),
            (["1,250", "0.5"], {}, [1250, 0.5]),
            (["1.250", "1.234,5", "12 000"], {}, [1250, 1234.5, 12000]),
            (["1.250", "0.125"], {}, [1.25, 0.125]),
        ],
    )
    def test_decimal_marks(self, cells, options, values, write):
        text = "function;element;value\n" + "".join(f"f;e{k};{cell}\n" for k, cell in enumerate(cells))
        assert list(content(write("t.csv", text), **options)["functions"][0]["values"].values()) == values

    def test_types_follow_from_the_columns(self, write):
        text = (
            "function,element,item,value,type,Item Weight,threshold,cost\n"
            "l,a,,2,,,50%,3\nc,a,i,,,2,,\nc,b,i,,,,,\nc,b,i,,,,,\nf,b,i,4,,,1,0\np,a,j,0.5,Probabilistic,,,\n"
        )
        assert content(write("t.csv", text)) == {
            "elements": [{"id": "a", "cost": 3}, {"id": "b", "cost": 0}],
            "functions": [
                {"id": "l", "type": "linear", "threshold": "50%", "values": {"a": 2}},
                {"id": "c", "type": "coverage", "sets": {"a": ["i"], "b": ["i"]}, "item_weights": {"i": 2}},
                {"id": "f", "type": "facility", "threshold": 1, "values": {"b": {"i": 4}}},
                {"id": "p", "type": "probabilistic", "values": {"a": {"j": 0.5}}},
            ],
        }

    @pytest.mark.parametrize(("rule", "value"), [("sum", 5), ("max", 3)])
    def test_duplicates(self, rule, value, write):
        path = write("t.csv", HEAD + "f,a,2\nf,b,\nf,a,3\nf,b,\n")
        assert content(path, duplicates=rule)["functions"][0]["values"] == {"a": value, "b": 1}


def test_the_transposed_matrix(write):
    assert content(write("t.tsv", "element\tf\tcost\na\t1\t2\nb\t\t\n")) == {
        "elements": [{"id": "a", "cost": 2}, "b"],
        "functions": [{"id": "f", "type": "linear", "values": {"a": 1}}],
    }


def test_column_flags(write):
    path = write("t.csv", "user,film,weight,when\nu,x,3,noon\n")
    flags = ["--function-column", "User", "--element-column", "film"]
    run = cli("convert", path, *flags, "--value-column", "weight", "--to", "jsonl")
    assert run.record["functions"] == [{"id": "u", "type": "linear", "values": {"x": 3}}]
    assert "ignored column 'when'" in run.err
    assert cli("solve", path, *flags, "--value-column", "film").refused("'film'", "two roles")
    assert cli("solve", path, *flags, "--cost-column", "price").refused("'price'", "--cost-column", "'when'")


def test_flags_settle_what_cannot_be_detected(write):
    path = write("t.csv", "function:element\nМосква:a\n", "cp1251")
    assert sr.load(path, encoding="cp1251", delimiter=":").functions == ["Москва"]
    assert cli("solve", path, "--encoding", "klingon").refused("'klingon' is unknown")


def test_xlsx(write):
    rows = [["Export"], [], ["function", "element", "value", "weight"], ["zoë", (7, "000"), (0.5, "0%"), 2]]
    rows += [["zoë", "NA", 1.25], ["bob", "1e5", 1], ["bob", "007", 0.5]]
    shares = [["function", "element", "threshold"], ["f", 7.0, (0.5, "0%")]]
    path = write("t.xlsx", workbook(notes=[["read me"]], data=rows, shares=shares))
    assert content(path) == MEANT
    assert content(path, sheet="shares")["functions"] == [
        {"id": "f", "type": "linear", "threshold": "50%", "values": {"7": 1}}
    ]
    assert cli("solve", path, "--sheet", "x").refused("no sheet 'x'", "'data'")
    assert cli("solve", write("f.xlsx", workbook(s=[["function", "element", "value"], ["f", "a", "=1+1"]]))).refused(
        "C2", "formula"
    )
    assert cli("solve", write("cut.xlsx", path.read_bytes()[:900])).refused("not a readable xlsx")


def test_parquet(write, tmp_path):
    columns = {
        "function": pa.array(["zoë", "zoë", "bob", "bob"]).dictionary_encode(),
        "element": ["007", "NA", "1e5", "007"],
        "value": pa.array([0.5, 1.25, 1, 0.5], pa.float32()),
        "weight": [2, None, None, None],
        "tags": [["x"], [], [], []],
    }
    pyarrow.parquet.write_table(pa.table(columns), path := tmp_path / "t.parquet", row_group_size=2)
    assert content(path) == MEANT
    assert cli("solve", path, "--item-column", "tags").refused("'tags'", "list")
    assert cli("solve", write("cut.parquet", path.read_bytes()[:-9])).refused("not a readable Parquet")
    pyarrow.parquet.write_table(pa.table({"function": [1], "element": [2], "value": [float("nan")]}), path)
    assert cli("solve", path).refused("row 1", "not a number")


def test_limits_on_unpacked_size(write, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 100_000)
    monkeypatch.setattr(source, "_KEPT_UNCOUNTED", 1000)
    assert cli("solve", write("t.csv.gz", gzip.compress(b"a,b\n" * 50_000))).refused(
        "unpacked bytes", "limit of 100,000"
    )
    assert content(write("ok.csv.gz", gzip.compress((CLEAN + "\n" * 2000).encode()))) == MEANT
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 200_000)
    assert cli("solve", write("t.xlsx", packed.getvalue())).refused("unpacked bytes")


def test_a_missing_extra_gives_the_install_command(write, monkeypatch):
    path = write("t.xlsx", workbook(s=[["function", "element"]]))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert cli("solve", path).refused("pip install openpyxl", ".[xlsx]")
