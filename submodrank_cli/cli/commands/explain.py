"""Show why an element or a function stands where it does."""

import json as json_module
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, get_args

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.batch import Batch
from submodrank_cli.cli.output import check_paths, choose_format, screen_for
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.report.terminal import explanations
from submodrank_cli.report.terminal.screen import Screen
from submodrank_cli.solving.explanation import explain_element, explain_function, longest_waits
from submodrank_cli.solving.solver import evaluate, solve
from submodrank_cli.version import FORMAT_VERSION

if TYPE_CHECKING:
    from submodrank_cli.formats.orders import OrderFile

Form = Literal["table", "json"]


class _Question(NamedTuple):
    element: str | None
    function: str | None
    form: str
    screen: Screen


@o.takes_inputs
def command(
    inputs: o.Inputs,
    element: Annotated[str | None, typer.Option(metavar="ID", help="Why this element stands where it does.")] = None,
    function: Annotated[
        str | None, typer.Option(metavar="ID", help="Which elements cover this function, and when.")
    ] = None,
    order: Annotated[str | None, typer.Option(metavar="FILE", help="Explain this order instead of solving.")] = None,
    algorithm: o.AlgorithmName = "adaptive",
    time_limit: o.TimeLimit = None,
    iterations: o.Iterations = None,
    seed: o.Seed = 0,
    form: Annotated[Form | None, o.form_option(Form)] = None,
    json: o.Json = False,
    output: o.Output = None,
    top: o.Top = None,
    unknown: o.UnknownIds = "error",
    sort_by: o.RunOrder = None,
    first: o.First = None,
    exclude: o.Exclude = None,
    uncoverable: o.Policy = "error",
) -> None:
    """\b
    Examples:
      submodrank explain instances/jaguar.json
      submodrank explain instances/jaguar.json --element wiki
      submodrank explain tests.csv --order mine.txt --function parser.py:12

    Show why an element stands where it does, or how a function gets covered.
    With neither, show who waits longest and what that costs.
    """
    if element is not None and function is not None:
        raise typer.BadParameter("give --element or --function, not both")
    if order is not None and (first or algorithm != "adaptive"):
        raise typer.BadParameter("--order is explained as it stands; leave --algorithm and --first out")
    check_paths(inputs.files([order]), [output])
    question = _Question(element, function, choose_format(form, json, output, get_args(Form)), screen_for(output, top))
    solving = {
        "algorithm": algorithm,
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "first": first or (),
    }
    settings = {
        "exclude": exclude or (),
        "uncoverable": uncoverable,
        **(solving if order is None else {"unknown": unknown}),
    }
    job = partial(_job, question, settings, None if order is None else inputs.order_file(order, sort_by))
    Batch(inputs).run(job, question.form, output)


def _job(question: _Question, settings: dict[str, Any], order: "OrderFile | None", task: Task) -> Outcome:
    if order:
        result = evaluate(
            task.instance, order.for_instance(task.instance, task.one_of_many), name=order.name, **settings
        )
    else:
        result = solve(task.instance, cores=task.cores, **settings)
    screen, as_json = question.screen, question.form == "json"
    if question.element is not None:
        facts, table = explain_element(result, question.element), explanations.element_table
    elif question.function is not None:
        facts, table = explain_function(result, question.function), explanations.function_table
    else:
        facts = {"functions": longest_waits(result, (screen.top or None) if as_json else screen.rows)}
        table = explanations.longest_waits_table
    head = {
        "version": FORMAT_VERSION,
        "instance": result.instance,
        "algorithm": result.algorithm,
        "cost": result.cost,
    }
    text = json_module.dumps(head | facts) + "\n" if as_json else table(result, facts, screen)
    return Outcome(text, interrupted=result.stopped == "interrupted")
