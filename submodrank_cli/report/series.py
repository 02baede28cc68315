"""The shapes that plots and reports draw, thinned to what a picture can show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submodrank_cli.report import words
from submodrank_cli.solving.result import Result
from submodrank_cli.solving.selection import Selection
from submodrank_cli.support.arrays import Floats, run_heads, suffix_sums

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d")
_BOUND_COLOUR = "#555555"
_MOST_STEPS = 1500


class Series(NamedTuple):
    """A staircase: `heights[k]` from `edges[k]` to `edges[k + 1]`."""

    label: str
    colour: str
    edges: Floats
    heights: Floats
    is_bound: bool = False


class Chart(NamedTuple):
    title: str
    labels: tuple[str, str]  # of the x and the y axis
    series: Sequence[Series]
    width: float
    whole: bool  # whether x takes only whole numbers
    rising: bool = False  # whether the curves stay up at their end


def _thinned(edges: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Steps too small to see become one, at their mean height, so that the area stays."""
    wide = np.diff(edges) > 0
    edges, heights = np.append(edges[:-1][wide], edges[-1]), heights[wide]
    if len(heights) <= _MOST_STEPS:
        return edges, heights
    cells = [(values / (values.max() or 1) * _MOST_STEPS / 2).astype(np.int64) for values in (edges[:-1], heights)]
    starts = np.flatnonzero(run_heads(*cells))
    kept = np.append(edges[starts], edges[-1])
    return kept, np.add.reduceat(heights * np.diff(edges), starts) / np.diff(kept)


def uncovered_series(results: Sequence[Result]) -> list[Series]:
    """Per order, the weight that waits at each time; its area is the cost. Then the bound's floors."""
    series = []
    for index, result in enumerate(results):
        evaluation = result.evaluation
        edges, heights = (
            evaluation.time[: evaluation.needed + 1],
            suffix_sums(evaluation.relief)[1 : evaluation.needed + 1],
        )
        label = f"{words.visible(words.shortened(result.algorithm, 40))}: cost {words.cost(result.cost)}"
        series.append(Series(label, _COLOURS[index % len(_COLOURS)], *_thinned(edges, heights)))
    bounded = max(results, key=lambda result: result.lower_bound or 0)
    if bounded.bound and bounded.lower_bound:
        floors = _thinned(bounded.bound.edges, bounded.bound.heights)
        series.append(Series(f"lower bound: {words.cost(bounded.lower_bound)}", _BOUND_COLOUR, *floors, is_bound=True))
    return series


def horizon(series: Sequence[Series]) -> float:
    """Where the time axis ends. A poor order's long tail is cut, or it would squeeze the others into a corner."""
    ends = [float(one.edges[-1]) for one in series if not one.is_bound]
    return min(max(ends), 3 * min(ends)) or max(ends) or 1.0


def uncovered_chart(results: Sequence[Result]) -> Chart:
    series, one = uncovered_series(results), results[0]
    title = f"{words.visible(words.shortened(one.instance, 40))}: the area under a curve is its cost"
    return Chart(
        title, (time_label(one), "weight still uncovered"), series, horizon(series) * 1.02, not one.problem.has_costs
    )


def reach_chart(selections: Sequence[Selection]) -> Chart:
    """Of several budgets, what each covers, and at most could. Of one answer, what its picks cover in turn."""
    one, rising = selections[0], sorted(selections, key=lambda selection: selection.budget or 0)
    if len(selections) == 1:
        x, y = np.cumsum(one.problem.model.cost[one.elements]), np.cumsum(one.stakes.adds)
    else:
        x, y = np.array([s.budget for s in rising]), np.array([s.covered_weight for s in rising])
    width, percents = float(x.max(initial=0)) * 1.1 or 1.0, 100 / (one.total_weight or 1)
    label = f"{one.algorithm}: {words.percent(rising[-1].covered_share)}"
    series = [Series(label, _COLOURS[0], *_thinned(np.concatenate([[0], x, [width]]), np.append(0, y) * percents))]
    if len(selections) > 1 and all(s.bound is not None for s in rising) and not all(s.optimal for s in rising):
        bounds = np.array([s.bound for s in rising]) * percents
        series.append(Series("upper bound", _BOUND_COLOUR, np.append(0, x), bounds, is_bound=True))
    across = ("budget" if len(selections) > 1 else "total cost") if one.problem.has_costs else "number of elements"
    title = f"{words.visible(words.shortened(one.instance, 40))}: reach"
    return Chart(title, (across, "weight covered, in percent"), series, width, not one.problem.has_costs, rising=True)


def histogram(result: Result) -> tuple[Floats, Floats, list[str] | None]:
    """The paper's picture: a bar per function, as wide as its weight and as high as its cover time.

    Returns edges, heights and, if there are few enough bars to tell apart, the functions' ids.
    """
    weight, time = result.problem.model.weight, result.evaluation.cover_time
    rising = np.argsort(time, kind="stable")
    edges = np.append(0, np.cumsum(weight[rising]))
    ids = [result.problem.functions[f] for f in rising[np.diff(edges) > 0].tolist()]
    return *_thinned(edges, time[rising]), ids if len(ids) <= 300 else None


def time_label(result: Result) -> str:
    return "time (total cost of the elements so far)" if result.problem.has_costs else "time (number of elements)"
