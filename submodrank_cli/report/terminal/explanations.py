"""What `explain` prints as a table."""

from submodrank_cli.model.form_kernel import TOLERANCE
from submodrank_cli.report import words
from submodrank_cli.report.grids import Column, Grid, waits_grid
from submodrank_cli.report.terminal.page import Page
from submodrank_cli.report.terminal.results import say_more, say_totals
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.report.words import number, percent
from submodrank_cli.solving.explanation import Record
from submodrank_cli.solving.result import Result
from submodrank_cli.support.errors import count, quote

_FORMULAS = {
    "adaptive": "weight * min(1, gain / residual)",
    "static": "weight * min(1, gain / residual) at the first step",
    "greedy": "weight * min(gain, residual) / threshold",
}


def element_table(result: Result, facts: Record, screen: Screen) -> str:
    page, functions = Page(screen), facts["functions"]
    place = f"position {facts['position']:,} of {len(result.problem.elements):,}"
    page.title(facts["element"], f"{place} in the {result.algorithm} order of {result.instance}")
    shown = functions[: screen.rows]
    page.table(
        Grid(
            [
                Column("function", "text"),
                *map(Column, ("weight", "residual", "gain", "adds to\nscore", "now\ncovered")),
            ],
            [
                (
                    f["id"],
                    *(number(f[key]) for key in ("weight", "residual", "gain", "contribution")),
                    "yes" if f["covered"] else "no",
                )
                for f in shown
            ],
        )
    )
    say_more(page, len(functions) - len(shown), "function")
    if facts["pinned"]:
        page.say("It stands here because --first or --diff pins it.")
    if not functions:
        page.say("By its turn, no function that still pays has anything to gain from it.", "bold")
    elif facts["score"] is None:
        page.say("It costs nothing and helps, so nothing outranks it.", "bold")
    else:
        per_cost = "" if facts["element_cost"] == 1 else f", divided by its cost {number(facts['element_cost'])}"
        page.say(f"Score {number(facts['score'])}, from {count(len(functions), 'function')}{per_cost}.", "bold")
    if facts["runner_up"]:
        page.say(_rival_sentence(result, facts))
    if functions:
        curves = ", summed over its steps if it has a curve" if result.problem.curves else ""
        page.say(f"A function adds {_FORMULAS[facts['rule']]}{curves}.", "dim")
    return page.text()


def _rival_sentence(result: Result, facts: Record) -> str:
    rival = facts["runner_up"]
    own, other = (float("inf") if score is None else score for score in (facts["score"], rival["score"]))
    sentence = f"Runner-up: {quote(rival['element'])}, with score {number(rival['score'])}."
    by_score = result.ranked_by == facts["rule"] and not facts["pinned"]
    if by_score and other >= own * (1 - TOLERANCE):
        return f"{sentence} A tie goes to the element that comes first in the input."
    return f"{sentence} This position was not chosen by score." if other > own else sentence


def function_table(result: Result, facts: Record, screen: Screen) -> str:
    page, steps, threshold = Page(screen), facts["elements"], facts["threshold"]
    page.title(
        facts["function"],
        f"weight {number(facts['weight'])}, threshold {number(threshold)}; "
        f"{result.algorithm} order of {result.instance}",
    )
    shown = steps[: screen.rows]
    page.table(
        Grid(
            [
                Column("#"),
                Column("element", "text"),
                *map(Column, ("time", "gain", "value", "reached")),
                Column("", "bar"),
            ],
            [
                (
                    str(step["position"]),
                    step["element"],
                    *(number(step[key]) for key in ("time", "gain", "value")),
                    percent(share := 1.0 if step is steps[-1] else step["value"] / threshold),
                    share,
                )
                for step in shown
            ],
        )
    )
    say_more(page, len(steps) - len(shown), "element")
    page.say(
        f"Covered by {quote(facts['covered_by'])} at position {facts['position']:,}, "
        f"time {number(facts['cover_time'])}.",
        "bold",
    )
    page.say(
        f"It adds {number(facts['charge'])} to the cost of {words.cost(result.cost)} "
        f"({percent(facts['share_of_cost'])})."
    )
    return page.text()


def longest_waits_table(result: Result, facts: Record, screen: Screen) -> str:
    page, waits, size = Page(screen), facts["functions"], len(result.problem.functions)
    page.title(result.instance, f"who waits longest in the {result.algorithm} order")
    page.table(waits_grid(result, waits))
    if len(waits) < size:
        share = percent(sum(wait["share_of_cost"] for wait in waits))
        page.say(f"These {len(waits):,} of {size:,} functions make {share} of the cost; --top 0 shows all.", "dim")
    say_totals(page, result)
    page.say("--element ID or --function ID explains one of them.", "dim")
    return page.text()
