"""How to read a file, and what to change in what was read."""

import shlex
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, get_args, get_origin

from submodrank_cli.support.errors import check_choice
from submodrank_cli.support.quantities import parse_signed

Path: TypeAlias = str | PathLike[str]
SortBy = Literal["score", "rank"]  # for TREC runs


class ReadOptions(TypedDict, total=False):
    """Each key is the command-line flag of the same name; `format` is `--from`."""

    format: str
    encoding: str
    delimiter: str
    decimal: Literal[".", ","]
    sheet: str
    function_column: str
    element_column: str
    value_column: str
    item_column: str
    weight_column: str
    threshold_column: str
    cost_column: str
    label_column: str
    vector_column: str
    score_column: str
    ignore_column: Sequence[str]
    ignore_row: Sequence[str]
    no_header: bool
    number_rows: bool
    split: str
    at_least: float
    duplicates: Literal["sum", "max"]
    group_by: str
    threshold: float | str
    penalty: Literal["linear"]
    variety: float
    weights: Path
    costs: Path
    labels: Path
    ignore_extra: bool
    durations: Path
    diff: Path
    element_per_file: bool
    unit_costs: bool
    set_cover: bool


def check_options(options: ReadOptions) -> None:
    kinds: dict[str, Any] = ReadOptions.__annotations__
    for key, value in options.items():
        if key not in kinds:
            raise TypeError(f"unknown option {key!r}; the options are {', '.join(kinds)}")
        if get_origin(kinds[key]) is Literal:
            check_choice(key, value, get_args(kinds[key]))
        if key == "at_least":
            parse_signed(value)
        if get_origin(kinds[key]) is Sequence and isinstance(value, str):
            raise TypeError(f"{key} is a list of names, not one string")


def flag(key: str) -> str:
    return "--from" if key == "format" else "--" + key.replace("_", "-")


def as_flags(options: Mapping[str, Any]) -> str:
    """Options as they are typed in a shell."""
    words = []
    for key, given in options.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            words += [flag(key)] if value is True else [flag(key), shlex.quote(str(value))]
    return " ".join(words)
