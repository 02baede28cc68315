"""A selection pick by pick, and in words, for every view that shows one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submodrank_cli.report import words
from submodrank_cli.report.grids import Column, Grid
from submodrank_cli.report.words import number, percent
from submodrank_cli.solving.selection import Selection
from submodrank_cli.support.errors import count


class Pick(NamedTuple):
    """Shares are of the total weight."""

    position: int
    element: str
    label: str | None
    cost: float
    spent: float
    adds: float
    share_covered: float
    lost_without: float


def picks(selection: Selection, most: int | None = None) -> list[Pick]:
    problem, total = selection.problem, selection.total_weight or 1
    ids, cost, (adds, lost) = selection.selected[:most], problem.model.cost[selection.elements], selection.stakes
    covered = np.minimum(np.cumsum(adds) / total, selection.covered_share)
    covered[-1:] = selection.covered_share
    columns = cost, np.cumsum(cost, dtype=np.longdouble).astype(float), adds / total, covered, lost / total
    return list(map(Pick, range(1, len(ids) + 1), ids, map(problem.labels.get, ids), *(c.tolist() for c in columns)))


def question(selection: Selection) -> str:
    if selection.budget is not None:
        return f"budget {words.cost(selection.budget)}"
    return "all that can be covered" if selection.target is None else f"target {selection.target * 100:.10g}%"


def heading(selections: Sequence[Selection]) -> str:
    one = selections[0]
    asked = question(one) if len(selections) == 1 else count(len(selections), "budget")
    return f"{one.algorithm} selection, {asked}; {words.heading(one)}"


def picks_grid(selection: Selection, most: int | None) -> Grid:
    priced = selection.problem.has_costs
    titles = ("cost", "spent", "adds", "weight\ncovered")
    return Grid(
        [
            Column("#"),
            Column("element", "text"),
            Column("label", "text"),
            *map(Column, titles),
            Column("", "bar"),
            Column("lost\nwithout"),
        ],
        [
            (
                str(pick.position),
                pick.element,
                pick.label,
                *(number(amount) if priced else None for amount in (pick.cost, pick.spent)),
                percent(pick.adds),
                percent(pick.share_covered),
                pick.share_covered,
                percent(pick.lost_without),
            )
            for pick in picks(selection, most)
        ],
    )


def rest_grid(selection: Selection, most: int | None) -> Grid:
    problem, others = selection.problem, selection.others[:most]
    costs = [number(cost) if problem.has_costs else None for cost in problem.model.cost[others].tolist()]
    rows = [(e, problem.labels.get(e), cost) for e, cost in zip(problem.ids(others), costs, strict=True)]
    return Grid([Column("not selected", "text"), Column("label", "text"), Column("cost")], rows)


def budgets_grid(selections: Sequence[Selection], most: int | None) -> Grid:
    def listed(one: Selection) -> str:
        names = [words.shortened(one.problem.labels.get(e, e), 30) for e in one.selected[:most]]
        return ", ".join(names) + (
            f" and {len(one.elements) - len(names):,} more" if len(names) < len(one.elements) else ""
        )

    return Grid(
        [
            *map(Column, ("budget", "elements", "spent", "weight\ncovered")),
            Column("", "bar"),
            Column("none covers\nmore than"),
            Column("selected", "text"),
        ],
        [
            (
                words.cost(one.budget or 0),
                *((f"{len(one.elements):,}", number(one.spent)) if one.problem.has_costs else (None, None)),
                percent(one.covered_share),
                one.covered_share,
                None if one.bound is None else "this" if one.optimal else _most(one),
                listed(one),
            )
            for one in selections
        ],
    )


def _most(selection: Selection) -> str:
    return f"{math.ceil((selection.bound or 0) / selection.total_weight * 1000) / 10:.1f}%"


def verdict(selection: Selection) -> str:
    """What it covers, and what is proved about that."""
    size, priced = len(selection.elements), selection.problem.has_costs
    of = f"of {len(selection.problem.elements):,}"
    subject = (
        f"None {of} is selected, which covers"
        if not size
        else f"This 1 {of} covers"
        if size == 1
        else f"These {size:,} {of} cover"
    )
    fact = (
        f"{subject} {percent(selection.covered_share)} of the weight"
        + f" at cost {words.cost(selection.spent)}" * priced
    )
    if selection.bound is None or (not size and selection.budget is None):
        return f"{fact}."
    if selection.budget is not None:
        rivals = "nothing within the budget covers" if priced or size < 2 else f"no {int(selection.budget):,} cover"
        return f"{fact}; {rivals} more{'' if selection.optimal else f' than {_most(selection)}'}."
    goal = "as much" if selection.target is None else f"{selection.target * 100:.10g}%"
    if priced:
        than = "" if selection.optimal else f" than {words.cost(selection.bound)}"
        return f"{fact}; nothing cheaper{than} covers {goal}."
    fewer = math.ceil(selection.bound) - 1
    return f"{fact}; no {fewer:,} can cover {goal}." if fewer > 0 else f"{fact}."


def remarks(selections: Sequence[Selection]) -> list[str]:
    last = max(selections, key=lambda one: one.covered_weight)
    sentences = [words.STOPS[one.stopped] for one in selections if one.stopped in words.STOPS]
    if last.budget is None and last.target is None and last.covered_share < 1:
        sentences.append(f"No selection covers the other {count(len(last.uncovered), 'function')}.")
    if last.problem.kept_share < 1:
        sentences.append(f"That is {percent(last.covered_share * last.problem.kept_share)} of all weight.")
    return [*dict.fromkeys(sentences), *words.left_out(last)]
