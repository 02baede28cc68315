"""Tables as people have them: each reads as meant with its flags, and is never misread in silence without them."""

import re
import shlex

import pytest

from tests.conftest import cli
from tests.formats.saved import read

MEANT = {"11": {"a": 1}, "12": {"a": 1, "b": 1}, "13": {"b": 1}, "14": {"c": 1}, "15": {"a": 1}}
PAIRS = [(function, element) for function, values in MEANT.items() for element in values]
LONG = "--function-column who --element-column likes"


def matrix(corner="who,", row="{},", no="0", yes="1", delimiter=","):
    rows = [row.format(f, k) + ",".join(yes if e in MEANT[f] else no for e in "abc") for k, f in enumerate(MEANT)]
    return "\n".join([f"{corner}a,b,c", *rows, ""]).replace(",", delimiter)


def long(head, row):
    return head + "".join(row.format(f, e, k) + "\n" for k, (f, e) in enumerate(PAIRS))


LISTS = "who,likes\n" + "".join(f"{f},{';'.join(values)}\n" for f, values in MEANT.items())
# The file, the flags with which it is tried, and those that must be offered and then read it as meant.
ADVISED = {
    "named corner": (matrix(delimiter="\t"), "", "--from matrix"),
    "comment and title": ("# made by a tool\nExported,2024\n" + matrix(), "", "--from matrix"),
    "R's row names": (matrix(corner="", delimiter=" "), "", "--delimiter space --from matrix"),
    "text column": (matrix("who,town,", "{},Rome,"), "--from matrix", "--from matrix --ignore-column town"),
    "questions under the header": (
        matrix().replace("\n", "\nYour id,Like a?,Like b?,Like c?\n", 1),
        "--from matrix",
        "--from matrix --ignore-row 'Your id'",
    ),
    "index before ids": (matrix(",who,", "{1},{0},"), "", "--from matrix --function-column who"),
    "ids that are not first": (
        matrix("town,who,", "Rome,{},"),
        "--function-column who",
        "--from matrix --function-column who --ignore-column town",
    ),
    "other names": (long("who,likes\n", "{},{}"), "", LONG),
    "a misspelt name": (long("who,likes\n", "{},{}"), "--function-column who --element-column like", LONG),
    "index before a long table": (long(",who,likes\n", "{2},{0},{1}"), "", LONG),
    "lists": (LISTS, "", f"{LONG} --split ';'"),
    "no header": (
        long("", "{}::{}::1"),
        "",
        "--no-header --delimiter :: --function-column 1 --element-column 2 --value-column 3",
    ),
}
CLEAN = {
    "true and false": (matrix(",", no="False", yes="TRUE"), ""),
    "NA": (matrix('"",', no="NA"), ""),
    "top box": (matrix(no="-2", yes="4"), "--from matrix --at-least 3.5"),
    "turned": ("x,11,12,13,14,15\na,1,1,0,0,1\nb,0,1,1,0,0\nc,0,0,0,1,0\n", "--from matrix --element-column x"),
    "long top box": (long("function,element,value\n15,b,3\n15,c,\n", "{},{},5"), "--at-least 4"),
    "quoted long delimiter": (
        long('function::element::"x::y"\n', '"{}"::{}::"1::2"'),
        "--delimiter :: --ignore-column x::y",
    ),
    "a role's name": (long("function,element,type\n", "{},{},film"), "--ignore-column type"),
    "lists as Python writes them": (
        "function,element\n" + "".join(f'{f},"{list(values)}"\n' for f, values in MEANT.items()),
        "--split ,",
    ),
}
# The file, its flags, and the flags that the one note must offer.
DOUBTED = {
    "lists": (LISTS, LONG, "--split ';'"),
    "index": (",user,film,stars\n0,1,50,4\n1,1,60,3\n2,2,60,5\n", "", "--function-column user --element-column film"),
    "totals row": (matrix("function,") + "Total,3,2,1\n", "", "--ignore-row Total"),
    "totals row of any name": (matrix("function,") + "Alle,3,2,1\n", "", "--ignore-row Alle"),
    "totals column": ("function,a,b,Sum\nf,1,0,1\ng,1,1,2\n", "", "--ignore-column Sum"),
    "weights by name": (matrix("function,wt,", "{},2,"), "", "--weight-column wt"),
    "weights by scale": (matrix("function,factor,", "{},1.{}5,"), "", "--weight-column factor"),
    "costs": (matrix("element,price,", "{},3,"), "", "--cost-column price"),
    "ignored weights": (long("function,element,wt\n", "{},{},2"), "", "--weight-column wt"),
    "values as ids": ("a,b,c\n0.5,1,2\n0.25,2,1\n", "--from matrix", "--number-rows"),
    "data as a header": ("0.5,0.25\n1,0.75\n0.5,1\n", "--number-rows", "--no-header"),
    "sorted header": (
        "a,x,1\nfunction,element,value\ng,y,2\n",
        "",
        "--no-header --function-column 1 --element-column 2",
    ),
}


@pytest.mark.parametrize("case", ADVISED)
def test_the_advised_flags_read_the_file(case, write):
    text, tried, offered = ADVISED[case]
    said = cli("solve", path := write("t.csv", text), *shlex.split(tried)).err
    assert re.findall(r"read it with (.*?)(?: \(and |\. |\n)", said) == [offered], said
    assert read(path, *shlex.split(offered)) == (MEANT, "")


@pytest.mark.parametrize("case", CLEAN)
def test_a_clean_file_gets_no_note(case, write):
    text, flags = CLEAN[case]
    assert read(write("t.csv", text), *shlex.split(flags)) == (MEANT, "")


@pytest.mark.parametrize("case", DOUBTED)
def test_a_second_reading_gets_one_note_with_its_flags(case, write):
    text, flags, offered = DOUBTED[case]
    path, flags = write("t.csv", text), shlex.split(flags)
    first, said = read(path, *flags)
    assert said.count("note: ") == 1 and offered in said and cli("solve", path, *flags).err == said
    followed = cli("convert", path, *flags, *shlex.split(offered), "--to", "jsonl")
    assert followed.code == 0 and followed.out != cli("convert", path, *flags, "--to", "jsonl").out and first


@pytest.mark.parametrize(
    "ids", [["Matrix, The", "Godfather, The", "Up"], ["t[a,b]", "t[a,c]", "t[d,b]"], ["a b", "a c", "d"]]
)
def test_ids_with_commas_are_no_lists(ids, write):
    assert read(write("t.csv", "function,element\n" + "".join(f'f{k},"{e}"\n' for k, e in enumerate(ids))))[1] == ""


def test_data_that_happens_to_hold_the_columns_names(write):
    path, flags = write("t.tsv", "5\t50\n1\t2\n7\t60\n"), ["--function-column", "1", "--element-column", "2"]
    assert cli("solve", path, *flags).refused("line 2", "--no-header")
    assert read(path, *flags, "--no-header") == ({"5": {"50": 1}, "1": {"2": 1}, "7": {"60": 1}}, "")


def test_rows_without_ids_keep_their_numbers(write):
    assert cli("solve", write("t.csv", matrix("", "")), "--from", "matrix").refused("--number-rows")
    assert read(write("t.csv", "a,b\n1,\n,\n\n,1\n"), "--number-rows") == ({"1": {"a": 1}, "2": {}, "3": {"b": 1}}, "")
    assert read(write("t.csv", "a,b\n1,0\n,\n0,1\n,\n"), "--number-rows") == ({"1": {"a": 1}, "2": {"b": 1}}, "")


def test_lists_of_values(write):
    path = write("t.csv", "function,element,value\nf,a|b,2\ng,b | c,3|4\nh,,\n")
    assert read(path, "--split", "|") == ({"f": {"a": 2, "b": 2}, "g": {"b": 3, "c": 4}, "h": {}}, "")
    path = write("t.csv", "function,element,value\nf,a,1\ng,a|b|c,3|4\n")
    assert cli("solve", path, "--split", "|").refused("line 3", "'3|4'", "2 numbers for 3 elements")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--from matrix --cost-column a", ["a row per element", "--element-column"]),
        ("--from matrix --value-column a", ["--value-column is for long tables"]),
        ("--number-rows --function-column who", ["one of"]),
        ("--from matrix --ignore-column d", ["no column 'd'"]),
        ("--from matrix --ignore-row 19", ["no row '19'"]),
        ("--function-column who --element-column a --at-least 1", ["--value-column"]),
    ],
)
def test_flags_that_do_not_fit(flags, words, write):
    assert cli("solve", write("t.csv", matrix()), *flags.split()).refused(*words)


def test_validate_says_how_a_file_was_read(write):
    path = write("t.csv", "Survey\n" + matrix("who,wt,town,", "{},2,Rome,", delimiter=";"), "utf-16")
    flags = ["--from", "matrix", "--weight-column", "wt", "--ignore-column", "town"]
    assert cli("validate", path, *flags, "--json").record["reading"] == {
        "format": "matrix",
        "layout": "matrix",
        "rows": "functions",
        "columns": {"function": "who", "weight": "wt"},
        "dialect": {"file": "CSV", "delimiter": ";", "encoding": "utf-16", "header_line": 2},
        "ignored_columns": ["town"],
        "skipped": ["1 title line"],
    }
    said = cli("validate", path, *flags).out
    assert all(words in said for words in ("rows are functions", "weight = 'wt'", "';'", "utf-16", "'town'", "1 title"))


def test_dropped_weight_stays_in_sight(write, tmp_path):
    path = write("t.csv", "function,a,b,weight\nf,1,0,3\ng,0,1,1\nnobody,0,0,1\n")
    for flags, cost in (([], 3 + 2), (["--set-cover"], 2)):
        record = cli("solve", path, *flags, "--uncoverable", "drop", "--json").record
        assert (record["cost"], record["dropped"], record["capped"]) == (cost, ["nobody"], [])
        table = cli("solve", path, *flags, "--uncoverable", "drop", "--report", tmp_path / "r.html").out
        assert "80.0% of all weight" in table and "80.0% of all weight" in (tmp_path / "r.html").read_text()
    record = cli(
        "solve", path, "--set-cover", "--uncoverable", "drop", "--exclude", "a", "-a", "exact", "--json"
    ).record
    assert (record["cost"], record["dropped"]) == (1, ["f", "nobody"])
