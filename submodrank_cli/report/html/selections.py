"""The report of one selection, or of several budgets."""

from collections.abc import Sequence

from submodrank_cli.report import picks, words
from submodrank_cli.report.html.charts import line_chart, text
from submodrank_cli.report.html.document import cards, long_table, page, section, table
from submodrank_cli.report.series import reach_chart
from submodrank_cli.solving.selection import Selection


def selection_report(selections: Sequence[Selection]) -> str:
    """The largest budget is shown in full."""
    last = max(selections, key=lambda one: one.budget or 0)
    figures = {
        "Selected": f"{len(last.elements):,} of {len(last.problem.elements):,}",
        "Spent": words.cost(last.spent),
        "Weight covered": words.percent(last.covered_share),
    }
    several = len(selections) > 1
    return page(
        last.instance,
        picks.heading(selections),
        [
            cards(figures, [picks.verdict(last), *picks.remarks(selections)]),
            f"<h2>Budgets compared</h2>{table(picks.budgets_grid(selections, 20))}" if several else "",
            section("Reach", "The best found for each budget." if several else "What the picks cover, in their order."),
            line_chart(reach_chart(selections)),
            section(
                f"The selection: {text(picks.question(last))}",
                "A pick adds to those above it. What is lost without it is what all the others cannot make up for.",
            ),
            long_table(lambda most: picks.picks_grid(last, most), len(last.elements), len(last.elements), "selected"),
        ],
    )
