"""The report of one order, or of several."""

from collections.abc import Sequence
from functools import partial

from submodrank_cli.report import grids, words
from submodrank_cli.report.html.charts import histogram_chart, line_chart
from submodrank_cli.report.html.document import OPEN_ROWS, cards, long_table, page, section, table
from submodrank_cli.report.series import uncovered_chart
from submodrank_cli.solving.explanation import longest_waits
from submodrank_cli.solving.result import Comparison, Result
from submodrank_cli.support.errors import count


def report(results: Sequence[Result]) -> str:
    """The best order is shown in full."""
    comparison = Comparison(results[0].instance, list(results))
    best = comparison.best
    size, needed = len(best.problem.elements), best.covered_after
    sections = [
        cards(_figures(best), words.verdicts(best)),
        f"<h2>Orders compared</h2>{table(grids.comparison_grid(comparison, 3))}" if len(results) > 1 else "",
        section("Weight still uncovered", "The area under a curve is that order's cost. Lower is better."),
        line_chart(uncovered_chart(results)),
        section("Cover times", _histogram_caption(best)),
        histogram_chart(best),
        section("The order", "A score is what an element was worth, per unit of cost, to those still waiting."),
        long_table(partial(grids.order_grid, best), size, needed, "needed"),
        f'<p class="quiet">{words.spare(size - needed)}</p>' if size > needed else "",
        section("Worst served", "The functions that wait longest, and what each adds to the cost."),
        table(grids.waits_grid(best, longest_waits(best, OPEN_ROWS))),
    ]
    chosen = f"{'Best order' if len(results) > 1 else 'Order'}: {best.algorithm}"
    return page(best.instance, f"{chosen}. {words.heading(best)}", sections)


def _histogram_caption(result: Result) -> str:
    area = (
        "Penalty curves charge some for less than their area." if result.problem.curves else "Their area is the cost."
    )
    return f"Each function is a bar as wide as its weight and as high as its cover time. {area}"


def _figures(result: Result) -> dict[str, str]:
    figures = {
        "Cost": words.cost(result.cost),
        "Mean cover time": words.number(result.mean_cover_time),
        "All covered after": count(result.covered_after, "element"),
    }
    if result.problem.kept_share < 1:
        figures["Share of all weight"] = words.percent(result.problem.kept_share)
    if result.lower_bound:
        figures["Lower bound"] = words.cost(result.lower_bound)
    return figures
