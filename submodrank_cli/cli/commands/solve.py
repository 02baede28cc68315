"""Find a good order."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from submodrank_cli.cli import options as o
from submodrank_cli.cli.output import choose_format, screen_for
from submodrank_cli.cli.task import Outcome, Task
from submodrank_cli.cli.view import Form, View
from submodrank_cli.solving.solver import SEARCH_SECONDS, solve
from submodrank_cli.support import jit

if TYPE_CHECKING:
    from submodrank_cli.formats.orders import OrderFile


@o.takes_inputs
def command(
    inputs: o.Inputs,
    algorithm: o.AlgorithmName = "adaptive",
    bound: o.WantBound = False,
    time_limit: o.TimeLimit = None,
    iterations: o.Iterations = None,
    seed: o.Seed = 0,
    start: o.Start = None,
    sort_by: o.RunOrder = None,
    form: Annotated[Form | None, o.form_option(Form)] = None,
    json: o.Json = False,
    output: o.Output = None,
    top: o.Top = None,
    timings: o.Timings = False,
    plot: o.Plot = None,
    report: o.Report = None,
    first: o.First = None,
    exclude: o.Exclude = None,
    tail: o.TailRule = "input",
    uncoverable: o.Policy = "error",
) -> None:
    """\b
    Examples:
      submodrank solve instances/jaguar.json
      submodrank solve tests.csv -a refine --bound --time-limit 30
      submodrank solve ratings.csv --function-column user --element-column film
      submodrank solve exports/ --jobs 4 --json -o results.jsonl

    Find a good order of each instance's elements.
    """
    if start is not None and algorithm not in SEARCH_SECONDS:
        raise typer.BadParameter("--start goes with -a refine or -a exact")
    view = View(choose_format(form, json, output, get_args(Form)), screen_for(output, top), timings, plot, report)
    view.check(inputs, [start], output)
    settings = {
        "algorithm": algorithm,
        "bound": bound,
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "first": first or (),
        "exclude": exclude or (),
        "tail": tail,
        "uncoverable": uncoverable,
    }
    job = partial(_job, view, settings, None if start is None else inputs.order_file(start, sort_by))
    view.batch(inputs).run(job, view.form, output, view.header("solve"))


def _job(view: View, settings: dict[str, Any], start: "OrderFile | None", task: Task) -> Outcome:
    began, ids = jit.clock(), start.for_instance(task.instance, task.one_of_many) if start else None
    result = view.timed(solve(task.instance, start=ids, cores=task.cores, **settings), task, began)
    return view.outcome(view.text(result, task), [result])
