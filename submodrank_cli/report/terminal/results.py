"""Results as terminal tables."""

from collections.abc import Sequence

from submodrank_cli.report import words
from submodrank_cli.report.grids import Column, Grid, comparison_grid, order_grid, waits_grid
from submodrank_cli.report.tally import Standing
from submodrank_cli.report.terminal.page import Page
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.solving.explanation import longest_waits
from submodrank_cli.solving.result import Comparison, Result
from submodrank_cli.support.errors import count


def say_more(page: Page, hidden: int, noun: str, remark: str = "") -> None:
    if hidden > 0:
        page.say(f"... and {count(hidden, 'more ' + noun)}{remark}; --top 0 shows all.", "dim")


def say_totals(page: Page, result: Result) -> None:
    page.say(
        f"Cost {words.cost(result.cost)}, mean cover time {words.number(result.mean_cover_time)}, "
        f"all covered after {count(result.covered_after, 'element')}.",
        "bold",
    )
    for sentence in words.verdicts(result):
        page.say(sentence)


def order_table(result: Result, screen: Screen) -> str:
    page, size = Page(screen), len(result.problem.elements)
    needed = max(result.covered_after, len(result.problem.first))
    grid = order_grid(result, min(needed, screen.rows or size) if screen.top is None else screen.rows)
    page.title(result.instance, f"{result.algorithm} order; {words.heading(result)}")
    page.table(grid)
    say_more(page, needed - len(grid.rows), "needed element")
    if spare := size - max(needed, len(grid.rows)):
        page.say(words.spare(spare), "dim")
    say_totals(page, result)
    return page.text()


def functions_table(result: Result, screen: Screen) -> str:
    """In input order if all fit, and otherwise those that wait longest."""
    page, size = Page(screen), len(result.problem.functions)
    waits = longest_waits(result, screen.rows)
    if len(waits) == size:
        by_id = {wait["id"]: wait for wait in waits}
        waits = [by_id[function] for function in result.problem.functions]
    page.title(result.instance, f"order from {result.algorithm}; {words.heading(result)}")
    page.table(waits_grid(result, waits))
    say_more(page, size - len(waits), "function", ", covered no later")
    say_totals(page, result)
    if result.apfd is not None:
        page.say(f"APFD {result.apfd:.4f}.")
    return page.text()


def comparison_table(comparison: Comparison, screen: Screen) -> str:
    page, best = Page(screen), comparison.best
    page.title(comparison.instance, words.heading(comparison.results[0]))
    page.table(comparison_grid(comparison, screen.top or 3))
    page.say(f"Best: {best.algorithm}, at cost {words.cost(best.cost)}.", "bold")
    proved = next((result for result in comparison.results if result.optimal), best)
    stops = [words.STOPS[result.stopped] for result in comparison.results if result.stopped in words.STOPS]
    for sentence in dict.fromkeys([*words.verdicts(proved), *stops]):
        page.say(sentence)
    return page.text()


def standings_table(standings: Sequence[Standing], instances: int, screen: Screen) -> str:
    page = Page(screen)
    page.title("summary", count(instances, "instance"))
    columns = [Column("order", "text"), *map(Column, ("mean ratio", "wins", "ties", "losses"))]
    page.table(
        Grid(
            columns,
            [(s.name, f"{s.mean_ratio:,.3f}", *(f"{n:,}" for n in (s.wins, s.ties, s.losses))) for s in standings],
        )
    )
    page.say("A win is the only best cost of an instance, and a tie a shared best.", "dim")
    return page.text()
