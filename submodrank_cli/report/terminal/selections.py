"""Selections as terminal tables."""

from collections.abc import Sequence

from submodrank_cli.report import picks
from submodrank_cli.report.terminal.page import Page
from submodrank_cli.report.terminal.results import say_more
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.solving.selection import Selection

_NAMED = 8  # elements of each budget's answer


def selection_table(selections: Sequence[Selection], rest: bool, screen: Screen) -> str:
    page, one = Page(screen), selections[0]
    page.title(one.instance, picks.heading(selections))
    if len(selections) > 1:
        page.table(picks.budgets_grid(selections, _NAMED if screen.top is None else screen.rows))
    else:
        page.table(grid := (picks.rest_grid if rest else picks.picks_grid)(one, screen.rows))
        say_more(page, len(one.others if rest else one.elements) - len(grid.rows), "element")
        page.say(
            picks.verdict(one).replace("These", "The selected", rest).replace("This", "The selected", rest), "bold"
        )
    for sentence in picks.remarks(selections):
        page.say(sentence)
    return page.text()
