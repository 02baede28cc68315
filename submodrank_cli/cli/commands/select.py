"""Find the best few, or the cheapest that are enough."""

import json as json_module
from functools import partial
from typing import Annotated, Any, get_args

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.output import choose_format, screen_for
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.cli.view import Form, View
from submodrank_cli.model.problem import Uncoverable
from submodrank_cli.solving.selection import Selection
from submodrank_cli.solving.selector import SelectAlgorithm, select
from submodrank_cli.support import jit
from submodrank_cli.support.quantities import parse_number, parse_share


@o.takes_inputs
def command(
    inputs: o.Inputs,
    budget: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X", help="Cover most at a total cost of at most X; repeatable.", callback=o.checked(parse_number)
        ),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="P%", help="Cover this share of the weight at least cost.", callback=o.checked(parse_share)
        ),
    ] = None,
    rest: Annotated[bool, typer.Option("--rest", help="Print the elements that are not selected instead.")] = False,
    algorithm: Annotated[SelectAlgorithm, o.algorithm_option(SelectAlgorithm)] = "adaptive",
    bound: o.WantBound = False,
    time_limit: o.TimeLimit = None,
    iterations: o.Iterations = None,
    seed: o.Seed = 0,
    form: Annotated[Form | None, o.form_option(Form)] = None,
    json: o.Json = False,
    output: o.Output = None,
    top: o.Top = None,
    timings: o.Timings = False,
    plot: o.Plot = None,
    report: o.Report = None,
    first: o.First = None,
    exclude: o.Exclude = None,
    uncoverable: Annotated[Uncoverable | None, o.policy_option("they stay in the total")] = None,
) -> None:
    """\b
    Examples:
      submodrank select survey.csv --from matrix --budget 3 --budget 5 -a exact
      submodrank select .submodrank --target 95% -f ids
      submodrank select tests.csv -a exact --rest

    Find the elements that cover most weight within a budget, or the cheapest
    that cover a target. With neither, the cheapest that cover all they can.
    """
    if budget and target is not None:
        raise typer.BadParameter("give --budget or --target, not both")
    view = View(choose_format(form, json, output, get_args(Form)), screen_for(output, top), timings, plot, report)
    if len(budget or ()) > 1 and (view.form == "trec" or (rest and view.form == "table")):
        raise typer.BadParameter(
            f"{'--rest as a table' if rest else '--format trec'} shows one answer; give one --budget"
        )
    view.check(inputs, [], output)
    settings = {
        "algorithm": algorithm,
        "budget": budget or None,
        "target": target,
        "bound": bound,
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "first": first or (),
        "exclude": exclude or (),
        "uncoverable": uncoverable,
    }
    view.batch(inputs).run(partial(_job, view, settings, rest), view.form, output, view.header("select"))


def _job(view: View, settings: dict[str, Any], rest: bool, task: Task) -> Outcome:
    began, found = jit.clock(), select(task.instance, cores=task.cores, **settings)
    selections = [view.timed(one, task, began) for one in (found if isinstance(found, list) else [found])]
    return view.outcome(_text(view, selections, rest, task), selections)


def _text(view: View, selections: list[Selection], rest: bool, task: Task) -> str:
    if view.form == "json":
        return "".join(
            json_module.dumps(one.to_dict() | ({"rest": one.rest} if rest else {})) + "\n" for one in selections
        )
    if view.form == "table":
        from submodrank_cli.report.terminal.selections import selection_table

        return selection_table(selections, rest, view.screen)
    from submodrank_cli.report.machine import lines

    if view.form == "csv":
        return "".join(lines.selection_csv(one, rest, view.limit) for one in selections)
    texts = []
    for one in selections:
        ids = (one.rest if rest else one.selected)[: view.limit]
        names = [one.instance] * task.batch + [f"{one.budget:.10g}" for _ in selections[1:2]]
        texts.append(
            lines.run_lines(one.instance, one.algorithm, ids) if view.form == "trec" else lines.id_lines(ids, names)
        )
    return "".join(texts)
