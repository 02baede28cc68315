"""The content of the tables that the terminal and the HTML report both show."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from submodrank_cli.report import words
from submodrank_cli.report.positions import order_rows, shown_progress
from submodrank_cli.report.words import number, percent
from submodrank_cli.solving.explanation import Record
from submodrank_cli.solving.result import Comparison, Result


class Column(NamedTuple):
    title: str
    kind: Literal["number", "text", "bar"] = "number"


# In a bar column a cell is a share, or the shares of a sparkline. None stands for a cell that does not apply.
Cell = str | float | list[float] | None


class Grid(NamedTuple):
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def without_empty_columns(self) -> "Grid":
        used = [c for c in range(len(self.columns)) if any(row[c] is not None for row in self.rows)]
        return Grid([self.columns[c] for c in used], [[row[c] for c in used] for row in self.rows])


def order_grid(result: Result, most: int | None) -> Grid:
    timed, kept = result.problem.has_costs, result.problem.kept_share
    new, shares = shown_progress(result)
    return Grid(
        [
            Column("#"),
            Column("element", "text"),
            Column("label", "text"),
            *map(Column, ("time", "score", "newly\ncovered", "weight\ncovered", "of all\nweight")),
            Column("", "bar"),
        ],
        [
            (
                str(row.position),
                row.element,
                row.label,
                number(row.time) if timed else None,
                number(row.score),
                None if new is None else f"{new[row.position]:,}",
                percent(shares[row.position]),
                percent(float(shares[row.position]) * kept) if kept < 1 else None,
                float(shares[row.position]) * kept,
            )
            for row in order_rows(result, most)
        ],
    )


def waits_grid(result: Result, waits: Sequence[Record]) -> Grid:
    timed, longest = result.problem.has_costs, float(result.evaluation.time[result.covered_after]) or 1.0
    return Grid(
        [
            Column("function", "text"),
            Column("weight"),
            Column("covered by", "text"),
            *map(Column, ("#", "cover\ntime")),
            Column("", "bar"),
            *map(Column, ("adds to\ncost", "share\nof cost")),
        ],
        [
            (
                wait["id"],
                number(wait["weight"]),
                wait["covered_by"],
                str(wait["position"]) if timed else None,
                number(wait["cover_time"]),
                wait["cover_time"] / longest,
                number(wait["charge"]),
                percent(wait["share_of_cost"]),
            )
            for wait in waits
        ],
    )


def comparison_grid(comparison: Comparison, picks: int) -> Grid:
    """The sparkline is the share covered at eight moments, up to when the best order is done."""
    best = comparison.best
    moments = np.linspace(0, best.evaluation.time[best.covered_after], 9)[1:]
    return Grid(
        [
            Column("order", "text"),
            *map(Column, ("cost", "ratio\nto best", "above\noptimum")),
            Column("coverage", "bar"),
            Column("first picks", "text"),
        ],
        [
            (
                result.algorithm,
                words.cost(result.cost),
                f"{ratio:,.3f}",
                None if result.bound is None else "optimal" if result.optimal else f"<= {words.excess(result)}",
                shown_progress(result)[1][np.searchsorted(result.evaluation.time, moments, "right") - 1].tolist(),
                ", ".join(words.shortened(e, 30) for e in result.problem.ids(result.evaluation.order[:picks])),
            )
            for result, ratio in zip(comparison.results, comparison.ratios, strict=True)
        ],
    )
