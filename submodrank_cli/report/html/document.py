"""`--report`: one HTML file that needs no network and runs no script."""

from collections.abc import Sequence
from importlib.resources import files

from submodrank_cli.report import grids, words
from submodrank_cli.report.grids import Grid
from submodrank_cli.report.html.charts import histogram_chart, text, uncovered_chart
from submodrank_cli.solving.explanation import longest_waits
from submodrank_cli.solving.result import Comparison, Result
from submodrank_cli.support.errors import count
from submodrank_cli.version import __version__

_OPEN_ROWS = 25
_MOST_ROWS = 1000
_MOST_TABLE_BYTES = 900_000


def report(results: Sequence[Result]) -> str:
    """Of one order, or of several, whose best is then shown in full."""
    comparison = Comparison(results[0].instance, list(results))
    best = comparison.best
    name, style = text(best.instance), files(__package__).joinpath("report.css").read_text("utf-8")
    chosen = f"{'Best order' if len(results) > 1 else 'Order'}: {text(best.algorithm)}"
    sections = [
        f'<h1>{name}</h1><p class="quiet">{chosen}. {words.heading(best)}.</p>',
        _summary(best),
        f"<h2>Orders compared</h2>{_table(grids.comparison_grid(comparison, 3))}" if len(results) > 1 else "",
        _section("Weight still uncovered", "The area under a curve is that order's cost. Lower is better."),
        uncovered_chart(results),
        _section("Cover times", _histogram_caption(best)),
        histogram_chart(best),
        _section("The order", "A score is what an element was worth, per unit of cost, to those still waiting."),
        _order(best),
        _section("Worst served", "The functions that wait longest, and what each adds to the cost."),
        _table(grids.waits_grid(best, longest_waits(best, _OPEN_ROWS))),
        f"<footer>Made by submodrank {__version__}.</footer>",
    ]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>{name} - submodrank</title><style>\n{style}</style></head><body>\n"
        + "\n".join(sections)
        + "\n</body></html>\n"
    )


def _section(title: str, caption: str) -> str:
    return f'<h2>{title}</h2><p class="quiet">{caption}</p>'


def _histogram_caption(result: Result) -> str:
    area = (
        "Penalty curves charge some for less than their area." if result.problem.curves else "Their area is the cost."
    )
    return f"Each function is a bar as wide as its weight and as high as its cover time. {area}"


def _summary(result: Result) -> str:
    figures = {
        "Cost": words.cost(result.cost),
        "Mean cover time": words.number(result.mean_cover_time),
        "All covered after": count(result.covered_after, "element"),
    }
    if result.problem.kept_share < 1:
        figures["Share of all weight"] = words.percent(result.problem.kept_share)
    if result.lower_bound:
        figures["Lower bound"] = words.cost(result.lower_bound)
    cards = "".join(f"<div><dt>{title}</dt><dd>{value}</dd></div>" for title, value in figures.items())
    return f"<dl>{cards}</dl>" + "".join(f"<p>{text(sentence, 400)}</p>" for sentence in words.verdicts(result))


def _order(result: Result) -> str:
    size, needed = len(result.problem.elements), result.covered_after
    grid = grids.order_grid(result, min(size, _MOST_ROWS, max(needed, _OPEN_ROWS)))
    rows = grid.rows
    while len(rest := _table(grid._replace(rows=rows[_OPEN_ROWS:])).encode()) > _MOST_TABLE_BYTES:
        rows = rows[: len(rows) * 3 // 4]
    html = _table(grid._replace(rows=rows[:_OPEN_ROWS]))
    if len(rows) > _OPEN_ROWS:
        html += f"<details><summary>Positions {_OPEN_ROWS + 1} to {len(rows):,}</summary>{rest.decode()}</details>"
    if needed > len(rows):
        html += f'<p class="quiet">{count(needed - len(rows), "more element")} needed; --format csv lists them.</p>'
    return html + (f'<p class="quiet">{words.spare(size - needed)}</p>' if size > needed else "")


def _table(grid: Grid) -> str:
    grid = grid.without_empty_columns()
    shown = [
        (c, ' class="text"' * (column.kind == "text")) for c, column in enumerate(grid.columns) if column.kind != "bar"
    ]
    head = "".join(f"<th{kind}>{grid.columns[c].title}</th>" for c, kind in shown)
    body = "".join(
        "<tr>" + "".join(f"<td{kind}>{text(str(row[c] or ''))}</td>" for c, kind in shown) + "</tr>\n"
        for row in grid.rows
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
