"""The row reader, plain splitting and pyarrow give one instance, one refusal and one line number."""

import random
import warnings

import pytest

import submodrank_cli as sr
from submodrank_cli.formats.tables import bulk, columns, delimited, table
from tests.formats.saved import content, force_bulk

REGULAR = [
    "a",
    "b",
    " c ",
    "",
    '"d,e"',
    '"f""g"',
    '"h\r\ni"',
    '"j\nk"',
    '"\n\n"',
    '"l\rm"',
    '""',
    "é",
    "\ufeffn",
    '"1"',
]
AWKWARD = ['  "a"', ' "b,c"', '5" disk', '"cut', '"a"b', '"a" ', 'x""', '"', "a,extra", "\x1a"]
NUMBERS = ["1", "0.5", "", " 2", '"3"', "1e2", "true", "1/2", '"1,5"', "0"]
BAD_NUMBERS = ["x", "-1", "nan", "inf", "0x1p2", "1_0"]


def awkward_table(rng, matrix):
    def cell(usual, odd):
        return rng.choice(odd if rng.random() < 0.02 else usual)

    lines = ["function,a,b,c" if matrix else "function,element,value"]
    for k in range(rng.randint(1, 14)):
        name = cell([f"f{k}", f'"f\n{k}"', f'"f,{k}"'], REGULAR + AWKWARD)
        rest = [cell(NUMBERS, BAD_NUMBERS + AWKWARD) for _ in range(3 if matrix else 1)]
        lines.append(
            ",".join([name, *([] if matrix else [cell([c for c in REGULAR if c.strip('"\n')], AWKWARD)]), *rest])
        )
        lines += [rng.choice(["", "", "," * lines[0].count(","), " ", lines[0]])] * (rng.random() < 0.15)
    ending = rng.choice(["\n", "\r\n", "\r"])
    return "".join(line + (ending if rng.random() < 0.9 else "\n") for line in lines)[: rng.choice([None, None, -1])]


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            return content(path, **options), sr.load(path, **options).reading, [str(note.message) for note in notes]
        except sr.InputError as error:
            return str(error)


@pytest.mark.parametrize("shape", ["long", "matrix", "wide matrix"])
def test_awkward_quoting(shape, write, monkeypatch):
    in_bulk, split = {dict: 0, str: 0}, []
    for seed in range(300):
        rng = random.Random(seed)
        path = write("t.csv", awkward_table(rng, shape != "long").replace('"', '"' * bool(seed % 5)))
        by_row = outcome(path)
        with monkeypatch.context() as patch:
            if shape == "wide matrix":
                for module in (bulk, table):
                    patch.setattr(module, "WIDE", 2)
                by_row, narrow = outcome(path), by_row
                assert isinstance(narrow, str) or by_row == narrow, seed  # of two faults, either may be named first
            patch.setattr(delimited, "SPLIT_BYTES", 0)
            patch.setattr(delimited, "Uncoded", lambda cells: split.append(1) or columns.Uncoded(cells))
            assert outcome(path) == by_row, seed
            taken = force_bulk(patch)
            patch.setattr(bulk, "PIECE_BYTES", rng.choice([1, 7, 30, 1000]))
            assert outcome(path) == by_row, seed
        in_bulk[str if isinstance(by_row, str) else dict] += any(taken)
    assert in_bulk[dict] > 100 and in_bulk[str] > 5 and split


@pytest.mark.parametrize("in_bulk", [False, True])
def test_a_very_long_cell(in_bulk, write, monkeypatch):
    taken = force_bulk(monkeypatch) if in_bulk else []
    assert sr.load(write("t.csv", f"function,element\nf,{'x' * 140_000}\n")).elements == ["x" * 140_000]
    assert taken == [True] * in_bulk


def test_a_quoted_line_end_where_pyarrow_would_cut(write, monkeypatch):
    taken, plain = force_bulk(monkeypatch), "f,aaaaa\n" * (bulk.PIECE_BYTES // 8 - 1)
    assert sr.load(write("t.csv", f'function,element\n{plain}g,"abcd\r\ne"\nh,i\n')).elements == [
        "aaaaa",
        "abcd\r\ne",
        "i",
    ]
    with pytest.raises(sr.InputError, match=f"line {bulk.PIECE_BYTES // 8 + 3},"):
        sr.load(write("t.csv", f'function,element\n{plain}g,"abcd\r\ne"\nh,\n'))
    assert taken == [True, True]


def test_a_wide_matrix_equals_its_transpose(write):
    rng, width = random.Random(0), columns.WIDE + 5
    rows = [["function", *(f"e{c}" for c in range(width))]]
    rows += [[f"f{r}", *(rng.choice(["", "0", "1", "0.5"]) for _ in range(width))] for r in range(4)]
    turned = [list(column) for column in zip(*rows, strict=True)]
    turned[0][0] = "element"
    wide, tall = (write(name, "\n".join(map(",".join, cells))) for name, cells in (("w.csv", rows), ("t.csv", turned)))
    assert content(wide) == content(tall)
