"""The formats that programs read, but for JSON, which results write themselves."""

import math
import re

from submodrank_cli.formats.tables.cells import csv_text
from submodrank_cli.report.picks import Pick, picks
from submodrank_cli.report.positions import Row, order_rows
from submodrank_cli.solving.result import Comparison, FunctionResult, Result
from submodrank_cli.solving.selection import Selection
from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import plain

_COLUMNS = {
    "solve": ("instance", *Row._fields),
    "select": ("instance", "budget", *Pick._fields),
    "evaluate": ("instance", "function", *FunctionResult._fields[1:]),
    "compare": (
        "instance",
        "algorithm",
        "cost",
        "ratio",
        "mean_cover_time",
        "covered_after",
        "apfd",
        "lower_bound",
        "gap",
    ),
}


def header(command: str) -> str:
    return csv_text([_COLUMNS[command]])


def _csv(rows: list[tuple[object, ...]]) -> str:
    """Whole numbers without a point, and an empty cell for an infinite one."""
    return csv_text(
        [(plain(cell) if math.isfinite(cell) else None) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )


def order_csv(result: Result, top: int | None) -> str:
    return _csv([(result.instance, *row) for row in order_rows(result, top)])


def functions_csv(result: Result, top: int | None) -> str:
    return _csv([(result.instance, *function) for function in result.functions[:top]])


def selection_csv(selection: Selection, rest: bool, top: int | None) -> str:
    problem, head = selection.problem, (selection.instance, selection.budget)
    if not rest:
        return _csv([(*head, *pick) for pick in picks(selection, top)])
    others = zip(selection.rest[:top], problem.model.cost[selection.others].tolist(), strict=False)
    return _csv([(*head, None, e, problem.labels.get(e), cost, *[None] * 4) for e, cost in others])


def comparison_csv(comparison: Comparison) -> str:
    return _csv(
        [
            (
                r.instance,
                r.algorithm,
                r.cost,
                ratio,
                r.mean_cover_time,
                r.covered_after,
                r.apfd,
                r.lower_bound,
                r.gap,
            )
            for r, ratio in zip(comparison.results, comparison.ratios, strict=True)
        ]
    )


def _refuse(pattern: str, texts: list[str], form: str) -> None:
    if re.search(pattern, "".join(texts)):
        text = next(text for text in texts if re.search(pattern, text))
        raise InputError(f"--format {form} cannot hold the id {quote(text)}; use --format json or csv")


def id_lines(ids: list[str], names: list[str]) -> str:
    """One id per line, after these names and a tab each."""
    prefix = "".join(f"{name}\t" for name in names)
    _refuse(r"[\r\n]", [prefix, *ids], "ids")
    return "".join(f"{prefix}{element}\n" for element in ids)


def run_lines(topic: str, algorithm: str, ids: list[str]) -> str:
    """A TREC run. Its scores fall strictly, because trec_eval ignores the rank column."""
    tag = "_".join(algorithm.split())
    _refuse(r"\s", [topic, *ids], "trec")
    return "".join(f"{topic} Q0 {e} {k + 1} {len(ids) - k} submodrank-{tag}\n" for k, e in enumerate(ids))
