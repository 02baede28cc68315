"""Workbooks, Parquet and JSON records keep their types, and a workbook reads as a person sees it."""

import datetime
import decimal
import io
import json
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import submodrank_cli as sr
from tests.conftest import cli
from tests.formats.saved import content, read, workbook

HEAD = ["function", "element", "value"]


def test_a_number_is_not_parsed_as_the_text_beside_it(write, tmp_path):
    path = write(
        "t.xlsx", workbook(s=[HEAD, ["f", "a", 1.234], ["g", "b", "1,5"], ["h", True, True], ["i", "c", "1.234"]])
    )
    assert read(path) == ({"f": {"a": 1.234}, "g": {"b": 1.5}, "h": {"True": 1}, "i": {"c": 1234}}, "")
    records = write("t.json", [dict(zip(HEAD, row, strict=True)) for row in (["f", 7.0, 1.234], [2**70, "b", "1,5"])])
    assert read(records) == ({"f": {"7": 1.234}, str(2**70): {"b": 1.5}}, "")


def test_parquet_types(tmp_path):
    columns = {
        "function": [2**62 + 1, 5],
        "element": [12345678901.0, 0.5],
        "value": [1.234, 2.0],
        "weight": pa.array([decimal.Decimal("1.100"), None]),
        "cost": [datetime.timedelta(seconds=2), datetime.timedelta(milliseconds=250)],
    }
    pyarrow.parquet.write_table(pa.table(columns), path := tmp_path / "t.parquet")
    assert content(path, decimal=",") == {
        "elements": [{"id": "12345678901", "cost": 2}, {"id": "0.5", "cost": 0.25}],
        "functions": [
            {"id": str(2**62 + 1), "type": "linear", "weight": 1.1, "values": {"12345678901": 1.234}},
            {"id": "5", "type": "linear", "values": {"0.5": 2}},
        ],
    }
    pyarrow.parquet.write_table(pa.table(columns | {"element": [1.0, float("nan")]}), path)
    assert cli("solve", path).refused("row 2, column 'element'", "empty")


def test_durations_in_a_workbook_count_in_seconds(write):
    rows = [
        [*HEAD[:2], "cost"],
        ["f", "a", (datetime.timedelta(hours=25), "[h]:mm:ss")],
        ["f", "b", (90 / 86400, "mm:ss")],
    ]
    assert content(write("t.xlsx", workbook(s=rows)))["elements"] == [
        {"id": "a", "cost": 90_000},
        {"id": "b", "cost": 90},
    ]


@pytest.mark.parametrize(
    ("number", "shown", "threshold"),
    [
        (0.07, "0%", "7%"),
        (0.5, r"0.0%_);\(0.0%\)", "50%"),
        (0.5, "[Blue]0.00 %;[Red]-0%", "50%"),
        (50, '0"%"', "50%"),
        (0.5, "0.0_%", 0.5),
        (0.5, "0.0;-0%", 0.5),
    ],
)
def test_percent_formats(number, shown, threshold, write):
    path = write("t.xlsx", workbook(s=[[*HEAD, "threshold"], ["f", "a", (number, shown), (number, shown)]]))
    assert content(path)["functions"] == [
        {"id": "f", "type": "linear", "threshold": threshold, "values": {"a": number}}
    ]


def test_merged_cells(write):
    def merge(*ranges):
        return lambda book: [book["s"].merge_cells(cells) for cells in ranges]

    rows = [["Title"], [*HEAD[:2], "cost"], ["f", "a", 9], [None, "b"], ["g", "c", 2]]
    assert content(write("t.xlsx", workbook(merge("A1:C1", "A3:A4", "C3:C4"), s=rows))) == {
        "elements": [{"id": "a", "cost": 9}, {"id": "b", "cost": 9}, {"id": "c", "cost": 2}],
        "functions": [
            {"id": "f", "type": "linear", "values": {"a": 1, "b": 1}},
            {"id": "g", "type": "linear", "values": {"c": 1}},
        ],
    }
    rows = [["person", "Liking"], [None, "a", "b"], ["f", 3], ["g", 0, 1]]
    path = write("m.xlsx", workbook(merge("A1:A2", "B1:C1", "B3:C3"), s=rows))
    assert read(path, "--from", "matrix")[0] == {"f": {"a": 3, "b": 3}, "g": {"b": 1}}
    footer = write("f.xlsx", workbook(merge("A3:B3"), s=[HEAD[:2], ["f", "a"], ["Source: us"]]))
    assert cli("solve", footer).refused("row 3", "empty")


def test_hidden_sheets_rows_and_columns(write):
    def hide(book):
        book["old"].sheet_state = "hidden"
        book["now"].row_dimensions[3].hidden = book["now"].column_dimensions["C"].hidden = True
        book.active = 1

    now = [["function", "a", "b"], ["f", 1, 1], ["g", 1, 1]]
    path = write("t.xlsx", workbook(hide, old=[HEAD, ["old", "a", 1]], now=now))
    values, said = read(path)
    assert values == {"f": {"a": 1}} and "1 hidden row, from row 3" in said and "hidden 'b'" in said
    assert read(path, "--sheet", "old") == ({"old": {"a": 1}}, "")


def test_errors_and_placeholders_matter_where_they_are_read(write):
    assert cli("solve", write("t.xlsx", workbook(s=[HEAD, ["f", "#N/A", 1]]))).refused("B2", "#N/A")
    assert read(write("t.xlsx", workbook(s=[[*HEAD, "x"], ["f", "a", 1, "#REF!"]])))[0] == {"f": {"a": 1}}

    def saved_with(result):
        original, changed = zipfile.ZipFile(io.BytesIO(workbook(s=[HEAD, ["f", "a", "=10*10"]]))), io.BytesIO()
        with zipfile.ZipFile(changed, "w") as archive:
            for name in original.namelist():
                text = original.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                archive.writestr(name, text.replace(b"<v></v>", b"<v>%d</v>" % result))
        return write("t.xlsx", changed.getvalue())

    assert cli("solve", saved_with(0)).refused("C2", "formula", "recalculate")
    assert read(saved_with(100)) == ({"f": {"a": 100}}, "")


@pytest.mark.parametrize("index", [pd.Index(["7", "8"], name="who"), pd.RangeIndex(7, 9, name="who"), ["7", "8"]])
def test_a_pandas_index_names_the_rows(index, tmp_path):
    pd.DataFrame({"a": [True, False], "b": [0.5, None]}, index).to_parquet(path := tmp_path / "t.parquet")
    assert read(path, "--from", "matrix") == ({"7": {"a": 1, "b": 0.5}, "8": {}}, "")


def test_a_parquet_data_set_is_one_table(tmp_path):
    rows = pd.DataFrame({"function": list("fgh"), "element": list("aab"), "day": ["1 May", "2", "2"]})
    rows.to_parquet(path := tmp_path / "in" / "parts.parquet", partition_cols=["day"])
    (path / "_SUCCESS").touch()
    assert read(path) == ({"f": {"a": 1}, "g": {"a": 1}, "h": {"b": 1}}, "")
    assert [instance.name for instance in sr.load_all(path, group_by="day")] == ["1 May", "2"]
    assert [instance.name for instance in sr.load_all(path.parent)] == ["parts"]
    (path / "stray.txt").write_text("text")
    assert cli("solve", path).refused("stray.txt", "not a readable Parquet")


def test_records(write):
    records = [{"who": 1, "likes": ["a", "b"], "extra": {"x": 1}}, {"likes": [], "who": 2}, {"who": 3, "likes": ["b"]}]
    flags = ["--function-column", "who", "--element-column", "likes", "--ignore-column", "extra"]
    lines, meant = (
        "".join(json.dumps(record) + "\n" for record in records),
        {"1": {"a": 1, "b": 1}, "2": {}, "3": {"b": 1}},
    )
    for path, named in (
        (write("t.json", records), []),
        (write("t.jsonl", lines), []),
        (write("t", lines), ["--from", "jsonl"]),
    ):
        assert read(path, *flags, *named) == (meant, "")
    assert cli("solve", write("t.json", [*records, 4]), *flags).refused("record 4", "no record")
    assert cli("solve", write("t.jsonl", lines + '{"who": \n'), *flags).refused("line 4", "ends early")
    assert cli("solve", write("t.json", '[{"who": ' + "[" * 200 + "]" * 200 + "}]"), *flags).refused("nested deeper")
