"""How to read a file, and what to change in what was read."""

from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, get_args, get_origin

from submodrank_cli.support.errors import check_choice

Path: TypeAlias = str | PathLike[str]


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
    duplicates: Literal["sum", "max"]
    group_by: str
    threshold: float | str
    penalty: Literal["linear"]
    weights: Path
    costs: Path
    ignore_extra: bool
    durations: Path
    unit_costs: bool
    set_cover: bool


def check_options(options: ReadOptions) -> None:
    kinds: dict[str, Any] = ReadOptions.__annotations__
    for key, value in options.items():
        if key not in kinds:
            raise TypeError(f"unknown option {key!r}; the options are {', '.join(kinds)}")
        if get_origin(kinds[key]) is Literal:
            check_choice(key, value, get_args(kinds[key]))
