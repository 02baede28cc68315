"""Options that several commands share, each declared once."""

import functools
import inspect
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast, get_args

import typer
from typer import Argument, Option

from submodrank_cli.formats.options import ReadOptions, SortBy
from submodrank_cli.formats.registry import FORMATS
from submodrank_cli.model.problem import Uncoverable
from submodrank_cli.solving.given import Unknown
from submodrank_cli.solving.solver import Algorithm, Tail
from submodrank_cli.support.errors import InputError
from submodrank_cli.support.quantities import parse_signed, parse_threshold

if TYPE_CHECKING:
    from submodrank_cli.formats.orders import OrderFile

_READ, _TABLES, _MODEL, _SEARCH, _OUTPUT, _BATCH = (
    "Reading",
    "Tables",
    "Model",
    "Search",
    "Output",
    "Batches",
)


def _option(panel: str, metavar: str, text: str, *names: str, **settings: Any) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **settings)


def checked(parse: Callable[[Any], object]) -> Callable[[Any], Any]:
    """A callback that makes a value which `parse` refuses a usage error."""

    def callback(given: Any) -> Any:
        try:
            for value in given if isinstance(given, list) else [] if given is None else [given]:
                parse(value)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None
        return given

    return callback


def _seconds(value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{value} is no time limit; give seconds above 0")


def _algorithm(value: str) -> None:
    if value not in get_args(Algorithm):
        raise InputError(f"{value!r} is not one of {', '.join(get_args(Algorithm))}")


def _variety(value: float) -> None:
    from submodrank_cli.formats.vectors.candidates import parse_variety

    parse_variety(value)


def _delimiter(value: str) -> None:
    from submodrank_cli.formats.tables.delimited import delimiter_of

    delimiter_of(value)


def _column(role: str) -> Any:
    return Annotated[str | None, _option(_TABLES, "NAME", f"The column that holds the {role}s.")]


def choices(kind: Any) -> str:
    return ", ".join(get_args(kind))


def algorithm_option(kind: Any) -> Any:
    return _option(_SEARCH, "NAME", f"One of {choices(kind)}. Default: adaptive.", "--algorithm", "-a")


def policy_option(default: str) -> Any:
    return _option(_MODEL, "RULE", f"For functions out of reach: error, drop or cap. Default: {default}.")


Paths = Annotated[list[str], Argument(metavar="INSTANCE", help="Files or folders; - is standard input.")]
AlgorithmName = Annotated[Algorithm, algorithm_option(Algorithm)]
AlgorithmNames = Annotated[
    list[str] | None,
    _option(
        _SEARCH,
        "NAME",
        f"Any of {choices(Algorithm)}; repeatable. Default: the first five, which refine and exact add to.",
        "--algorithm",
        "-a",
        callback=checked(_algorithm),
    ),
]
WantBound = Annotated[bool, _option(_SEARCH, "", "Prove how far from optimal the answer can be.", "--bound")]
TimeLimit = Annotated[
    float | None,
    _option(
        _SEARCH,
        "S",
        "Seconds per instance. Default: 5 for refine and --bound, 60 for exact.",
        callback=checked(_seconds),
    ),
]
Iterations = Annotated[int | None, _option(_SEARCH, "N", "Let refine make this many sweeps, reproducibly.", min=1)]
Seed = Annotated[int, _option(_SEARCH, "N", "Seed of random and refine. Default: 0.", min=0)]
Start = Annotated[str | None, _option(_SEARCH, "FILE", "An order for refine or exact to start from.")]
First = Annotated[list[str] | None, _option(_MODEL, "ID", "Pin an element to the front; repeatable.")]
Exclude = Annotated[list[str] | None, _option(_MODEL, "ID", "Leave an element out; repeatable.")]
TailRule = Annotated[
    Tail, _option(_MODEL, "RULE", "Once all is covered: input order (default), or repeat the ranking.")
]
Policy = Annotated[Uncoverable, policy_option("error")]
UnknownIds = Annotated[Unknown, _option(_MODEL, "RULE", "For ids that the instance lacks: error (default) or keep.")]
RunOrder = Annotated[SortBy | None, _option(_READ, "COLUMN", "What orders a TREC run: score (default) or rank.")]
Output = Annotated[
    str | None, _option(_OUTPUT, "FILE", "Write here; the extension can set the format.", "--output", "-o")
]
Json = Annotated[bool, _option(_OUTPUT, "", "Short for --format json.", "--json")]
Top = Annotated[int | None, _option(_OUTPUT, "N", "Rows to show; 0 for all.", min=0)]
Timings = Annotated[bool, _option(_OUTPUT, "", "Add the seconds spent reading and solving.", "--timings")]
Plot = Annotated[str | None, _option(_OUTPUT, "FILE", "Draw the result's curve: .png, .svg or .pdf.")]
Report = Annotated[str | None, _option(_OUTPUT, "FILE", "Write a report as one offline HTML file.")]


ORDER_HELP = "Our JSON or CSV, a JSON list, an id per line, or a TREC run; - is standard input."


def form_option(kind: Any, *aliases: str) -> Any:
    return _option(_OUTPUT, "NAME", f"One of {choices(kind)}.", "--format", "-f", *aliases)


_FormatName: Any = Literal[tuple(FORMATS)]
_READING: dict[str, Any] = {
    "format": Annotated[
        _FormatName | None, _option(_READ, "FORMAT", f"One of {choices(_FormatName)}. Default: by extension.", "--from")
    ],
    "encoding": Annotated[str | None, _option(_READ, "NAME", "Encoding of files that are not UTF-8, such as cp1251.")],
    "delimiter": Annotated[
        str | None,
        _option(_READ, "TEXT", "What separates cells; tab for a tab.", callback=checked(_delimiter)),
    ],
    "decimal": Annotated[Literal[".", ","] | None, _option(_READ, "MARK", "The decimal mark: . or ,")],
    "sheet": Annotated[str | None, _option(_READ, "NAME", "The sheet of an xlsx workbook.")],
    **{
        f"{role}_column": _column(role)
        for role in ("function", "element", "value", "item", "weight", "threshold", "cost", "label", "vector", "score")
    },
    "ignore_column": Annotated[list[str] | None, _option(_TABLES, "NAME", "Leave a column out; repeatable.")],
    "ignore_row": Annotated[list[str] | None, _option(_TABLES, "ID", "Leave out the rows with this id; repeatable.")],
    "no_header": Annotated[bool, _option(_TABLES, "", "The first row is data; columns are 1, 2, ...", "--no-header")],
    "number_rows": Annotated[bool, _option(_TABLES, "", "A matrix without ids; rows are 1, 2, ...", "--number-rows")],
    "split": Annotated[
        str | None,
        _option(_TABLES, "CHAR", "What separates a list of elements in a cell.", callback=checked(_delimiter)),
    ],
    "at_least": Annotated[
        float | None,
        _option(_TABLES, "X", "A value of X or more counts 1, and any other 0.", callback=checked(parse_signed)),
    ],
    "duplicates": Annotated[
        Literal["sum", "max"] | None, _option(_TABLES, "RULE", "For repeated rows with values: sum or max.")
    ],
    "group_by": Annotated[str | None, _option(_TABLES, "NAME", "Make an instance per value of this column.")],
    "threshold": Annotated[
        str | None,
        _option(_MODEL, "X", "Every function's threshold: a number, or 80%.", callback=checked(parse_threshold)),
    ],
    "penalty": Annotated[
        Literal["linear"] | None, _option(_MODEL, "CURVE", "linear: pay only for the share still missing.")
    ],
    "variety": Annotated[
        float | None,
        _option(
            _MODEL,
            "X",
            "For vectors: from 0, scores alone, to 1, vectors alone. Default: 0.5.",
            callback=checked(_variety),
        ),
    ],
    "weights": Annotated[str | None, _option(_MODEL, "FILE", "A table of function and weight.")],
    "costs": Annotated[str | None, _option(_MODEL, "FILE", "A table of element and cost.")],
    "labels": Annotated[str | None, _option(_MODEL, "FILE", "A table of element and a name to show for it.")],
    "ignore_extra": Annotated[
        bool, _option(_MODEL, "", "Let --weights and --costs list unknown ids.", "--ignore-extra")
    ],
    "durations": Annotated[str | None, _option(_MODEL, "FILE", "Each test's seconds, as JUnit XML or a JSON object.")],
    "diff": Annotated[str | None, _option(_MODEL, "FILE", "A unified diff: tests that run changed lines go first.")],
    "element_per_file": Annotated[
        bool, _option(_READ, "", "The files are one instance, and each is an element.", "--element-per-file")
    ],
    "unit_costs": Annotated[bool, _option(_MODEL, "", "Let every element cost 1.", "--unit-costs")],
    "set_cover": Annotated[
        bool,
        _option(_MODEL, "", "Merge all functions into one: the cost is the cover's size.", "--set-cover"),
    ],
}
_BATCHES: dict[str, Any] = {
    "only": Annotated[str | None, _option(_BATCH, "NAME", "Take just this topic, group or file.")],
    "jobs": Annotated[
        int | None,
        _option(_BATCH, "N", "Processes for many instances; cores for one.", "--jobs", "-j", min=1),
    ],
    "scheduler": Annotated[str | None, _option(_BATCH, "ADDRESS", "Send the instances to a Dask scheduler.")],
}


@dataclass(frozen=True)
class Inputs:
    """Which instances a command works on, and where the work is done."""

    paths: list[str]
    reading: ReadOptions
    only: str | None
    jobs: int | None
    scheduler: str | None

    def files(self, others: Collection[str | None]) -> list[str]:
        """Everything that the command reads."""
        side = [self.reading.get(key) for key in ("weights", "costs", "labels", "durations", "diff")]
        return [str(path) for path in (*self.paths, *side, *others) if path is not None]

    def order_file(self, path: str, sort_by: SortBy | None) -> "OrderFile":
        from submodrank_cli.formats.orders import read_order_file

        return read_order_file(path, self.reading, sort_by)


def takes_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's first parameter, an `Inputs`, as the arguments and options that make one."""

    def parameter(name: str, kind: Any, default: Any) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)

    _, *own = inspect.signature(command).parameters.values()
    parameters = [parameter("paths", Paths, inspect.Parameter.empty)]
    parameters += [parameter(p.name, p.annotation, p.default) for p in own]
    parameters += [
        parameter(name, kind, False if get_args(kind)[0] is bool else None)
        for name, kind in (_READING | _BATCHES).items()
    ]

    @functools.wraps(command)
    def wrapper(paths: list[str], **given: Any) -> None:
        reading = {key: value for key in _READING if (value := given.pop(key)) is not None and value is not False}
        command(Inputs(paths, cast(ReadOptions, reading), *(given.pop(key) for key in _BATCHES)), **given)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
